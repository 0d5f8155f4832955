/* Scripts name no ports, so each socket gets one of its own, and packets follow the latest used. */
#ifndef DRILL_PORTS_H
#define DRILL_PORTS_H

#include "drill/world.h"

/* Turns to this port, or to a new one for 0, and forgets its connection. */
void port_open(struct world *world, uint16_t number);

/* Makes it the one that injected packets go to, and that assertions are about. */
void port_turn_to(struct world *world, struct port *port);

/* These may return NULL. A connection's socket is preferred to its listener. */
struct port *port_numbered(const struct world *world, uint16_t number);
struct socket *port_socket(struct world *world, const struct port *port);

void ports_free(struct world *world);

#endif
