/* The device's side of a split virtqueue (VIRTIO 1.2 2.7), on a little-endian host. A function that
 * finds the driver at fault complains. */
#ifndef LINK_VHOST_VIRTQUEUE_H
#define LINK_VHOST_VIRTQUEUE_H

#include "link/vhost/guest_memory.h"

#include <linux/virtio_ring.h>

enum { LARGEST_QUEUE = 32768, MOST_PIECES = 1024 };

struct virtqueue {
    const struct guest_memory *memory;
    bool we_write;        /* to its buffers: it is the receive queue */
    bool has_event_index; /* VIRTIO_F_EVENT_IDX */
    uint32_t size;
    uint64_t descriptors_at, available_at, used_at; /* as the front end knows them */
    const uint8_t *descriptors;                     /* these three are valid once it is located */
    volatile struct vring_avail *available;
    volatile struct vring_used *used;
    uint16_t next_available, next_used;
    uint16_t published; /* the used index that the driver can see */
};

/* Buffers that are available, in order, and have been checked but not yet used. Each is a chain of
 * descriptors. Empty it before it is first added to. */
struct buffers {
    struct buffer {
        uint16_t head;
        uint64_t length;
    } each[MOST_PIECES];
    struct piece {
        const uint8_t *descriptor; /* in the guest's memory */
        struct vring_desc as_read;
        uint8_t *bytes;
        size_t length;
    } pieces[MOST_PIECES];
    size_t count, piece_count;
    uint64_t length;
};

static inline void buffers_empty(struct buffers *buffers)
{
    buffers->length = buffers->count = buffers->piece_count = 0;
}

/* Finds the rings in memory, and takes up the used ring where it stands. */
bool virtqueue_locate(struct virtqueue *queue);

enum gathered { GATHERED, NONE_AVAILABLE, DRIVER_AT_FAULT };

/* Adds the next available buffer to those. */
enum gathered virtqueue_gather(const struct virtqueue *queue, struct buffers *buffers);

/* Marks them as used, with that many bytes written. False if a descriptor has changed meanwhile. */
bool virtqueue_use(struct virtqueue *queue, const struct buffers *buffers, size_t written);

/* Lets the driver see what has been used. Returns whether it wants an interrupt for that. */
bool virtqueue_publish(struct virtqueue *queue);

/* Asks for a kick when there are more than `count` available buffers. False if there are already.
 */
bool virtqueue_await(const struct virtqueue *queue, size_t count);

/* Tells the driver that kicks are not needed. */
void virtqueue_stop_awaiting(const struct virtqueue *queue);

#endif
