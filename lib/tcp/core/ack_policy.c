#include "tcp/core/ack_policy.h"

#include "tcp/core/out_of_order.h"

enum {
    QUICK_ACKS = 16, /* so as not to hold up a sender's slow start */
    LEAST_PEER_SEGMENT = 536,
    MOST_UNACKNOWLEDGED = 32 << 10, /* however large the segments are */
    CHALLENGES_PER_SECOND = 10,
    BLOCKS_PER_PAGE = 3, /* what fits beside timestamps */
    MOST_OWED = 64
};

void ack_policy_start(cn_tcp *tcb)
{
    tcb->acks.last_sent = tcb->rcv.nxt;
    tcb->rcv.peer_segment = (uint16_t)min32(LEAST_PEER_SEGMENT, tcb->snd.mss);
    tcb->acks.quick = QUICK_ACKS;
}

/* Each connection has its own budget: a shared one would tell an attacker about the others. */
bool ack_budget_spend(struct ack_budget *budget, cn_time now)
{
    uint8_t second = (uint8_t)(now / CN_SECOND);
    if (budget->second != second)
        *budget = (struct ack_budget){second, 0};
    if (budget->spent == CHALLENGES_PER_SECOND)
        return false;
    budget->spent++;
    return true;
}

void ack_challenge(cn_tcp *tcb)
{
    if (ack_budget_spend(&tcb->acks.budget, now_of(tcb)))
        ack_now(tcb);
}

void ack_in_order(cn_tcp *tcb, const struct segment *seg)
{
    struct acks *acks = &tcb->acks;
    uint32_t full =
        tcb->rcv.mss - (tcb_uses(tcb, CN_FEATURE_TIMESTAMPS) ? TCP_TIMESTAMPS_LENGTH : 0U);
    uint32_t segment = min32(or_default(seg->segment_size, UINT16_MAX), seg->text.length);
    tcb->rcv.peer_segment = (uint16_t)max32(tcb->rcv.peer_segment, min32(segment, full));
    if (!tcb_uses(tcb, CN_FEATURE_SACK))
        acks->duplicates_owed = 0; /* they would repeat an ACK that the peer has not seen */

    uint32_t unacknowledged = tcb->rcv.nxt - acks->last_sent;
    bool quick = acks->quick && !tcb_has_flag(tcb, CN_TCP_NO_QUICK_ACK);
    if (quick || unacknowledged > min32(tcb->rcv.peer_segment, MOST_UNACKNOWLEDGED) ||
        receive_window(tcb) < tcb->rcv.peer_segment)
        ack_now(tcb);
    else
        acks->due_at = min64(acks->due_at, now_of(tcb) + tcb->layer->settings.ack_delay);
}

/* A peer without SACK counts duplicate ACKs, so it gets one for each segment. */
void ack_out_of_order(cn_tcp *tcb, bool new_block)
{
    if ((new_block || !tcb_uses(tcb, CN_FEATURE_SACK)) && tcb->acks.duplicates_owed < MOST_OWED)
        tcb->acks.duplicates_owed++;
    tcb->acks.quick = QUICK_ACKS;
    ack_now(tcb);
}

/* Duplicates that follow each other in one batch are reported as one. */
void ack_duplicate(cn_tcp *tcb, struct sack_block duplicate)
{
    struct acks *acks = &tcb->acks;
    if (duplicate.start == duplicate.end)
        return;
    ack_now(tcb);
    if (!tcb_uses(tcb, CN_FEATURE_SACK))
        return;
    if (acks->duplicate == acks->duplicate_end || acks->duplicate_end != duplicate.start)
        acks->duplicate = duplicate.start;
    acks->duplicate_end = duplicate.end;
}

uint32_t ack_reports_owed(const cn_tcp *tcb)
{
    const struct acks *acks = &tcb->acks;
    bool duplicate = acks->duplicate != acks->duplicate_end;
    if (!ack_is_due(tcb) || !tcb->rcv.out_of_order)
        return duplicate;
    if (tcb_uses(tcb, CN_FEATURE_SACK))
        return max32(
            1, divide_up(min32(acks->duplicates_owed, tcb->rcv.out_of_order->count) + duplicate,
                         BLOCKS_PER_PAGE));
    return acks->duplicates_owed + (acks->last_sent != tcb->rcv.nxt ? 1U : 0U);
}

/* RFC 2883 4: a D-SACK comes first, and is sent once. */
void ack_add_blocks(cn_tcp *tcb, struct tcp_header *header, uint32_t room, uint32_t older)
{
    struct acks *acks = &tcb->acks;
    uint32_t most = min32(excess(room, 4) / 8, TCP_MOST_SACK_BLOCKS);
    bool duplicate = acks->duplicate != acks->duplicate_end;
    if (!tcb_uses(tcb, CN_FEATURE_SACK) || most == 0)
        return;
    if (duplicate && older == 0) {
        header->sack[header->sack_count++] =
            (struct sack_block){acks->duplicate, acks->duplicate_end};
        acks->duplicate = acks->duplicate_end;
    }
    uint32_t skip = older ? older * BLOCKS_PER_PAGE - duplicate : 0;
    if (tcb->rcv.out_of_order)
        header->sack_count +=
            out_of_order_sack_blocks(tcb->rcv.out_of_order, skip, header->sack + header->sack_count,
                                     most - header->sack_count);
}

void ack_was_sent(cn_tcp *tcb, bool with_data)
{
    struct acks *acks = &tcb->acks;
    /* When data answers data, ACKs are best left to ride on the answers. */
    if (acks->quick && acks->last_sent != tcb->rcv.nxt)
        acks->quick = with_data ? 0 : acks->quick - 1;
    acks->last_sent = tcb->rcv.nxt;
    acks->due_at = CN_NEVER;
    acks->duplicates_owed = 0;
}
