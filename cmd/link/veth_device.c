#include "link/veth_device.h"

#include "base/util.h"
#include "link/frame_batch.h"
#include "link/virtio_header.h"
#include "os/socket.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/utsname.h>
#include <unistd.h>

/* The socket's own queue is bounded by net.core.rmem_max, which on most machines is room for a few
 * super-segments (GSO) or 200 small packets. So frames come by a ring (PACKET_RX_RING), which has
 * no such bound and needs no system call. One that is too long for a slot waits in the socket's
 * queue, and its slot only keeps its place in the order. */
enum { SLOT_SIZE = 2048, SLOTS = 2048, BLOCK_SIZE = 64 << 10, RING_SIZE = SLOTS * SLOT_SIZE };

struct veth_device {
    struct device device;
    int network;
    uint8_t *ring; /* NULL if the kernel gave none */
    size_t next_slot;
    struct frame_batch batch;
    bool has_read; /* since the last time that there was nothing to read */
};

/* A packet socket knows of them from Linux 6.2, but until 6.5 a veth would fragment those that we
 * write, in place of cutting them. No call tells of that. */
static bool kernel_carries_super_datagrams(void)
{
    struct utsname system;
    char *rest;
    if (uname(&system))
        return false;
    unsigned long major = strtoul(system.release, &rest, 10);
    return major > 6 || (major == 6 && *rest == '.' && strtoul(rest + 1, NULL, 10) >= 5);
}

/* With a short queue, a burst has more room in the ring, as single datagrams. */
bool veth_socket_takes_super_datagrams(int fd)
{
    return kernel_carries_super_datagrams() && socket_get(fd, SOL_SOCKET, SO_RCVBUF) >= RING_SIZE;
}

int veth_socket_open(int index)
{
    int fd = socket_open(AF_PACKET, SOCK_RAW, 0), on = 1;
    if (fd < 0)
        return -1;
    socket_set(fd, SOL_PACKET, PACKET_QDISC_BYPASS, 1);
    socket_enlarge_buffers(fd);
    struct sockaddr_ll address = {
        .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = index};
    if (setsockopt(fd, SOL_PACKET, PACKET_VNET_HDR, &on, sizeof on) ||
        bind(fd, (const struct sockaddr *)&address, sizeof address))
        return socket_give_up(fd);
    return fd;
}

/* The far end goes down only when the pair is deleted. */
static enum device_result read_queue(struct device *device, void *buffer, struct cn_frame *frame)
{
    ssize_t length = recv(device->fd, buffer, DEVICE_BUFFER_SIZE, MSG_TRUNC);
    if (length < 0)
        return errno == ENETDOWN ? DEVICE_GONE : DEVICE_EMPTY;
    *frame = virtio_header_parse(buffer, length > DEVICE_BUFFER_SIZE ? 0 : (size_t)length);
    return DEVICE_PACKET;
}

/* Only if we were woken for nothing is it worth a system call to ask why. */
static enum device_result find_ring_empty(struct veth_device *veth)
{
    bool is_gone = !veth->has_read && socket_take_error(veth->device.fd) == ENETDOWN;
    veth->has_read = false;
    return is_gone ? DEVICE_GONE : DEVICE_EMPTY;
}

static enum device_result read_ring(struct device *device, void *buffer, struct cn_frame *frame)
{
    struct veth_device *veth = (struct veth_device *)device;
    struct tpacket2_hdr *slot = (void *)(veth->ring + veth->next_slot * SLOT_SIZE);
    _Atomic uint32_t *owner = (_Atomic uint32_t *)&slot->tp_status;
    uint32_t status = atomic_load_explicit(owner, memory_order_acquire);
    if (!(status & TP_STATUS_USER))
        return find_ring_empty(veth);
    enum device_result result = DEVICE_PACKET;
    size_t length = sizeof(struct virtio_net_hdr) + slot->tp_snaplen;
    if (status & TP_STATUS_COPY)
        result = read_queue(device, buffer, frame);
    else if (slot->tp_snaplen < slot->tp_len) /* the queue was full; the stack will count it */
        *frame = (struct cn_frame){.data = buffer};
    else
        *frame = virtio_header_parse(
            memcpy(buffer, (uint8_t *)slot + slot->tp_mac - sizeof(struct virtio_net_hdr), length),
            length);
    atomic_store_explicit(owner, TP_STATUS_KERNEL, memory_order_release);
    veth->next_slot = (veth->next_slot + 1) % SLOTS;
    veth->has_read = true;
    return result;
}

static bool flush(struct device *device)
{
    frame_batch_send(&((struct veth_device *)device)->batch, device->fd);
    return true;
}

static bool write_frame(struct device *device, const struct cn_packet *packet)
{
    if (frame_batch_add(&((struct veth_device *)device)->batch, packet))
        return true;
    (void)flush(device);
    (void)tap_write(device->fd, packet);
    return true;
}

static void close_veth(struct device *device)
{
    struct veth_device *veth = (struct veth_device *)device;
    if (veth->ring)
        munmap(veth->ring, RING_SIZE);
    close(veth->network);
    frame_batch_free(&veth->batch);
}

static bool set_ring(int fd, struct tpacket_req request)
{
    return setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &request, sizeof request) == 0;
}

/* It is only tuning. NULL if the kernel refuses any of it. */
static uint8_t *map_ring(int fd)
{
    socket_set(fd, SOL_PACKET, PACKET_VERSION, TPACKET_V2);
    if (socket_get(fd, SOL_PACKET, PACKET_VERSION) != TPACKET_V2 ||
        setsockopt(fd, SOL_PACKET, PACKET_COPY_THRESH, &(int){1}, sizeof(int)) ||
        !set_ring(fd, (struct tpacket_req){BLOCK_SIZE, RING_SIZE / BLOCK_SIZE, SLOT_SIZE, SLOTS}))
        return NULL;
    void *ring = mmap(NULL, RING_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (ring != MAP_FAILED)
        return ring;
    (void)set_ring(fd, (struct tpacket_req){0});
    return NULL;
}

struct device *veth_device_new(int fd, int network)
{
    static const struct device_ops ring_ops = {read_ring, write_frame, .flush = flush,
                                               .close = close_veth},
                                   queue_ops = {read_queue, write_frame, .flush = flush,
                                                .close = close_veth};
    struct veth_device *veth =
        device_new(sizeof *veth, &(struct device){.fd = fd, .ethernet = true, .offloads = true});
    if (!veth) {
        close(network);
        return NULL;
    }
    veth->device.udp_offloads = kernel_carries_super_datagrams();
    veth->network = network;
    veth->ring = map_ring(fd);
    veth->device.ops = veth->ring ? &ring_ops : &queue_ops;
    return &veth->device;
}
