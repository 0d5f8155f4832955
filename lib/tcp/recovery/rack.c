#include "tcp/recovery/rack.h"

#include "tcp/core/rtt.h"
#include "tcp/core/timestamps.h"
#include "tcp/recovery/loss.h"

enum { WIDENED_FOR_RECOVERIES = 16 };

static bool sent_before_rack(const struct rack *rack, uint32_t order, uint32_t end)
{
    return rack->has_segment &&
           (order == rack->order ? seq_lt(end, rack->end_seq) : seq_lt(order, rack->order));
}

static void follow_latest(struct rack *rack, const struct arrived *arrived)
{
    if (sent_before_rack(rack, arrived->stamp.order, arrived->end))
        return;
    rack->has_segment = true;
    rack->order = arrived->stamp.order;
    rack->end_seq = arrived->end;
}

/* The ACK of retransmitted data may really be for the original. Only a cumulative ACK echoes the
 * timestamp of the segment that caused it. */
static bool ambiguous(const cn_tcp *tcb, const struct arrived *arrived, bool selective,
                      const struct ack_info *ack)
{
    const struct stamp *stamp = &arrived->stamp;
    return stamp->retransmitted &&
           (rtt_since(tcb, stamp->time) < tcb->rtt.min ||
            (!selective && timestamp_echo_before(tcb, ack->seg, timestamp_at(tcb, stamp->time))));
}

void rack_note_arrival(cn_tcp *tcb, const struct arrived *arrived, bool selective,
                       struct ack_info *ack)
{
    struct rack *rack = &tcb->flight->rack;
    if (selective)
        rack->sacked_segments += divide_up(arrived->end - arrived->start, tcb->snd.mss);
    if (seq_lt(arrived->end, ack->prior_fack) && !arrived->stamp.retransmitted)
        tcb->reordering.seen = true;
    rack->fack = seq_max(rack->fack, arrived->end);
    if (ambiguous(tcb, arrived, selective, ack))
        return;
    /* 6.2, step 2: even a segment that was overtaken sets RACK.rtt. */
    rack->rtt = ack->rack_rtt =
        min32(or_default(ack->rack_rtt, UINT32_MAX), rtt_since(tcb, arrived->stamp.time));
    follow_latest(rack, arrived);
}

void rack_note_in_order(cn_tcp *tcb, const struct arrived *last, uint32_t rtt)
{
    struct rack *rack = &tcb->flight->rack;
    rack->fack = last->end;
    rack->rtt = rtt;
    follow_latest(rack, last);
}

/* A D-SACK shows that we did not wait long enough; each round trip with one widens the window. */
static void adapt_window(cn_tcp *tcb, const struct ack_info *ack)
{
    struct rack *rack = &tcb->flight->rack;
    const struct tail_probe *tail = &tcb->flight->tail;
    if (rack->in_dsack_round && seq_ge(tcb->snd.una, rack->dsack_round))
        rack->in_dsack_round = false;
    if (rack->in_dsack_round || !ack->has_dsack ||
        (tail->is_retransmission && ack->dsack.end == tail->end_seq))
        return;
    rack->in_dsack_round = true;
    rack->dsack_round = tcb->snd.nxt;
    if (tcb->reordering.extra_steps < UINT8_MAX)
        tcb->reordering.extra_steps++;
    tcb->reordering.persist = WIDENED_FOR_RECOVERIES;
}

void rack_on_recovered(cn_tcp *tcb)
{
    if (tcb->reordering.persist && --tcb->reordering.persist == 0)
        tcb->reordering.extra_steps = 0;
}

static uint32_t reordering_window(const cn_tcp *tcb)
{
    const struct flight *flight = tcb->flight;
    if (!tcb->reordering.seen &&
        (flight->recovery.phase >= CN_PHASE_RECOVERY || flight->rack.sacked_segments >= DUP_THRESH))
        return 0;
    return (uint32_t)min64((1U + tcb->reordering.extra_steps) * (uint64_t)tcb->rtt.min / 4,
                           tcb->rtt.srtt);
}

/* Records are in the order of transmission, so the first that is not yet lost ends the search: the
 * work is that of the losses found, whatever the window. */
void rack_detect_loss(cn_tcp *tcb, struct ack_info *ack)
{
    struct scoreboard *board = &tcb->flight->board;
    struct rack *rack = &tcb->flight->rack;
    if (board->flying_bytes + board->lost_bytes == flight_size(tcb))
        rack->sacked_segments = 0;
    adapt_window(tcb, ack);
    rack->timer_at = CN_NEVER;
    for (struct sent *sent; (sent = board_oldest(board)) &&
                            sent_before_rack(rack, sent->stamp.order, sent->range.end);) {
        cn_time lost_at = sent->stamp.time + rack->rtt + reordering_window(tcb);
        if (lost_at > now_of(tcb) + 1) { /* a sample is never less than 1 */
            rack->timer_at = lost_at;
            return;
        }
        loss_declare(tcb, sent, ack);
    }
}

void rack_on_timeout(cn_tcp *tcb, struct ack_info *ack)
{
    struct scoreboard *board = &tcb->flight->board;
    cn_time wait =
        (cn_time)or_default(tcb->flight->rack.rtt, tcb->rtt.srtt) + reordering_window(tcb);
    for (struct sent *sent; (sent = board_oldest(board)) && sent->stamp.time + wait <= now_of(tcb);)
        loss_declare(tcb, sent, ack);
    loss_declare_first(tcb, ack);
    tcb->flight->rack.timer_at = CN_NEVER;
}
