/* The UDP sockets that queries leave by. Each query has one to itself, connected to its server from
 * a port that the kernel has just drawn at random (RFC 5452 9.2). Making and closing a socket costs
 * more than using it, so during a burst one gives up its port, and is kept for another query. */
#ifndef GATEWAY_DNS_QUERY_SOCKETS_H
#define GATEWAY_DNS_QUERY_SOCKETS_H

#include "base/list.h"
#include "gateway/core/context.h"

struct query_sockets {
    struct context *context;
    struct list spares[2]; /* of IPv4 and of IPv6; the longest unused first */
    size_t count, spare_count;
};

struct query_socket;

void query_sockets_init(struct query_sockets *all, struct context *context);

/* Closes the spares that nobody has wanted. */
void query_sockets_expire(struct query_sockets *all, cn_time now);
cn_time query_sockets_deadline(const struct query_sockets *all);

/* Lends `watch` a descriptor, and calls it when that is readable. NULL on failure. */
struct query_socket *query_socket_borrow(struct query_sockets *all,
                                         const union socket_address *server, struct watch *watch);

/* Its port is closed from now on, and the watch's descriptor is -1. */
void query_socket_give_back(struct query_socket *socket);

#endif
