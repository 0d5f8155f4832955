#include "os/namespace_watch.h"

#include "base/util.h"
#include "os/ticker.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdio.h>
#include <sys/inotify.h>
#include <sys/vfs.h>
#include <unistd.h>

/* In the sandbox we may not be let to look at another process's, which is then still there. */
static void look(struct namespace_watch *watch)
{
    struct stat now;
    if (stat(watch->path, &now) == 0)
        *watch->is_gone |=
            now.st_dev != watch->namespace.st_dev || now.st_ino != watch->namespace.st_ino;
    else
        *watch->is_gone |= errno == ENOENT || errno == ESRCH || errno == ENOTDIR;
}

static void woken(struct watch *watch, uint32_t events)
{
    (void)events;
    ticker_acknowledge(watch);
    look(CONTAINER_OF(watch, struct namespace_watch, watch));
}

/* -1 under /proc, which has no events; or if the user has no more of them. */
static int watch_directory(const char *path)
{
    char copy[PATH_MAX];
    struct statfs system;
    (void)snprintf(copy, sizeof copy, "%s", path);
    const char *directory = dirname(copy);
    if (statfs(directory, &system) || system.f_type == PROC_SUPER_MAGIC)
        return -1;
    int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (fd < 0 || inotify_add_watch(fd, directory, IN_DELETE | IN_MOVED_FROM | IN_MOVE_SELF) >= 0)
        return fd;
    close(fd);
    return -1;
}

bool namespace_watch_start(struct namespace_watch *watch, struct loop *loop, const char *path,
                           bool *is_gone)
{
    *watch = (struct namespace_watch){{watch_directory(path), woken}, path, .is_gone = is_gone};
    *is_gone |= stat(path, &watch->namespace) != 0;
    return (watch->watch.fd >= 0 && loop_watch(loop, &watch->watch, EPOLLIN)) ||
           ticker_start(loop, &watch->watch);
}
