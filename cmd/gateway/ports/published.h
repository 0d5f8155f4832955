/* Ports of the host that lead to the guest, and pasta's ports of the guest that lead to the host.
 */
#ifndef GATEWAY_PORTS_PUBLISHED_H
#define GATEWAY_PORTS_PUBLISHED_H

#include "gateway/ports/port.h"

void published_init(struct published *all, struct context *context, struct tcp_relays *tcp);

/* The first leaves the TCP connections that they have made. */
void published_close_ports(struct published *all);
void published_close(struct published *all);

/* Returns its id, from 1; or 0 with errno set. */
uint32_t published_add(struct published *all, const struct publication *publication);

/* TCP connections that it has made go on. False if there is none such. */
bool published_remove(struct published *all, uint32_t id);
void published_port_close(struct published_port *port);

/* Says why published_add has failed. Returns false. */
bool published_complain(const struct publication *publication);

/* The wildcard for where a port on that address leads. IPv6 goes on as IPv6 if the guest has it, so
 * that the client's address can be shown. */
struct cn_address published_guest_for(const struct published *all, const struct cn_address *host);

cn_time published_deadline(const struct published *all);
void published_expire(struct published *all);
void published_visit(const struct published *all, flow_visitor *visit, void *context);

#endif
