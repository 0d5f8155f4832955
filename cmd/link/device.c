#include "link/device.h"

#include "os/log.h"
#include "os/partial_checksum.h"
#include "wire/ethernet.h"
#include "wire/ip.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum { ETHERNET_LEAST_FRAME = 60 }; /* without its check sequence (RFC 894) */

void *device_new(size_t size, const struct device *device)
{
    struct device *made = calloc(1, size);
    if (made) {
        *made = *device;
        made->listener = -1;
        return made;
    }
    complain("out of memory");
    close(device->fd);
    return NULL;
}

enum device_result device_result_of(int error)
{
    bool gone = error == EBADFD || error == EFAULT || error == EPIPE || error == ECONNRESET ||
                error == ENOTCONN;
    return gone ? DEVICE_GONE : DEVICE_EMPTY;
}

void device_close(struct device *device)
{
    if (!device)
        return;
    if (device->ops->close)
        device->ops->close(device);
    if (device->listener >= 0)
        close(device->listener);
    close(device->fd);
    free(device);
}

void device_hide_ethernet(struct device *device, const struct proxy_arp *proxy_arp)
{
    device->ethernet = false;
    device->hides_ethernet = true;
    device->proxy_arp = *proxy_arp;
}

int device_watched_fd(const struct device *device)
{
    return device->ops->watched_fd && !device->listening ? device->ops->watched_fd(device)
                                                         : device->fd;
}

/* Some emulated cards drop a frame that is too short for a wire. The padding of a
 * super-datagram could pass for more datagrams. */
static bool write_frame(struct device *device, const struct cn_packet *frame)
{
    if (frame->length >= ETHERNET_LEAST_FRAME || frame->offload.segment_size)
        return device->ops->write(device, frame);
    uint8_t bytes[ETHERNET_LEAST_FRAME] = {0};
    (void)cn_packet_copy(frame, bytes, sizeof bytes);
    return device->ops->write(device,
                              &(struct cn_packet){.slices = &(struct cn_slice){bytes, sizeof bytes},
                                                  .slice_count = 1,
                                                  .length = sizeof bytes,
                                                  .offload = frame->offload});
}

/* If there is no room it is lost, and ARP tries again. */
static void write_neighbour_frame(struct device *device, const struct neighbour_frame *frame)
{
    if (frame->length)
        (void)write_frame(
            device, &(struct cn_packet){.slices = &(struct cn_slice){frame->bytes, frame->length},
                                        .slice_count = 1,
                                        .length = frame->length});
}

/* The stack trusts a partial checksum, and never completes it. That is right only for the outermost
 * one: a tunnel such as VXLAN leaves that of its inner packet, which we pass on as payload. */
static void complete_inner_checksum(const struct device *device, struct cn_frame *frame)
{
    uint8_t *bytes = (uint8_t *)frame->data;
    size_t ip_at = device->ethernet ? ETHERNET_HEADER : 0;
    if (frame->offload.checksum != CN_CHECKSUM_PARTIAL || frame->offload.segment_size ||
        frame->length <= ip_at)
        return;
    size_t ip_length = bytes[ip_at] >> 4 == 4 ? (bytes[ip_at] & 0xfU) * 4 : IPV6_HEADER;
    if (frame->offload.checksum_start == ip_at + ip_length)
        return;
    partial_checksum_complete(bytes, frame->length, &frame->offload);
    frame->offload = (struct cn_offload){.checksum = CN_CHECKSUM_PRESENT};
}

enum device_result device_read(struct device *device, void *buffer, struct cn_frame *frame)
{
    struct neighbour_frame answer;
    enum device_result result = device->ops->read(device, buffer, frame);
    if (result != DEVICE_PACKET)
        return result;
    if (device->hides_ethernet && !proxy_arp_take(&device->proxy_arp, frame, &answer)) {
        write_neighbour_frame(device, &answer);
        return DEVICE_EMPTY; /* any others are announced afresh */
    }
    complete_inner_checksum(device, frame);
    return DEVICE_PACKET;
}

cn_time device_next_read(const struct device *device)
{
    return device->ops->next_read && !device->listening ? device->ops->next_read(device) : CN_NEVER;
}

bool device_write(struct device *device, const struct cn_packet *packet)
{
    if (device->listening)
        return true;
    if (!device->hides_ethernet)
        return (device->ethernet ? write_frame : device->ops->write)(device, packet);
    struct framed_packet framed;
    struct neighbour_frame question;
    proxy_arp_frame(&device->proxy_arp, packet, &framed, &question);
    write_neighbour_frame(device, &question);
    return write_frame(device, &framed.packet);
}

bool device_flush(struct device *device)
{
    return !device->ops->flush || device->listening || device->ops->flush(device);
}

struct write_ring *device_open_ring(struct device *device)
{
    return device->ops->open_ring ? device->ops->open_ring(device) : NULL;
}

bool device_accept(struct device *device)
{
    int fd = accept4(device->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0)
        return errno == EAGAIN || errno == ECONNABORTED ||
               complain("cannot accept the machine's connection: %m");
    if (device->listener_use == LISTENER_HOLDS_PATH)
        (void)shutdown(device->fd, SHUT_RDWR);
    if (device->listener_use == LISTENER_CLOSED)
        close(device->fd);
    else
        device->listener = device->fd;
    device->fd = fd;
    device->listening = false;
    return !device->ops->begin_connection || device->ops->begin_connection(device);
}

bool device_listen_again(struct device *device)
{
    if (device->listener_use != LISTENER_SERVES_AGAIN || device->listener < 0)
        return false;
    device->ops->end_connection(device);
    close(device->fd);
    device->fd = device->listener;
    device->listener = -1;
    device->listening = true;
    device->proxy_arp.guest = MAC_BROADCAST;
    return true;
}
