#include "os/file.h"

#include "os/retry.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool file_write(const char *path, int flags, const char *text)
{
    int fd = open(path, O_WRONLY | O_CLOEXEC | flags, 0644);
    if (fd < 0)
        return false;
    bool written = write(fd, text, strlen(text)) == (ssize_t)strlen(text) &&
                   (!(flags & O_CREAT) || fchmod(fd, 0644) == 0);
    close(fd);
    return written;
}

/* The files of /proc do not know their sizes. */
static char *read_to_end(int fd, size_t limit, size_t *length)
{
    char *text = NULL;
    for (size_t room = 0;;) {
        if (*length == room) {
            room = room ? 2 * room : 4096;
            char *larger = realloc(text, room);
            if (!larger)
                break;
            text = larger;
        }
        long got = RETRY_IF_INTERRUPTED(read(fd, text + *length, room - *length));
        if (got == 0) {
            text[*length] = '\0';
            return text;
        }
        if (got < 0)
            break;
        if ((*length += (size_t)got) > limit) {
            errno = EFBIG;
            break;
        }
    }
    free(text);
    return NULL;
}

char *file_read(const char *path, size_t limit, size_t *length)
{
    size_t got = 0;
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return NULL;
    char *text = read_to_end(fd, limit, &got);
    int error = errno;
    close(fd);
    errno = error;
    if (length)
        *length = got;
    return text;
}

char *file_read_ascii(const char *path, size_t limit)
{
    size_t length, kept = 0;
    char *text = file_read(path, limit, &length);
    if (!text)
        return NULL;
    for (size_t i = 0; i < length; i++)
        if (text[i] && !(text[i] & 0x80))
            text[kept++] = (char)(text[i] == '\r' ? '\n' : text[i]);
    text[kept] = '\0';
    return text;
}

bool file_is_unchanged(const struct stat *before, const struct stat *now)
{
    return before->st_dev == now->st_dev && before->st_ino == now->st_ino &&
           before->st_size == now->st_size && before->st_ctim.tv_sec == now->st_ctim.tv_sec &&
           before->st_ctim.tv_nsec == now->st_ctim.tv_nsec;
}
