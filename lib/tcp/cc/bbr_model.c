#include "tcp/cc/bbr_model.h"

#define LONGEST_AGGREGATION (60 * CN_SECOND) /* keeps the product with a rate within 64 bits */
#define MIN_RTT_FILTER_LEN (10 * CN_SECOND)
#define PROBE_RTT_INTERVAL (5 * CN_SECOND)
/* Not in the draft: those two last at least so many rounds. ProbeRTT spoils the samples of the
 * rounds around it. Where a round takes seconds it would leave no others, and Startup would never
 * end. */
enum { PROBE_RTT_ROUNDS = 8, MIN_RTT_ROUNDS = 2 * PROBE_RTT_ROUNDS };
enum { EXTRA_ACKED_FILTER_LEN = 10, FULL_BW_GROWTH = 125, FULL_BW_ROUNDS = 3 };

void bbr_model_init(struct bbr_model *model, const struct cn_sender *sender)
{
    model->min_rtt = model->probe_rtt_min_delay = or_default(sender->srtt_us, BBR_NO_LIMIT);
    model->min_rtt_stamp = model->probe_rtt_min_stamp = model->extra_acked_interval_start =
        sender->now;
    model->inflight_longterm = BBR_NO_LIMIT;
    bbr_start_round(model, sender);
    bbr_reset_short_term(model);
}

void bbr_reset_congestion_signals(struct bbr_model *model)
{
    model->is_loss_in_round = false;
    model->latest = (struct bbr_short_term){0};
}

void bbr_reset_short_term(struct bbr_model *model)
{
    model->shortterm = (struct bbr_short_term){BBR_NO_RATE_LIMIT, BBR_NO_LIMIT};
}

void bbr_reset_full_bw(struct bbr_model *model, uint64_t baseline)
{
    model->full_bw = baseline;
    model->full_bw_count = 0;
    model->full_bw_now = false;
}

/* A cycle without a sample must not make us forget the one before it. */
void bbr_advance_max_bw_filter(struct bbr_model *model)
{
    if (model->max_bw_filter[0])
        model->max_bw_filter[1] = model->max_bw_filter[0];
    model->max_bw_filter[0] = 0;
}

static struct bbr_short_term signals_of(const struct cn_sender *sender,
                                        const struct cn_delivery *delivery)
{
    return (struct bbr_short_term){delivery->rate,
                                   saturate32(sender->delivered - delivery->delivered_at_send)};
}

static void update_latest_signals(struct bbr_model *model, const struct cn_sender *sender,
                                  const struct cn_delivery *delivery)
{
    struct bbr_short_term sample = signals_of(sender, delivery);
    model->latest.bw = max64(model->latest.bw, sample.bw);
    model->latest.inflight = max32(model->latest.inflight, sample.inflight);
    model->loss_round_start = delivery->delivered_at_send >= model->loss_round_delivered;
    if (model->loss_round_start)
        model->loss_round_delivered = sender->delivered;
}

void bbr_advance_latest_signals(struct bbr_model *model, const struct cn_sender *sender,
                                const struct cn_delivery *delivery)
{
    if (model->loss_round_start)
        model->latest = signals_of(sender, delivery);
}

static void update_max_bw(struct bbr_model *model, const struct cn_sender *sender,
                          const struct cn_delivery *delivery)
{
    model->round_start = delivery->delivered_at_send >= model->next_round_delivered;
    if (model->round_start) {
        bbr_start_round(model, sender);
        model->round_count++;
    }
    if (delivery->rate >= bbr_max_bw(model) || !delivery->app_limited)
        model->max_bw_filter[0] = max64(model->max_bw_filter[0], delivery->rate);
}

/* 5.5.10.3 */
static void lower_short_term(struct bbr_model *model, uint32_t cwnd)
{
    struct bbr_short_term *bound = &model->shortterm;
    if (bound->bw == BBR_NO_RATE_LIMIT)
        bound->bw = bbr_max_bw(model);
    if (bound->inflight == BBR_NO_LIMIT)
        bound->inflight = cwnd;
    bound->bw = max64(model->latest.bw, percent_of(bound->bw, BBR_BETA));
    bound->inflight =
        max32(model->latest.inflight, (uint32_t)percent_of(bound->inflight, BBR_BETA));
}

