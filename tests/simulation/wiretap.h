/* Watches the link between the two stacks, and checks what they send without asking them. */
#ifndef SIMULATION_WIRETAP_H
#define SIMULATION_WIRETAP_H

#include "simulation/scenario.h"

/* One side's stream. */
struct tapped_stream {
    bool has_syn, has_edge, has_scale, has_timestamps;
    uint8_t scale;             /* for the windows that this side offers */
    uint32_t first_iss, iss;   /* the second is the latest */
    uint32_t syn_window, edge; /* what it has been offered: on a SYN, and at most */
    uint32_t furthest;         /* the end of what it has sent */
    uint32_t expected;         /* what comes next in order, at its receiver */
    uint32_t acked;
    uint32_t sent, resent, longest, largest_flight; /* in bytes */
};

struct wiretap {
    const struct scenario *scenario;
    const struct pair *pair;
    cn_time start;
    bool tracing;
    struct tapped_stream streams[SIDES];
    const char *fault;
    uint64_t digest; /* of every packet that left, and its time */
};

void wiretap_mix(struct wiretap *tap, uint64_t value);

cn_sim_observer wiretap_observe;

/* The first thing that was wrong in the whole run, or NULL. */
const char *wiretap_judge(const struct wiretap *tap);

#endif
