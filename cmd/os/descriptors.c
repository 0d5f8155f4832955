#include "os/descriptors.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* The next that is open, but for the listing's own; -1 at the end, when the listing is closed. */
static int next_open(DIR *listing)
{
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        int fd = (int)strtol(entry->d_name, NULL, 10);
        if (isdigit((unsigned char)*entry->d_name) && fd != dirfd(listing))
            return fd;
    }
    if (listing)
        closedir(listing);
    return -1;
}

void descriptors_close_all_but(const int *kept, size_t count)
{
    DIR *listing = opendir("/proc/self/fd");
    for (int fd; (fd = next_open(listing)) >= 0;) {
        size_t i = 0;
        while (i < count && kept[i] != fd)
            i++;
        if (i == count)
            close(fd);
    }
}

void descriptors_close_inherited(void)
{
    DIR *listing = opendir("/proc/self/fd");
    for (int fd; (fd = next_open(listing)) >= 0;)
        if (fd > STDERR_FILENO && fcntl(fd, F_GETFD) == 0)
            close(fd);
}
