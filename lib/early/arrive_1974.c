/* Cerf and Kahn: "Retransmission and Duplicate Detection", and "Connection-Free Protocols with
 * Associations". There is no handshake. Each direction begins at 0 with a segment marked SYN, and
 * ends with one marked REL; neither mark takes a sequence number. */
#include "early/emit.h"
#include "early/gateway.h"
#include "early/receiver.h"
#include "early/retransmit.h"

enum { MOST_ANSWERS = 16 };

/* A SYN is turned down by an acknowledgment of no bytes that carries REL. Anything else for a port
 * that does not exist is discarded in silence. */
static void arrive_at_unknown_port(cn_early *stack, const struct early_segment *segment)
{
    count(&stack->runtime, CN_DROP_TCP_NO_CONNECTION);
    if (carries(segment, EARLY_SYN))
        early_emit_reply(stack, segment, 0, segment->seq, EARLY_FIN);
}

/* Were it the end of an empty stream, it would also be the beginning, and have SYN. A longer stream
 * can end at 0 too, but not with a closed window at a peer that has had no text from us. */
static bool is_refusal(const cn_early_tcp *tcb, const struct early_segment *segment)
{
    bool has_no_association = !tcb->snd.confirmed && segment->ack == 0 && segment->window == 0;
    return carries(segment, EARLY_FIN) && !carries(segment, EARLY_SYN) && segment->length == 0 &&
           segment->seq == 0 && (tcb->received == 0 || has_no_association);
}

/* The count ends an exchange with a peer that lingers too. */
static void arrive_after_release(cn_early_tcp *tcb, const struct early_segment *segment)
{
    count(&tcb->stack->runtime, CN_DROP_TCP_AFTER_CLOSE);
    if ((segment->length || carries(segment, EARLY_FIN)) && tcb->answers < MOST_ANSWERS) {
        tcb->answers++;
        early_emit_bare(tcb, EARLY_FIN | (tcb->snd.confirmed ? 0 : EARLY_SYN));
    }
}

/* Takes each 16-bit number for the one that is nearest to its window. */
static void widen(const cn_early_tcp *tcb, struct early_segment *segment)
{
    uint16_t ahead = (uint16_t)(segment->seq - tcb->rcv.nxt);
    segment->seq = tcb->rcv.nxt + ahead - (ahead > WIDEST_WINDOW_1974 ? UINT16_MAX + 1U : 0U);
    segment->ack = tcb->snd.una + (uint16_t)(segment->ack - tcb->snd.una);
    segment->window = (uint16_t)min32(segment->window, WIDEST_WINDOW_1974);
}

/* A REL that answers ours needs no answer, though text does. */
static void take_release(cn_early_tcp *tcb, bool owes_ack)
{
    tcb->rcv.ack_due = owes_ack || !tcb->snd.fin_sent;
    tcb->snd.closed |= !(tcb->options.flags & CN_EARLY_HALF_CLOSE);
    tcb->state = CN_EARLY_CLOSE_WAIT;
    early_tcb_follow_close(tcb);
}

/* The receiver's three rules. What is ahead of the left edge is kept, and everything that is not a
 * mere acknowledgment is answered with that edge. */
static void take_text(cn_early_tcp *tcb, const struct early_segment *segment)
{
    bool is_bare = segment->length == 0 && !carries(segment, EARLY_SYN | EARLY_FIN);
    bool owes_ack = tcb->rcv.ack_due || segment->length;
    tcb->rcv.ack_due |= !is_bare;
    if (is_bare)
        return;
    if (!receiver_accepts(tcb, segment))
        count(&tcb->stack->runtime, CN_DROP_TCP_SEQUENCE);
    else if (receiver_take_text(tcb, segment))
        take_release(tcb, owes_ack);
}

static void arrive_1974(cn_early *stack, cn_early_tcp *tcb, struct early_segment *segment)
{
    if (!tcb || (tcb->state == CN_EARLY_LISTEN && !carries(segment, EARLY_SYN))) {
        arrive_at_unknown_port(stack, segment);
    } else if (tcb->state == CN_EARLY_TIME_WAIT) {
        arrive_after_release(tcb, segment);
    } else if (is_refusal(tcb, segment)) {
        early_tcb_end(tcb, CN_EARLY_CLOSED,
                      tcb->state == CN_EARLY_SYN_SENT ? CN_ERR_REFUSED : CN_ERR_RESET);
    } else {
        if (tcb->state == CN_EARLY_LISTEN)
            early_tcb_bind(tcb, &(struct early_ends){segment->destination, segment->source},
                           CN_EARLY_SYN_RECEIVED);
        if (!early_is_established(tcb))
            early_tcb_establish(tcb);
        if (!tcb->rcv.synchronized && carries(segment, EARLY_SYN))
            receiver_synchronize(tcb, segment);
        widen(tcb, segment);
        retransmit_take_ack(tcb, segment);
        if (tcb->rcv.synchronized)
            take_text(tcb, segment);
    }
}

/* Both ends have released, and all our text is acknowledged. Our own REL may yet be lost. */
static void end_if_released(cn_early_tcp *tcb)
{
    if (!tcb->rcv.closed || !tcb->snd.fin_sent || tcb->snd.una != tcb->snd.nxt || tcb->rcv.ack_due)
        return;
    early_notify(tcb, CN_EVENT_DELIVERED);
    early_tcb_end(tcb, tcb->options.flags & CN_EARLY_LINGER ? CN_EARLY_TIME_WAIT : CN_EARLY_CLOSED,
                  CN_OK);
}

const struct dialect dialect_1974 = {
    .year = CN_EARLY_1974,
    .format = &format_1974,
    .tcp_flags = CN_EARLY_HALF_CLOSE | CN_EARLY_LINGER | CN_EARLY_IGNORE_SEQUENCING,
    .admit = gateway_admit,
    .arrive = arrive_1974,
    .after_sending = end_if_released,
};
