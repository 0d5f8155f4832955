#include "early/retransmit.h"

#include "early/emit.h"

#define FIRST_TIMEOUT CN_SECOND
#define LONGEST_TIMEOUT (120 * CN_SECOND) /* RFC 761 3.7 */
enum { DEFAULT_USER_TIMEOUT_MS = 30000, LEAST_TRIES = 16, RESENDS_PER_DOUBLING = 32 };

cn_time early_user_timeout(const cn_early_tcp *tcb)
{
    return or_default(tcb->options.timeout_ms, DEFAULT_USER_TIMEOUT_MS) * CN_MILLISECOND;
}

/* It doubles for each try of one segment, and also while nothing gets through in time to be
 * measured; but not so far that the user timeout would allow only a few tries. */
cn_time retransmit_timeout(const cn_early_tcp *tcb)
{
    const struct early_clocks *clocks = &tcb->clocks;
    const struct piece *oldest = pieces_first(&tcb->snd.flight);
    cn_time measured = clocks->srtt + max64(clocks->srtt / 2, 4 * (cn_time)clocks->rttvar);
    cn_time base = max64(clocks->srtt ? measured : FIRST_TIMEOUT, tcb->stack->min_rto);
    uint32_t doublings = (oldest ? oldest->resends : 0) + clocks->unsampled / RESENDS_PER_DOUBLING;
    cn_time longest = min64(early_user_timeout(tcb) / LEAST_TRIES, LONGEST_TIMEOUT);
    return max64(base, min64(base << min32(doublings, 16), longest));
}

cn_time retransmit_deadline(const cn_early_tcp *tcb)
{
    return tcb->clocks.timed_from == CN_NEVER ? CN_NEVER
                                              : tcb->clocks.timed_from + retransmit_timeout(tcb);
}

void retransmit_await_peer(cn_early_tcp *tcb)
{
    if (tcb->clocks.give_up_at == CN_NEVER)
        tcb->clocks.give_up_at = early_now(tcb) + early_user_timeout(tcb);
}

void retransmit_note_sent(cn_early_tcp *tcb, struct piece *piece)
{
    piece->sent_at = early_now(tcb);
    if (piece == pieces_first(&tcb->snd.flight))
        tcb->clocks.timed_from = piece->sent_at;
    retransmit_await_peer(tcb);
}

void retransmit_oldest(cn_early_tcp *tcb)
{
    struct piece *piece = pieces_first(&tcb->snd.flight);
    piece->resends = (uint8_t)min32(piece->resends + 1U, UINT8_MAX);
    tcb->clocks.unsampled += piece->length && seq_gt(tcb->snd.edge, tcb->snd.una);
    tcb->retransmitted += piece->length;
    count(&tcb->stack->runtime, CN_COUNT_TCP_RETRANSMITS);
    early_emit_piece(tcb, piece);
    retransmit_note_sent(tcb, piece);
}

static void take_sample(struct early_clocks *clocks, cn_time round_trip)
{
    uint32_t sample = (uint32_t)min64(max64(round_trip, 1), LONGEST_TIMEOUT);
    uint32_t srtt = or_default(clocks->srtt, sample);
    uint32_t deviation = excess(sample, srtt) + excess(srtt, sample);
    clocks->rttvar = clocks->srtt ? (3 * clocks->rttvar + deviation) / 4 : sample / 2;
    clocks->srtt = max32((7 * srtt + sample) / 8, 1);
    clocks->min_rtt = min32(or_default(clocks->min_rtt, sample), sample);
    clocks->unsampled = 0;
}

/* Returns whether the ACK covers all of the piece; otherwise cuts off what it does cover. An ACK
 * that stops among the numbers skipped after a letter counts as whole (RFC 761 3.9). A REL has no
 * number, so only the peer's own REL answers it. */
static bool acknowledge(cn_early_tcp *tcb, struct piece *piece, uint32_t ack)
{
    if (seq_lt(ack, piece->seq))
        return false;
    if (piece->flags & EARLY_SYN && ack != piece->seq) {
        piece->seq += early_controls(tcb->stack, EARLY_SYN);
        piece->flags &= (uint8_t)~EARLY_SYN;
    }
    uint32_t covered = min32(ack - piece->seq, piece->length);
    pieces_shorten(&tcb->snd.flight, piece, covered);
    tcb->delivered += covered;
    bool awaits_rel = piece->flags & EARLY_FIN && !tcb->stack->dialect->has_handshake;
    return piece->length == 0 && !awaits_rel &&
           ack - piece->seq >= early_controls(tcb->stack, piece->flags);
}

/* An ACK for a retransmission says that there was loss, so the next segment's own time counts.
 * Any other says that the path is working, and the next gets a fresh start. */
static void take_progress(cn_early_tcp *tcb, uint32_t ack)
{
    struct early_sender *snd = &tcb->snd;
    cn_time newest = CN_NEVER;
    bool was_resent = false;
    for (struct piece *piece;
         (piece = pieces_first(&snd->flight)) && acknowledge(tcb, piece, ack);) {
        was_resent |= piece->resends > 0;
        newest = piece->sent_at;
        piece_free(early_memory(tcb), pieces_pop(&snd->flight));
    }
    if (newest == CN_NEVER && ack == snd->una)
        return;
    if (newest != CN_NEVER && !was_resent)
        take_sample(&tcb->clocks, early_now(tcb) - newest);
    snd->confirmed |= ack != snd->una;
    snd->una = ack;
    snd->up = seq_max(snd->up, ack);
    const struct piece *oldest = pieces_first(&snd->flight);
    tcb->clocks.timed_from = !oldest ? CN_NEVER : was_resent ? oldest->sent_at : early_now(tcb);
    tcb->clocks.give_up_at = CN_NEVER;
    if (oldest)
        retransmit_await_peer(tcb);
    else if (snd->fin_sent)
        early_notify(tcb, CN_EVENT_DELIVERED);
}

void retransmit_take_ack(cn_early_tcp *tcb, const struct early_segment *segment)
{
    struct early_sender *snd = &tcb->snd;
    if (!carries(segment, EARLY_ACK) || !seq_between(snd->una, segment->ack, snd->nxt))
        return;
    bool was_closed = snd->confirmed && seq_le(snd->edge, snd->una),
         advances = segment->ack != snd->una;
    take_progress(tcb, segment->ack);
    if (advances || seq_le(snd->wl, segment->seq)) {
        snd->wl = seq_max(snd->wl, segment->seq);
        snd->edge = segment->ack + segment->window;
    }
    /* A peer that answers is alive, though it has no room, or is not ready to release. */
    if (!tcb->orphan && ((snd->confirmed && segment->window == 0) || snd->una == snd->nxt))
        tcb->clocks.give_up_at = CN_NEVER;
    if (was_closed && seq_gt(snd->edge, snd->una) && snd->flight.length)
        retransmit_oldest(tcb); /* the probe was refused */
}
