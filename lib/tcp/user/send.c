/* The user's side of sending (RFC 9293 3.10.2). */
#include "tcp/cc/delivery_rate.h"
#include "tcp/core/buffer_share.h"
#include "tcp/send/send_buffer.h"

static enum cn_error check_sendable(const cn_tcp *tcb, uint32_t flags)
{
    if (flags & ~(uint32_t)(CN_SEND_MORE | CN_SEND_URGENT))
        return CN_ERR_UNSUPPORTED;
    if (tcb->error)
        return tcb->error;
    return tcb->snd.closed ? CN_ERR_CLOSING : CN_OK;
}

static void wait_for_room(cn_tcp *tcb, bool starved)
{
    tcb->snd.wants_room = true;
    tcb->snd.starved = starved;
    if (starved) /* for the timer */
        tcb_wake(tcb);
}

static void note_queued(cn_tcp *tcb, uint32_t length, uint32_t flags)
{
    share_note_queued(tcb, length);
    if (!(flags & CN_SEND_MORE))
        tcb->snd.push = queue_end(&tcb->snd.queue);
    if (flags & CN_SEND_URGENT) {
        tcb->snd.up = queue_end(&tcb->snd.queue);
        tcb->probe_due |= is_synchronized(tcb) && tcb->snd.wnd == 0; /* the pointer need not wait */
        tcb_wake(tcb);
    }
    tcb_give_turn(tcb);
}

HOT ptrdiff_t cn_tcp_send(cn_tcp *tcb, const void *data, size_t length, uint32_t flags)
{
    prefetch(tcb, sizeof *tcb);
    enum cn_error error = check_sendable(tcb, flags);
    if (error)
        return error;
    rate_check_app_limited(tcb);
    struct payload payload = {data, send_buffer_takes(tcb, length), NULL};
    uint32_t taken = queue_append(&tcb->snd.queue, memory_of(tcb), payload, NEED_SEND);
    if (taken < length)
        wait_for_room(tcb, taken < payload.length);
    if (taken == 0 && length)
        return CN_ERR_AGAIN;
    if (tcb->snd.queue.length)
        note_queued(tcb, taken, taken ? flags : flags & ~(uint32_t)CN_SEND_URGENT);
    return (ptrdiff_t)taken;
}

static void drop_reservation(cn_tcp *tcb)
{
    cn_buffer_release(tcb->snd.reserved);
    tcb->snd.reserved = NULL;
}

HOT ptrdiff_t cn_tcp_reserve(cn_tcp *tcb, size_t length, void **space)
{
    drop_reservation(tcb);
    enum cn_error error = check_sendable(tcb, 0);
    if (error || length == 0)
        return error;
    uint32_t size = (uint32_t)min_size(length, min32(send_buffer_room(tcb), QUEUE_LARGEST_BUFFER));
    struct cn_buffer *buffer =
        size ? queue_new_buffer(&tcb->snd.queue, memory_of(tcb), size, NEED_SEND) : NULL;
    if (!buffer) {
        wait_for_room(tcb, size > 0);
        return CN_ERR_AGAIN;
    }
    tcb->snd.reserved = buffer;
    *space = buffer->bytes;
    return (ptrdiff_t)buffer->capacity;
}

HOT enum cn_error cn_tcp_commit(cn_tcp *tcb, size_t length, uint32_t flags)
{
    if (length > (tcb->snd.reserved ? tcb->snd.reserved->capacity : 0))
        return CN_ERR_INVALID;
    enum cn_error error = check_sendable(tcb, flags);
    if (!error && length) {
        rate_check_app_limited(tcb);
        queue_append_buffer(&tcb->snd.queue, tcb->snd.reserved, (uint32_t)length);
        note_queued(tcb, (uint32_t)length, flags);
    }
    drop_reservation(tcb);
    return error;
}

/* RFC 9293 3.9.1.7. */
size_t cn_tcp_discard_unsent(cn_tcp *tcb)
{
    struct send_space *snd = &tcb->snd;
    uint32_t keep = seq_ahead(snd->queue.start, seq_max(snd->nxt, snd->una + snd->wnd));
    uint32_t flushed = excess(snd->queue.length, keep);
    if (flushed == 0)
        return 0;
    queue_truncate(&snd->queue, keep);
    uint32_t end = keep ? queue_end(&snd->queue) : snd->una;
    snd->push = end;
    snd->up = seq_min(snd->up, end);
    tcb_wake(tcb);
    return flushed;
}
