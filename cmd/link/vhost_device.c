#include "link/vhost_device.h"

#include "base/util.h"
#include "link/vhost/back_end.h"
#include "link/vhost/moderation.h"
#include "link/virtio_header.h"
#include "os/log.h"
#include "os/loop.h"
#include "os/socket.h"

#include <endian.h>
#include <fcntl.h>
#include <linux/virtio_config.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

/* A guest that never stops sending must not keep the front end's requests waiting; nor the other
 * way round. */
enum { FRAMES_BETWEEN_POLLS = 256, REQUESTS_AT_ONCE = 32 };

struct vhost_device {
    struct device device;
    struct back_end back_end;
    struct vhost_message request;
    struct buffers buffers;  /* of one packet at a time */
    enum device_result fate; /* of the connection; DEVICE_EMPTY while it lasts */
    cn_time look_at;         /* at the transmit queue; CN_NEVER if a kick will tell */
    struct moderation moderation;
    bool is_full; /* the receive queue had no room, and a kick will tell of more */
    unsigned frames_since_poll;
};

/* A place in the pieces of some buffers. */
struct cursor {
    const struct piece *piece;
    size_t offset;
};

/* VIRTIO 1.2 5.1.6.1: only a legacy driver that cannot merge buffers has no count of them. */
static size_t header_size(const struct back_end *back_end)
{
    return back_end_has(back_end, VIRTIO_F_VERSION_1) ||
                   back_end_has(back_end, VIRTIO_NET_F_MRG_RXBUF)
               ? sizeof(struct virtio_net_hdr_mrg_rxbuf)
               : sizeof(struct virtio_net_hdr);
}

static bool takes_gso(const struct back_end *back_end)
{
    return back_end_has(back_end, VIRTIO_NET_F_GUEST_CSUM) &&
           back_end_has(back_end, VIRTIO_NET_F_GUEST_TSO4) &&
           back_end_has(back_end, VIRTIO_NET_F_GUEST_TSO6);
}

static bool takes_udp_gso(const struct back_end *back_end)
{
    return takes_gso(back_end) && back_end_has(back_end, F_GUEST_USO4) &&
           back_end_has(back_end, F_GUEST_USO6);
}

static void serve_requests(struct vhost_device *vhost)
{
    for (int count = 0; count < REQUESTS_AT_ONCE && vhost->fate == DEVICE_EMPTY; count++) {
        enum vhost_reading result = vhost_message_read(&vhost->request, vhost->device.fd);
        if (result == MESSAGE_AWAITED)
            return;
        if (result == MESSAGES_ENDED)
            vhost->fate = DEVICE_GONE;
        else if (result == MESSAGE_MALFORMED ||
                 !back_end_serve(&vhost->back_end, &vhost->request, vhost->device.fd))
            vhost->fate = DEVICE_BROKEN;
        vhost_message_clear(&vhost->request);
        vhost->device.offloads = takes_gso(&vhost->back_end);
        vhost->device.udp_offloads = takes_udp_gso(&vhost->back_end);
    }
}

/* A kick says no more than the rings do. */
static void poll_front_end(struct vhost_device *vhost)
{
    struct epoll_event events[QUEUES + 1];
    int count = epoll_wait(vhost->back_end.epoll, events, COUNT_OF(events), 0);
    for (int i = 0; i < count; i++)
        if (events[i].data.fd == vhost->device.fd)
            serve_requests(vhost);
    vhost->frames_since_poll = 0;
}

/* The frame is empty, for the stack to count, if it is too long or the ring is disabled. */
static void copy_frame(const struct vhost_device *vhost, uint8_t *buffer, struct cn_frame *frame)
{
    const struct buffers *buffers = &vhost->buffers;
    size_t header = header_size(&vhost->back_end), length = 0;
    *frame = (struct cn_frame){.data = buffer};
    if (buffers->length < header || buffers->length > DEVICE_BUFFER_SIZE ||
        !vhost->back_end.rings[TRANSMIT_QUEUE].is_enabled)
        return;
    for (size_t i = 0; i < buffers->piece_count; length += buffers->pieces[i++].length)
        memcpy(buffer + length, buffers->pieces[i].bytes, buffers->pieces[i].length);
    *frame = virtio_header_parse(buffer, length - (header - sizeof(struct virtio_net_hdr)));
    frame->data = buffer + header;
}

