/* The user's calls on a connection (1978 2.4, RFC 761 3.8). */
#include "base/sized.h"
#include "early/emit.h"
#include "early/messages.h"
#include "early/open.h"
#include "early/receiver.h"
#include "early/sender.h"
#include "early/timeouts.h"
#include "early/turn.h"

static enum cn_error reply(const cn_early_tcp *tcb, enum cn_early_type type, enum cn_error error)
{
    return (enum cn_error)message_reply(tcb->stack, tcb, type, error, false);
}

static enum cn_error prepare_to_send(cn_early_tcp *tcb)
{
    if (tcb->error)
        return tcb->error;
    if (tcb->snd.closed)
        return CN_ERR_CLOSING;
    if (tcb->state == CN_EARLY_LISTEN)
        return early_go_active(tcb);
    return early_max_text(tcb) ? CN_OK : CN_ERR_NO_ROUTE;
}

static ptrdiff_t send_text(cn_early_tcp *tcb, const void *data, size_t length, uint32_t flags)
{
    uint32_t known = CN_SEND_MORE | (tcb->stack->dialect->has_handshake ? CN_SEND_URGENT : 0U);
    enum cn_error error = flags & ~known ? CN_ERR_UNSUPPORTED
                          : length == 0  ? CN_ERR_INVALID
                                         : prepare_to_send(tcb);
    if (error)
        return error;
    uint32_t taken = sender_queue(tcb, data, length, !(flags & CN_SEND_MORE));
    if (taken && flags & CN_SEND_URGENT)
        sender_mark_urgent(tcb);
    if (taken < length) {
        tcb->snd.wants_room = true;
        tcb->snd.starved_until = sender_has_room(tcb) ? early_now(tcb) + MEMORY_RETRY : 0;
    }
    early_tcb_wake(tcb);
    return taken ? (ptrdiff_t)taken : CN_ERR_AGAIN;
}

ptrdiff_t cn_early_send(cn_early_tcp *tcb, const void *data, size_t length, uint32_t flags)
{
    ptrdiff_t result = send_text(tcb, data, length, flags);
    return message_reply(tcb->stack, tcb, CN_EARLY_TYPE_SEND, result,
                         result > 0 && !tcb->snd.in_letter);
}

void cn_early_set_timeout(cn_early_tcp *tcb, uint32_t timeout_ms)
{
    tcb->options.timeout_ms = timeout_ms;
    early_tcb_wake(tcb);
}

enum cn_error cn_early_urgent(cn_early_tcp *tcb)
{
    enum cn_error error =
        tcb->stack->dialect->year == CN_EARLY_1978 ? prepare_to_send(tcb) : CN_ERR_UNSUPPORTED;
    if (!error) {
        sender_mark_urgent(tcb);
        early_tcb_wake(tcb);
    }
    return reply(tcb, CN_EARLY_TYPE_URGENT, error);
}

static enum cn_error why_empty(const cn_early_tcp *tcb)
{
    if (tcb->error == CN_ERR_ABORTED || (tcb->error && !tcb->rcv.closed))
        return tcb->error;
    return tcb->rcv.closed || early_has_ended(tcb) ? CN_ERR_END : CN_ERR_AGAIN;
}

ptrdiff_t cn_early_receive(cn_early_tcp *tcb, void *buffer, size_t size, uint32_t *flags)
{
    bool ends_letter = false;
    ptrdiff_t result = CN_ERR_INVALID;
    if (tcb->options.buffer_size ? size == tcb->options.buffer_size : size > 0) {
        uint32_t length =
            receiver_read(tcb, buffer, (uint32_t)min_size(size, INT32_MAX), &ends_letter);
        result = length ? (ptrdiff_t)length : why_empty(tcb);
    }
    if (flags)
        *flags = (ends_letter ? CN_RECEIVED_PUSH : 0U) |
                 (result > 0 && receiver_urgent(tcb) ? CN_RECEIVED_URGENT : 0U);
    return message_reply(tcb->stack, tcb, CN_EARLY_TYPE_RECEIVE, result, ends_letter);
}

