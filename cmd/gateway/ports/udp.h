/* Published UDP ports, and the clients that they remember. */
#ifndef GATEWAY_PORTS_UDP_H
#define GATEWAY_PORTS_UDP_H

#include "gateway/ports/port.h"

/* For a port whose socket is bound. False with errno set. It may be closed in any case. */
bool published_udp_open(struct published_port *port);
void published_udp_close(struct published_port *port);

/* Sends the guest's datagram from a published port, if it comes from where one leads, and that one
 * can reach its destination. Says whether it did; `error` is then what to tell the guest. */
bool published_udp_send(struct published *all, const struct cn_datagram *datagram,
                        enum cn_error *error);

/* The way to the client that the guest's datagram is for, if it is for one, and can only get there
 * as to a client. Otherwise NULL. */
const struct datagram_route *published_udp_find_client(struct published *all,
                                                       const struct cn_datagram *datagram);

bool published_udp_leads_to(const struct published *all, const struct cn_endpoint *guest);

void published_udp_expire(struct published *all);
cn_time published_udp_deadline(const struct published *all);

void published_udp_visit(const struct published *all, flow_visitor *visit, void *context);

#endif
