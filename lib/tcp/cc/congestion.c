#include "tcp/cc/congestion.h"

#include "tcp/cc/cubic.h"
#include "tcp/cc/delivery_rate.h"
#include "tcp/cc/validation.h"
#include "tcp/core/rtt.h"

/* A window that is not being used must not grow (RFC 9438 4.6). In slow start it doubles in a round
 * trip, so using half of it is enough. */
static bool cwnd_limited(const cn_tcp *tcb)
{
    const struct congestion *cc = &tcb->cc;
    if (!tcb->flight)
        return false;
    bool slow_start = cc->cwnd < cc->ssthresh && !congestion_has_model(tcb);
    return tcb->flight->usage.full ||
           (slow_start && cc->cwnd / 2 < tcb->flight->usage.peak && !validation_holds_window(tcb));
}

static void show(cn_tcp *tcb, struct cn_sender *sender)
{
    *sender = (struct cn_sender){
        .cwnd = tcb->cc.cwnd,
        .ssthresh = tcb->cc.ssthresh,
        .pacing_rate = tcb->cc.pacing_rate,
        .app_limited = tcb->cc.app_limited_left > 0,
        .cwnd_limited = cwnd_limited(tcb),
        .has_sack = tcb_uses(tcb, CN_FEATURE_SACK),
        .phase = (uint8_t)congestion_phase(tcb),
        .mss = tcb->snd.mss,
        .flight_size = flight_size(tcb),
        .in_flight = flight_in_network(tcb->flight),
        .srtt_us = tcb->rtt.srtt,
        .delivered = tcb->cc.delivered,
        .now = now_of(tcb),
        .state = state_is_large(tcb, tcb->options->congestion) ? tcb->cc.state.large
                                                               : tcb->cc.state.small,
    };
}

/* The algorithm may be anyone's, so its answers are kept within bounds that cannot stall us. */
static void adopt(cn_tcp *tcb, const struct cn_sender *sender)
{
    tcb->cc.cwnd = min32(max32(sender->cwnd, tcb->snd.mss), LARGEST_CWND);
    tcb->cc.ssthresh = max32(sender->ssthresh, 2U * tcb->snd.mss);
    tcb->cc.pacing_rate = sender->pacing_rate;
    if (sender->discount_samples)
        rate_mark_app_limited(tcb);
}

HOT NOINLINE void congestion_signal(cn_tcp *tcb, enum cn_congestion_signal signal)
{
    struct cn_sender sender;
    show(tcb, &sender);
    if (signal == CN_SIGNAL_START)
        sender.random = FAVOURS_SPEED ? runtime_jitter(runtime_of(tcb))
                                      : (uint32_t)random_next(&runtime_of(tcb)->random);
    tcb->options->congestion->on_signal(&sender, signal);
    adopt(tcb, &sender);
    validation_on_signal(tcb, signal);
}

void congestion_start(cn_tcp *tcb)
{
    /* RFC 6928 2: more than one lost SYN is a reason to begin with one segment. */
    tcb->cc.cwnd = tcb->clocks.retries > 1 ? tcb->snd.mss : initial_window(tcb);
    tcb->cc.ssthresh = UINT32_MAX;
    congestion_signal(tcb, CN_SIGNAL_START);
}

void congestion_hand_over(cn_tcp *tcb)
{
    tcb->cc.pacing_rate = 0;
    if (tcb->cc.cwnd == 0)
        return;
    rate_restart(tcb);
    congestion_signal(tcb, CN_SIGNAL_START);
}

/* A call by name lets the compiler leave out all of `show` that CUBIC does not read. */
static bool calls_cubic_by_name(const cn_tcp *tcb)
{
    return likely(uses_fast_path(tcb) && is_cubic(tcb->options->congestion));
}

static HOT NOINLINE void tell_any_algorithm(cn_tcp *tcb, const struct cn_delivery *delivery,
                                            bool may_grow)
{
    struct cn_sender sender;
    show(tcb, &sender);
    sender.cwnd_limited &= may_grow;
    tcb->options->congestion->on_ack(&sender, delivery);
    adopt(tcb, &sender);
}

void congestion_on_ack(cn_tcp *tcb, const struct cn_delivery *delivery, bool may_grow)
{
    if (!calls_cubic_by_name(tcb)) {
        struct cn_delivery copy = *delivery; /* so the original, too, need not be whole */
        tell_any_algorithm(tcb, &copy, may_grow);
        return;
    }
    struct cn_sender sender;
    show(tcb, &sender);
    sender.cwnd_limited &= may_grow;
    cubic_on_ack(&sender, delivery);
    adopt(tcb, &sender);
}

void congestion_on_loss(cn_tcp *tcb, const struct sent *sent)
{
    tcb->cc.lost += range_length(&sent->range);
    if (!tcb->options->congestion->on_loss)
        return;
    struct cn_loss loss = {
        .length = range_length(&sent->range),
        .in_flight_at_send = sent->stamp.in_flight_base + sent->range.end,
        .lost_since_send = tcb->cc.lost - sent->stamp.lost,
        .app_limited = sent->stamp.app_limited,
    };
    struct cn_sender sender;
    show(tcb, &sender);
    tcb->options->congestion->on_loss(&sender, &loss);
    adopt(tcb, &sender);
}

bool congestion_was_idle(const cn_tcp *tcb)
{
    return now_of(tcb) - tcb->clocks.sent_at > rtt_timeout(tcb);
}

/* RFC 5681 4.1: after a silence, the window no longer says anything about the path. */
void congestion_restart(cn_tcp *tcb)
{
    struct congestion *cc = &tcb->cc;
    if (!congestion_has_model(tcb) && !tcb_has_flag(tcb, CN_TCP_VALIDATE_WINDOW) &&
        cc->cwnd > initial_window(tcb) && congestion_was_idle(tcb)) {
        cc->ssthresh = max32(cc->ssthresh, cc->cwnd / 4 * 3); /* RFC 2861 3 */
        cc->cwnd = initial_window(tcb);
    }
    if (!calls_cubic_by_name(tcb)) {
        congestion_signal(tcb, CN_SIGNAL_RESTART);
        return;
    }
    struct cn_sender sender;
    show(tcb, &sender);
    cubic_on_signal(&sender, CN_SIGNAL_RESTART);
    adopt(tcb, &sender);
    validation_on_signal(tcb, CN_SIGNAL_RESTART);
}

void congestion_note_usage(cn_tcp *tcb, bool blocked)
{
    struct usage *usage = &tcb->flight->usage;
    uint32_t in_network = flight_in_network(tcb->flight);
    bool full = blocked || in_network + tcb->snd.mss > tcb->cc.cwnd;
    if (full || seq_ge(tcb->snd.una, usage->until) || (!usage->full && in_network > usage->peak))
        *usage = (struct usage){tcb->snd.nxt, in_network, full};
}
