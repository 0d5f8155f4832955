#include "link/device.h"

#include "os/log.h"
#include "os/partial_checksum.h"
#include "wire/ethernet.h"
#include "wire/ip.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { ETHERNET_LEAST_FRAME = 60 }; /* without its check sequence (RFC 894) */

void *device_new(size_t size, const struct device *device)
{
    struct device *made = calloc(1, size);
    if (made) {
        *made = *device;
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
    close(device->fd);
    free(device);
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
    enum device_result result = device->ops->read(device, buffer, frame);
    if (result == DEVICE_PACKET)
        complete_inner_checksum(device, frame);
    return result;
}

bool device_has_more(const struct device *device)
{
    return device->ops->has_more && device->ops->has_more(device);
}

/* Some emulated cards drop a frame that is too short for a wire. */
void device_write(struct device *device, const struct cn_packet *packet)
{
    if (!device->ethernet || packet->length >= ETHERNET_LEAST_FRAME) {
        device->ops->write(device, packet);
        return;
    }
    uint8_t bytes[ETHERNET_LEAST_FRAME] = {0};
    (void)cn_packet_copy(packet, bytes, sizeof bytes);
    device->ops->write(device,
                       &(struct cn_packet){.slices = &(struct cn_slice){bytes, sizeof bytes},
                                           .slice_count = 1,
                                           .length = sizeof bytes,
                                           .offload = packet->offload});
}

bool device_flush(struct device *device)
{
    return !device->ops->flush || device->ops->flush(device);
}

bool device_accept(struct device *device)
{
    return device->ops->accept(device);
}
