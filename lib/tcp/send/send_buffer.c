#include "tcp/send/send_buffer.h"

#include "tcp/core/buffer_share.h"

/* Beyond what is in flight, the queue needs only enough to keep sending until the user next writes.
 * So the limit follows the window up and down, and a peer that does not read ties up little. */
uint32_t send_buffer_limit(const cn_tcp *tcb)
{
    const struct tcp_settings *settings = &tcb->layer->settings;
    uint32_t ahead = max32(settings->initial_buffer, min32(tcb->cc.cwnd, tcb->snd.wnd) / 2);
    uint32_t in_flight = tcb->snd.queue.length - unsent_bytes(tcb);
    uint32_t most = min32(settings->max_send_buffer, share_for_sending(tcb));
    uint32_t limit = or_default(tcb->options->send_buffer, min32(in_flight + ahead, most));
    uint32_t unsent = max32(or_default(tcb->options->unsent_limit, limit), tcb->snd.mss);
    return min32(limit, in_flight + min32(unsent, limit));
}

uint32_t send_buffer_room(const cn_tcp *tcb)
{
    return excess(send_buffer_limit(tcb), tcb->snd.queue.length);
}

uint32_t send_buffer_takes(const cn_tcp *tcb, size_t length)
{
    const struct tcp_settings *settings = &tcb->layer->settings;
    size_t wanted = tcb->snd.queue.length + min_size(length, QUEUE_PROGRESS_BUFFER + 1);
    bool is_little = uses_fast_path(tcb) && wanted <= QUEUE_PROGRESS_BUFFER &&
                     wanted <= settings->max_send_buffer && !tcb->options->send_buffer &&
                     !tcb->options->unsent_limit; /* so no limit can be as low */
    return (uint32_t)(is_little ? length : min_size(length, send_buffer_room(tcb)));
}

void send_buffer_offer_room(cn_tcp *tcb)
{
    if (!tcb->snd.wants_room || tcb->snd.starved)
        return;
    uint32_t useful = max32(unsent_bytes(tcb), min32(tcb->snd.mss, send_buffer_limit(tcb) / 2));
    if (send_buffer_room(tcb) >= max32(useful, 1)) {
        tcb->snd.wants_room = false;
        tcb_notify(tcb, CN_EVENT_WRITABLE);
    }
}
