#include "tcp/cc/delivery_rate.h"

void rate_stamp(cn_tcp *tcb, uint32_t start, struct stamp *stamp)
{
    struct flight *flight = tcb->flight;
    uint32_t in_network = flight_in_network(flight);
    if (in_network == 0)
        flight->first_send_time = flight->delivered_time = now_of(tcb);
    stamp->app_limited = tcb->cc.app_limited_left > 0;
    stamp->behind_hole =
        !tcb_uses(tcb, CN_FEATURE_SACK) &&
        (flight->recovery.duplicates || flight->recovery.phase >= CN_PHASE_RECOVERY);
    stamp->in_flight_base = in_network - start;
    stamp->lost = tcb->cc.lost;
    stamp->delivered = tcb->cc.delivered;
    stamp->delivered_time = flight->delivered_time;
    stamp->first_send_time = flight->first_send_time;
}

void rate_sample(cn_tcp *tcb, const struct arrived *latest, struct cn_delivery *delivery)
{
    const struct stamp *stamp = &latest->stamp;
    tcb->cc.app_limited_left = excess(tcb->cc.app_limited_left, delivery->acked);
    tcb->flight->delivered_time = now_of(tcb);
    tcb->flight->first_send_time = max64(tcb->flight->first_send_time, stamp->time);

    delivery->delivered_at_send = stamp->delivered;
    delivery->in_flight_at_send = stamp->in_flight_base + latest->end;
    delivery->lost_since_send = tcb->cc.lost - stamp->lost;
    delivery->app_limited = stamp->app_limited;
    if (stamp->behind_hole) /* what had arrived by then would count as arriving since */
        return;
    if (stamp->retransmitted && tcb->cc.delivered - stamp->delivered == delivery->acked)
        return; /* the ACK may be for the original, which had longer */
    /* Data cannot arrive faster than it left, however its ACKs were bunched. */
    cn_time interval =
        max64(stamp->time - stamp->first_send_time, now_of(tcb) - stamp->delivered_time);
    if (interval > 0 && interval >= tcb->rtt.min)
        delivery->rate = (tcb->cc.delivered - stamp->delivered) * CN_SECOND / interval;
}

void rate_mark_app_limited(cn_tcp *tcb)
{
    tcb->cc.app_limited_left = flight_in_network(tcb->flight) + 1;
}

void rate_check_app_limited(cn_tcp *tcb)
{
    if (unsent_bytes(tcb) < tcb->snd.mss && !tcb->snd.wants_room &&
        flight_in_network(tcb->flight) < tcb->cc.cwnd &&
        !(tcb->flight && tcb->flight->board.lost_bytes))
        rate_mark_app_limited(tcb);
}
