/* Delayed ACKs: when to acknowledge (RFC 9293 3.8.6.3, RFC 5681 4.2), and what SACK blocks to give
 * (RFC 2018, RFC 2883). "Now" is the next cn_output, so a batch of segments gets one ACK (MUST-58,
 * MUST-59).
 */
#ifndef TCP_CORE_ACK_POLICY_H
#define TCP_CORE_ACK_POLICY_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

void ack_policy_start(cn_tcp *tcb);

static inline void ack_now(cn_tcp *tcb)
{
    tcb->acks.due_at = 0;
}

static inline bool ack_is_due(const cn_tcp *tcb)
{
    return tcb->acks.due_at <= now_of(tcb);
}

bool ack_budget_spend(struct ack_budget *budget, cn_time now);

/* Sends a challenge ACK (RFC 5961), within a rate limit: the segment may be forged, or part of a
 * loop of ACKs. */
void ack_challenge(cn_tcp *tcb);

void ack_in_order(cn_tcp *tcb, const struct segment *seg);
void ack_out_of_order(cn_tcp *tcb, bool new_block);
void ack_duplicate(cn_tcp *tcb, struct sack_block duplicate);

/* Whether the next ACK will report a duplicate that ends at RCV.NXT. */
static inline bool ack_reports_old_text(const cn_tcp *tcb)
{
    return tcb->acks.duplicate != tcb->rcv.nxt && tcb->acks.duplicate_end == tcb->rcv.nxt;
}

/* How many ACKs to send before any data, because one could not say all that there is to say. */
uint32_t ack_reports_owed(const cn_tcp *tcb);

static inline bool ack_has_blocks(const cn_tcp *tcb)
{
    return tcb->rcv.out_of_order || tcb->acks.duplicate != tcb->acks.duplicate_end;
}

/* Adds as many blocks as fit in `room` bytes of options. `older` picks a page of SACK blocks: 0 for
 * the most recent, up to ack_reports_owed - 1. */
void ack_add_blocks(cn_tcp *tcb, struct tcp_header *header, uint32_t room, uint32_t older);

void ack_was_sent(cn_tcp *tcb, bool with_data);

#endif
