#include "tcp/receive/text.h"

#include "tcp/core/ack_policy.h"
#include "tcp/core/buffer_share.h"
#include "tcp/core/out_of_order.h"
#include "tcp/core/window.h"
#include "tcp/receive/time_wait.h"
#include "tcp/send/send.h"

/* Sixth step. The user hears of every advance (MUST-32). */
void take_urgent(cn_tcp *tcb, const struct segment *seg)
{
    uint32_t pointer = seg->header.seq + seg->header.urgent;
    if (!segment_has(seg, TCP_URG) || seg->header.urgent == 0 || tcb->rcv.closed ||
        !seq_gt(pointer, tcb->rcv.up))
        return;
    tcb->rcv.up = pointer;
    tcb_notify(tcb, CN_EVENT_URGENT);
}

/* RFC 3168 6.1.3. The sender should hear of a mark at once. */
static void take_ecn(cn_tcp *tcb, const struct segment *seg)
{
    if (segment_has(seg, TCP_CWR))
        tcb->echo_congestion = false;
    if ((seg->tos & ECN_MASK) == ECN_CE && !tcb->echo_congestion) {
        tcb->echo_congestion = true;
        ack_now(tcb);
    }
}

static COLD void take_out_of_order(cn_tcp *tcb, struct segment *seg)
{
    struct insertion insertion =
        out_of_order_add(memory_of(tcb), &tcb->rcv.out_of_order, seg->header.seq, seg->text,
                         segment_has(seg, TCP_FIN), tcb->rcv.buffer);
    if (insertion.failed)
        count(runtime_of(tcb), insertion.failure);
    ack_duplicate(tcb, insertion.duplicate);
    ack_out_of_order(tcb, insertion.new_block);
    segment_clear(seg, TCP_FIN);
}

static void take_in_order(cn_tcp *tcb, struct segment *seg)
{
    struct receive_space *rcv = &tcb->rcv;
    uint32_t taken = queue_append(&rcv->queue, memory_of(tcb), seg->text, NEED_RECEIVE);
    if (taken < seg->text.length) {
        count(runtime_of(tcb), CN_DROP_NO_MEMORY);
        segment_clear(seg, TCP_FIN | TCP_PSH);
        ack_now(tcb);
    }
    if (segment_has(seg, TCP_PSH))
        rcv->push = queue_end(&rcv->queue);
    if (rcv->out_of_order &&
        !segment_has(seg, TCP_FIN)) {   /* RFC 5681 4.2: filling a hole is told at once */
        if (!ack_reports_old_text(tcb)) /* RFC 2883 4.2: of several duplicates, the first */
            ack_duplicate(tcb, out_of_order_overlap(rcv->out_of_order, rcv->nxt, rcv->nxt + taken));
        ack_now(tcb);
        uint32_t before = rcv->queue.length;
        if (out_of_order_drain(memory_of(tcb), &rcv->out_of_order, &rcv->queue))
            seg->header.flags |= TCP_FIN;
        if (rcv->queue.length !=
            before) /* its flags were not kept, and it has waited long enough */
            rcv->push = queue_end(&rcv->queue);
    }
    share_note_received(tcb, queue_end(&rcv->queue) - rcv->nxt);
    rcv->total += queue_end(&rcv->queue) - rcv->nxt;
    rcv->nxt = queue_end(&rcv->queue);
    window_note_text(tcb, seg);
    ack_in_order(tcb, seg);
    if (taken)
        tcb_notify(tcb, CN_EVENT_READABLE);
}

/* Seventh step. */
void take_text(cn_tcp *tcb, struct segment *seg)
{
    if (segment_length(seg) == 0)
        return;
    if (tcb->rcv.closed || (tcb->orphan && seg->text.length)) {
        count(runtime_of(tcb), CN_DROP_TCP_AFTER_CLOSE);
        segment_clear(seg, TCP_FIN);
        if (!tcb->rcv.closed) /* nobody will read it (SHLD-3) */
            send_reset_and_end(tcb, CN_ERR_ABORTED);
        return;
    }
    if (tcb_uses(tcb, CN_FEATURE_ECN))
        take_ecn(tcb, seg);
    if (seg->header.seq != tcb->rcv.nxt)
        take_out_of_order(tcb, seg);
    else if (seg->text.length)
        take_in_order(tcb, seg);
}

void take_next_text(cn_tcp *tcb, struct segment *seg)
{
    ASSERT(!tcb->orphan && !tcb->rcv.closed && seg->header.seq == tcb->rcv.nxt);
    if (tcb_uses(tcb, CN_FEATURE_ECN))
        take_ecn(tcb, seg);
    take_in_order(tcb, seg);
}

/* Eighth step. */
void take_fin(cn_tcp *tcb, const struct segment *seg)
{
    if (!segment_has(seg, TCP_FIN))
        return;
    tcb->rcv.closed = true;
    tcb->rcv.push = tcb->rcv.nxt++;
    out_of_order_destroy(memory_of(tcb), &tcb->rcv.out_of_order);
    ack_now(tcb);
    tcb_notify(tcb, CN_EVENT_READABLE);
    if (tcb->state == CN_TCP_ESTABLISHED) {
        tcb_set_state(tcb, CN_TCP_CLOSE_WAIT);
    } else if (tcb->state == CN_TCP_FIN_WAIT_1) {
        tcb_set_state(tcb, CN_TCP_CLOSING);
    } else {
        send_ack(tcb, 0);
        time_wait_enter(tcb);
    }
}
