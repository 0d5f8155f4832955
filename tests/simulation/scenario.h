/* What a seed stands for: two stacks, a link, and what the two applications mean to do. */
#ifndef SIMULATION_SCENARIO_H
#define SIMULATION_SCENARIO_H

#include "support/pair.h"

enum opening { PLAIN_OPEN, HELD_SYN, SYN_COOKIE, FAST_OPEN, SIMULTANEOUS_OPEN };

/* On a harsh link the connection may fairly fail. On a lossless one nothing is lost at the ends
 * either, and the timers are the default ones. */
enum quality { LOSSLESS, FAIR, HARSH };

struct intent {
    struct cn_tcp_options options;
    uint32_t total;         /* bytes to send */
    uint32_t longest_pause; /* between calls, in microseconds */
    uint32_t largest_call;
    uint32_t quit_after; /* calls; then it aborts or releases. 0 for never */
    uint32_t fail_one_in;
    bool rests;               /* before its last byte, for so long that the MSS must be back */
    bool keeps_nothing_early; /* as a receiver with no out-of-order queue */
};

struct scenario {
    struct pair_plan plan;
    struct intent intents[SIDES];
    enum opening opening;
    cn_time cut_at, cut_for; /* the link is down for a while, if `cut_for` */
    enum quality quality;
    bool is_modem;           /* 9.6 to 56 kbit/s */
    bool is_slow;            /* a full packet takes over 10 ms, one way or the other */
    uint32_t datagrams;      /* that each side sends at most, in a budget of 24 KiB */
    enum side wrapping_side; /* whose first sequence number is... */
    uint32_t wanted_iss;     /* ...this, unless it is 0 */
};

struct scenario scenario_draw(uint64_t seed);

const struct cn_congestion *draw_congestion(struct dice *dice);

#endif
