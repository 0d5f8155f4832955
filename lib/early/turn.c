#include "early/turn.h"

#include "early/emit.h"
#include "early/retransmit.h"
#include "early/sender.h"
#include "early/timeouts.h"

void early_abort(cn_early_tcp *tcb)
{
    if (tcb->stack->dialect->has_handshake && tcb->rcv.synchronized && !early_has_ended(tcb) &&
        tcb->state != CN_EARLY_CLOSING)
        early_emit_reset(tcb);
    if (tcb->rcv.ready.count) /* the stream is cut short, however the connection ended */
        tcb->error = CN_ERR_ABORTED;
    pieces_clear(&tcb->rcv.ready, early_memory(tcb));
    early_tcb_end(tcb, CN_EARLY_CLOSED, CN_ERR_ABORTED);
}

/* Returns when to try again, if that depends on no other clock. */
static cn_time send_one(cn_early_tcp *tcb)
{
    if (early_now(tcb) < tcb->stack->quiet_until)
        return tcb->stack->quiet_until;
    enum cn_error outcome = retransmit_if_due(tcb) ? CN_OK : sender_send_next(tcb);
    if (outcome == CN_OK)
        early_tcb_wake(tcb);
    else if (tcb->rcv.ack_due || (tcb->snd.urgent_due && tcb->snd.confirmed))
        early_emit_bare(tcb, 0);
    return outcome == CN_ERR_NO_MEMORY ? early_now(tcb) + MEMORY_RETRY : CN_NEVER;
}

/* If it was memory that a send lacked, nothing else would tell the user to try again. */
static cn_time offer_room(cn_early_tcp *tcb)
{
    if (!tcb->snd.wants_room || !sender_has_room(tcb))
        return CN_NEVER;
    if (early_now(tcb) < tcb->snd.starved_until)
        return tcb->snd.starved_until;
    tcb->snd.wants_room = false;
    early_notify(tcb, CN_EVENT_WRITABLE);
    return CN_NEVER;
}

void early_take_turn(cn_early_tcp *tcb)
{
    cn_time next = CN_NEVER;
    if (timeout_end_of_wait(tcb) <= early_now(tcb))
        early_tcb_end(tcb, CN_EARLY_CLOSED, CN_ERR_TIMED_OUT);
    if (tcb->orphan && tcb->rcv.ready.count) /* nobody will read it */
        early_abort(tcb);
    if (!early_has_ended(tcb) && tcb->state != CN_EARLY_LISTEN) {
        next = send_one(tcb);
        next = min64(next, offer_room(tcb));
        if (tcb->orphan)
            timeout_await_peer(tcb);
        if (tcb->stack->dialect->after_sending)
            tcb->stack->dialect->after_sending(tcb);
    }
    if (tcb->orphan && tcb->state == CN_EARLY_CLOSED)
        early_tcb_destroy(tcb);
    else
        timer_set(&tcb->stack->runtime.timers, &tcb->timer,
                  min64(next, min64(tcb->clocks.resend_at, timeout_end_of_wait(tcb))));
}
