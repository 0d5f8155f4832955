/* Sockets in the guest's own network namespace. They are made several at a time, so that a new
 * connection seldom waits for the thread that is there. */
#ifndef GATEWAY_PORTS_GUEST_SOCKETS_H
#define GATEWAY_PORTS_GUEST_SOCKETS_H

#include "os/namespace_thread.h"

#include <stddef.h>

enum { SOCKETS_AT_ONCE = 32 };

/* Zeroed, there are none to be had. */
struct guest_sockets {
    struct namespace_thread thread;
    struct socket_pool {
        int family, type;
        int fds[SOCKETS_AT_ONCE];
        size_t count;
    } pools[4];
};

/* A non-blocking socket of IPv4 or IPv6, for TCP or UDP. Returns -1 with errno set. */
int guest_socket_open(struct guest_sockets *sockets, int family, int type);

void guest_sockets_close(struct guest_sockets *sockets);

#endif
