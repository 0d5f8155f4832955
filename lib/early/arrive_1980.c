/* RFC 761 3.9: "SEGMENT ARRIVES", step by step. */
#include "early/emit.h"
#include "early/handshake.h"
#include "early/ip760.h"
#include "early/receiver.h"
#include "early/retransmit.h"

static bool reject_with_reset(cn_early *stack, const struct early_segment *seg,
                              enum cn_counter reason)
{
    if (carries(seg, EARLY_RST))
        return drop(&stack->runtime, reason);
    if (carries(seg, EARLY_ACK))
        early_emit_reply(stack, seg, seg->ack, 0, EARLY_RST);
    else
        early_emit_reply(stack, seg, 0, seg->seq + early_length(stack, seg), EARLY_RST | EARLY_ACK);
    return drop(&stack->runtime, reason);
}

/* 3.6: while opening, the peer may raise the precedence. */
static bool is_cleared(const cn_early_tcp *tcb, const struct early_segment *seg)
{
    return seg->marking.security == tcb->marking.security &&
           seg->marking.compartment == tcb->marking.compartment &&
           seg->marking.precedence >= tcb->marking.precedence;
}

static void arrive_in_listen(cn_early_tcp *tcb, const struct early_segment *seg)
{
    if (carries(seg, EARLY_ACK)) {
        (void)reject_with_reset(tcb->stack, seg, CN_DROP_TCP_ACK);
    } else if (carries(seg, EARLY_RST) || !carries(seg, EARLY_SYN)) {
        (void)early_reject(tcb, CN_DROP_TCP_FLAGS);
    } else if (!is_cleared(tcb, seg)) {
        (void)reject_with_reset(tcb->stack, seg, CN_DROP_TCP_SECURITY);
    } else {
        tcb->marking.precedence = seg->marking.precedence;
        early_answer_syn(tcb, seg);
    }
}

/* Figure 6. */
static void follow_ack_of_fin(cn_early_tcp *tcb)
{
    if (tcb->state == CN_EARLY_FIN_WAIT_1 && early_fin_acknowledged(tcb))
        tcb->state = CN_EARLY_FIN_WAIT_2;
}

/* This and the checks below say whether the segment goes on to the next step. */
static bool arrive_in_syn_sent(cn_early_tcp *tcb, const struct early_segment *seg)
{
    if (carries(seg, EARLY_ACK) && !early_acknowledges_new(tcb, seg))
        return reject_with_reset(tcb->stack, seg, CN_DROP_TCP_ACK);
    if (carries(seg, EARLY_RST) && carries(seg, EARLY_ACK)) { /* 3.4, "Reset Processing" */
        early_tcb_end(tcb, CN_EARLY_CLOSED, CN_ERR_REFUSED);
        return false;
    }
    if (!is_cleared(tcb, seg))
        return reject_with_reset(tcb->stack, seg, CN_DROP_TCP_SECURITY);
    if (!carries(seg, EARLY_SYN) || carries(seg, EARLY_RST))
        return early_reject(tcb, CN_DROP_TCP_FLAGS);
    tcb->marking.precedence = seg->marking.precedence;
    early_take_syn(tcb, seg);
    follow_ack_of_fin(tcb);
    return true;
}

/* A FIN that comes again restarts TIME-WAIT, though it is old and so fails the first check. */
static void answer(cn_early_tcp *tcb, const struct early_segment *seg)
{
    early_emit_bare(tcb, 0);
    if (tcb->state == CN_EARLY_TIME_WAIT && carries(seg, EARLY_FIN))
        early_tcb_end(tcb, CN_EARLY_TIME_WAIT, CN_OK);
}

/* First. */
static bool check_sequence(cn_early_tcp *tcb, const struct early_segment *seg)
{
    if (receiver_accepts(tcb, seg))
        return true;
    if (!carries(seg, EARLY_RST))
        answer(tcb, seg);
    return early_reject(tcb, CN_DROP_TCP_SEQUENCE);
}

