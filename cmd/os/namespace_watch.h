/* Noticing that a namespace's path has gone: its file is removed, or its process has ended. Our own
 * device would keep the namespace itself for ever. */
#ifndef OS_NAMESPACE_WATCH_H
#define OS_NAMESPACE_WATCH_H

#include "os/loop.h"

struct namespace_watch {
    struct watch watch;
    const char *name; /* the last part of the path */
    int directory;    /* if that has no events, and is looked at each second */
    bool *is_gone;
};

/* Sets `*is_gone` when it is. Keeps `path`, which must have a slash. Complains on failure. */
bool namespace_watch_start(struct namespace_watch *watch, struct loop *loop, const char *path,
                           bool *is_gone);

#endif