static void close_sending(cn_early_tcp *tcb)
{
    bool waits_for_answer =
        !tcb->stack->dialect->has_handshake || tcb->options.flags & CN_EARLY_DATA_ON_SYN;
    tcb->snd.closed = true;
    if (tcb->state == CN_EARLY_LISTEN)
        early_tcb_end(tcb, CN_EARLY_CLOSED, tcb->snd.unsent.count ? CN_ERR_ABORTED : CN_OK);
    else if (tcb->state == CN_EARLY_SYN_SENT && !waits_for_answer)
        early_tcb_end(tcb, CN_EARLY_CLOSED, CN_ERR_ABORTED);
    early_tcb_follow_close(tcb);
    early_tcb_wake(tcb);
}

enum cn_error cn_early_close(cn_early_tcp *tcb)
{
    enum cn_error error = tcb->error;
    (void)reply(tcb, CN_EARLY_TYPE_CLOSE, tcb->state == CN_EARLY_CLOSING ? CN_ERR_CLOSING : error);
    close_sending(tcb);
    return error;
}

void cn_early_abort(cn_early_tcp *tcb)
{
    (void)reply(tcb, CN_EARLY_TYPE_ABORT, CN_OK);
    early_abort(tcb);
}

void cn_early_release(cn_early_tcp *tcb)
{
    if (!tcb)
        return;
    event_detach(&tcb->events);
    tcb->orphan = true;
    close_sending(tcb);
}

void cn_early_set_context(cn_early_tcp *tcb, void *context)
{
    tcb->events.context = context;
}

enum cn_error cn_early_get_status(const cn_early_tcp *tcb, struct cn_early_status *status)
{
    uint32_t on_wire = tcb->stack->dialect->format->at_mask;
    struct cn_early_status ours = {
        .local = tcb->ends.local,
        .remote = tcb->ends.remote,
        .delivered = tcb->delivered,
        .received = tcb->received,
        .retransmitted = tcb->retransmitted,
        .name = tcb->name,
        .state = tcb->state,
        .error = tcb->error,
        .send_next = tcb->snd.nxt & on_wire,
        .receive_next = tcb->rcv.nxt & on_wire,
        .send_window = seq_ahead(tcb->snd.una, tcb->snd.edge),
        .receive_window = receiver_window(tcb),
        .send_buffer_size = tcb->snd.buffers.size,
        .receive_buffer_size = tcb->rcv.buffers.size,
        .unsent = tcb->snd.unsent.length,
        .unacknowledged = tcb->snd.flight.length,
        .unread = tcb->rcv.ready.length,
        .urgent = receiver_urgent(tcb),
        .precedence = tcb->marking.precedence,
        .security = tcb->marking.security,
        .compartment = tcb->marking.compartment,
        .timeout_ms = (uint32_t)(timeout_of_user(tcb) / CN_MILLISECOND),
        .srtt_us = tcb->clocks.srtt,
        .min_rtt_us = tcb->clocks.min_rtt,
        .rto_us = saturate32(timeout_of_segment(tcb)),
    };
    return reply(
        tcb, CN_EARLY_TYPE_STATUS,
        sized_write(status, SIZE_THROUGH(struct cn_early_status, rto_us), &ours, sizeof ours));
}

const char *cn_early_state_name(enum cn_early_protocol protocol, enum cn_early_state state)
{
    static const char *const names[] = {"CLOSED",      "LISTEN",     "SYN-SENT",   "SYN-RECEIVED",
                                        "ESTABLISHED", "CLOSE-WAIT", "FIN-WAIT-1", "CLOSING",
                                        "FIN-WAIT-2",  "TIME-WAIT"};
    if (protocol == CN_EARLY_1978 && (state == CN_EARLY_LISTEN || state == CN_EARLY_FIN_WAIT_1))
        return state == CN_EARLY_LISTEN ? "OPEN" : "FIN-WAIT";
    return (size_t)state < COUNT_OF(names) ? names[state] : "unknown";
}
