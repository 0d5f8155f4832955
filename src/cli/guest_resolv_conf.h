/* The /etc/resolv.conf that the program of `catenet run` sees. It can use addresses without one, so
 * a failure is only reported. */
#ifndef CLI_GUEST_RESOLV_CONF_H
#define CLI_GUEST_RESOLV_CONF_H

#include "gateway/options.h"

#include <sys/types.h>

/* Inside the guest's mount namespace. */
void guest_resolv_conf_provide(const struct gateway_options *options);

/* When the host replaces its file by renaming, the kernel takes our cover off it. The keeper is a
 * process that notices and provides it again, which a sandboxed gateway could not. */
struct keeper {
    pid_t pid;
    int lifeline; /* it ends when this is closed */
};

struct keeper keeper_start(const struct gateway_options *options, pid_t guest);
void keeper_stop(struct keeper *keeper);

#endif
