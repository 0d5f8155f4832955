#include "early/receiver.h"

#include "early/messages.h"

enum { DEFAULT_WINDOW = 16 << 10, LONGEST_WHOLE_LETTER = 1 << 20 };

static bool ignores_sequencing(const cn_early_tcp *tcb)
{
    return tcb->options.flags & CN_EARLY_IGNORE_SEQUENCING;
}

/* The sequence number of the next byte that the user will read, or would if they were in order. */
static uint32_t reader(const cn_early_tcp *tcb)
{
    const struct piece *first = pieces_first(&tcb->rcv.ready);
    return first && !ignores_sequencing(tcb) ? first->seq : tcb->rcv.nxt - tcb->rcv.ready.length;
}

uint32_t receiver_urgent(const cn_early_tcp *tcb)
{
    return ignores_sequencing(tcb) ? 0 : seq_ahead(reader(tcb), tcb->rcv.up);
}

/* A whole number of the user's buffers. */
static uint32_t capacity(const cn_early_tcp *tcb)
{
    uint32_t size = tcb->rcv.buffers.size;
    return max32(or_default(tcb->options.window, DEFAULT_WINDOW) / size, 1) * size;
}

static uint32_t possible_edge(const cn_early_tcp *tcb)
{
    return reader(tcb) + capacity(tcb);
}

void receiver_synchronize(cn_early_tcp *tcb, const struct early_segment *syn)
{
    struct early_receiver *rcv = &tcb->rcv;
    rcv->synchronized = true;
    rcv->irs = syn->seq;
    rcv->syn_length = syn->length;
    rcv->nxt = rcv->up = syn->seq + early_controls(tcb->stack, EARLY_SYN);
    rcv->buffers.last_beginning = rcv->nxt;
    rcv->edge = possible_edge(tcb);
    tcb->snd.wl = syn->seq;
}

uint16_t receiver_offer_window(cn_early_tcp *tcb)
{
    if (!tcb->rcv.synchronized)
        return (uint16_t)capacity(tcb);
    tcb->rcv.edge = seq_max(tcb->rcv.edge, possible_edge(tcb));
    return (uint16_t)receiver_window(tcb);
}

/* How far the peer may have sent. It put text on its SYN before it knew our window. */
static uint32_t reach(const cn_early_tcp *tcb)
{
    return max32(receiver_window(tcb), early_is_established(tcb) ? 0 : tcb->rcv.syn_length);
}

/* Any overlap with the window will do (1978 4.4.2; RFC 761 3.3 allows it). A closed window lets in
 * what is at its edge, for the sake of its ACK. So is a bare ACK that lies just beyond, as it does
 * behind a probe: refusing those would have two closed windows answer each other for ever. A reset
 * has neither allowance (RFC 761 3.4). */
bool receiver_accepts(const cn_early_tcp *tcb, const struct early_segment *segment)
{
    uint32_t length = early_length(tcb->stack, segment), offset = segment->seq - tcb->rcv.nxt;
    if (receiver_expects(tcb, segment->seq))
        return true;
    if (carries(segment, EARLY_RST))
        return false;
    if (length == 0)
        return offset <= reach(tcb) + tcb->rcv.buffers.size + 1;
    return tcb->rcv.nxt - segment->seq < length;
}

void receiver_signal_urgent(cn_early_tcp *tcb)
{
    if (!early_is_established(tcb) || !receiver_urgent(tcb))
        return;
    early_notify(tcb, CN_EVENT_URGENT);
    message_general(tcb, CODE_URGENT);
}

/* The user hears only when urgent mode begins (1978 4.2.7, RFC 761 3.7). */
void receiver_take_urgent(cn_early_tcp *tcb, const struct early_segment *segment)
{
    if (!carries(segment, EARLY_URG) || tcb->rcv.closed)
        return;
    bool was_urgent = receiver_urgent(tcb);
    tcb->rcv.up = seq_max(tcb->rcv.up, segment->seq + segment->urgent);
    if (!was_urgent)
        receiver_signal_urgent(tcb);
}

/* NULL, after counting why, if there is no room. What is in order comes before all else. */
static struct piece *new_piece(cn_early_tcp *tcb, uint32_t seq, uint32_t capacity)
{
    bool in_order = seq_le(seq, tcb->rcv.nxt);
    bool is_full = !in_order && tcb->rcv.early.count >= MOST_EARLY;
    struct piece *piece =
        is_full ? NULL
                : piece_new(early_memory(tcb), capacity, in_order ? NEED_RECEIVE : NEED_BULK);
    if (piece)
        piece->seq = seq;
    else
        count(&tcb->stack->runtime, is_full ? CN_DROP_TCP_TOO_MANY_HOLES : CN_DROP_NO_MEMORY);
    return piece;
}

