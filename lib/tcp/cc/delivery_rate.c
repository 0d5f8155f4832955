#include "tcp/cc/delivery_rate.h"

#include "tcp/cc/cubic.h"

/* CUBIC reads no rates. Should another algorithm take over, what CUBIC sent gives it no sample. */
static bool wants_rates(const cn_tcp *tcb)
{
    return !likely(is_cubic(tcb->options->congestion));
}

void rate_stamp(cn_tcp *tcb, uint32_t start, struct stamp *stamp)
{
    struct flight *flight = tcb->flight;
    uint32_t in_network = flight_in_network(flight);
    stamp->in_flight_base = in_network - start;
    stamp->lost = tcb->cc.lost;
    stamp->delivered = tcb->cc.delivered;
    if (!wants_rates(tcb)) {
        stamp->app_limited = stamp->gives_no_rate = true;
        return;
    }
    if (in_network == 0)
        flight->first_send_time = flight->delivered_time = now_of(tcb);
    stamp->app_limited = tcb->cc.app_limited_left > 0;
    /* Without SACK, data that has arrived behind a hole would count as arriving from now on. */
    stamp->gives_no_rate =
        !tcb_uses(tcb, CN_FEATURE_SACK) &&
        (flight->recovery.duplicates || flight->recovery.phase >= CN_PHASE_RECOVERY);
    stamp->delivered_time = flight->delivered_time;
    stamp->first_send_time = flight->first_send_time;
}

void rate_sample(cn_tcp *tcb, const struct arrived *latest, struct cn_delivery *delivery)
{
    const struct stamp *stamp = &latest->stamp;
    delivery->delivered_at_send = stamp->delivered;
    if (!wants_rates(tcb))
        return;
    tcb->cc.app_limited_left = excess(tcb->cc.app_limited_left, delivery->acked);
    tcb->flight->delivered_time = now_of(tcb);
    tcb->flight->first_send_time = max64(tcb->flight->first_send_time, stamp->time);

    delivery->in_flight_at_send = stamp->in_flight_base + latest->end;
    delivery->lost_since_send = tcb->cc.lost - stamp->lost;
    delivery->app_limited = stamp->app_limited;
    if (stamp->gives_no_rate)
        return;
    if (stamp->retransmitted && tcb->cc.delivered - stamp->delivered == delivery->acked)
        return; /* the ACK may be for the original, which had longer */
    /* Data cannot arrive faster than it left, however its ACKs were bunched. */
    cn_time interval =
        max64(stamp->time - stamp->first_send_time, now_of(tcb) - stamp->delivered_time);
    if (interval > 0 && interval >= tcb->rtt.min)
        delivery->rate = (tcb->cc.delivered - stamp->delivered) * CN_SECOND / interval;
}

void rate_restart(cn_tcp *tcb)
{
    if (tcb->flight)
        tcb->flight->first_send_time = tcb->flight->delivered_time = now_of(tcb);
    rate_mark_app_limited(tcb);
}

void rate_mark_app_limited(cn_tcp *tcb)
{
    tcb->cc.app_limited_left = flight_in_network(tcb->flight) + 1;
}

void rate_check_app_limited(cn_tcp *tcb)
{
    if (wants_rates(tcb) && unsent_bytes(tcb) < tcb->snd.mss && !tcb->snd.wants_room &&
        flight_in_network(tcb->flight) < tcb->cc.cwnd &&
        !(tcb->flight && tcb->flight->board.lost_bytes))
        rate_mark_app_limited(tcb);
}
