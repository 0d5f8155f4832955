#include "tcp/recovery/undo.h"

#include "tcp/cc/congestion.h"
#include "tcp/core/timestamps.h"

enum { LONGEST_STRETCH = 1 << 30 /* keeps the ranges comparable */ };

/* SND.UNA, if nothing beyond that has been retransmitted. */
static uint32_t resent_end(const cn_tcp *tcb)
{
    uint32_t end = tcb->flight->undo.resent_end;
    return seq_between(tcb->snd.una, end, tcb->snd.nxt) ? end : tcb->snd.una;
}

/* Losses in one unbroken stretch of recovery stand or fall together. */
void undo_prepare(cn_tcp *tcb)
{
    enum cn_congestion_phase phase = congestion_phase(tcb);
    if (phase >= CN_PHASE_RECOVERY)
        return;
    flight_forget_resent(memory_of(tcb), tcb->flight);
    tcb->flight->undo = (struct undo){
        .possible = phase == CN_PHASE_OPEN, /* an ECN mark was real, whatever else was not */
        .cwnd = tcb->cc.cwnd,
        .ssthresh = tcb->cc.ssthresh,
        .from = tcb->snd.una,
        .resent_end = resent_end(tcb),
        .complete_from = resent_end(tcb),
    };
}

/* What goes unrecorded is never explained, so the reduction stands. That is also the rule for data
 * that is retransmitted twice (RFC 3708 3, A.3). */
static void record(cn_tcp *tcb, uint32_t start, uint32_t end)
{
    struct undo *undo = &tcb->flight->undo;
    const struct range *next = range_find(&undo->resent, start);
    bool again = next && seq_lt(next->start, end);
    bool full = undo->ranges >= 64 + undo->cwnd / tcb->snd.mss;
    struct range *range =
        again || full ? NULL : memory_allocate(memory_of(tcb), sizeof *range, NEED_BULK);
    if (!range) {
        undo->complete_from = seq_max(undo->complete_from, end);
        return;
    }
    *range = (struct range){.start = start, .end = end};
    range_insert(&undo->resent, range);
    undo->ranges++;
}

/* Takes [start, end) out of the record, and returns how much of it was there. */
static uint32_t explain(cn_tcp *tcb, uint32_t start, uint32_t end)
{
    struct undo *undo = &tcb->flight->undo;
    uint32_t found = 0;
    for (struct range *range;
         (range = range_find(&undo->resent, start)) && seq_lt(range->start, end);) {
        uint32_t old_end = range->end;
        found += seq_min(old_end, end) - seq_max(range->start, start);
        if (seq_lt(range->start, start)) {
            range->end = start;
        } else {
            range_remove(&undo->resent, range);
            memory_release(memory_of(tcb), range, sizeof *range);
            undo->ranges--;
        }
        if (seq_gt(old_end, end))
            record(tcb, end, old_end);
    }
    return found;
}

void undo_note_resent(cn_tcp *tcb, uint32_t seq, uint32_t length)
{
    struct undo *undo = &tcb->flight->undo;
    if (undo->unexplained == 0) {
        undo->awaits_first_ack = true;
        undo->timestamp = timestamp_now(tcb);
    }
    undo->unexplained += length;
    undo->resent_end = seq_max(resent_end(tcb), seq + length);
    if (seq - undo->from > LONGEST_STRETCH)
        undo->possible = false;
    if (undo->possible && tcb_uses(tcb, CN_FEATURE_SACK) && !tcb->path_duplicates)
        record(tcb, seq, seq + length);
}

/* RFC 3522 3.2: the first ACK echoes the original, not the retransmission. */
static bool eifel_says_spurious(cn_tcp *tcb, const struct ack_info *ack)
{
    struct undo *undo = &tcb->flight->undo;
    if (!undo->awaits_first_ack || !ack->advanced)
        return false;
    undo->awaits_first_ack = false;
    if (!timestamp_echo_before(tcb, ack->seg, undo->timestamp) || ack->has_dsack)
        return false;
    /* That clears only this hole; others that were retransmitted may be real. */
    if (congestion_phase(tcb) != CN_PHASE_TIMEOUT)
        return ack->advanced_resent >= undo->unexplained;
    /* Step 5: if all the ACKs were lost, the timeout was needed though no data was. */
    return tcb->dsack_seen || flight_size(tcb) > 0;
}

/* RFC 3708 3, A.1: nothing was heard of the first segment until its copy was reported. */
static bool all_acks_were_lost(const cn_tcp *tcb, const struct ack_info *ack)
{
    return ack->has_dsack && ack->dsack.start == tcb->snd.una - ack->advanced &&
           seq_le(ack->prior_fack, ack->dsack.start);
}

/* RFC 3708 3: everything that was retransmitted has been reported as a duplicate. */
static bool dsack_says_spurious(cn_tcp *tcb, const struct ack_info *ack)
{
    struct undo *undo = &tcb->flight->undo;
    if (!ack->has_dsack || tcb->path_duplicates || seq_lt(ack->dsack.start, undo->from))
        return false;
    uint32_t explained = explain(tcb, ack->dsack.start, ack->dsack.end);
    undo->unexplained -= explained;
    if (explained == 0 && seq_ge(ack->dsack.start, undo->complete_from)) /* A.4 */
        tcb->path_duplicates = true;
    return explained && undo->unexplained == 0;
}

bool undo_is_called_for(cn_tcp *tcb, const struct ack_info *ack)
{
    struct flight *flight = tcb->flight;
    /* After a window or two no more D-SACKs will come. */
    if (flight->recovery.phase == CN_PHASE_OPEN &&
        seq_ahead(flight->recovery.point, tcb->snd.una) / 2 > flight->undo.cwnd)
        flight->undo.possible = false;
    if (all_acks_were_lost(tcb, ack))
        flight->undo.possible = false;
    return flight->undo.possible &&
           (eifel_says_spurious(tcb, ack) || dsack_says_spurious(tcb, ack));
}

void undo_restore(cn_tcp *tcb)
{
    struct undo *undo = &tcb->flight->undo;
    undo->possible = false;
    if (tcb_uses(tcb, CN_FEATURE_ECN)) /* a mark in this window now needs an answer (RFC 3168 5) */
        tcb->flight->recovery.has_point = tcb->cwr_due = false;
    tcb->cc.cwnd = max32(tcb->cc.cwnd, undo->cwnd);
    tcb->cc.ssthresh = max32(tcb->cc.ssthresh, undo->ssthresh);
    congestion_signal(tcb, CN_SIGNAL_UNDO);
}