static void hold(cn_early_tcp *tcb, const struct early_segment *segment)
{
    struct piece_list *early = &tcb->rcv.early;
    uint32_t seq = segment->seq + early_controls(tcb->stack, segment->flags & EARLY_SYN);
    struct list_node *before = early->pieces.ends.previous;
    while (before != &early->pieces.ends && seq_gt(piece_of(before)->seq, seq))
        before = before->previous;
    if (before != &early->pieces.ends && piece_of(before)->seq == seq &&
        piece_of(before)->length >= segment->length + carries(segment, EARLY_FIN)) {
        count(&tcb->stack->runtime, CN_DROP_TCP_SEQUENCE);
        return;
    }
    struct piece *piece = new_piece(tcb, seq, segment->length);
    if (!piece)
        return;
    piece->flags = segment->flags & (EARLY_BOL | EARLY_EOL | EARLY_FIN);
    pieces_insert(early, before, piece);
    pieces_extend(early, piece, segment->text, segment->length);
}

static void make_ready(cn_early_tcp *tcb, struct piece *piece)
{
    tcb->received += piece->length;
    pieces_append(&tcb->rcv.ready, piece);
    early_notify(tcb, CN_EVENT_READABLE);
}

/* Gives the user that part of the segment, and leaves a piece with no bytes to keep its place. */
static bool deliver_stretch(cn_early_tcp *tcb, const struct early_segment *segment, uint32_t seq,
                            uint32_t end, struct list_node *before)
{
    struct piece *text = new_piece(tcb, seq, end - seq);
    struct piece *place = text ? new_piece(tcb, seq, 0) : NULL;
    if (!place) {
        if (text)
            piece_free(early_memory(tcb), text);
        return false;
    }
    text->length = place->length = end - seq;
    text->flags = end == segment->seq + segment->length ? segment->flags & EARLY_EOL : 0;
    memcpy(text->bytes, segment->text + (seq - segment->seq), text->length);
    make_ready(tcb, text);
    pieces_insert(&tcb->rcv.early, before, place);
    return true;
}

/* 1974, "Process Level Communication". Only a REL waits for what is missing. */
static void deliver_unsequenced(cn_early_tcp *tcb, const struct early_segment *segment)
{
    struct list_node *ends = &tcb->rcv.early.pieces.ends, *before = ends;
    uint32_t seq = seq_max(segment->seq, tcb->rcv.nxt), end = segment->seq + segment->length;
    while (seq_lt(seq, end)) {
        const struct piece *next = before->next == ends ? NULL : piece_of(before->next);
        if (next && seq_le(next->seq, seq)) {
            seq = seq_max(seq, next->seq + next->length);
            before = before->next;
        } else if (!deliver_stretch(tcb, segment, seq, next ? seq_min(next->seq, end) : end,
                                    before)) {
            return;
        }
    }
    if (carries(segment, EARLY_FIN))
        hold(tcb, &(struct early_segment){.seq = end, .flags = EARLY_FIN});
}

static void lose_letter(cn_early_tcp *tcb)
{
    pieces_clear(&tcb->rcv.partial, early_memory(tcb));
    tcb->rcv.seeks_letter = true;
}

/* 1978 4.2.8. */
static void deliver_if_whole(cn_early_tcp *tcb, struct piece *piece)
{
    struct early_receiver *rcv = &tcb->rcv;
    bool ends_letter = piece->flags & (EARLY_EOL | EARLY_FIN);
    rcv->seeks_letter &= !(piece->flags & EARLY_BOL);
    pieces_append(&rcv->partial, piece);
    if (rcv->seeks_letter || rcv->partial.length > LONGEST_WHOLE_LETTER)
        lose_letter(tcb);
    while (ends_letter && (piece = pieces_pop(&rcv->partial))) {
        if (piece->length)
            make_ready(tcb, piece);
        else
            piece_free(early_memory(tcb), piece);
    }
}

