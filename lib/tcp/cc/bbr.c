/* BBR's state machine and its controls: sections 5.3, 5.4 and 5.6 of draft-ietf-ccwg-bbr-06. */
#include "tcp/cc/bbr_model.h"

#define PROBE_RTT_DURATION (200 * CN_MILLISECOND)
enum { HEADROOM = 15, PACING_MARGIN = 1, STARTUP_FULL_LOSS_COUNT = 6, MOST_RENO_ROUNDS = 63 };

enum state {
    NO_STATE,
    STARTUP,
    DRAIN,
    PROBE_DOWN,
    PROBE_CRUISE,
    PROBE_REFILL,
    PROBE_UP,
    PROBE_RTT
};

/* 5.6.1 */
static const struct {
    uint16_t pacing, cwnd;
} gains[] = {
    [STARTUP] = {277, 200},      [DRAIN] = {50, 200},         [PROBE_DOWN] = {90, 200},
    [PROBE_CRUISE] = {100, 200}, [PROBE_REFILL] = {100, 200}, [PROBE_UP] = {125, 225},
    [PROBE_RTT] = {100, 50},
};

struct bbr {
    struct bbr_model model;
    enum state state;
    uint32_t initial_cwnd, prior_cwnd;
    uint32_t random;
    bool idle_restart;

    uint32_t losses_in_round; /* Startup: discontiguous ranges */
    bool loss_since_ack;
    uint32_t drain_start_round;

    cn_time probe_at; /* ProbeBW: cycle_stamp + bw_probe_wait */
    uint32_t rounds_since_probe_up;
    uint32_t probe_up_acked, probe_up_acked_per_inc;
    uint8_t probe_up_rounds;
    bool probe_stopping; /* the one value of ack_phase that anything depends on */
    bool is_bw_probe_sample, prev_probe_too_high, prev_probe_precautionary;

    cn_time probe_rtt_done_stamp;
    bool probe_rtt_round_done;

    enum state undo_state;
    struct bbr_short_term undo_shortterm;
    uint32_t undo_inflight_longterm;
};

static bool in_probe_bw(const struct bbr *bbr)
{
    return bbr->state >= PROBE_DOWN && bbr->state <= PROBE_UP;
}

/* ---- Volumes of data (5.6.4) ---- */

static uint32_t min_pipe_cwnd(const struct cn_sender *sender)
{
    return 4 * sender->mss;
}

static uint32_t bdp_multiple(const struct bbr *bbr, uint64_t bw, uint32_t gain)
{
    if (bbr->model.min_rtt == BBR_NO_LIMIT)
        return bbr->initial_cwnd;
    return saturate32(percent_of(bw * bbr->model.min_rtt / CN_SECOND, gain));
}

static uint32_t quantization_budget(const struct bbr *bbr, const struct cn_sender *sender,
                                    uint64_t inflight)
{
    uint32_t send_quantum =
        max32((uint32_t)min64(sender->pacing_rate / 1000, 64 << 10), 2 * sender->mss);
    inflight = max64(inflight, 3 * send_quantum); /* which is above MinPipeCwnd */
    return saturate32(inflight + (bbr->state == PROBE_UP ? 2 * sender->mss : 0));
}

static uint32_t inflight_for(const struct bbr *bbr, const struct cn_sender *sender, uint64_t bw)
{
    return quantization_budget(bbr, sender, bdp_multiple(bbr, bw, 100));
}

static uint32_t inflight_with_headroom(const struct bbr *bbr, const struct cn_sender *sender)
{
    uint32_t longterm = bbr->model.inflight_longterm;
    if (longterm == BBR_NO_LIMIT)
        return BBR_NO_LIMIT;
    uint32_t headroom = max32(sender->mss, (uint32_t)percent_of(longterm, HEADROOM));
    return max32(excess(longterm, headroom), min_pipe_cwnd(sender));
}

static uint32_t target_inflight(const struct bbr *bbr, const struct cn_sender *sender)
{
    return min32(bdp_multiple(bbr, bbr_bw(&bbr->model), 100), sender->cwnd);
}

static uint32_t probe_rtt_cwnd(const struct bbr *bbr, const struct cn_sender *sender)
{
    return max32(bdp_multiple(bbr, bbr_bw(&bbr->model), gains[PROBE_RTT].cwnd),
                 min_pipe_cwnd(sender));
}

