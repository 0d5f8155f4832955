#include "early/sender.h"

#include "early/emit.h"
#include "early/retransmit.h"

enum { MOST_UNSENT = 64 << 10, MOST_UNSENT_PIECES = 1024 };

/* A window holds thousands of short letters. Those that the peer could not keep behind a lost one
 * would each have to time out, and so would the ones sent meanwhile. */
enum { MOST_IN_FLIGHT = MOST_EARLY / 2 };

bool sender_has_room(const cn_early_tcp *tcb)
{
    return tcb->snd.unsent.length <= MOST_UNSENT / 2 &&
           tcb->snd.unsent.count <= MOST_UNSENT_PIECES / 2;
}

static bool is_open(const struct piece *piece)
{
    return piece && !(piece->flags & EARLY_EOL) && piece->offset + piece->length < piece->capacity;
}

static struct piece *add_piece(cn_early_tcp *tcb, uint32_t capacity)
{
    struct early_sender *snd = &tcb->snd;
    if (snd->unsent.length >= MOST_UNSENT || snd->unsent.count >= MOST_UNSENT_PIECES)
        return NULL;
    struct piece *piece =
        piece_new(early_memory(tcb), capacity, snd->unsent.count ? NEED_BULK : NEED_SEND);
    if (!piece)
        return NULL;
    piece->flags = snd->in_letter ? 0 : EARLY_BOL;
    snd->in_letter = true;
    pieces_append(&snd->unsent, piece);
    return piece;
}

uint32_t sender_queue(cn_early_tcp *tcb, const uint8_t *data, size_t length, bool ends_letter)
{
    struct piece *piece = pieces_last(&tcb->snd.unsent);
    uint32_t taken = 0, max_text = early_max_text(tcb);
    while (taken < length) {
        uint32_t left = (uint32_t)min_size(length - taken, max_text);
        if (!is_open(piece) && !(piece = add_piece(tcb, ends_letter ? left : max_text)))
            return taken;
        uint32_t part = min32(left, piece->capacity - piece->offset - piece->length);
        pieces_extend(&tcb->snd.unsent, piece, data + taken, part);
        taken += part;
    }
    if (ends_letter && piece) {
        piece->flags |= EARLY_EOL;
        tcb->snd.in_letter = false;
    }
    return taken;
}

void sender_mark_urgent(cn_early_tcp *tcb)
{
    struct early_sender *snd = &tcb->snd;
    snd->unsent_urgent = snd->unsent.length;
    if (!snd->unsent_urgent)
        snd->up = snd->nxt;
    snd->urgent_due = true;
}

static void number(cn_early_tcp *tcb, const struct piece *piece)
{
    tcb->snd.nxt =
        buffers_advance(&tcb->snd.buffers, early_piece_end(tcb, piece), piece->flags & EARLY_EOL);
}

/* A letter that went with our SYN was numbered before this was known. */
void sender_take_buffer_size(cn_early_tcp *tcb, const struct early_segment *syn)
{
    struct early_sender *snd = &tcb->snd;
    snd->buffers = (struct buffers){or_default(syn->buffer_size, 1), snd->iss + 1};
    if (snd->flight.count)
        number(tcb, pieces_first(&snd->flight));
}

/* The first segment must be acknowledged before another may follow. */
static bool may_send_text(const cn_early_tcp *tcb)
{
    return tcb->snd.confirmed || !tcb->stack->dialect->has_handshake ||
           (tcb->options.flags & CN_EARLY_DATA_ON_SYN && !tcb->passive);
}

/* The last part of an unfinished letter waits for more. */
static struct piece *next_text(const cn_early_tcp *tcb)
{
    const struct early_sender *snd = &tcb->snd;
    struct piece *piece = pieces_first(&snd->unsent);
    bool waits = snd->unsent.count == 1 && is_open(piece) && !snd->closed && !snd->unsent_urgent;
    return may_send_text(tcb) && !waits ? piece : NULL;
}

/* A piece is cut to the window only when no ACK is on its way to widen that. Into a closed window
 * goes one byte, whose retransmissions are the probes (1978 4.5.3, RFC 761 3.7). */
static uint32_t sendable_length(const cn_early_tcp *tcb, const struct piece *piece)
{
    uint32_t room = early_room(tcb, tcb->snd.nxt);
    uint32_t length = min32(piece->length, early_longest_part(tcb));
    if (length <= room)
        return length;
    return tcb->snd.flight.count ? 0 : max32(room, 1);
}

/* Moves the first `length` unsent bytes into flight. NULL if memory is short. */
static struct piece *launch(cn_early_tcp *tcb, struct piece *from, uint32_t length)
{
    struct early_sender *snd = &tcb->snd;
    bool is_whole = from && length == from->length;
    struct piece *piece =
        is_whole ? pieces_pop(&snd->unsent) : piece_new(early_memory(tcb), length, NEED_RECEIVE);
    if (!piece)
        return NULL;
    pieces_append(&snd->flight, piece);
    if (from && !is_whole) {
        piece->flags = from->flags & EARLY_BOL;
        pieces_extend(&snd->flight, piece, piece_text(from), length);
        pieces_shorten(&snd->unsent, from, length);
    }
    return piece;
}

static void add_controls(cn_early_tcp *tcb, struct piece *piece)
{
    struct early_sender *snd = &tcb->snd;
    piece->seq = snd->nxt;
    if (!snd->confirmed)
        piece->flags |= EARLY_SYN;
    snd->syn_due = false;
    if (snd->closed && snd->unsent.count == 0 && may_send_text(tcb)) {
        uint32_t with_fin = piece->length + early_controls(tcb->stack, piece->flags | EARLY_FIN);
        snd->fin_sent = piece->length == 0 || with_fin <= early_room(tcb, piece->seq);
        piece->flags = (uint8_t)(piece->flags | (snd->fin_sent ? EARLY_FIN : 0) |
                                 (piece->length ? EARLY_EOL : 0));
    }
    if (snd->unsent_urgent) {
        uint32_t urgent = min32(snd->unsent_urgent, piece->length);
        snd->unsent_urgent -= urgent;
        if (urgent)
            snd->up = piece->seq + early_controls(tcb->stack, piece->flags & EARLY_SYN) + urgent;
    }
}

static bool is_fin_due(const cn_early_tcp *tcb)
{
    const struct early_sender *snd = &tcb->snd;
    return snd->closed && !snd->fin_sent && snd->unsent.count == 0 && may_send_text(tcb) &&
           (snd->flight.count == 0 || early_room(tcb, snd->nxt));
}

enum cn_error sender_send_next(cn_early_tcp *tcb)
{
    struct early_sender *snd = &tcb->snd;
    if (snd->flight.count >= (snd->confirmed ? MOST_IN_FLIGHT : 1) || retransmit_holds_back(tcb))
        return CN_ERR_AGAIN;
    struct piece *text = next_text(tcb);
    uint32_t length = text ? sendable_length(tcb, text) : 0;
    if (length == 0 && !snd->syn_due && !is_fin_due(tcb))
        return CN_ERR_AGAIN;
    struct piece *piece = launch(tcb, text, length);
    if (!piece)
        return CN_ERR_NO_MEMORY;
    add_controls(tcb, piece);
    number(tcb, piece);
    retransmit_send_new(tcb, piece);
    early_tcb_follow_close(tcb);
    return CN_OK;
}