/* Takes the first of the early pieces, which reaches the left window edge. */
static void advance(cn_early_tcp *tcb, struct piece *piece)
{
    struct early_receiver *rcv = &tcb->rcv;
    uint32_t end = piece->seq + piece->length;
    bool fin = piece->flags & EARLY_FIN && seq_ge(end, rcv->nxt);
    bool ends_letter = piece->flags & EARLY_EOL;
    pieces_shorten(&rcv->early, piece, min32(rcv->nxt - piece->seq, piece->length));
    (void)pieces_pop(&rcv->early);
    if (piece->length || fin)
        rcv->nxt = buffers_advance(&rcv->buffers, end + early_controls(tcb->stack, piece->flags),
                                   ends_letter);
    rcv->closed = fin;
    if (tcb->options.flags & CN_EARLY_WHOLE_LETTERS_ONLY && (piece->length || fin))
        deliver_if_whole(tcb, piece);
    else if (piece->length && !ignores_sequencing(tcb))
        make_ready(tcb, piece);
    else
        piece_free(early_memory(tcb), piece);
}

/* A FIN ends the letter too (RFC 761 3.7). */
static void note_fin(cn_early_tcp *tcb)
{
    struct piece *last = pieces_last(&tcb->rcv.ready);
    if (last && !ignores_sequencing(tcb))
        last->flags |= EARLY_EOL;
    pieces_clear(&tcb->rcv.early, early_memory(tcb));
    early_notify(tcb, CN_EVENT_READABLE);
    message_general(tcb, CODE_CLOSING);
}

bool receiver_take_text(cn_early_tcp *tcb, const struct early_segment *segment)
{
    struct early_receiver *rcv = &tcb->rcv;
    if (segment->length || carries(segment, EARLY_FIN)) {
        rcv->ack_due = true;
        if (rcv->closed || (segment->length && receiver_window(tcb) == 0))
            count(&tcb->stack->runtime,
                  rcv->closed ? CN_DROP_TCP_AFTER_CLOSE : CN_DROP_TCP_SEQUENCE);
        else if (ignores_sequencing(tcb))
            deliver_unsequenced(tcb, segment);
        else
            hold(tcb, segment);
    }
    for (struct piece *next;
         early_is_established(tcb) && !rcv->closed && (next = pieces_first(&rcv->early));) {
        if (seq_gt(next->seq, rcv->nxt)) {
            if (!(tcb->options.flags & CN_EARLY_WHOLE_LETTERS_ONLY))
                break;
            lose_letter(tcb);
            rcv->nxt = next->seq;
        }
        advance(tcb, next);
        rcv->ack_due = true;
        if (rcv->closed) {
            note_fin(tcb);
            return true;
        }
    }
    return false;
}

static bool can_fill_buffer(const cn_early_tcp *tcb)
{
    if (tcb->rcv.ready.length >= tcb->rcv.buffers.size || early_has_ended(tcb))
        return true;
    LIST_EACH (node, &tcb->rcv.ready.pieces)
        if (piece_of(node)->flags & EARLY_EOL)
            return true;
    return false;
}

/* Unless buffers must be filled, a read stops where the urgent data does. */
static uint32_t readable_length(const cn_early_tcp *tcb, uint32_t size)
{
    uint32_t urgent = receiver_urgent(tcb);
    return urgent && !tcb->options.buffer_size ? min32(size, urgent) : size;
}

uint32_t receiver_read(cn_early_tcp *tcb, uint8_t *buffer, uint32_t size, bool *ends_letter)
{
    struct early_receiver *rcv = &tcb->rcv;
    uint32_t length = 0;
    *ends_letter = false;
    if (!can_fill_buffer(tcb))
        return 0;
    size = readable_length(tcb, size);
    struct piece *piece = pieces_first(&rcv->ready);
    for (uint32_t start = piece ? piece->seq : 0;
         piece && piece->seq == start + length && length < size && !*ends_letter;
         piece = pieces_first(&rcv->ready)) {
        uint32_t part = min32(size - length, piece->length);
        memcpy(buffer + length, piece_text(piece), part);
        length += part;
        pieces_shorten(&rcv->ready, piece, part);
        if (piece->length == 0) {
            *ends_letter = piece->flags & EARLY_EOL;
            piece_free(early_memory(tcb), pieces_pop(&rcv->ready));
        }
    }
    rcv->up = seq_max(rcv->up, reader(tcb));
    if (!early_has_ended(tcb) && !rcv->closed &&
        seq_ahead(rcv->edge, possible_edge(tcb)) >= divide_up(capacity(tcb), 4)) {
        rcv->ack_due = true;
        early_tcb_wake(tcb);
    }
    return length;
}
