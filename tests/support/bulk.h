/* Flows that send from the client of a pair to its server as fast as they can. */
#ifndef SUPPORT_BULK_H
#define SUPPORT_BULK_H

#include "support/pair.h"

struct bulk_flow {
    cn_tcp *ends[SIDES];
    uint64_t sent, received;
};

/* Bit rates are of IP packets. The queue holds one bandwidth-delay product. */
struct pair_plan bulk_plan(uint64_t rate, cn_time round_trip, uint32_t loss);

/* The flow must stay where it is. `options` may be NULL. */
void bulk_start(struct pair *pair, struct bulk_flow *flow, const struct cn_tcp_options *options);

/* Runs every flow that has been started, checking what arrives. Returns this one's goodput in that
 * time, in Mbit/s. */
double bulk_run(struct pair *pair, struct bulk_flow *flow, cn_time duration);

/* The share of what was sent that was sent again. */
double bulk_retransmitted(const struct bulk_flow *flow);

#endif