static bool take_frame(struct vhost_device *vhost, void *buffer, struct cn_frame *frame)
{
    struct ring *ring = &vhost->back_end.rings[TRANSMIT_QUEUE];
    if (vhost->fate != DEVICE_EMPTY || !ring_is_started(ring))
        return false;
    buffers_empty(&vhost->buffers);
    enum gathered result = virtqueue_gather(&ring->queue, &vhost->buffers);
    if (result == NONE_AVAILABLE)
        return false;
    if (result == GATHERED)
        copy_frame(vhost, buffer, frame);
    if (result == DRIVER_AT_FAULT || !virtqueue_use(&ring->queue, &vhost->buffers, 0)) {
        vhost->fate = DEVICE_BROKEN;
        return false;
    }
    if (vhost->look_at == CN_NEVER)
        virtqueue_stop_awaiting(&ring->queue);
    vhost->look_at = 0;
    moderation_note(&vhost->moderation, frame->length, monotonic_now());
    return true;
}

static cn_time plan_next_look(struct vhost_device *vhost)
{
    const struct ring *ring = &vhost->back_end.rings[TRANSMIT_QUEUE];
    cn_time now = monotonic_now(), delay = moderation_delay(&vhost->moderation, now);
    if (!ring_is_started(ring))
        return CN_NEVER;
    return delay ? now + delay : virtqueue_await(&ring->queue, 0) ? CN_NEVER : 0;
}

static enum device_result read_frame(struct device *device, void *buffer, struct cn_frame *frame)
{
    struct vhost_device *vhost = (struct vhost_device *)device;
    if (++vhost->frames_since_poll < FRAMES_BETWEEN_POLLS && take_frame(vhost, buffer, frame))
        return DEVICE_PACKET;
    poll_front_end(vhost);
    if (vhost->fate == DEVICE_EMPTY && vhost->back_end.memory.has_shrunk) {
        complain("vhost-user: a file of the machine's memory has been cut short");
        vhost->fate = DEVICE_BROKEN;
    }
    if (vhost->fate == DEVICE_EMPTY)
        vhost->look_at = plan_next_look(vhost);
    return vhost->fate;
}

static cn_time next_read(const struct device *device)
{
    const struct vhost_device *vhost = (const struct vhost_device *)device;
    return vhost->fate != DEVICE_EMPTY || vhost->back_end.memory.has_shrunk ? 0 : vhost->look_at;
}

static void scatter(struct cursor *cursor, const void *bytes, size_t length)
{
    for (const uint8_t *from = bytes; length;) {
        size_t some = min_size(length, cursor->piece->length - cursor->offset);
        memcpy(cursor->piece->bytes + cursor->offset, from, some);
        from += some;
        length -= some;
        if ((cursor->offset += some) == cursor->piece->length)
            *cursor = (struct cursor){cursor->piece + 1, 0};
    }
}

/* Gathers buffers for `length` bytes, or as many as a packet may have (5.1.6.4). If the guest has
 * yet to add some, it is asked to kick. */
static enum gathered gather_room(struct vhost_device *vhost, struct virtqueue *queue, size_t length)
{
    struct buffers *buffers = &vhost->buffers;
    size_t most = back_end_has(&vhost->back_end, VIRTIO_NET_F_MRG_RXBUF) ? queue->size : 1;
    for (buffers_empty(buffers); buffers->length < length && buffers->count < most;) {
        enum gathered result = virtqueue_gather(queue, buffers);
        if (result == DRIVER_AT_FAULT ||
            (result == NONE_AVAILABLE && virtqueue_await(queue, buffers->count)))
            return result;
    }
    return GATHERED;
}

