/* The internetwork of --via: two early hosts, two gateways and three networks, in a simulator that
 * is kept in step with the real clock. The near host is the guest's side. */
#ifndef GATEWAY_PATH_VIA_H
#define GATEWAY_PATH_VIA_H

#include "scenario/observer.h"

/* Zeroed, there is none. */
struct via {
    struct chain chain;
    struct chain_observer observer; /* its owner sets the capture and the recorder */
    cn_time started_at;
    uint16_t last_port;
};

static inline bool via_is_on(const struct via *via)
{
    return via->chain.sim != NULL;
}

/* It must be closed even after a failure. */
enum cn_error via_open(struct via *via, unsigned year, size_t memory_limit, uint64_t seed,
                       cn_time now);
void via_close(struct via *via);

/* Each of the networks becomes such a path. */
enum cn_error via_shape(struct via *via, const struct cn_path_options ways[WAYS]);

/* The sums over the networks. */
struct cn_path_status via_path_status(const struct via *via, enum way way);

/* Runs it up to `now`, stopping for each event. */
const struct cn_event *via_next_event(struct via *via, cn_time now);
cn_time via_deadline(const struct via *via);

/* Opens both ends of a connection to `port` that is made in that direction. `ends` are indexed by
 * the way in which they send. */
enum cn_error via_connect(struct via *via, enum way way, uint16_t port, cn_early_tcp *ends[WAYS]);

#endif