static void save_cwnd(struct bbr *bbr, const struct cn_sender *sender)
{
    bool modulated = sender->phase >= CN_PHASE_RECOVERY || bbr->state == PROBE_RTT;
    bbr->prior_cwnd = modulated ? max32(bbr->prior_cwnd, sender->cwnd) : sender->cwnd;
}

static void restore_cwnd(const struct bbr *bbr, struct cn_sender *sender)
{
    sender->cwnd = max32(sender->cwnd, bbr->prior_cwnd);
}

/* ---- Controls (5.6) ---- */

static void set_pacing_rate(const struct bbr *bbr, struct cn_sender *sender, uint32_t gain)
{
    uint64_t rate = percent_of(percent_of(bbr_bw(&bbr->model), gain), 100 - PACING_MARGIN);
    if (rate && (bbr->model.full_bw_reached || rate > sender->pacing_rate))
        sender->pacing_rate = rate;
}

static uint32_t cwnd_cap(const struct bbr *bbr, const struct cn_sender *sender)
{
    uint32_t cap = BBR_NO_LIMIT;
    if (bbr->state == PROBE_RTT || bbr->state == PROBE_CRUISE)
        cap = inflight_with_headroom(bbr, sender);
    else if (in_probe_bw(bbr))
        cap = bbr->model.inflight_longterm;
    cap = max32(min32(cap, bbr->model.shortterm.inflight), min_pipe_cwnd(sender));
    return bbr->state == PROBE_RTT ? min32(cap, probe_rtt_cwnd(bbr, sender)) : cap;
}

static void set_cwnd(const struct bbr *bbr, struct cn_sender *sender, uint32_t acked)
{
    uint64_t wanted = (uint64_t)bdp_multiple(bbr, bbr_bw(&bbr->model), gains[bbr->state].cwnd) +
                      bbr_extra_acked(&bbr->model);
    uint32_t max_inflight = quantization_budget(bbr, sender, wanted);
    if (bbr->model.full_bw_reached)
        sender->cwnd = min32(sender->cwnd + acked, max_inflight);
    else if (sender->cwnd < max_inflight || sender->delivered < bbr->initial_cwnd)
        sender->cwnd += acked;
    sender->cwnd = min32(max32(sender->cwnd, min_pipe_cwnd(sender)), cwnd_cap(bbr, sender));
}

/* ---- ProbeBW (5.3.3) ---- */

static void start_down(struct bbr *bbr, const struct cn_sender *sender)
{
    bbr_reset_congestion_signals(&bbr->model);
    bbr->random = bbr->random * 1664525 + 1013904223; /* only to keep flows out of step */
    bbr->rounds_since_probe_up = bbr->random >> 31;
    bbr->probe_at = sender->now + 2 * CN_SECOND + (bbr->random >> 8) % CN_SECOND;
    bbr->probe_stopping = true;
    bbr_start_round(&bbr->model, sender);
    bbr->state = PROBE_DOWN;
}

static void start_refill(struct bbr *bbr, const struct cn_sender *sender)
{
    bbr_reset_short_term(&bbr->model);
    bbr->probe_up_rounds = 0;
    bbr->probe_up_acked = 0;
    bbr->prev_probe_precautionary = bbr->probe_stopping = false;
    bbr_start_round(&bbr->model, sender);
    bbr->state = PROBE_REFILL;
}

static void raise_longterm_slope(struct bbr *bbr, const struct cn_sender *sender)
{
    bbr->probe_up_acked_per_inc = max32(sender->cwnd >> bbr->probe_up_rounds, sender->mss);
    bbr->probe_up_rounds = (uint8_t)min32(bbr->probe_up_rounds + 1U, 30);
}

/* A round has just begun, so there is no need of StartRound. */
static void start_up(struct bbr *bbr, const struct cn_sender *sender,
                     const struct cn_delivery *delivery)
{
    bbr->is_bw_probe_sample = true;
    bbr_reset_full_bw(&bbr->model, delivery->rate);
    bbr->state = PROBE_UP;
    raise_longterm_slope(bbr, sender);
}

static bool held_by_longterm(const struct bbr *bbr, const struct cn_sender *sender)
{
    return sender->cwnd_limited && sender->cwnd >= bbr->model.inflight_longterm;
}

