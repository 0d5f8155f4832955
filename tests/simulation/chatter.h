/* UDP beside the connection, from the same budget of memory. */
#ifndef SIMULATION_CHATTER_H
#define SIMULATION_CHATTER_H

#include "simulation/scenario.h"

struct chatter {
    cn_udp *udp; /* NULL if the scenario has none */
    struct cn_endpoint peer;
    struct dice dice;
    uint32_t left;
    bool reads;
    const char *fault;
};

void chatter_start(struct chatter *chatter, const struct scenario *scenario,
                   const struct pair *pair, enum side side);

/* Now and then sends a datagram: to the peer, or to a host that is not there. */
void chatter_act(struct chatter *chatter);

void chatter_on_event(struct chatter *chatter);

#endif
