#include "early/emit.h"

#include "early/network.h"
#include "early/receiver.h"

enum { LONGEST_TEXT = 8192, SAFE_DATAGRAM = 576 /* RFC 760 3.1 */ };

/* What has not been sent has no sequence numbers yet, so they are worked out ahead. */
static uint32_t urgent_pointer(const cn_early_tcp *tcb)
{
    const struct early_sender *snd = &tcb->snd;
    struct buffers buffers = snd->buffers;
    uint32_t seq = snd->nxt, left = snd->unsent_urgent;
    if (left == 0)
        return snd->up;
    LIST_EACH (node, &snd->unsent.pieces) {
        const struct piece *piece = piece_of(node);
        if (left <= piece->length)
            break;
        left -= piece->length;
        seq = buffers_advance(&buffers, seq + piece->length, piece->flags & EARLY_EOL);
    }
    return seq + left;
}

static void mark_urgent(cn_early_tcp *tcb, struct early_segment *segment)
{
    /* Until the peer's buffer size is known, only what is on the SYN has its number. */
    bool is_numbered = tcb->snd.confirmed || !tcb->snd.unsent_urgent;
    uint32_t pointer = is_numbered ? urgent_pointer(tcb) : tcb->snd.up;
    bool is_pending = seq_gt(pointer, segment->seq);
    if (carries(segment, EARLY_RST) || !(is_pending || (tcb->snd.urgent_due && tcb->snd.confirmed)))
        return;
    segment->flags |= EARLY_URG;
    segment->urgent = (uint16_t)min32(seq_ahead(segment->seq, pointer), UINT16_MAX);
    tcb->snd.urgent_due &= !is_numbered;
}

void early_emit(cn_early_tcp *tcb, struct early_segment segment)
{
    segment.source = tcb->ends.local;
    segment.destination = tcb->ends.remote;
    segment.marking = tcb->marking;
    segment.window = receiver_offer_window(tcb);
    if (tcb->rcv.synchronized) {
        segment.flags |= EARLY_ACK;
        segment.ack = tcb->rcv.nxt;
    }
    if (carries(&segment, EARLY_SYN))
        segment.buffer_size = tcb->options.buffer_size;
    mark_urgent(tcb, &segment);
    tcb->rcv.ack_due = false;
    early_transmit(tcb->stack, &segment);
}

void early_emit_bare(cn_early_tcp *tcb, unsigned flags)
{
    early_emit(tcb, (struct early_segment){.seq = tcb->snd.nxt, .flags = (uint8_t)flags});
}

/* The documents say SND.NXT, but behind a probe that is outside the window, and would be ignored.
 */
void early_emit_reset(cn_early_tcp *tcb)
{
    const struct early_sender *snd = &tcb->snd;
    uint32_t seq = snd->confirmed ? seq_min(snd->nxt, snd->edge) : snd->nxt;
    early_emit(tcb, (struct early_segment){.seq = seq, .flags = EARLY_RST});
}

void early_emit_reply(cn_early *stack, const struct early_segment *to, uint32_t seq, uint32_t ack,
                      unsigned flags)
{
    early_transmit(stack, &(struct early_segment){.source = to->destination,
                                                  .destination = to->source,
                                                  .seq = seq,
                                                  .ack = ack,
                                                  .flags = (uint8_t)flags,
                                                  .marking = to->marking});
}

uint32_t early_max_text(const cn_early_tcp *tcb)
{
    const cn_early *stack = tcb->stack;
    const cn_early_net *net = early_net_towards(stack, &tcb->ends.remote.address);
    struct early_segment longest = {.source = tcb->ends.local,
                                    .destination = tcb->ends.remote,
                                    .flags = EARLY_URG,
                                    .buffer_size = tcb->options.buffer_size,
                                    .marking = tcb->marking};
    uint32_t mtu = net ? net->mtu : 0;
    if (stack->dialect->year == CN_EARLY_1980 && !tcb->options.max_segment)
        mtu = min32(mtu, SAFE_DATAGRAM);
    return min32(excess(mtu, stack->dialect->format->overhead(&longest)),
                 min32(or_default(tcb->options.max_segment, LONGEST_TEXT), LONGEST_TEXT));
}

uint32_t early_longest_part(const cn_early_tcp *tcb)
{
    return max32(early_max_text(tcb), 1);
}
