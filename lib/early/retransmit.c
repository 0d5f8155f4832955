#include "early/retransmit.h"

#include "early/emit.h"
#include "early/timeouts.h"

enum { MOST_LONE_COPIES = 2, MOST_UNSAMPLED = 32, UNLIMITED = 1 << 30 };

static void go_back_to(cn_early_tcp *tcb, uint32_t seq, uint32_t credit)
{
    tcb->snd.is_going_back = true;
    tcb->snd.credit = credit;
    tcb->snd.again = seq;
}

/* As much of the piece from `seq` on as the window and the network have room for, but at least one
 * number (1978 4.5.2, RFC 761 3.7). EOL stays with a FIN, since both count for what it skips. */
static struct early_segment part_of(const cn_early_tcp *tcb, struct piece *piece, uint32_t seq)
{
    uint32_t syn = early_controls(tcb->stack, piece->flags & EARLY_SYN);
    uint32_t room = max32(early_room(tcb, seq), 1);
    struct early_segment part = {
        .seq = seq, .flags = piece->flags, .text = piece_text(piece), .length = piece->length};
    if (seq != piece->seq) {
        part.flags &= (uint8_t) ~(EARLY_SYN | EARLY_BOL);
        part.text += seq - piece->seq - syn;
        part.length -= seq - piece->seq - syn;
    }
    if (early_piece_end(tcb, piece) - seq > room || part.length > early_longest_part(tcb)) {
        part.flags &= (uint8_t) ~(EARLY_EOL | EARLY_FIN);
        part.length = min32(part.length, min32(room - syn, early_longest_part(tcb)));
    }
    return part;
}

/* Whatever lies beyond a cut, or in a closed window, will not have been kept: it goes again as soon
 * as there is room. Returns how much text was sent. */
static uint32_t send_part(cn_early_tcp *tcb, struct piece *piece, uint32_t seq)
{
    struct early_sender *snd = &tcb->snd;
    struct early_segment part = part_of(tcb, piece, seq);
    uint32_t end = seq + part.length + early_controls(tcb->stack, part.flags);
    if (end - seq > early_room(tcb, seq))
        go_back_to(tcb, seq, UNLIMITED);
    else if (end != early_piece_end(tcb, piece))
        go_back_to(tcb, end, UNLIMITED);
    else if (piece == pieces_last(&snd->flight))
        snd->is_going_back = false;
    else if (seq == snd->again)
        snd->again = piece_of(piece->node.next)->seq;
    early_emit(tcb, part);
    piece->sent_at = early_now(tcb);
    if (piece == pieces_first(&snd->flight))
        tcb->clocks.resend_at = piece->sent_at + timeout_of_segment(tcb);
    timeout_await_peer(tcb);
    return part.length;
}

void retransmit_send_new(cn_early_tcp *tcb, struct piece *piece)
{
    (void)send_part(tcb, piece, piece->seq);
}

static void resend(cn_early_tcp *tcb, struct piece *piece, uint32_t seq)
{
    piece->was_resent = true;
    count(&tcb->stack->runtime, CN_COUNT_TCP_RETRANSMITS);
    tcb->retransmitted += send_part(tcb, piece, seq);
}

/* As with new text, a piece is cut to the window only when no ACK is on its way to widen that. */
static bool resend_next(cn_early_tcp *tcb)
{
    struct early_sender *snd = &tcb->snd;
    struct piece *piece = pieces_last(&snd->flight);
    while (seq_gt(piece->seq, snd->again))
        piece = piece_of(piece->node.previous);
    bool is_oldest = snd->again == pieces_first(&snd->flight)->seq;
    uint32_t room = early_room(tcb, snd->again);
    if (is_oldest ? room == 0 : room < early_piece_end(tcb, piece) - snd->again || !snd->credit)
        return false;
    if (is_oldest)
        tcb->clocks.tries = 0;
    snd->credit = excess(snd->credit, 1);
    resend(tcb, piece, snd->again);
    return true;
}

bool retransmit_if_due(cn_early_tcp *tcb)
{
    if (early_now(tcb) < tcb->clocks.resend_at)
        return tcb->snd.is_going_back && resend_next(tcb);
    struct piece *oldest = pieces_first(&tcb->snd.flight);
    count(&tcb->stack->runtime, CN_COUNT_TCP_TIMEOUTS);
    tcb->clocks.tries++;
    tcb->clocks.unsampled++;
    resend(tcb, oldest, oldest->seq);
    return true;
}

