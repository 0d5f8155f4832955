/* The stacks and paths of a plan. Network n, counting from 1, is 10.0.n.0/24, or for an early
 * protocol simply n; its near end is host 1 and its far end host 2. */
#ifndef SCENARIO_CHAIN_H
#define SCENARIO_CHAIN_H

#include "scenario/plan.h"

struct net {
    cn_path *paths[WAYS];
    struct any_port entries[WAYS]; /* where each path begins; their context is this net */
};

struct chain {
    cn_sim *sim;
    unsigned year;
    size_t net_count;
    struct net nets[MOST_NETS];
    struct any_stack nodes[MOST_NETS + 1]; /* the first and last are hosts, the rest gateways */
};

/* `chain` must be zeroed, and must be freed even after a failure. */
enum cn_error chain_build(struct chain *chain, const struct plan *plan);
void chain_free(struct chain *chain);

enum cn_error chain_change(struct chain *chain, const struct epoch *epoch);

/* The host from which traffic goes that way, and its address. */
const struct any_stack *chain_host(const struct chain *chain, enum way way);
struct cn_address chain_host_address(const struct chain *chain, enum way way);

/* Whether a packet that the simulator shows is leaving or reaching one of the hosts. */
bool chain_is_at_host(const struct chain *chain, const struct cn_packet *packet);

/* Gateway 0 joins networks 0 and 1. */
struct cn_account chain_account(const struct chain *chain, size_t gateway, enum way way);

bool chain_is_empty(const struct chain *chain);

#endif
