/* What `catenet sim` simulates: two hosts at the ends of a chain of networks, with a gateway
 * between each network and the next. */
#ifndef SCENARIO_PLAN_H
#define SCENARIO_PLAN_H

#include "report/ways.h"
#include "scenario/any.h"

enum { MOST_NETS = 32, MOST_FLOWS = 256 };

struct net_plan {
    struct cn_path_options ways[WAYS];
    uint16_t mtu;
};

struct flow_plan {
    const struct cn_congestion *congestion; /* NULL for an early protocol */
    cn_time start, stop;                    /* `stop` may be CN_NEVER */
    cn_time timeout;                        /* 0 for the default */
    uint64_t size;                          /* 0 for no limit */
    enum way way;
    bool may_fragment;
};

/* From a time on, the networks are as given here. */
struct epoch {
    cn_time start;
    struct net_plan nets[MOST_NETS];
};

struct plan {
    struct epoch *epochs; /* in order; the first starts at 0 */
    struct flow_plan flows[MOST_FLOWS];
    size_t epoch_count, net_count, flow_count;
    cn_time duration; /* it ends sooner if all the flows have */
    uint64_t seed;
    unsigned year;       /* of the protocol, or MODERN */
    size_t memory_limit; /* for each stack and each path */
};

#endif
