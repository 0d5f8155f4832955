/* Public structs that begin with their own size, and so can grow (see catenet/common.h). */
#ifndef BASE_SIZED_H
#define BASE_SIZED_H

#include <catenet/common.h>

/* The size that a struct had when `member` was its last. */
#define SIZE_THROUGH(type, member) (offsetof(type, member) + sizeof(((type *)0)->member))

/* Copies the caller's struct, which may be NULL, older or newer, into ours. `first_size` is its
 * size in the first release. */
enum cn_error sized_read(void *ours, size_t our_size, const void *theirs, size_t first_size);

/* Copies ours into the caller's, leaving its size as it is and zeroing what we do not know. */
enum cn_error sized_write(void *theirs, size_t first_size, const void *ours, size_t our_size);

#endif
