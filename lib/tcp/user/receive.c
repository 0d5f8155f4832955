/* The user's side of receiving (RFC 9293 3.10.3). */
#include "tcp/core/ack_policy.h"
#include "tcp/core/window.h"

/* A stream is whole only if its FIN arrived; anything else that ends it is an error. */
static enum cn_error why_empty(const cn_tcp *tcb)
{
    if (tcb->rcv.closed)
        return CN_ERR_END;
    return tcb->error ? tcb->error : CN_ERR_AGAIN;
}

static void consume(cn_tcp *tcb, uint32_t length)
{
    struct receive_space *rcv = &tcb->rcv;
    queue_consume(&rcv->queue, length);
    rcv->up = seq_max(rcv->up, rcv->queue.start);
    rcv->push = seq_max(rcv->push, rcv->queue.start);
    if (!has_ended(tcb) && !rcv->closed && window_note_read(tcb)) {
        ack_now(tcb);
        tcb_wake(tcb);
    }
}

HOT ptrdiff_t cn_tcp_receive(cn_tcp *tcb, void *buffer, size_t size, uint32_t *flags)
{
    const struct receive_space *rcv = &tcb->rcv;
    if (flags)
        *flags = 0;
    if (rcv->queue.length == 0)
        return why_empty(tcb);
    uint32_t urgent = rcv->up - rcv->queue.start, pushed = rcv->push - rcv->queue.start;
    uint32_t length =
        (uint32_t)min_size(size, min32(rcv->queue.length, or_default(urgent, UINT32_MAX)));
    if (flags)
        *flags = (pushed && pushed <= length ? CN_RECEIVED_PUSH : 0U) |
                 (urgent > length ? CN_RECEIVED_URGENT : 0U);
    queue_copy(&rcv->queue, buffer, length);
    consume(tcb, length);
    return (ptrdiff_t)length;
}

ptrdiff_t cn_tcp_peek(const cn_tcp *tcb, struct cn_slice *slices, size_t max)
{
    return tcb->rcv.queue.length ? (ptrdiff_t)queue_peek(&tcb->rcv.queue, slices, max)
                                 : why_empty(tcb);
}

HOT enum cn_error cn_tcp_consume(cn_tcp *tcb, size_t length)
{
    if (length > tcb->rcv.queue.length)
        return CN_ERR_INVALID;
    if (length)
        consume(tcb, (uint32_t)length);
    return CN_OK;
}

enum cn_error cn_tcp_answer_keep_alive(cn_tcp *tcb)
{
    if (!is_synchronized(tcb) || has_ended(tcb))
        return CN_ERR_STATE;
    ack_now(tcb);
    tcb_wake(tcb);
    return CN_OK;
}
