/* Telling our own packets from the guest's, when the host routes them back into a tunnel. Each
 * would otherwise open another socket, whose packets would come back too. */
#ifndef GATEWAY_CORE_OWN_SOCKETS_H
#define GATEWAY_CORE_OWN_SOCKETS_H

#include "os/socket_address.h"

/* Zeroed, it takes no notes, and knows of no socket. */
struct own_sockets {
    /* For TCP, UDP and ping, one more than the descriptor that last had each local port. It may
     * since have been closed, or be another socket's. */
    int (*by_port)[UINT16_MAX + 1];
};

/* False if memory is short. */
bool own_sockets_start(struct own_sockets *own);
void own_sockets_free(struct own_sockets *own);

/* Once the socket has a port. */
void own_sockets_note(struct own_sockets *own, int fd);

/* Whether a packet with those ends is from one of ours. For ping, the port is the identifier. */
bool own_sockets_sent(struct own_sockets *own, int protocol, const struct cn_endpoint *from,
                      const struct cn_endpoint *to);

#endif
