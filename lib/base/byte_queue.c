#include "base/byte_queue.h"

#include "base/bytes.h"
#include "base/profile.h"
#include "base/seq.h"
#include "base/util.h"

enum {
    SMALLEST_BUFFER = 256,
    SMALLEST_KEPT = 1024, /* below this a copy costs less than a buffer of its own */
    MOST_WASTE = 4        /* a kept buffer is at most this many times its payload */
};

static void link_buffer(struct byte_queue *queue, struct cn_buffer *buffer, uint32_t offset,
                        uint32_t length)
{
    ASSERT(!buffer->queued && offset + length <= buffer->capacity);
    buffer->next = NULL;
    buffer->position = queue_end(queue);
    buffer->offset = offset;
    buffer->length = length;
    buffer->queued = true;
    *(queue->last ? &queue->last->next : &queue->first) = buffer;
    queue->last = buffer;
    queue->length += length;
}

static uint32_t tail_room(const struct byte_queue *queue)
{
    const struct cn_buffer *last = queue->last;
    return last && !last->lent ? last->capacity - last->offset - last->length : 0;
}

static void copy_to_tail(struct byte_queue *queue, const uint8_t *data, uint32_t length)
{
    struct cn_buffer *last = queue->last;
    memcpy(last->bytes + last->offset + last->length, data, length);
    last->length += length;
    queue->length += length;
}

struct cn_buffer *queue_new_buffer(const struct byte_queue *queue, struct memory *memory,
                                   uint32_t capacity, enum need need)
{
    struct cn_buffer *buffer = buffer_new(memory, capacity, NEED_BULK);
    for (uint32_t less = QUEUE_PROGRESS_BUFFER; !buffer && less >= SMALLEST_BUFFER; less /= 2)
        buffer = buffer_new(memory, min32(capacity, less), queue->length ? NEED_BULK : need);
    return buffer;
}

static bool grow(struct byte_queue *queue, struct memory *memory, uint32_t wanted, enum need need)
{
    uint32_t capacity = max32(wanted, SMALLEST_BUFFER);
    struct cn_buffer *buffer =
        queue_new_buffer(queue, memory, min32(capacity, QUEUE_LARGEST_BUFFER), need);
    if (buffer)
        link_buffer(queue, buffer, 0, 0);
    return buffer != NULL;
}

/* Buffers double, so that a long queue has few. Each goes by the data in the one before, because a
 * kept or spliced buffer may follow it at any time and leave its room unused. */
static uint32_t next_capacity(const struct byte_queue *queue, uint32_t wanted)
{
    return queue->last ? max32(wanted, min32(queue->length, 2 * queue->last->length)) : wanted;
}

static bool is_wasteful(const struct cn_buffer *buffer, uint32_t length)
{
    return length < buffer->capacity / MOST_WASTE;
}

static bool worth_keeping(const struct cn_buffer *buffer, uint32_t length)
{
    return length >= SMALLEST_KEPT && !is_wasteful(buffer, length);
}

static void keep(struct byte_queue *queue, struct payload payload)
{
    buffer_hold(payload.buffer);
    link_buffer(queue, payload.buffer, (uint32_t)(payload.data - payload.buffer->bytes),
                payload.length);
}

static HOT NOINLINE uint32_t append_copy(struct byte_queue *queue, struct memory *memory,
                                         struct payload payload, enum need need)
{
    uint32_t total = payload.length;
    while (payload.length &&
           (tail_room(queue) || grow(queue, memory, next_capacity(queue, payload.length), need))) {
        uint32_t count = min32(payload.length, tail_room(queue));
        copy_to_tail(queue, payload.data, count);
        payload_skip(&payload, count);
    }
    return total - payload.length;
}

/* What append_copy would do with a short message for an empty queue. */
static uint32_t begin_with_copy(struct byte_queue *queue, struct memory *memory,
                                struct payload payload, enum need need)
{
    struct cn_buffer *buffer = queue_new_buffer(queue, memory, SMALLEST_BUFFER, need);
    if (!buffer)
        return 0;
    link_buffer(queue, buffer, 0, payload.length);
    memmove(buffer->bytes, payload.data, payload.length); /* GCC makes a slow loop of memcpy */
    return payload.length;
}

