/* Small files, read or written whole. */
#ifndef OS_FILE_H
#define OS_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

/* In one call, as those of /proc must be. `flags` is 0 or O_CREAT. False with errno set. */
bool file_write(const char *path, int flags, const char *text);

/* All of a file, with a zero after it; the caller frees it. NULL with errno set, which is EFBIG if
 * it has more than `limit` bytes. `length` may be NULL. */
char *file_read(const char *path, size_t limit, size_t *length);

/* The same for a configuration file in which only ASCII matters, however it was saved: without a
 * byte-order mark or UTF-16's zeros, and with a line feed for each carriage return. */
char *file_read_ascii(const char *path, size_t limit);

/* Whether two results of stat are of one file, unchanged. */
bool file_is_unchanged(const struct stat *before, const struct stat *now);

#endif
