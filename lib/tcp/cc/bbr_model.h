/* BBR's model of the path: section 5.5 of draft-ietf-ccwg-bbr-06, whose names it keeps. The state
 * machine that acts on it is in bbr.c. Rates are in bytes a second, and gains in percent. */
#ifndef TCP_CC_BBR_MODEL_H
#define TCP_CC_BBR_MODEL_H

#include "base/util.h"

#include <catenet/congestion.h>

#define BBR_NO_LIMIT UINT32_MAX
#define BBR_NO_RATE_LIMIT UINT64_MAX
enum { BBR_BETA = 70, BBR_LOSS_THRESH = 2 };

struct bbr_short_term {
    uint64_t bw;
    uint32_t inflight;
};

struct bbr_model {
    /* Round trips, counted by packets (5.5.1). */
    uint64_t next_round_delivered;
    uint32_t round_count;
    bool round_start;

    /* 5.5.2 to 5.5.6: the highest bandwidth of this ProbeBW cycle, and of the one before */
    uint64_t max_bw_filter[2];

    /* The minimum RTT, and when to probe for it (5.5.7, 5.3.4.3). */
    uint32_t min_rtt, probe_rtt_min_delay;
    cn_time min_rtt_stamp, probe_rtt_min_stamp;
    uint32_t min_rtt_round, probe_rtt_round; /* round_count at those two times */
    bool probe_rtt_expired;

    /* 5.5.9: the most ACK aggregation in each half of the filter's window */
    cn_time extra_acked_interval_start;
    uint64_t extra_acked_delivered;
    uint32_t extra_acked_filter[2], extra_acked_round;

    /* The bounds that follow from loss (5.5.10). */
    struct bbr_short_term shortterm, latest;
    uint32_t inflight_longterm;
    uint64_t loss_round_delivered;
    bool loss_round_start, is_loss_in_round;

    /* Whether Startup has filled the pipe (5.3.1.2). */
    uint64_t full_bw;
    uint8_t full_bw_count;
    bool full_bw_now, full_bw_reached;
};

static inline uint64_t percent_of(uint64_t value, uint32_t percent)
{
    return value * percent / 100;
}

static inline uint64_t bbr_max_bw(const struct bbr_model *model)
{
    return max64(model->max_bw_filter[0], model->max_bw_filter[1]);
}

static inline uint64_t bbr_bw(const struct bbr_model *model)
{
    return min64(bbr_max_bw(model), model->shortterm.bw);
}

static inline uint32_t bbr_extra_acked(const struct bbr_model *model)
{
    return max32(model->extra_acked_filter[0], model->extra_acked_filter[1]);
}

static inline void bbr_start_round(struct bbr_model *model, const struct cn_sender *sender)
{
    model->next_round_delivered = sender->delivered;
}

static inline void bbr_restart_probe_rtt_interval(struct bbr_model *model, cn_time now)
{
    model->probe_rtt_min_stamp = now;
    model->probe_rtt_round = model->round_count;
}

void bbr_model_init(struct bbr_model *model, const struct cn_sender *sender);

/* The first steps of 5.2.3, up to and including CheckFullBWReached. */
void bbr_model_on_ack(struct bbr_model *model, const struct cn_sender *sender,
                      const struct cn_delivery *delivery, bool probing_bw);

void bbr_update_min_rtt(struct bbr_model *model, cn_time now, uint32_t rtt);
void bbr_advance_latest_signals(struct bbr_model *model, const struct cn_sender *sender,
                                const struct cn_delivery *delivery);
void bbr_advance_max_bw_filter(struct bbr_model *model);

void bbr_reset_congestion_signals(struct bbr_model *model);
void bbr_reset_short_term(struct bbr_model *model);
void bbr_reset_full_bw(struct bbr_model *model, uint64_t baseline);

bool bbr_inflight_too_high(const struct cn_sender *sender, uint32_t lost,
                           uint32_t in_flight_at_send);
uint32_t bbr_inflight_at_loss(const struct cn_loss *loss);

#endif