/* While every ACK covers a copy, nothing can be timed. A flight that begins afresh can be. */
bool retransmit_holds_back(const cn_early_tcp *tcb)
{
    return tcb->snd.is_going_back || tcb->clocks.unsampled >= MOST_UNSAMPLED;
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

/* What an ACK has done to the flight. */
struct progress {
    cn_time oldest_sent_at, newest_sent_at; /* of what it covers */
    uint32_t pieces, copies;
    bool is_first_of_text;
};

static struct progress remove_acknowledged(cn_early_tcp *tcb, uint32_t ack)
{
    struct piece_list *flight = &tcb->snd.flight;
    struct piece *piece = pieces_first(flight);
    struct progress progress = {.oldest_sent_at = piece ? piece->sent_at : CN_NEVER,
                                .is_first_of_text = tcb->delivered == 0};
    for (; piece && acknowledge(tcb, piece, ack); piece = pieces_first(flight)) {
        progress.pieces++;
        progress.copies += piece->was_resent;
        progress.newest_sent_at = piece->sent_at;
        piece_free(early_memory(tcb), pieces_pop(flight));
    }
    return progress;
}

/* When copies keep bringing only themselves, the receiver has kept nothing. */
static void count_lone_copy(cn_early_tcp *tcb, bool is_lone)
{
    tcb->clocks.lone_copies = is_lone ? tcb->clocks.lone_copies + 1 : 0;
    if (tcb->clocks.lone_copies >= MOST_LONE_COPIES)
        go_back_to(tcb, pieces_first(&tcb->snd.flight)->seq, 0);
}

/* The oldest segment timed out, and is now acknowledged. If the ACK came a round trip after the
 * copy, the original was lost, and so is whatever else is older than the copy. If not, the path may
 * only be slow, and the rest gets as long again and more; the same goes for the first text, whose
 * round trip a SYN does not foretell. If the rest times out even so, it was lost, and the round
 * trip has changed: copies cannot measure that, and each hole would wait longer than the last.
 * Returns whether the next oldest is a hole of its own. */
static bool learn_from_timeout(cn_early_tcp *tcb, const struct progress *progress)
{
    struct early_clocks *clocks = &tcb->clocks;
    const struct piece *next = pieces_first(&tcb->snd.flight);
    cn_time now = early_now(tcb), delay = now - progress->oldest_sent_at;
    bool is_too_soon = delay < clocks->min_rtt / 2;
    bool is_on_time = !is_too_soon && delay <= timeout_measured(tcb) && !progress->is_first_of_text;
    bool waited_in_vain = clocks->was_given_longer, was_lost = is_on_time || waited_in_vain;
    bool is_overtaken = next && next->sent_at < progress->oldest_sent_at;
    count_lone_copy(tcb, is_overtaken && progress->pieces <= 1 && (was_lost || !is_too_soon));
    cn_time waited = waited_in_vain ? delay : now - min64(clocks->waiting_since, now);
    if (!is_on_time) /* each copy may hold a slow line for as long as the original did */
        timeout_be_patient(tcb, waited * clocks->tries + waited * 3 / 2);
    else if (!is_overtaken)
        timeout_lengthen(tcb);
    clocks->was_given_longer = is_overtaken && (waited_in_vain || !is_on_time);
    return was_lost && is_overtaken && !tcb->snd.is_going_back;
}

static void restart_clocks(cn_early_tcp *tcb, const struct progress *progress)
{
    struct early_clocks *clocks = &tcb->clocks;
    const struct piece *oldest = pieces_first(&tcb->snd.flight);
    bool is_hole = false;
    if (clocks->tries && early_room(tcb, tcb->snd.una)) { /* and so was no probe */
        is_hole = learn_from_timeout(tcb, progress);
    } else {
        clocks->lone_copies = 0;
        clocks->was_given_longer = false;
    }
    if (progress->pieces && !progress->copies)
        timeout_take_sample(tcb, early_now(tcb) - progress->newest_sent_at);
    clocks->tries = 0;
    if (oldest) {
        clocks->waiting_since = early_now(tcb);
        clocks->resend_at = is_hole ? oldest->sent_at + timeout_measured(tcb)
                                    : early_now(tcb) + timeout_of_segment(tcb);
    } else {
        clocks->waiting_since = clocks->resend_at = CN_NEVER;
        clocks->unsampled = 0;
    }
}

static void take_progress(cn_early_tcp *tcb, uint32_t ack)
{
    struct early_sender *snd = &tcb->snd;
    struct progress progress = remove_acknowledged(tcb, ack);
    if (progress.pieces == 0 && ack == snd->una)
        return;
    restart_clocks(tcb, &progress);
    snd->confirmed |= ack != snd->una;
    snd->una = ack;
    snd->up = seq_max(snd->up, ack);
    snd->credit += 2 * progress.copies; /* all at once would overflow the same queue again */
    const struct piece *oldest = pieces_first(&snd->flight);
    if (oldest)
        snd->again = seq_max(snd->again, oldest->seq);
    else
        snd->is_going_back = false;
    if (!oldest && snd->fin_sent)
        early_notify(tcb, CN_EVENT_DELIVERED);
}

/* Text on a SYN left before the window was known. If it reaches the edge it goes again at once,
 * since a bare ACK behind it would be unacceptable. */
void retransmit_take_window(cn_early_tcp *tcb, uint16_t window)
{
    struct early_sender *snd = &tcb->snd;
    snd->edge = snd->una + window;
    if (!snd->knows_window && snd->flight.length && seq_ge(snd->nxt, snd->edge))
        go_back_to(tcb, pieces_first(&snd->flight)->seq, UNLIMITED);
    snd->knows_window = true;
}

void retransmit_take_ack(cn_early_tcp *tcb, const struct early_segment *segment)
{
    struct early_sender *snd = &tcb->snd;
    if (!carries(segment, EARLY_ACK) || !seq_between(snd->una, segment->ack, snd->nxt))
        return;
    bool advances = segment->ack != snd->una;
    take_progress(tcb, segment->ack);
    if (advances || !tcb->rcv.synchronized || seq_le(snd->wl, segment->seq)) {
        snd->wl = seq_max(snd->wl, segment->seq);
        retransmit_take_window(tcb, segment->window);
    }
    /* A peer that answers is alive, though it has no room, or is not ready to release. */
    if (!tcb->orphan && (segment->window == 0 || snd->una == snd->nxt))
        tcb->clocks.waiting_since = CN_NEVER;
}
