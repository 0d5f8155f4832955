/* A stretch of a byte stream, as a chain of buffers. Bytes are known by their position in the
 * stream, which wraps as sequence numbers do. An empty queue holds no memory. */
#ifndef BASE_BYTE_QUEUE_H
#define BASE_BYTE_QUEUE_H

#include "base/buffer.h"

struct byte_queue {
    struct cn_buffer *first, *last;
    uint32_t start; /* position of the first byte */
    uint32_t length;
};

/* Remembers where a position was found, so that finding one a little later is quick. It does no
 * harm once that byte has been consumed. Zeroed, it knows nothing. */
struct queue_cursor {
    struct cn_buffer *buffer;
    uint32_t position;
};

/* Bytes to add, and the buffer that they lie in, if they lie in one. */
struct payload {
    const uint8_t *data;
    uint32_t length;
    struct cn_buffer *buffer;
};

enum {
    QUEUE_LARGEST_BUFFER = 64 << 10,
    QUEUE_PROGRESS_BUFFER = 2 << 10 /* what an empty queue may have when memory is short */
};

static inline uint32_t queue_end(const struct byte_queue *queue)
{
    return queue->start + queue->length;
}

static inline void payload_skip(struct payload *payload, uint32_t count)
{
    payload->data += count;
    payload->length -= count;
}

/* A buffer for the queue, not yet in it; a smaller one, or NULL, if memory is short. Only an empty
 * queue may allocate with `need`; any other counts as NEED_BULK. */
struct cn_buffer *queue_new_buffer(const struct byte_queue *queue, struct memory *memory,
                                   uint32_t capacity, enum need need);

/* Keeps the payload's buffer if it is full enough to be worth it, and copies otherwise. Returns how
 * many bytes there was memory for. */
uint32_t queue_append(struct byte_queue *queue, struct memory *memory, struct payload payload,
                      enum need need);

/* Appends the first `length` bytes of a buffer that is in no queue. Cannot fail. */
void queue_append_buffer(struct byte_queue *queue, struct cn_buffer *buffer, uint32_t length);

/* Moves all of `other`, which must be empty or start where `queue` ends. Cannot fail. */
void queue_splice(struct byte_queue *queue, struct byte_queue *other);

void queue_consume(struct byte_queue *queue, uint32_t count);

/* Keeps the first `length` bytes. Cursors beyond them must not be used again. */
void queue_truncate(struct byte_queue *queue, uint32_t length);

/* The buffer that holds `position`, which must be in the queue; moves the cursor there. */
struct cn_buffer *queue_seek(const struct byte_queue *queue, struct queue_cursor *cursor,
                             uint32_t position);

/* Points up to `max` slices at the front of the queue, and returns how many. */
size_t queue_peek(const struct byte_queue *queue, struct cn_slice *slices, size_t max);

/* Copies `length` bytes, which must be there, from the front. */
void queue_copy(const struct byte_queue *queue, uint8_t *destination, uint32_t length);

#endif
