#include "link/vhost/virtqueue.h"

#include "base/util.h"
#include "os/log.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <string.h>

enum { DESCRIPTOR_SIZE = sizeof(struct vring_desc), EVENT_SIZE = sizeof(uint16_t) };

/* The descriptors that a chain's links are numbered in. */
struct table {
    const uint8_t *descriptors;
    uint32_t size;
};

static void *find_ring(const struct virtqueue *queue, uint64_t address, size_t length,
                       uintptr_t alignment)
{
    uint8_t *ring = guest_memory_find_ring(queue->memory, address, length);
    return (uintptr_t)ring % alignment ? NULL : ring;
}

bool virtqueue_locate(struct virtqueue *queue)
{
    size_t size = queue->size;
    queue->descriptors =
        find_ring(queue, queue->descriptors_at, size * DESCRIPTOR_SIZE, VRING_DESC_ALIGN_SIZE);
    queue->available = find_ring(queue, queue->available_at,
                                 sizeof(struct vring_avail) + size * sizeof(uint16_t) + EVENT_SIZE,
                                 VRING_AVAIL_ALIGN_SIZE);
    queue->used =
        find_ring(queue, queue->used_at,
                  sizeof(struct vring_used) + size * sizeof(struct vring_used_elem) + EVENT_SIZE,
                  VRING_USED_ALIGN_SIZE);
    if (!size || !queue->descriptors || !queue->available || !queue->used)
        return complain("vhost-user: a ring is empty, misaligned, or outside the machine's memory. "
                        "That must be shared, as by QEMU's '-object memory-backend-memfd'");
    queue->published = queue->next_used = queue->used->idx;
    return true;
}

static bool add_piece(struct buffers *buffers, struct piece piece)
{
    if (buffers->piece_count == MOST_PIECES)
        return complain("vhost-user: a packet's descriptors loop, or are more than %d",
                        MOST_PIECES);
    buffers->pieces[buffers->piece_count++] = piece;
    buffers->length += piece.length;
    return true;
}

static bool is_outside(const struct vring_desc *descriptor)
{
    return complain("vhost-user: a descriptor points outside the machine's memory, to %" PRIu32
                    " bytes at %#" PRIx64,
                    descriptor->len, (uint64_t)descriptor->addr);
}

/* What is in one piece for the guest may lie in several regions. */
static bool add_data(const struct virtqueue *queue, struct buffers *buffers, struct piece piece)
{
    const struct vring_desc *descriptor = &piece.as_read;
    if (!(descriptor->flags & VRING_DESC_F_WRITE) == queue->we_write)
        return complain("vhost-user: a descriptor is marked for the wrong direction");
    uint64_t done = 0;
    do {
        uint64_t length = descriptor->len - done;
        if (!(piece.bytes = guest_memory_find(queue->memory, descriptor->addr + done, &length)))
            return is_outside(descriptor);
        piece.length = (size_t)length;
        if (!add_piece(buffers, piece))
            return false;
        done += length;
    } while (done < descriptor->len);
    return true;
}

/* 2.7.5.3. The descriptor is kept as an empty piece, so that a change to it is seen too. */
static bool enter_indirect(const struct virtqueue *queue, struct buffers *buffers,
                           struct piece piece, struct table *table)
{
    const struct vring_desc *descriptor = &piece.as_read;
    uint64_t length = descriptor->len;
    if (table->descriptors != queue->descriptors || descriptor->flags & VRING_DESC_F_NEXT ||
        !length || length % DESCRIPTOR_SIZE)
        return complain("vhost-user: an indirect descriptor is malformed, or lies within another");
    piece.bytes = guest_memory_find(queue->memory, descriptor->addr, &length);
    if (!piece.bytes || length != descriptor->len)
        return is_outside(descriptor);
    *table = (struct table){piece.bytes, descriptor->len / DESCRIPTOR_SIZE};
    return add_piece(buffers, piece);
}

