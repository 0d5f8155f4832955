#include "tcp/recovery/tail_loss_probe.h"

#include "tcp/core/rtt.h"

/* On a very short path, two round trips are less than the peer's scheduler may take. */
#define PROCESSING_ALLOWANCE (2 * CN_MILLISECOND)

/* 7.2 */
void tlp_schedule(cn_tcp *tcb)
{
    struct flight *flight = tcb->flight;
    flight->tail.timer_at = CN_NEVER;
    if (!tcb_uses(tcb, CN_FEATURE_SACK) || !is_synchronized(tcb) ||
        flight->recovery.phase >= CN_PHASE_RECOVERY || flight_size(tcb) == 0 ||
        flight->board.flying_bytes != flight_size(tcb) || tcb->snd.wnd == 0)
        return;
    /* The margin of the timeout is there for the same reason: a lone segment's ACK may be delayed.
     */
    cn_time ack_delay =
        flight_size(tcb) <= tcb->snd.mss ? tcb->layer->settings.rto_margin : PROCESSING_ALLOWANCE;
    cn_time timeout = 2 * (cn_time)tcb->rtt.srtt + ack_delay;
    if (!flight->tail.outstanding && !flight->tail.needs_rtt_sample && tcb->rtt.srtt) /* 7.3 */
        flight->tail.timer_at = min64(now_of(tcb) + timeout, tcb->clocks.retransmit_at);
}

void tlp_on_timer(cn_tcp *tcb)
{
    struct flight *flight = tcb->flight;
    flight->tail.timer_at = CN_NEVER;
    if (flight->board.flying_bytes != flight_size(tcb) || tcb->snd.wnd == 0)
        return;
    flight->tail.due = true;
    tcb->clocks.retransmit_at = now_of(tcb) + rtt_timeout(tcb);
}

bool tlp_is_due(const cn_tcp *tcb)
{
    return tcb->flight && tcb->flight->tail.due;
}

void tlp_sent(cn_tcp *tcb, bool is_retransmission)
{
    tcb->flight->tail = (struct tail_probe){.timer_at = CN_NEVER,
                                            .end_seq = tcb->snd.nxt,
                                            .outstanding = true,
                                            .is_retransmission = is_retransmission,
                                            .needs_rtt_sample = true};
}

/* 7.4.2 */
bool tlp_repaired_loss(cn_tcp *tcb, const struct ack_info *ack)
{
    struct tail_probe *tail = &tcb->flight->tail;
    if (ack->delivery.rtt_us || (ack->advanced && tcb_uses(tcb, CN_FEATURE_TIMESTAMPS)))
        tail->needs_rtt_sample = false;
    if (!tail->outstanding || seq_lt(tcb->snd.una, tail->end_seq))
        return false;
    bool both_arrived = (ack->has_dsack && ack->dsack.end == tail->end_seq) ||
                        (ack->repeats && ack->seg->header.sack_count == 0);
    if (!tail->is_retransmission || both_arrived) {
        tail->outstanding = false;
        return false;
    }
    tail->outstanding = tcb->snd.una == tail->end_seq;
    return !tail->outstanding;
}

/* 7.1 */
void tlp_cancel(cn_tcp *tcb)
{
    struct tail_probe *tail = &tcb->flight->tail;
    *tail = (struct tail_probe){.timer_at = CN_NEVER, .needs_rtt_sample = tail->needs_rtt_sample};
}
