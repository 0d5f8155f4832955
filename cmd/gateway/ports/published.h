/* Ports of the host that lead to the guest. */
#ifndef GATEWAY_PORTS_PUBLISHED_H
#define GATEWAY_PORTS_PUBLISHED_H

#include "gateway/ports/port.h"

void published_init(struct published *all, struct context *context, struct tcp_relays *tcp);
void published_close(struct published *all);

/* Returns its id, from 1; or 0 with errno set. */
uint32_t published_add(struct published *all, const struct publication *publication);

/* TCP connections that it has made go on. False if there is none such. */
bool published_remove(struct published *all, uint32_t id);

#endif
