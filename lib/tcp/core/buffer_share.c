#include "tcp/core/buffer_share.h"

/* A connection is counted, once a second at most, when its stream passes a multiple of this. So one
 * that trickles is seldom counted, and one that has stopped drops out by itself. */
enum { BUSY_BYTES = 64 << 10 };

static uint32_t busy_count(const struct census *census, uint32_t second)
{
    uint32_t age = second - census->second;
    return max32(max32(age <= 1 ? census->latest : 0, age == 0 ? census->before : 0), 1);
}

static void count_in(struct census *census, uint8_t *counted_in, uint32_t second)
{
    if (census->second != second)
        *census = (struct census){second, 0, second - census->second == 1 ? census->latest : 0};
    census->latest += *counted_in != (uint8_t)second;
    *counted_in = (uint8_t)second;
}

static bool passes_mark(const struct byte_queue *queue, uint32_t length)
{
    return queue_end(queue) % BUSY_BYTES < length;
}

void share_note_queued(cn_tcp *tcb, uint32_t length)
{
    if (passes_mark(&tcb->snd.queue, length))
        count_in(&tcb->layer->senders, &tcb->snd.counted_in, second_of(tcb));
}

void share_note_received(cn_tcp *tcb, uint32_t length)
{
    if (passes_mark(&tcb->rcv.queue, length))
        count_in(&tcb->layer->receivers, &tcb->rcv.counted_in, second_of(tcb));
}

/* Senders can be made to wait, so they get less than half of what there is for buffers. */
uint32_t share_for_sending(const cn_tcp *tcb)
{
    size_t for_all = memory_of(tcb)->limit / 3;
    return max32(saturate32(for_all) / busy_count(&tcb->layer->senders, second_of(tcb)),
                 QUEUE_PROGRESS_BUFFER);
}

/* Without a division, and perhaps too cautious: it takes the last census to be still true. */
bool share_covers_window(const cn_tcp *tcb, uint32_t window)
{
    const struct census *census = &tcb->layer->receivers;
    uint64_t for_all = (uint64_t)window * (1 + census->latest + census->before);
    return for_all <= UINT32_MAX &&
           memory_of(tcb)->used + 2 * for_all <= memory_allowed(memory_of(tcb), NEED_BULK);
}

/* A window is a promise, and the data may come in buffers that are half empty. */
uint32_t share_for_window(const cn_tcp *tcb)
{
    size_t for_all = memory_left(memory_of(tcb), NEED_BULK) / 2;
    return saturate32(for_all) / busy_count(&tcb->layer->receivers, second_of(tcb));
}
