/* A flow under way: one host sends a known pattern as fast as it may, and the other checks it. */
#ifndef SCENARIO_TRANSFER_H
#define SCENARIO_TRANSFER_H

#include "scenario/chain.h"

/* Zeroed but for its plan, it has not started. */
struct transfer {
    const struct flow_plan *plan;
    struct any_tcp sender, receiver;
    uint64_t sent, received;
    bool stopped; /* it sends no more */
    bool damaged; /* what arrived is not what was sent */
    bool whole;   /* the receiver has had the end of the stream */
    bool sender_closed;
    enum cn_error error; /* what ended it, if it failed */
    cn_time ended_at;    /* when it was whole, or failed */
    uint64_t round_trip_sum, round_trips;
};

enum cn_error transfer_start(struct transfer *transfer, const struct chain *chain, uint16_t port);
void transfer_stop(struct transfer *transfer);

/* The context of all its events is the transfer. */
void transfer_on_event(struct transfer *transfer, cn_time now, const struct cn_event *event);

void transfer_sample_round_trip(struct transfer *transfer);

static inline bool transfer_has_ended(const struct transfer *transfer)
{
    return transfer->whole || transfer->error;
}

#endif