uint32_t queue_append(struct byte_queue *queue, struct memory *memory, struct payload payload,
                      enum need need)
{
    if (FAVOURS_SPEED && !queue->last && payload.length && payload.length <= SMALLEST_BUFFER)
        return begin_with_copy(queue, memory, payload, need);
    if (!payload.buffer || payload.buffer->queued || !worth_keeping(payload.buffer, payload.length))
        return append_copy(queue, memory, payload, need);
    keep(queue, payload);
    return payload.length;
}

void queue_append_buffer(struct byte_queue *queue, struct cn_buffer *buffer, uint32_t length)
{
    struct payload payload = {buffer->bytes, length, buffer};
    payload_skip(&payload, queue_append(queue, buffer->memory, payload, NEED_BULK));
    if (payload.length)
        keep(queue, payload);
}

/* Without this, single bytes that arrive in reverse order would each keep a buffer, and so would
 * what is left of a large one that newer data overlaps. */
static void copy_scraps(struct byte_queue *queue, struct byte_queue *other)
{
    for (const struct cn_buffer *first; (first = other->first);) {
        bool fits = first->length <= min32(tail_room(queue), SMALLEST_BUFFER);
        if (!(fits || is_wasteful(first, first->length)) ||
            !(tail_room(queue) || grow(queue, first->memory, first->length, NEED_BULK)))
            return;
        uint32_t count = min32(first->length, tail_room(queue));
        copy_to_tail(queue, first->bytes + first->offset, count);
        queue_consume(other, count);
    }
}

void queue_splice(struct byte_queue *queue, struct byte_queue *other)
{
    ASSERT(other->length == 0 || other->start == queue_end(queue));
    copy_scraps(queue, other);
    if (!other->first)
        return;
    *(queue->last ? &queue->last->next : &queue->first) = other->first;
    queue->last = other->last;
    queue->length += other->length;
    *other = (struct byte_queue){.start = queue_end(other)};
}

static struct cn_buffer *unlink_buffer(struct cn_buffer *buffer)
{
    struct cn_buffer *next = buffer->next;
    buffer->queued = false;
    buffer_drop(buffer);
    return next;
}

void queue_consume(struct byte_queue *queue, uint32_t count)
{
    ASSERT(count <= queue->length);
    queue->start += count;
    queue->length -= count;
    while (queue->first && count >= queue->first->length) {
        count -= queue->first->length;
        queue->first = unlink_buffer(queue->first);
    }
    if (!queue->first) {
        queue->last = NULL;
        return;
    }
    queue->first->position += count;
    queue->first->offset += count;
    queue->first->length -= count;
}

void queue_truncate(struct byte_queue *queue, uint32_t length)
{
    ASSERT(length <= queue->length);
    struct cn_buffer **rest = &queue->first;
    queue->length = length;
    queue->last = NULL;
    for (; length; rest = &queue->last->next) {
        queue->last = *rest;
        queue->last->length = min32(queue->last->length, length);
        length -= queue->last->length;
    }
    while (*rest)
        *rest = unlink_buffer(*rest);
}

struct cn_buffer *queue_seek(const struct byte_queue *queue, struct queue_cursor *cursor,
                             uint32_t position)
{
    ASSERT(position - queue->start < queue->length);
    bool usable = cursor->buffer && seq_between(queue->start, cursor->position, position);
    struct cn_buffer *buffer = usable ? cursor->buffer : queue->first;
    while (position - buffer->position >= buffer->length)
        buffer = buffer->next;
    *cursor = (struct queue_cursor){buffer, position};
    return buffer;
}

size_t queue_peek(const struct byte_queue *queue, struct cn_slice *slices, size_t max)
{
    size_t count = 0;
    for (const struct cn_buffer *buffer = queue->first; buffer && count < max;
         buffer = buffer->next)
        slices[count++] = (struct cn_slice){buffer->bytes + buffer->offset, buffer->length};
    return count;
}

void queue_copy(const struct byte_queue *queue, uint8_t *destination, uint32_t length)
{
    for (const struct cn_buffer *buffer = queue->first; length; buffer = buffer->next) {
        uint32_t count = min32(length, buffer->length);
        memcpy(destination, buffer->bytes + buffer->offset, count);
        destination += count;
        length -= count;
    }
}
