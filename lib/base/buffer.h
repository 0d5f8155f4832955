/* Reference-counted buffers of payload. One can be in a byte queue, in packets on their way out and
 * in the caller's hands, all at once. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include "base/memory.h"

#include <catenet/packet.h>

struct cn_buffer {
    struct memory *memory;
    uint32_t references;
    uint32_t capacity;
    /* While it is in a queue: */
    struct cn_buffer *next;
    uint32_t position; /* in the stream, of bytes[offset] */
    uint32_t offset;
    uint32_t length;
    bool queued;
    bool lent; /* the caller may have other things in it, so we must not write to it */
    _Alignas(8) uint8_t bytes[];
};

/* A new buffer with one reference, or NULL without memory. */
struct cn_buffer *buffer_new(struct memory *memory, uint32_t capacity, enum need need);

static inline void buffer_hold(struct cn_buffer *buffer)
{
    buffer->references++;
}

void buffer_drop(struct cn_buffer *buffer);

#endif
