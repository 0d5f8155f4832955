/* Short frames, each behind its virtio header, that wait to be written by one system call. That
 * also lets the guest's program wake once for them all. They are copies, since a packet need not
 * outlive device_write. */
#ifndef LINK_FRAME_BATCH_H
#define LINK_FRAME_BATCH_H

#include "os/write_ring.h"

#include <catenet/packet.h>

enum { BATCH_FRAMES = WRITE_RING_SIZE, BATCH_LONGEST_FRAME = 2048 };

/* Zeroed, it is empty. */
struct frame_batch {
    unsigned count;
    size_t used;
    struct ring_write frames[BATCH_FRAMES];
    uint8_t *bytes; /* not zeroed, so that only the pages in use take memory */
};

void frame_batch_free(struct frame_batch *batch);

/* False if the packet is too long to be worth copying, or there is no room. Then the batch must be
 * written before the packet is. */
bool frame_batch_add(struct frame_batch *batch, const struct cn_packet *packet);

/* Each empties the batch. A frame that the device refuses is lost. */
void frame_batch_write(struct frame_batch *batch, int tap, struct write_ring *ring);
void frame_batch_send(struct frame_batch *batch, int socket);

#endif
