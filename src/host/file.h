/* Small files, such as those of /proc, which must be written in one call. */
#ifndef HOST_FILE_H
#define HOST_FILE_H

#include <stdbool.h>

/* `flags` is 0 or O_CREAT. False with errno set. */
bool file_write(const char *path, int flags, const char *text);

#endif
