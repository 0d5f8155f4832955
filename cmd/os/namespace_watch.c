#include "os/namespace_watch.h"

#include "base/util.h"
#include "os/ticker.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

/* In the sandbox we may no longer follow the whole path, so the directory is kept open. Nor may we
 * be let to look at another process's namespace, which is then still there. */
static void look(struct watch *ticker, uint32_t events)
{
    (void)events;
    struct namespace_watch *watch = CONTAINER_OF(ticker, struct namespace_watch, watch);
    ticker_acknowledge(ticker);
    *watch->is_gone |= fstatat(watch->directory, watch->name, &(struct stat){0}, 0) &&
                       (errno == ENOENT || errno == ESRCH);
}

static void read_events(struct watch *inotify, uint32_t events)
{
    (void)events;
    struct namespace_watch *watch = CONTAINER_OF(inotify, struct namespace_watch, watch);
    _Alignas(struct inotify_event) char news[4096];
    ssize_t length = read(inotify->fd, news, sizeof news);
    for (ssize_t at = 0; at < length;) {
        const struct inotify_event *event = (const void *)(news + at);
        *watch->is_gone |=
            event->mask & IN_IGNORED || (event->len && strcmp(event->name, watch->name) == 0);
        at += (ssize_t)(sizeof *event + event->len);
    }
}

/* -1 under /proc, which has no events; or if the user may have no more of them. */
static int watch_directory(const char *directory)
{
    struct statfs system;
    if (statfs(directory, &system) || system.f_type == PROC_SUPER_MAGIC)
        return -1;
    int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (fd < 0 || inotify_add_watch(fd, directory, IN_DELETE | IN_MOVED_FROM) >= 0)
        return fd;
    close(fd);
    return -1;
}

bool namespace_watch_start(struct namespace_watch *watch, struct loop *loop, const char *path,
                           bool *is_gone)
{
    char directory[PATH_MAX];
    const char *name = strrchr(path, '/') + 1;
    (void)snprintf(directory, sizeof directory, "%.*s", (int)(name - path), path);
    *watch = (struct namespace_watch){{watch_directory(directory), read_events}, name, -1, is_gone};
    if (watch->watch.fd < 0 || !loop_watch(loop, &watch->watch, EPOLLIN)) {
        watch->watch.ready = look;
        watch->directory = open(directory, O_PATH | O_CLOEXEC);
        if (!ticker_start(loop, &watch->watch))
            return false;
    }
    *is_gone |= access(path, F_OK) && errno == ENOENT; /* it may have gone before we watched */
    return true;
}
