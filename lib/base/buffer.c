#include "base/buffer.h"

#include "base/util.h"

struct cn_buffer *buffer_new(struct memory *memory, uint32_t capacity, enum need need)
{
    struct cn_buffer *buffer = memory_allocate(memory, sizeof *buffer + capacity, need);
    if (buffer)
        *buffer = (struct cn_buffer){.memory = memory, .references = 1, .capacity = capacity};
    return buffer;
}

void buffer_drop(struct cn_buffer *buffer)
{
    ASSERT(buffer->references > 0);
    if (--buffer->references == 0)
        memory_release(buffer->memory, buffer, sizeof *buffer + buffer->capacity);
}

void *cn_buffer_data(cn_buffer *buffer)
{
    return buffer->bytes;
}

HOT void cn_buffer_release(cn_buffer *buffer)
{
    if (!buffer)
        return;
    buffer->lent = false;
    buffer_drop(buffer);
}
