#include "tcp/undo.h"

#include "tcp/congestion.h"
#include "tcp/timestamps.h"

/* Losses in one unbroken stretch of recovery stand or fall together. */
void undo_prepare(cn_tcp *tcb)
{
    enum cn_congestion_phase phase = congestion_phase(tcb);
    if (phase >= CN_PHASE_RECOVERY)
        return;
    tcb->flight->undo = (struct undo){
        .possible = phase == CN_PHASE_OPEN, /* an ECN mark was real, whatever else was not */
        .cwnd = tcb->cc.cwnd,
        .ssthresh = tcb->cc.ssthresh,
        .from = tcb->snd.una,
    };
}

void undo_note_resent(cn_tcp *tcb, uint32_t length)
{
    struct undo *undo = &tcb->flight->undo;
    if (undo->unexplained == 0) {
        undo->awaits_first_ack = true;
        undo->timestamp = timestamp_now(tcb);
    }
    undo->unexplained += length;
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

/* RFC 3708 3: everything that was retransmitted has been reported as a duplicate. */
static bool dsack_says_spurious(cn_tcp *tcb, const struct ack_info *ack)
{
    struct undo *undo = &tcb->flight->undo;
    if (!ack->has_dsack || undo->unexplained == 0 || seq_lt(ack->dsack.start, undo->from))
        return false;
    undo->unexplained = excess(undo->unexplained, ack->dsack.end - ack->dsack.start);
    return undo->unexplained == 0;
}

bool undo_is_called_for(cn_tcp *tcb, const struct ack_info *ack)
{
    struct flight *flight = tcb->flight;
    /* After a window or two no more D-SACKs will come. */
    if (flight->recovery.phase == CN_PHASE_OPEN &&
        seq_ahead(flight->recovery.point, tcb->snd.una) / 2 > flight->undo.cwnd)
        flight->undo.possible = false;
    return flight->undo.possible &&
           (eifel_says_spurious(tcb, ack) || dsack_says_spurious(tcb, ack));
}

void undo_restore(cn_tcp *tcb)
{
    struct undo *undo = &tcb->flight->undo;
    undo->possible = false;
    tcb->cc.cwnd = max32(tcb->cc.cwnd, undo->cwnd);
    tcb->cc.ssthresh = max32(tcb->cc.ssthresh, undo->ssthresh);
    congestion_signal(tcb, CN_SIGNAL_UNDO);
}
