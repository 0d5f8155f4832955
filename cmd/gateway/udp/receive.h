/* Reading what has come to a host socket for the guest: in batches, and joined where the link can
 * cut it again. */
#ifndef GATEWAY_UDP_RECEIVE_H
#define GATEWAY_UDP_RECEIVE_H

#include "gateway/udp/socket.h"

/* As the `take` of a udp_run. It may change the data. */
typedef bool datagram_taker(struct udp_socket *host, struct cn_datagram *datagram,
                            const struct datagram_route *route);

/* A socket has only so much of each turn, so that a flood on it delays nothing else for long. */
void udp_socket_receive(struct udp_socket *host, struct context *context, datagram_taker *take);

#endif
