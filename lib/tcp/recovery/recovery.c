#include "tcp/recovery/recovery.h"

#include "tcp/cc/congestion.h"
#include "tcp/cc/pacer.h"
#include "tcp/core/rtt.h"
#include "tcp/recovery/frto.h"
#include "tcp/recovery/loss.h"
#include "tcp/recovery/mtu_probe.h"
#include "tcp/recovery/newreno.h"
#include "tcp/recovery/prr.h"
#include "tcp/recovery/rack.h"
#include "tcp/recovery/tail_loss_probe.h"
#include "tcp/recovery/undo.h"

static bool prr_in_charge(const cn_tcp *tcb)
{
    enum cn_congestion_phase phase = congestion_phase(tcb);
    return (phase == CN_PHASE_ECN || phase == CN_PHASE_RECOVERY) && !congestion_has_model(tcb);
}

/* RFC 9937 6.4. */
static void complete_reduction(cn_tcp *tcb)
{
    if (prr_in_charge(tcb) && tcb->flight->prr.target)
        tcb->cc.cwnd = max32(tcb->flight->prr.target, tcb->snd.mss);
}

static NOINLINE void begin_phase(cn_tcp *tcb, enum cn_congestion_phase phase,
                                 enum cn_congestion_signal signal)
{
    struct recovery *recovery = &tcb->flight->recovery;
    complete_reduction(tcb);
    congestion_signal(tcb, signal);
    recovery->phase = (uint8_t)phase;
    recovery->has_point = true;
    recovery->point = tcb->snd.nxt;
    recovery->patience_ends = 0;
    recovery->order = tcb->flight->board.next_order;
    tcb->cwr_due = tcb_uses(tcb, CN_FEATURE_ECN); /* RFC 3168 6.1.2: whatever the reason */
}

static NOINLINE void end_phase(cn_tcp *tcb)
{
    struct recovery *recovery = &tcb->flight->recovery;
    complete_reduction(tcb);
    if (recovery->phase >= CN_PHASE_RECOVERY)
        rack_on_recovered(tcb);
    recovery->phase = CN_PHASE_OPEN;
    congestion_signal(tcb, CN_SIGNAL_RECOVERED);
}

static NOINLINE void undo_phase(cn_tcp *tcb)
{
    struct recovery *recovery = &tcb->flight->recovery;
    if (recovery->phase == CN_PHASE_RECOVERY || recovery->phase == CN_PHASE_OPEN)
        tcb->reordering.seen |= tcb->rtt.backoff == 0;
    recovery->phase = CN_PHASE_OPEN;
    board_unmark_all(&tcb->flight->board, tcb->snd.una);
    undo_restore(tcb);
}

/* One reduction serves all the losses of one window. The loss of something sent since then is a new
 * sign of congestion (RFC 5681 4.3). */
static void answer_loss(cn_tcp *tcb, const struct ack_info *ack)
{
    struct recovery *recovery = &tcb->flight->recovery;
    if (ack->lost_mtu_probe)
        mtu_probe_lost(tcb, !ack->found_loss && recovery->phase < CN_PHASE_RECOVERY);
    if (!ack->found_loss)
        return;
    tlp_cancel(tcb);
    if (ack->found_fresh_loss) {
        undo_prepare(tcb);
        begin_phase(tcb, CN_PHASE_RECOVERY, CN_SIGNAL_LOSS);
        prr_begin(tcb, ack, tcb->cc.ssthresh);
    } else if (recovery->phase == CN_PHASE_ECN) {
        recovery->phase = CN_PHASE_RECOVERY;
        recovery->point = tcb->snd.nxt;
        prr_begin(tcb, ack, tcb->flight->prr.target);
    }
}

/* RFC 3168 6.1.2. The peer repeats its echo until it sees our CWR, so only an ACK for data sent
 * since the last reduction can ask for another. Below two segments, only waiting is slower still.
 */
static void answer_ecn(cn_tcp *tcb, const struct ack_info *ack)
{
    if (!tcb_uses(tcb, CN_FEATURE_ECN) || !segment_has(ack->seg, TCP_ECE))
        return;
    tcb->flight->undo.possible = false;
    if (tcb->flight->recovery.has_point || tcb->cwr_due)
        return;
    uint32_t cwnd = tcb->cc.cwnd, mss = tcb->snd.mss;
    if (cwnd <= mss)
        pacer_hold(tcb, rtt_timeout(tcb));
    begin_phase(tcb, CN_PHASE_ECN, CN_SIGNAL_ECN);
    prr_begin(tcb, ack, cwnd < 3 * mss ? mss : tcb->cc.ssthresh);
}

/* RFC 8985 7.4.2: the loss is already repaired, so the reduction is all that is left to do. */
static void answer_repaired_loss(cn_tcp *tcb, const struct ack_info *ack)
{
    tcb->flight->undo.possible = false;
    begin_phase(tcb, CN_PHASE_ECN, CN_SIGNAL_LOSS);
    prr_begin(tcb, ack, tcb->cc.ssthresh);
    end_phase(tcb);
}

/* Returns false if this ACK completed a reduction, and so must not also grow the window. */
static bool advance_phase(cn_tcp *tcb, const struct ack_info *ack)
{
    struct recovery *recovery = &tcb->flight->recovery;
    bool reducing = prr_in_charge(tcb);
    if (frto_finds_spurious(tcb, ack) || undo_is_called_for(tcb, ack))
        undo_phase(tcb);
    else if (recovery->phase != CN_PHASE_OPEN && seq_ge(tcb->snd.una, recovery->point))
        end_phase(tcb);
    if (seq_gt(tcb->snd.una, recovery->point))
        recovery->has_point = false;
    if (tlp_repaired_loss(tcb, ack) && recovery->phase == CN_PHASE_OPEN) {
        answer_repaired_loss(tcb, ack);
        reducing = !congestion_has_model(tcb);
    }
    return !(reducing && recovery->phase == CN_PHASE_OPEN);
}