static void probe_longterm_upward(struct bbr *bbr, const struct cn_sender *sender, uint32_t acked)
{
    bbr->probe_up_acked += acked;
    bbr->model.inflight_longterm += bbr->probe_up_acked / bbr->probe_up_acked_per_inc * sender->mss;
    bbr->probe_up_acked %= bbr->probe_up_acked_per_inc;
    if (bbr->model.round_start)
        raise_longterm_slope(bbr, sender);
}

/* Returns true if it has changed the state. */
static bool adapt_long_term_model(struct bbr *bbr, const struct cn_sender *sender,
                                  const struct cn_delivery *delivery)
{
    struct bbr_model *model = &bbr->model;
    if (bbr->probe_stopping && model->round_start) {
        bbr->probe_stopping = bbr->is_bw_probe_sample = false;
        if (in_probe_bw(bbr) && !delivery->app_limited)
            bbr_advance_max_bw_filter(model);
        if (in_probe_bw(bbr) && bbr->prev_probe_precautionary && !bbr->prev_probe_too_high) {
            start_refill(bbr, sender);
            return true;
        }
    }
    if (model->inflight_longterm == BBR_NO_LIMIT ||
        bbr_inflight_too_high(sender, delivery->lost_since_send, delivery->in_flight_at_send))
        return false;
    model->inflight_longterm = max32(model->inflight_longterm, delivery->in_flight_at_send);
    if (bbr->state == PROBE_UP && held_by_longterm(bbr, sender))
        probe_longterm_upward(bbr, sender, delivery->acked);
    return false;
}

/* Not in the draft: the last probe's samples must be in first. That is when the bandwidth filter
 * moves on, and on a slow line it otherwise never would. */
static bool is_time_to_probe(const struct bbr *bbr, const struct cn_sender *sender)
{
    uint32_t reno_rounds = min32(target_inflight(bbr, sender) / sender->mss, MOST_RENO_ROUNDS);
    return !bbr->probe_stopping &&
           (sender->now > bbr->probe_at || bbr->rounds_since_probe_up >= reno_rounds);
}

static bool is_time_to_cruise(const struct bbr *bbr, const struct cn_sender *sender)
{
    return sender->in_flight <= min32(inflight_with_headroom(bbr, sender),
                                      inflight_for(bbr, sender, bbr_max_bw(&bbr->model)));
}

static bool is_time_to_go_down(struct bbr *bbr, const struct cn_sender *sender,
                               const struct cn_delivery *delivery)
{
    /* With what this ACK delivered: the sender has not yet had the chance to replace that. */
    if (bbr->prev_probe_too_high &&
        sender->in_flight + delivery->acked >= bbr->model.inflight_longterm) {
        bbr->prev_probe_precautionary = true;
        return true;
    }
    if (held_by_longterm(bbr, sender))
        bbr_reset_full_bw(&bbr->model, delivery->rate);
    return bbr->model.full_bw_now;
}

static void update_probe_bw_phase(struct bbr *bbr, const struct cn_sender *sender,
                                  const struct cn_delivery *delivery)
{
    if (!bbr->model.full_bw_reached || adapt_long_term_model(bbr, sender, delivery))
        return;
    if ((bbr->state == PROBE_DOWN || bbr->state == PROBE_CRUISE) && is_time_to_probe(bbr, sender)) {
        start_refill(bbr, sender);
    } else if (bbr->state == PROBE_DOWN && is_time_to_cruise(bbr, sender)) {
        bbr->state = PROBE_CRUISE;
    } else if (bbr->state == PROBE_REFILL && bbr->model.round_start) {
        start_up(bbr, sender, delivery);
    } else if (bbr->state == PROBE_UP && is_time_to_go_down(bbr, sender, delivery)) {
        bbr->prev_probe_too_high = false;
        start_down(bbr, sender);
    }
}

/* ---- Startup and Drain (5.3.1, 5.3.2) ---- */

/* 5.3.1.3, which is about fast recovery alone. We are not told where a loss lies, so two are taken
 * for separate ranges if something was delivered between their reports. */
static void count_lost_range(struct bbr *bbr, const struct cn_sender *sender)
{
    if (!bbr->loss_since_ack && sender->phase != CN_PHASE_TIMEOUT)
        bbr->losses_in_round++;
    bbr->loss_since_ack = true;
}

