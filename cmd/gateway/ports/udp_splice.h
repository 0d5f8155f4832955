/* Datagrams between a socket on the host and one inside the guest's namespace, as pasta passes them
 * for clients on loopback. Each client has a socket of its own on the server's side. */
#ifndef GATEWAY_PORTS_UDP_SPLICE_H
#define GATEWAY_PORTS_UDP_SPLICE_H

#include "gateway/ports/port.h"

/* Sends on what a client has sent to the port. */
void udp_splice_take(struct published_port *port, const struct cn_datagram *datagram,
                     const struct datagram_route *client);

void udp_splices_forget_port(const struct published_port *port);

void udp_splices_expire(struct published *all);
cn_time udp_splices_deadline(const struct published *all);

void udp_splices_visit(const struct published *all, flow_visitor *visit, void *context);

#endif