/* After a timeout, an ACK may cover data that arrived long ago (RFC 3465 2.3). SACK has told us
 * how much is new. */
static void tell_algorithm(cn_tcp *tcb, struct ack_info *ack, bool after_timeout, bool may_grow)
{
    uint32_t *acked = &ack->delivery.acked, most = UINT32_MAX;
    if (after_timeout)
        most = tcb_uses(tcb, CN_FEATURE_SACK) ? *acked : tcb->snd.mss;
    if (tcb->options->congestion->flags & CN_CONGESTION_CUMULATIVE && *acked)
        *acked = ack->advanced;
    *acked = min32(*acked, most);
    if (*acked)
        congestion_on_ack(tcb, &ack->delivery, may_grow);
}

void recovery_on_ack(cn_tcp *tcb, struct ack_info *ack)
{
    bool sack = tcb_uses(tcb, CN_FEATURE_SACK),
         after_timeout = congestion_phase(tcb) == CN_PHASE_TIMEOUT;
    if (!sack)
        newreno_count(tcb, ack);
    bool may_grow = advance_phase(tcb, ack);
    if (sack)
        rack_detect_loss(tcb, ack);
    else
        newreno_detect_loss(tcb, ack);
    answer_loss(tcb, ack);
    answer_ecn(tcb, ack);
    tell_algorithm(tcb, ack, after_timeout, may_grow);
    if (prr_in_charge(tcb))
        prr_on_ack(tcb, ack);
}

void recovery_on_reordering_timer(cn_tcp *tcb)
{
    struct ack_info ack = {0};
    rack_detect_loss(tcb, &ack);
    answer_loss(tcb, &ack);
    if (prr_in_charge(tcb))
        prr_on_ack(tcb, &ack);
}

static void declare_losses_on_timeout(cn_tcp *tcb)
{
    struct scoreboard *board = &tcb->flight->board;
    struct ack_info ack = {0};
    if (tcb_uses(tcb, CN_FEATURE_SACK))
        rack_on_timeout(tcb, &ack);
    else
        for (struct sent *sent; (sent = board_oldest(board));)
            loss_declare(tcb, sent, &ack);
    /* The first byte was SACKed and is still not acknowledged: the peer has reneged (RFC 2018 8).
     */
    const struct sent *first = board_find(&board->lost, tcb->snd.una);
    if (!first || first->range.start != tcb->snd.una)
        board_start_over(board, memory_of(tcb), tcb->snd.una, tcb->snd.nxt);
}

/* RFC 5681 3.1: further timeouts of the same segment leave ssthresh as it is. */
void recovery_on_timeout(cn_tcp *tcb)
{
    struct recovery *recovery = &tcb->flight->recovery;
    frto_on_timeout(tcb);
    if (recovery->phase != CN_PHASE_TIMEOUT || tcb->clocks.retries <= 1) {
        undo_prepare(tcb);
        begin_phase(tcb, CN_PHASE_TIMEOUT, CN_SIGNAL_TIMEOUT);
    }
    recovery->duplicates = recovery->duplicate_bytes = 0;
    tlp_cancel(tcb);
    declare_losses_on_timeout(tcb);
    mtu_on_timeout(tcb);
    tcb->cc.cwnd = flight_in_network(tcb->flight) + tcb->snd.mss;
}

/* A mark on the last ACK leaves a reduction open. Its end sets cwnd, so that must come before the
 * restart of RFC 5681 4.1. */
void recovery_on_restart(cn_tcp *tcb)
{
    if (congestion_phase(tcb) == CN_PHASE_ECN && congestion_was_idle(tcb))
        end_phase(tcb);
    congestion_restart(tcb);
}

void recovery_on_source_quench(cn_tcp *tcb)
{
    if (!tcb->flight || congestion_phase(tcb) == CN_PHASE_TIMEOUT)
        return;
    tcb->flight->undo.possible = false;
    begin_phase(tcb, CN_PHASE_TIMEOUT, CN_SIGNAL_TIMEOUT);
    tcb->cc.cwnd = tcb->snd.mss;
}

bool recovery_is_idle(const cn_tcp *tcb)
{
    const struct flight *flight = tcb->flight;
    return flight_size(tcb) == 0 && flight->recovery.phase == CN_PHASE_OPEN &&
           !flight->tail.outstanding && !flight->tail.needs_rtt_sample &&
           !(flight->undo.possible && flight->undo.unexplained && tcb_uses(tcb, CN_FEATURE_SACK));
}

bool recovery_is_untroubled(const cn_tcp *tcb)
{
    const struct flight *flight = tcb->flight;
    const struct recovery *recovery = &flight->recovery;
    const struct rack *rack = &flight->rack;
    return flight->board.flying_bytes == flight_size(tcb) && !flight->board.retransmitting_bytes &&
           recovery->phase == CN_PHASE_OPEN && !recovery->has_point && !recovery->duplicates &&
           !recovery->duplicate_bytes && !flight->undo.possible && flight->frto.step == FRTO_OFF &&
           !flight->tail.due && !flight->tail.outstanding && !flight->tail.needs_rtt_sample &&
           !flight->probe_length && !rack->in_dsack_round && !rack->sacked_segments &&
           rack->timer_at == CN_NEVER &&
           (!tcb_uses(tcb, CN_FEATURE_SACK) || seq_le(rack->fack, tcb->snd.una));
}