static bool startup_lost_too_much(const struct bbr *bbr, const struct cn_sender *sender,
                                  const struct cn_delivery *delivery)
{
    if (!sender->has_sack)
        return bbr->losses_in_round > 0;
    return bbr->model.loss_round_start && bbr->losses_in_round >= STARTUP_FULL_LOSS_COUNT &&
           bbr_inflight_too_high(sender, delivery->lost_since_send, delivery->in_flight_at_send);
}

static void check_startup_done(struct bbr *bbr, const struct cn_sender *sender,
                               const struct cn_delivery *delivery)
{
    struct bbr_model *model = &bbr->model;
    if (startup_lost_too_much(bbr, sender, delivery)) {
        bbr->undo_state = STARTUP;
        model->full_bw_reached = true;
        model->inflight_longterm =
            max32(bdp_multiple(bbr, bbr_bw(model), 100), model->latest.inflight);
    }
    if (model->loss_round_start)
        bbr->losses_in_round = 0;
    if (model->full_bw_reached) {
        bbr->state = DRAIN;
        bbr->drain_start_round = model->round_count;
    }
}

static void check_drain_done(struct bbr *bbr, const struct cn_sender *sender)
{
    if (sender->in_flight <= inflight_for(bbr, sender, bbr_bw(&bbr->model)) ||
        bbr->model.round_count - bbr->drain_start_round > 3)
        start_down(bbr, sender);
}

/* ---- ProbeRTT (5.3.4) ---- */

static void check_probe_rtt_done(struct bbr *bbr, struct cn_sender *sender)
{
    if (!bbr->probe_rtt_done_stamp || sender->now <= bbr->probe_rtt_done_stamp)
        return;
    bbr_restart_probe_rtt_interval(&bbr->model, sender->now);
    restore_cwnd(bbr, sender);
    bbr_reset_short_term(&bbr->model);
    if (bbr->model.full_bw_reached)
        start_down(bbr, sender);
    bbr->state = bbr->model.full_bw_reached ? PROBE_CRUISE : STARTUP;
}

static void check_probe_rtt(struct bbr *bbr, struct cn_sender *sender)
{
    if (bbr->state != PROBE_RTT && bbr->model.probe_rtt_expired && !bbr->idle_restart) {
        save_cwnd(bbr, sender); /* Not in the draft's order, which keeps an old, larger window. */
        bbr->state = PROBE_RTT;
        bbr->probe_rtt_done_stamp = 0;
        bbr->probe_stopping = true;
        bbr_start_round(&bbr->model, sender);
    }
    bbr->idle_restart = false;
    if (bbr->state != PROBE_RTT)
        return;
    sender->discount_samples = true;
    if (bbr->probe_rtt_done_stamp) {
        bbr->probe_rtt_round_done |= bbr->model.round_start;
        if (bbr->probe_rtt_round_done)
            check_probe_rtt_done(bbr, sender);
    } else if (sender->in_flight <= probe_rtt_cwnd(bbr, sender)) {
        bbr->probe_rtt_done_stamp = sender->now + PROBE_RTT_DURATION;
        bbr->probe_rtt_round_done = false;
        bbr_start_round(&bbr->model, sender);
    }
}

/* ---- Events (5.2) ---- */

static void bbr_on_ack(struct cn_sender *sender, const struct cn_delivery *delivery)
{
    struct bbr *bbr = sender->state;
    bool probing_bw = bbr->state == STARTUP || bbr->state == PROBE_REFILL || bbr->state == PROBE_UP;
    bbr_model_on_ack(&bbr->model, sender, delivery, probing_bw);
    bbr->rounds_since_probe_up += bbr->model.round_start;
    bbr->loss_since_ack = false;
    if (bbr->state == STARTUP)
        check_startup_done(bbr, sender, delivery);
    if (bbr->state == DRAIN)
        check_drain_done(bbr, sender);
    update_probe_bw_phase(bbr, sender, delivery);
    bbr_update_min_rtt(&bbr->model, sender->now, delivery->rtt_us);
    check_probe_rtt(bbr, sender);
    bbr_advance_latest_signals(&bbr->model, sender, delivery);
    set_pacing_rate(bbr, sender, gains[bbr->state].pacing);
    set_cwnd(bbr, sender, delivery->acked);
}

