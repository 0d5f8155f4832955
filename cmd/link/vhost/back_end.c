#include "link/vhost/back_end.h"

#include "base/util.h"
#include "os/log.h"

#include <fcntl.h>
#include <linux/virtio_config.h>
#include <linux/virtio_net.h>
#include <sys/epoll.h>
#include <unistd.h>

#define BIT(number) (UINT64_C(1) << (number))

enum { F_LOG_ALL = 26, F_PROTOCOL_FEATURES = 30, PROTOCOL_F_REPLY_ACK = 3 };
enum { RING_INDEX_MASK = 0xff }; /* in the payload that comes with an eventfd */

static const uint64_t offered_features =
    BIT(VIRTIO_NET_F_CSUM) | BIT(VIRTIO_NET_F_HOST_TSO4) | BIT(VIRTIO_NET_F_HOST_TSO6) |
    BIT(VIRTIO_NET_F_HOST_ECN) | BIT(VIRTIO_NET_F_GUEST_CSUM) | BIT(VIRTIO_NET_F_GUEST_TSO4) |
    BIT(VIRTIO_NET_F_GUEST_TSO6) | BIT(F_HOST_USO) | BIT(F_GUEST_USO4) | BIT(F_GUEST_USO6) |
    BIT(VIRTIO_NET_F_MRG_RXBUF) | BIT(VIRTIO_F_ANY_LAYOUT) | BIT(VIRTIO_RING_F_INDIRECT_DESC) |
    BIT(VIRTIO_RING_F_EVENT_IDX) | BIT(VIRTIO_F_VERSION_1) | BIT(F_PROTOCOL_FEATURES);

struct request {
    struct back_end *back_end;
    struct vhost_message *message;
    union vhost_payload *payload; /* the message's; the reply is made in its place */
    struct ring *ring;            /* if it names one */
};

void back_end_init(struct back_end *back_end, int epoll)
{
    *back_end = (struct back_end){.epoll = epoll};
    for (size_t i = 0; i < QUEUES; i++)
        back_end->rings[i] = (struct ring){
            {&back_end->memory, .we_write = i == RECEIVE_QUEUE}, .kick = -1, .call = -1};
}

static void interrupt(const struct ring *ring)
{
    if (ring->call >= 0 && write(ring->call, &(uint64_t){1}, sizeof(uint64_t)) < 0)
        return; /* it is full, so one is pending; or nobody listens */
}

void ring_publish(struct ring *ring)
{
    if (ring_is_started(ring) && virtqueue_publish(&ring->queue))
        interrupt(ring);
}

/* The front end has the eventfd too, so closing it would not end its watch. */
static void stop(struct back_end *back_end, struct ring *ring)
{
    if (!ring_is_started(ring))
        return;
    epoll_ctl(back_end->epoll, EPOLL_CTL_DEL, ring->kick, NULL);
    close(ring->kick);
    ring->kick = -1;
}

void back_end_reset(struct back_end *back_end)
{
    for (struct ring *ring = back_end->rings; ring < back_end->rings + QUEUES; ring++) {
        stop(back_end, ring);
        if (ring->call >= 0)
            close(ring->call);
    }
    guest_memory_unmap(&back_end->memory);
    back_end_init(back_end, back_end->epoll);
}

/* After any change to the memory, or to a ring's place or size. */
static bool relocate_rings(struct back_end *back_end)
{
    for (struct ring *ring = back_end->rings; ring < back_end->rings + QUEUES; ring++)
        if (ring_is_started(ring) && !virtqueue_locate(&ring->queue))
            return false;
    return true;
}

/* -1 if there is none. A full pipe in an eventfd's place must not stop us. */
static int take_descriptor(struct vhost_message *message)
{
    int fd = message->fd_count ? message->fds[0] : -1;
    message->fds[0] = -1;
    if (fd >= 0)
        (void)fcntl(fd, F_SETFL, O_NONBLOCK);
    return fd;
}

static bool do_nothing(const struct request *request)
{
    (void)request;
    return true;
}

static bool refuse_migration(const struct request *request)
{
    (void)request;
    return complain("vhost-user: catenet does not offer migration");
}

static bool get_features(const struct request *request)
{
    request->payload->number = offered_features;
    return true;
}

/* A front end passes on bits that are its own affair, so only those are refused that would change
 * what the rings mean. */
static bool set_features(const struct request *request)
{
    struct back_end *back_end = request->back_end;
    back_end->features = request->payload->number;
    if (back_end_has(back_end, F_LOG_ALL))
        return refuse_migration(request);
    if (back_end_has(back_end, VIRTIO_F_RING_PACKED))
        return complain("vhost-user: catenet does not offer packed rings");
    for (struct ring *ring = back_end->rings; ring < back_end->rings + QUEUES; ring++) {
        ring->queue.has_event_index = back_end_has(back_end, VIRTIO_RING_F_EVENT_IDX);
        ring->is_enabled |= !back_end_has(back_end, F_PROTOCOL_FEATURES);
    }
    return true;
}

static bool get_protocol_features(const struct request *request)
{
    request->payload->number = BIT(PROTOCOL_F_REPLY_ACK);
    return true;
}

static bool set_protocol_features(const struct request *request)
{
    request->back_end->protocol_features = request->payload->number;
    return true;
}

static bool count_queue_pairs(const struct request *request)
{
    request->payload->number = 1;
    return true;
}

static bool set_memory(const struct request *request)
{
    const struct vhost_message *message = request->message;
    size_t count = request->payload->memory.count;
    if (count != message->fd_count ||
        message->header.size < sizeof(uint64_t) + count * sizeof(struct memory_region))
        return complain("vhost-user: the memory table lacks a region, or a file for one");
    guest_memory_unmap(&request->back_end->memory);
    for (size_t i = 0; i < count; i++)
        if (!guest_memory_map(&request->back_end->memory, &request->payload->memory.regions[i],
                              message->fds[i]))
            return false;
    return relocate_rings(request->back_end);
}

