/* The user's ways of ending a connection (RFC 9293 3.10.4 and 3.10.5). */
#include "tcp/core/out_of_order.h"
#include "tcp/receive/time_wait.h"
#include "tcp/send/send.h"

enum cn_error cn_tcp_close(cn_tcp *tcb)
{
    if (tcb->error || tcb->snd.closed)
        return tcb->error;
    /* The RFC gives up a SYN-SENT connection even if it has data; we keep our word to send that. */
    if (tcb->state == CN_TCP_LISTEN ||
        (tcb->state == CN_TCP_SYN_SENT && tcb->snd.queue.length == 0)) {
        send_reset_and_end(tcb, CN_ERR_ABORTED);
        return CN_OK;
    }
    tcb->snd.closed = true;
    tcb->snd.wants_room = tcb->snd.starved = false;
    if (tcb->snd.queue.length) /* "Close also implies push" */
        tcb->snd.push = queue_end(&tcb->snd.queue);
    if (tcb->state == CN_TCP_ESTABLISHED)
        tcb_set_state(tcb, CN_TCP_FIN_WAIT_1);
    else if (tcb->state == CN_TCP_CLOSE_WAIT)
        tcb_set_state(tcb, CN_TCP_LAST_ACK);
    tcb_wake(tcb);
    return CN_OK;
}

void cn_tcp_abort(cn_tcp *tcb)
{
    if (tcb->state == CN_TCP_TIME_WAIT && time_wait_holds(tcb))
        time_wait_forget(tcb->layer, &tcb->flow);
    send_reset_and_end(tcb, CN_ERR_ABORTED);
    queue_consume(&tcb->rcv.queue, tcb->rcv.queue.length);
    tcb->rcv.closed = false;
    if (!tcb->error)
        tcb->error = CN_ERR_ABORTED;
}

void cn_tcp_release(cn_tcp *tcb)
{
    if (!tcb)
        return;
    if (tcb->rcv.queue.length ||
        (tcb->rcv.out_of_order && tcb->rcv.out_of_order->count)) /* SHLD-3 */
        send_reset_and_end(tcb, CN_ERR_ABORTED);
    (void)cn_tcp_close(tcb);
    if (has_ended(tcb)) {
        tcb_destroy(tcb);
        return;
    }
    event_detach(&tcb->events);
    tcb->orphan = true;
    tcb->clocks.waiting_since = CN_NEVER;
    tcb_wake(tcb);
}
