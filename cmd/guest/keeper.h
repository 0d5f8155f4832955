/* The keeper is a process beside the gateway of `catenet run`, for what a sandboxed gateway could
 * not do. When the host replaces a file that we have covered, the kernel takes our cover off, and
 * the keeper puts it back. It also answers in nscd's place. */
#ifndef GUEST_KEEPER_H
#define GUEST_KEEPER_H

#include "gateway/core/options.h"

#include <sys/types.h>

struct keeper {
    pid_t pid;
    int lifeline; /* it ends when this is closed */
};

/* The guest has its files when this returns. Call it before the program starts, which could move to
 * a namespace that it controls. */
struct keeper keeper_start(const struct gateway_options *options, pid_t guest);
void keeper_stop(struct keeper *keeper);

#endif