/* Second. */
static bool check_security(cn_early_tcp *tcb, const struct early_segment *seg)
{
    return (is_cleared(tcb, seg) && seg->marking.precedence == tcb->marking.precedence) ||
           reject_with_reset(tcb->stack, seg, CN_DROP_TCP_SECURITY);
}

/* Third. A reset passes with no ACK, as in figure 11. */
static bool check_ack(cn_early_tcp *tcb, const struct early_segment *seg)
{
    if (carries(seg, EARLY_RST))
        return true;
    if (tcb->state == CN_EARLY_SYN_RECEIVED && !early_acknowledges_new(tcb, seg))
        return carries(seg, EARLY_ACK) ? reject_with_reset(tcb->stack, seg, CN_DROP_TCP_ACK)
                                       : early_reject(tcb, CN_DROP_TCP_FLAGS);
    if (early_acknowledges_unsent(tcb, seg)) {
        early_emit_bare(tcb, 0);
        return early_reject(tcb, CN_DROP_TCP_ACK);
    }
    if (tcb->state == CN_EARLY_SYN_RECEIVED)
        early_complete_handshake(tcb, seg);
    else if (tcb->state != CN_EARLY_TIME_WAIT)
        retransmit_take_ack(tcb, seg);
    else if (carries(seg, EARLY_FIN))
        answer(tcb, seg);
    follow_ack_of_fin(tcb);
    if (tcb->state != CN_EARLY_CLOSING || !early_fin_acknowledged(tcb))
        return true;
    if (tcb->rcv.ack_due)
        early_emit_bare(tcb, 0);
    early_tcb_end(tcb, CN_EARLY_CLOSED, CN_OK);
    return false;
}

/* Fourth. */
static bool check_reset(cn_early_tcp *tcb, const struct early_segment *seg)
{
    if (!carries(seg, EARLY_RST))
        return true;
    if (tcb->state == CN_EARLY_SYN_RECEIVED)
        early_abandon_handshake(tcb);
    else
        early_tcb_end(tcb, CN_EARLY_CLOSED, CN_ERR_RESET);
    return false;
}

/* Fifth. */
static bool check_syn(cn_early_tcp *tcb, const struct early_segment *seg)
{
    if (!carries(seg, EARLY_SYN) || seg->seq == tcb->rcv.irs)
        return true;
    if (!receiver_expects(tcb, seg->seq))
        return early_reject(tcb, CN_DROP_TCP_SEQUENCE);
    early_tcb_end(tcb, CN_EARLY_CLOSED, CN_ERR_RESET);
    return reject_with_reset(tcb->stack, seg, CN_DROP_TCP_FLAGS);
}

/* Sixth to eighth. */
static void take_contents(cn_early_tcp *tcb, const struct early_segment *seg)
{
    receiver_take_urgent(tcb, seg);
    if (!receiver_take_text(tcb, seg))
        return;
    if (tcb->state != CN_EARLY_FIN_WAIT_2) {
        tcb->state = tcb->state == CN_EARLY_ESTABLISHED ? CN_EARLY_CLOSE_WAIT : CN_EARLY_CLOSING;
        return;
    }
    early_emit_bare(tcb, 0);
    early_tcb_end(tcb, CN_EARLY_TIME_WAIT, CN_OK);
}

static void arrive_1980(cn_early *stack, cn_early_tcp *tcb, struct early_segment *seg)
{
    if (!tcb)
        (void)reject_with_reset(stack, seg, CN_DROP_TCP_NO_CONNECTION);
    else if (tcb->state == CN_EARLY_LISTEN)
        arrive_in_listen(tcb, seg);
    else if (tcb->state == CN_EARLY_SYN_SENT
                 ? arrive_in_syn_sent(tcb, seg)
                 : check_sequence(tcb, seg) && check_security(tcb, seg) && check_ack(tcb, seg) &&
                       check_reset(tcb, seg) && check_syn(tcb, seg))
        take_contents(tcb, seg);
}

const struct dialect dialect_1980 = {
    .year = CN_EARLY_1980,
    .format = &format_1980,
    .has_handshake = true,
    .tcp_flags = CN_EARLY_DATA_ON_SYN,
    .admit = ip760_admit,
    .arrive = arrive_1980,
};