static bool write_frame(struct device *device, const struct cn_packet *packet)
{
    struct vhost_device *vhost = (struct vhost_device *)device;
    struct ring *ring = &vhost->back_end.rings[RECEIVE_QUEUE];
    size_t header = header_size(&vhost->back_end), length = header + packet->length;
    if (vhost->fate != DEVICE_EMPTY || !ring_is_started(ring) || !ring->is_enabled ||
        (packet->offload.checksum == CN_CHECKSUM_PARTIAL && !device->offloads) ||
        (is_super_datagram(&packet->offload) && !device->udp_offloads))
        return true;
    enum gathered result = gather_room(vhost, &ring->queue, length);
    if (vhost->is_full && result == GATHERED)
        virtqueue_stop_awaiting(&ring->queue);
    vhost->is_full = result == NONE_AVAILABLE;
    if (result == DRIVER_AT_FAULT)
        vhost->fate = DEVICE_BROKEN;
    if (result != GATHERED || vhost->buffers.length < length)
        return !vhost->is_full;
    struct cursor cursor = {vhost->buffers.pieces, 0};
    scatter(&cursor,
            &(struct virtio_net_hdr_mrg_rxbuf){virtio_header_for(&packet->offload),
                                               (uint16_t)vhost->buffers.count},
            header);
    for (size_t i = 0; i < packet->slice_count; i++)
        scatter(&cursor, packet->slices[i].data, packet->slices[i].length);
    moderation_note(&vhost->moderation, length, monotonic_now());
    if (!virtqueue_use(&ring->queue, &vhost->buffers, length))
        vhost->fate = DEVICE_BROKEN;
    return true;
}

/* After a fault, the rings may not be where they were. */
static bool publish(struct device *device)
{
    struct vhost_device *vhost = (struct vhost_device *)device;
    for (size_t i = 0; i < QUEUES && vhost->fate == DEVICE_EMPTY; i++)
        ring_publish(&vhost->back_end.rings[i]);
    return true;
}

static bool begin_connection(struct device *device)
{
    struct vhost_device *vhost = (struct vhost_device *)device;
    vhost->fate = DEVICE_EMPTY;
    vhost->look_at = CN_NEVER;
    return epoll_ctl(vhost->back_end.epoll, EPOLL_CTL_ADD, device->fd,
                     &(struct epoll_event){EPOLLIN, {.fd = device->fd}}) == 0 ||
           complain("cannot watch the machine's socket: %m");
}

static void end_connection(struct device *device)
{
    struct vhost_device *vhost = (struct vhost_device *)device;
    vhost_message_clear(&vhost->request);
    back_end_reset(&vhost->back_end);
}

static int epoll_of(const struct device *device)
{
    return ((const struct vhost_device *)device)->back_end.epoll;
}

static void close_vhost(struct device *device)
{
    end_connection(device);
    close(epoll_of(device));
}

static bool can_serve(int fd)
{
    if (BYTE_ORDER != LITTLE_ENDIAN)
        return complain("--vhost-user needs a little-endian host");
    return (socket_get(fd, SOL_SOCKET, SO_DOMAIN) == AF_UNIX &&
            socket_get(fd, SOL_SOCKET, SO_TYPE) == SOCK_STREAM &&
            fcntl(fd, F_SETFL, O_NONBLOCK) == 0 && fcntl(fd, F_SETFD, FD_CLOEXEC) == 0) ||
           complain("--vhost-user needs a Unix stream socket");
}

struct device *vhost_device_new(int fd, enum listener_use use)
{
    static const struct device_ops ops = {.read = read_frame,
                                          .write = write_frame,
                                          .next_read = next_read,
                                          .flush = publish,
                                          .watched_fd = epoll_of,
                                          .begin_connection = begin_connection,
                                          .end_connection = end_connection,
                                          .close = close_vhost};
    bool listening = socket_get(fd, SOL_SOCKET, SO_ACCEPTCONN) > 0;
    struct vhost_device *vhost =
        device_new(sizeof *vhost, &(struct device){&ops, fd, .ethernet = true, .offloads = true,
                                                   .listening = listening, .listener_use = use});
    if (!vhost)
        return NULL;
    back_end_init(&vhost->back_end, epoll_create1(EPOLL_CLOEXEC));
    if (can_serve(fd) && (epoll_of(&vhost->device) >= 0 || complain("cannot make an epoll: %m")) &&
        (listening || begin_connection(&vhost->device)))
        return &vhost->device;
    device_close(&vhost->device);
    return NULL;
}