/* 5.5.9 */
static void update_ack_aggregation(struct bbr_model *model, const struct cn_sender *sender,
                                   uint32_t acked)
{
    cn_time interval = sender->now - model->extra_acked_interval_start;
    uint64_t expected = bbr_bw(model) * interval / CN_SECOND;
    if (interval > LONGEST_AGGREGATION || model->extra_acked_delivered <= expected) {
        model->extra_acked_delivered = expected = 0;
        model->extra_acked_interval_start = sender->now;
    }
    model->extra_acked_delivered += acked;
    uint32_t half_window = model->full_bw_reached ? EXTRA_ACKED_FILTER_LEN / 2 : 1;
    if (model->round_count - model->extra_acked_round >= half_window) {
        model->extra_acked_round = model->round_count;
        model->extra_acked_filter[1] = model->extra_acked_filter[0];
        model->extra_acked_filter[0] = 0;
    }
    uint32_t extra = (uint32_t)min64(model->extra_acked_delivered - expected, sender->cwnd);
    model->extra_acked_filter[0] = max32(model->extra_acked_filter[0], extra);
}

static void check_full_bw_reached(struct bbr_model *model, const struct cn_delivery *delivery)
{
    if (model->full_bw_now || !model->round_start || delivery->app_limited)
        return;
    if (delivery->rate >= percent_of(model->full_bw, FULL_BW_GROWTH))
        bbr_reset_full_bw(model, delivery->rate);
    else if (++model->full_bw_count >= FULL_BW_ROUNDS)
        model->full_bw_now = model->full_bw_reached = true;
}

void bbr_model_on_ack(struct bbr_model *model, const struct cn_sender *sender,
                      const struct cn_delivery *delivery, bool probing_bw)
{
    update_latest_signals(model, sender, delivery);
    update_max_bw(model, sender, delivery);
    if (model->loss_round_start) {
        if (model->is_loss_in_round && !probing_bw)
            lower_short_term(model, sender->cwnd);
        model->is_loss_in_round = false;
    }
    update_ack_aggregation(model, sender, delivery->acked);
    check_full_bw_reached(model, delivery);
}

void bbr_update_min_rtt(struct bbr_model *model, cn_time now, uint32_t rtt)
{
    model->probe_rtt_expired = now > model->probe_rtt_min_stamp + PROBE_RTT_INTERVAL &&
                               model->round_count - model->probe_rtt_round >= PROBE_RTT_ROUNDS;
    if (rtt && (rtt < model->probe_rtt_min_delay || model->probe_rtt_expired)) {
        model->probe_rtt_min_delay = rtt;
        bbr_restart_probe_rtt_interval(model, now);
    }
    if (model->probe_rtt_min_delay < model->min_rtt ||
        (now > model->min_rtt_stamp + MIN_RTT_FILTER_LEN &&
         model->round_count - model->min_rtt_round >= MIN_RTT_ROUNDS)) {
        model->min_rtt = model->probe_rtt_min_delay;
        model->min_rtt_stamp = model->probe_rtt_min_stamp;
        model->min_rtt_round = model->probe_rtt_round;
    }
}

bool bbr_inflight_too_high(const struct cn_sender *sender, uint32_t lost,
                           uint32_t in_flight_at_send)
{
    return lost > percent_of(in_flight_at_send, BBR_LOSS_THRESH) || (lost && !sender->has_sack);
}

/* 5.5.10.2: how much was in flight when losses crossed the threshold, part way through this data.
 */
uint32_t bbr_inflight_at_loss(const struct cn_loss *loss)
{
    uint32_t before = excess(loss->in_flight_at_send, loss->length);
    uint32_t tolerated =
        excess((uint32_t)percent_of(before, BBR_LOSS_THRESH), loss->lost_since_send - loss->length);
    return before + (uint32_t)((uint64_t)tolerated * 100 / (100 - BBR_LOSS_THRESH));
}