/* Every step adds a piece, so a loop ends at MOST_PIECES. */
static bool add_chain(const struct virtqueue *queue, struct buffers *buffers, uint16_t index)
{
    for (struct table table = {queue->descriptors, queue->size};;) {
        if (index >= table.size)
            return complain("vhost-user: descriptor %u is beyond its table of %" PRIu32, index,
                            table.size);
        struct piece piece = {.descriptor = table.descriptors + (size_t)index * DESCRIPTOR_SIZE};
        memcpy(&piece.as_read, piece.descriptor, DESCRIPTOR_SIZE);
        atomic_signal_fence(memory_order_seq_cst); /* or the compiler might read it again */
        bool is_indirect = piece.as_read.flags & VRING_DESC_F_INDIRECT;
        if (is_indirect ? !enter_indirect(queue, buffers, piece, &table)
                        : !add_data(queue, buffers, piece))
            return false;
        if (!is_indirect && !(piece.as_read.flags & VRING_DESC_F_NEXT))
            return true;
        index = is_indirect ? 0 : piece.as_read.next;
    }
}

static uint16_t count_available(const struct virtqueue *queue)
{
    uint16_t count = (uint16_t)(queue->available->idx - queue->next_available);
    atomic_thread_fence(memory_order_acquire); /* 2.7.13.3: the entries were written before it */
    return count;
}

enum gathered virtqueue_gather(const struct virtqueue *queue, struct buffers *buffers)
{
    uint16_t count = count_available(queue);
    if (count > queue->size) {
        complain("vhost-user: a ring of %" PRIu32 " claims %u buffers", queue->size, count);
        return DRIVER_AT_FAULT;
    }
    if (count <= buffers->count)
        return NONE_AVAILABLE;
    uint16_t head = queue->available->ring[(queue->next_available + buffers->count) % queue->size];
    uint64_t before = buffers->length;
    if (!add_chain(queue, buffers, head))
        return DRIVER_AT_FAULT;
    buffers->each[buffers->count++] = (struct buffer){head, buffers->length - before};
    return GATHERED;
}

bool virtqueue_use(struct virtqueue *queue, const struct buffers *buffers, size_t written)
{
    atomic_signal_fence(memory_order_seq_cst);
    for (const struct piece *piece = buffers->pieces;
         piece < buffers->pieces + buffers->piece_count; piece++)
        if (memcmp(piece->descriptor, &piece->as_read, DESCRIPTOR_SIZE) != 0)
            return complain("vhost-user: a descriptor changed while it was in use");
    for (const struct buffer *buffer = buffers->each; buffer < buffers->each + buffers->count;
         buffer++, queue->next_available++) {
        volatile struct vring_used_elem *entry =
            &queue->used->ring[queue->next_used++ % queue->size];
        uint32_t length = (uint32_t)min64(buffer->length, written);
        entry->id = buffer->head;
        entry->len = length;
        written -= length;
    }
    return true;
}

/* 2.7.7.2. The driver must see the index before we look at what it wants. */
bool virtqueue_publish(struct virtqueue *queue)
{
    uint16_t before = queue->published;
    if (before == queue->next_used)
        return false;
    atomic_thread_fence(memory_order_release);
    queue->used->idx = queue->published = queue->next_used;
    atomic_thread_fence(memory_order_seq_cst);
    return queue->has_event_index
               ? vring_need_event(queue->available->ring[queue->size], queue->published, before)
               : !(queue->available->flags & VRING_AVAIL_F_NO_INTERRUPT);
}

/* 2.7.10. A buffer that is added before the driver sees this brings no kick, so we look again. */
bool virtqueue_await(const struct virtqueue *queue, size_t count)
{
    volatile void *event_index = &queue->used->ring[queue->size];
    queue->used->flags = 0;
    if (queue->has_event_index)
        *(volatile uint16_t *)event_index = (uint16_t)(queue->next_available + count);
    atomic_thread_fence(memory_order_seq_cst);
    return count_available(queue) <= count;
}

/* An event index that is left behind has the same effect. */
void virtqueue_stop_awaiting(const struct virtqueue *queue)
{
    if (!queue->has_event_index)
        queue->used->flags = VRING_USED_F_NO_NOTIFY;
}
