/* Closing many descriptors at once, on kernels and C libraries that have no call for it. */
#ifndef OS_DESCRIPTORS_H
#define OS_DESCRIPTORS_H

#include <stddef.h>

void descriptors_close_all_but(const int *kept, size_t count);

/* Those beyond the standard three. What we opened ourselves is marked close-on-exec, and what we
 * inherited cannot have been. */
void descriptors_close_inherited(void);

#endif
