#include "link/frame_batch.h"

#include "base/util.h"
#include "link/virtio_header.h"
#include "os/socket.h"

#include <stdlib.h>
#include <string.h>

void frame_batch_free(struct frame_batch *batch)
{
    free(batch->bytes);
}

bool frame_batch_add(struct frame_batch *batch, const struct cn_packet *packet)
{
    size_t length = sizeof(struct virtio_net_hdr) + packet->length;
    if (length > BATCH_LONGEST_FRAME || batch->count == BATCH_FRAMES)
        return false;
    if (!batch->bytes && !(batch->bytes = malloc((size_t)BATCH_FRAMES * BATCH_LONGEST_FRAME)))
        return false;
    struct virtio_net_hdr header = virtio_header_for(&packet->offload);
    uint8_t *frame = batch->bytes + batch->used;
    memcpy(frame, &header, sizeof header);
    (void)cn_packet_copy(packet, frame + sizeof header, packet->length);
    batch->frames[batch->count++].bytes = (struct iovec){frame, length};
    batch->used += length;
    return true;
}

void frame_batch_write(struct frame_batch *batch, int tap, struct write_ring *ring)
{
    for (unsigned i = 0; i < batch->count; i++)
        batch->frames[i].fd = tap;
    write_ring_write(ring, batch->frames, batch->count);
    batch->used = batch->count = 0;
}

/* The kernel stops at a frame that fails. */
void frame_batch_send(struct frame_batch *batch, int socket)
{
    struct mmsghdr messages[BATCH_FRAMES];
    memset(messages, 0, batch->count * sizeof *messages);
    for (unsigned i = 0; i < batch->count; i++) {
        messages[i].msg_hdr.msg_iov = &batch->frames[i].bytes;
        messages[i].msg_hdr.msg_iovlen = 1;
    }
    for (unsigned done = 0; done < batch->count;)
        done += max32(socket_send_many(socket, messages + done, batch->count - done), 1);
    batch->used = batch->count = 0;
}
