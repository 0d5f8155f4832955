/* TCP version 3, 4.2.9: "Incoming Packets", state by state. */
#include "early/emit.h"
#include "early/gateway.h"
#include "early/handshake.h"
#include "early/receiver.h"
#include "early/retransmit.h"

/* 4.2.3: a reset always acknowledges the offending packet, which is how it is validated. */
static bool reject_with_reset(cn_early *stack, const struct early_segment *packet,
                              enum cn_counter reason)
{
    if (!carries(packet, EARLY_RST))
        early_emit_reply(stack, packet, carries(packet, EARLY_ACK) ? packet->ack : 0,
                         packet->seq + early_length(stack, packet), EARLY_RST | EARLY_ACK);
    return drop(&stack->runtime, reason);
}

static void arrive_in_open(cn_early_tcp *tcb, const struct early_segment *packet)
{
    if (carries(packet, EARLY_ACK))
        (void)reject_with_reset(tcb->stack, packet, CN_DROP_TCP_ACK);
    else if (carries(packet, EARLY_SYN) && !carries(packet, EARLY_RST))
        early_answer_syn(tcb, packet);
    else
        (void)early_reject(tcb, CN_DROP_TCP_FLAGS);
}

/* The functions for each state say whether the packet's urgent pointer, text and FIN count. */
static bool arrive_in_syn_sent(cn_early_tcp *tcb, const struct early_segment *packet)
{
    if (carries(packet, EARLY_ACK) && !early_acknowledges_new(tcb, packet))
        return reject_with_reset(tcb->stack, packet, CN_DROP_TCP_ACK);
    if (carries(packet, EARLY_RST) && carries(packet, EARLY_ACK)) {
        early_tcb_end(tcb, CN_EARLY_CLOSED, CN_ERR_REFUSED);
        return false;
    }
    if (!carries(packet, EARLY_SYN) || carries(packet, EARLY_RST))
        return early_reject(tcb, CN_DROP_TCP_FLAGS);
    early_take_syn(tcb, packet);
    return true;
}

/* A retransmitted SYN has the latest ACK (4.4.5), so in a simultaneous open it must be let in:
 * the sequence check alone would answer it with a reset. */
static bool arrive_in_syn_received(cn_early_tcp *tcb, const struct early_segment *packet)
{
    bool is_repeated_syn = carries(packet, EARLY_SYN) && packet->seq == tcb->rcv.irs;
    if (!carries(packet, EARLY_ACK))
        return early_reject(tcb, CN_DROP_TCP_FLAGS);
    if (!is_repeated_syn && (carries(packet, EARLY_SYN) || !receiver_accepts(tcb, packet)))
        return reject_with_reset(tcb->stack, packet, CN_DROP_TCP_SEQUENCE);
    if (!early_acknowledges_new(tcb, packet))
        return reject_with_reset(tcb->stack, packet, CN_DROP_TCP_ACK);
    if (carries(packet, EARLY_RST)) {
        early_abandon_handshake(tcb);
        return false;
    }
    tcb->rcv.ack_due |= is_repeated_syn;
    early_complete_handshake(tcb, packet);
    return true;
}

/* ESTABLISHED, FIN-WAIT, CLOSE-WAIT and CLOSING. A reset is valid by its sequence number, or by
 * acknowledging what is outstanding (4.2.3). A new SYN is answered as in figure 4.2-5. */
static bool arrive_synchronized(cn_early_tcp *tcb, const struct early_segment *packet)
{
    bool is_acceptable = receiver_accepts(tcb, packet) &&
                         (!carries(packet, EARLY_SYN) || packet->seq == tcb->rcv.irs);
    if (carries(packet, EARLY_RST)) {
        if (!is_acceptable && !early_acknowledges_new(tcb, packet))
            return early_reject(tcb, CN_DROP_TCP_SEQUENCE);
        early_tcb_end(tcb, CN_EARLY_CLOSED, CN_ERR_RESET);
        return false;
    }
    if (!is_acceptable) {
        tcb->rcv.ack_due |= early_length(tcb->stack, packet) > 0;
        return early_reject(tcb, CN_DROP_TCP_SEQUENCE);
    }
    if (early_acknowledges_unsent(tcb, packet)) {
        tcb->rcv.ack_due = true;
        return early_reject(tcb, CN_DROP_TCP_ACK);
    }
    retransmit_take_ack(tcb, packet);
    return true;
}

/* 4.2.5: there is no TIME-WAIT, so the TCB goes as soon as both FINs are acknowledged. */
static void take_contents(cn_early_tcp *tcb, const struct early_segment *packet)
{
    receiver_take_urgent(tcb, packet);
    if (receiver_take_text(tcb, packet))
        tcb->state = tcb->state == CN_EARLY_ESTABLISHED ? CN_EARLY_CLOSE_WAIT : CN_EARLY_CLOSING;
    if (tcb->state != CN_EARLY_CLOSING || !early_fin_acknowledged(tcb))
        return;
    if (tcb->rcv.ack_due)
        early_emit_bare(tcb, 0);
    early_tcb_end(tcb, CN_EARLY_CLOSED, CN_OK);
}

static void arrive_1978(cn_early *stack, cn_early_tcp *tcb, struct early_segment *packet)
{
    if (!tcb)
        (void)reject_with_reset(stack, packet, CN_DROP_TCP_NO_CONNECTION);
    else if (tcb->state == CN_EARLY_LISTEN)
        arrive_in_open(tcb, packet);
    else if (tcb->state == CN_EARLY_SYN_SENT       ? arrive_in_syn_sent(tcb, packet)
             : tcb->state == CN_EARLY_SYN_RECEIVED ? arrive_in_syn_received(tcb, packet)
                                                   : arrive_synchronized(tcb, packet))
        take_contents(tcb, packet);
}

const struct dialect dialect_1978 = {
    .year = CN_EARLY_1978,
    .format = &format_1978,
    .has_handshake = true,
    .tcp_flags = CN_EARLY_DATA_ON_SYN | CN_EARLY_WHOLE_LETTERS_ONLY,
    .admit = gateway_admit,
    .arrive = arrive_1978,
};
