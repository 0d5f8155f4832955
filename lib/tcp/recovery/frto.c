#include "tcp/recovery/frto.h"

/* Not in the midst of an earlier recovery, whose retransmissions would pass for originals. */
void frto_on_timeout(cn_tcp *tcb)
{
    struct flight *flight = tcb->flight;
    bool same_segment_again = flight->frto.step == FRTO_STEP_2;
    bool applies = flight->recovery.phase == CN_PHASE_OPEN || same_segment_again;
    flight->frto.step = applies && !tcb_uses(tcb, CN_FEATURE_TIMESTAMPS) ? FRTO_STEP_2 : FRTO_OFF;
}

/* The ACK that leads here may cover much, and must not add that to the window afterwards. */
static void fix_window(cn_tcp *tcb, uint32_t segments)
{
    tcb->cc.cwnd = segments * tcb->snd.mss;
    tcb->flight->usage = (struct usage){.until = tcb->snd.una};
}

/* Step 2. With SACK, duplicate ACKs do not end the wait (3.1). */
static void take_first_ack(cn_tcp *tcb, const struct ack_info *ack)
{
    struct flight *flight = tcb->flight;
    if (!ack->advanced && (tcb_uses(tcb, CN_FEATURE_SACK) || !ack->is_duplicate))
        return;
    if (flight_size(tcb) == 0) /* 3.1, step 2a */
        fix_window(tcb, 2);
    uint32_t usable = excess(tcb->snd.wnd, flight_size(tcb));
    uint32_t fresh = min32(min32(unsent_bytes(tcb), usable), 2U * tcb->snd.mss);
    bool goes_on =
        ack->advanced && flight_size(tcb) && !flight->board.retransmitting_bytes && fresh;
    flight->frto = (struct frto){goes_on ? FRTO_STEP_3 : FRTO_OFF, tcb->snd.nxt + fresh};
}

/* Step 3a: what slow start would have come to by now. Without SACK nothing will tell us when the
 * new data has left the network, so it is given up with the rest. */
static void fall_back(cn_tcp *tcb)
{
    fix_window(tcb, 3);
    if (tcb_uses(tcb, CN_FEATURE_SACK))
        return;
    board_mark_all_lost(&tcb->flight->board);
    tcb->flight->recovery.point = tcb->snd.nxt;
}

/* Step 3. After an ECN mark there is nothing to take back. */
static bool take_second_ack(cn_tcp *tcb, const struct ack_info *ack)
{
    struct flight *flight = tcb->flight;
    if (!ack->delivery.acked && !ack->is_duplicate)
        return false;
    flight->frto.step = FRTO_OFF;
    if (!ack->delivery.acked || !flight->undo.possible ||
        (tcb_uses(tcb, CN_FEATURE_SACK) && seq_gt(flight->rack.fack, flight->recovery.point))) {
        fall_back(tcb);
        return false;
    }
    flight->recovery.has_point = false;
    flight->rack.has_segment = false; /* the first ACK was not for the retransmission after all */
    return true;
}

bool frto_finds_spurious(cn_tcp *tcb, const struct ack_info *ack)
{
    struct flight *flight = tcb->flight;
    if (flight->recovery.phase != CN_PHASE_TIMEOUT) /* undone already, or a new loss since */
        flight->frto.step = FRTO_OFF;
    if (flight->frto.step == FRTO_STEP_3)
        return take_second_ack(tcb, ack);
    if (flight->frto.step == FRTO_STEP_2)
        take_first_ack(tcb, ack);
    return false;
}

bool frto_is_testing(const cn_tcp *tcb)
{
    return tcb->flight && tcb->flight->frto.step == FRTO_STEP_3;
}
