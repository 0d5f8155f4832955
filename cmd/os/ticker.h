/* A watch that is ready once a second. */
#ifndef OS_TICKER_H
#define OS_TICKER_H

#include "os/loop.h"

/* Opens `watch->fd`. Complains on failure. */
bool ticker_start(struct loop *loop, struct watch *watch);

/* For its `ready` to call. */
void ticker_acknowledge(const struct watch *watch);

#endif
