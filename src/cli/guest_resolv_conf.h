/* The /etc/resolv.conf that the program of `catenet run` sees. It can use addresses without one, so
 * a failure is only reported. */
#ifndef CLI_GUEST_RESOLV_CONF_H
#define CLI_GUEST_RESOLV_CONF_H

#include "gateway/network.h"
#include "host/loop.h"

#include <sys/types.h>

/* Inside the guest's mount namespace. */
void guest_resolv_conf_provide(const struct network *network);

/* When the host replaces its file by renaming, the kernel takes our cover off it. This notices,
 * from outside, and provides it again. */
struct resolv_conf_keeper {
    struct watch mounts;
    const struct network *network;
    pid_t guest;
};

void resolv_conf_keeper_open(struct resolv_conf_keeper *keeper, struct loop *loop,
                             const struct network *network, pid_t guest);
void resolv_conf_keeper_close(struct resolv_conf_keeper *keeper);

#endif