static bool set_size(const struct request *request)
{
    uint32_t size = request->payload->state.number;
    if (!size || size > LARGEST_QUEUE || size & (size - 1))
        return complain("vhost-user: a ring cannot have %u entries", size);
    request->ring->queue.size = size;
    return relocate_rings(request->back_end);
}

static bool set_addresses(const struct request *request)
{
    struct virtqueue *queue = &request->ring->queue;
    queue->descriptors_at = request->payload->rings.descriptors;
    queue->available_at = request->payload->rings.available;
    queue->used_at = request->payload->rings.used;
    return relocate_rings(request->back_end);
}

static bool set_base(const struct request *request)
{
    request->ring->queue.next_available = (uint16_t)request->payload->state.number;
    return true;
}

static bool stop_and_get_base(const struct request *request)
{
    stop(request->back_end, request->ring);
    request->payload->state.number = request->ring->queue.next_available;
    return true;
}

/* The guest may have added buffers, and kicked, before the ring was handed to us. So it starts now,
 * and not at the first kick. */
static bool start(const struct request *request)
{
    struct ring *ring = request->ring;
    stop(request->back_end, ring);
    ring->kick = take_descriptor(request->message);
    if (epoll_ctl(request->back_end->epoll, EPOLL_CTL_ADD, ring->kick,
                  &(struct epoll_event){EPOLLIN | EPOLLET, {.fd = ring->kick}}))
        return complain("vhost-user: a ring needs an eventfd for its kicks");
    if (!virtqueue_locate(&ring->queue))
        return false;
    virtqueue_stop_awaiting(&ring->queue);
    return true;
}

/* An interrupt that went to the eventfd before this one may never have reached the guest. */
static bool set_call(const struct request *request)
{
    struct ring *ring = request->ring;
    if (ring->call >= 0)
        close(ring->call);
    ring->call = take_descriptor(request->message);
    if (ring_is_started(ring))
        interrupt(ring);
    return true;
}

static bool set_enabled(const struct request *request)
{
    request->ring->is_enabled = request->payload->state.number;
    return true;
}

static const struct handling {
    bool (*serve)(const struct request *request);
    uint32_t least_size;
    enum { NO_RING, RING_BY_STATE, RING_BY_LOW_BYTE } ring;
    bool replies;
} handlings[] = {
    [GET_FEATURES] = {get_features, .replies = true},
    [SET_FEATURES] = {set_features, .least_size = 8},
    [SET_OWNER] = {.serve = do_nothing},
    [RESET_OWNER] = {.serve = do_nothing},
    [SET_MEM_TABLE] = {set_memory, .least_size = 8},
    [SET_LOG_BASE] = {.serve = refuse_migration},
    [SET_LOG_FD] = {.serve = refuse_migration},
    [SET_VRING_NUM] = {set_size, .least_size = 8, .ring = RING_BY_STATE},
    [SET_VRING_ADDR] = {set_addresses, .least_size = 40, .ring = RING_BY_STATE},
    [SET_VRING_BASE] = {set_base, .least_size = 8, .ring = RING_BY_STATE},
    [GET_VRING_BASE] = {stop_and_get_base, .least_size = 8, .ring = RING_BY_STATE, .replies = true},
    [SET_VRING_KICK] = {start, .least_size = 8, .ring = RING_BY_LOW_BYTE},
    [SET_VRING_CALL] = {set_call, .least_size = 8, .ring = RING_BY_LOW_BYTE},
    [SET_VRING_ERR] = {do_nothing, .least_size = 8, .ring = RING_BY_LOW_BYTE},
    [GET_PROTOCOL_FEATURES] = {get_protocol_features, .replies = true},
    [SET_PROTOCOL_FEATURES] = {set_protocol_features, .least_size = 8},
    [GET_QUEUE_NUM] = {count_queue_pairs, .replies = true},
    [SET_VRING_ENABLE] = {set_enabled, .least_size = 8, .ring = RING_BY_STATE},
    [SEND_RARP] = {.serve = refuse_migration},
    [SET_DEVICE_STATE_FD] = {.serve = refuse_migration},
    [CHECK_DEVICE_STATE] = {.serve = refuse_migration},
};

bool back_end_serve(struct back_end *back_end, struct vhost_message *message, int fd)
{
    uint32_t number = message->header.request;
    const struct handling *handling = &handlings[number < COUNT_OF(handlings) ? number : 0];
    if (!handling->serve || message->header.size < handling->least_size)
        return complain("vhost-user: request %u is unknown, or too short", number);
    uint32_t index = handling->ring == RING_BY_STATE ? message->payload.state.index
                     : handling->ring == RING_BY_LOW_BYTE
                         ? message->payload.number & RING_INDEX_MASK
                         : 0;
    if (index >= QUEUES)
        return complain("vhost-user: there is no ring %u; catenet has one pair of queues", index);
    for (size_t i = 0; i < QUEUES; i++) /* while they are still where they were */
        ring_publish(&back_end->rings[i]);
    if (!handling->serve(
            &(struct request){back_end, message, &message->payload, &back_end->rings[index]}))
        return false;
    if (handling->replies)
        return vhost_message_reply(message, fd, message->payload);
    bool wants_ack = message->header.flags & VHOST_NEEDS_REPLY &&
                     back_end->protocol_features & BIT(PROTOCOL_F_REPLY_ACK);
    return !wants_ack || vhost_message_reply(message, fd, (union vhost_payload){0});
}