/* 5.5.11.1. The stack reports each loss before the phase that it begins. */
static void save_state_upon_loss(struct bbr *bbr, const struct cn_sender *sender)
{
    save_cwnd(bbr, sender);
    bbr->undo_state = NO_STATE;
    bbr->undo_shortterm = bbr->model.shortterm;
    bbr->undo_inflight_longterm = bbr->model.inflight_longterm;
}

/* 5.5.10.2 */
static void on_loss(struct cn_sender *sender, const struct cn_loss *loss)
{
    struct bbr *bbr = sender->state;
    struct bbr_model *model = &bbr->model;
    if (!model->is_loss_in_round) {
        model->loss_round_delivered = sender->delivered;
        save_state_upon_loss(bbr, sender);
    }
    model->is_loss_in_round = true;
    count_lost_range(bbr, sender);
    if (!bbr->is_bw_probe_sample ||
        !bbr_inflight_too_high(sender, loss->lost_since_send, loss->in_flight_at_send))
        return;
    bbr->prev_probe_too_high = true;
    bbr->is_bw_probe_sample = false;
    if (!loss->app_limited)
        model->inflight_longterm =
            max32(bbr_inflight_at_loss(loss),
                  (uint32_t)percent_of(target_inflight(bbr, sender), BBR_BETA));
    if (bbr->state == PROBE_UP) {
        bbr->undo_state = PROBE_UP;
        start_down(bbr, sender);
    }
}

/* 5.5.11.2 */
static void undo(struct bbr *bbr, struct cn_sender *sender)
{
    struct bbr_model *model = &bbr->model;
    restore_cwnd(bbr, sender);
    model->is_loss_in_round = false;
    bbr->losses_in_round = 0;
    bbr_reset_full_bw(model, 0);
    model->shortterm.bw = max64(model->shortterm.bw, bbr->undo_shortterm.bw);
    model->shortterm.inflight = max32(model->shortterm.inflight, bbr->undo_shortterm.inflight);
    model->inflight_longterm = max32(model->inflight_longterm, bbr->undo_inflight_longterm);
    if (bbr->undo_state == STARTUP) {
        model->full_bw_reached = false;
        if (bbr->state != PROBE_RTT)
            bbr->state = STARTUP;
    } else if (bbr->undo_state == PROBE_UP && bbr->state != PROBE_UP && bbr->state != PROBE_RTT) {
        start_refill(bbr, sender);
    }
    bbr->undo_state = NO_STATE;
}

static void start(struct bbr *bbr, struct cn_sender *sender)
{
    bbr_model_init(&bbr->model, sender);
    bbr->state = STARTUP;
    bbr->initial_cwnd = sender->cwnd;
    bbr->random = sender->random;
    uint64_t nominal = sender->cwnd * CN_SECOND / or_default(sender->srtt_us, CN_MILLISECOND);
    sender->pacing_rate = percent_of(nominal, gains[STARTUP].pacing);
}

/* 5.4.1 */
static void restart_from_idle(struct bbr *bbr, struct cn_sender *sender)
{
    bbr->idle_restart = true;
    bbr->model.extra_acked_interval_start = sender->now;
    if (in_probe_bw(bbr))
        set_pacing_rate(bbr, sender, 100);
    else if (bbr->state == PROBE_RTT)
        check_probe_rtt_done(bbr, sender);
}

static void bbr_on_signal(struct cn_sender *sender, enum cn_congestion_signal signal)
{
    struct bbr *bbr = sender->state;
    if (signal == CN_SIGNAL_START)
        start(bbr, sender);
    else if (signal == CN_SIGNAL_RESTART && sender->app_limited)
        restart_from_idle(bbr, sender);
    else if (signal == CN_SIGNAL_LOSS || signal == CN_SIGNAL_TIMEOUT || signal == CN_SIGNAL_ECN)
        save_cwnd(bbr, sender);
    else if (signal == CN_SIGNAL_RECOVERED)
        restore_cwnd(bbr, sender);
    else if (signal == CN_SIGNAL_UNDO)
        undo(bbr, sender);
}

const struct cn_congestion *cn_congestion_bbr(void)
{
    static const struct cn_congestion bbr = {.name = "bbr",
                                             .state_size = sizeof(struct bbr),
                                             .flags = CN_CONGESTION_MODEL | CN_CONGESTION_NO_ECN,
                                             .on_signal = bbr_on_signal,
                                             .on_ack = bbr_on_ack,
                                             .on_loss = on_loss};
    return &bbr;
}
