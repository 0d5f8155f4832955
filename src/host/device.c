#include "host/device.h"

#include "host/log.h"
#include "host/packet_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

/* TUNGETIFF gives IFF_NOFILTER in the bit of IFF_NO_PI, so it cannot tell us of packet information.
 * That is found out from the first packet. A device keeps its last user's offloads, even when there
 * is no virtio header to describe them. */
static bool recognise_tun(struct device *device, short flags)
{
    device->ethernet = flags & IFF_TAP;
    device->framing = flags & IFF_VNET_HDR ? FRAMING_VIRTIO : FRAMING_NONE;
    return (flags & IFF_VNET_HDR ? tap_start_offloads(device->fd)
                                 : tap_stop_offloads(device->fd)) ||
           complain("cannot set up the device's offloads: %m");
}

static bool recognise(struct device *device)
{
    struct ifreq request = {0};
    int type;
    if (fcntl(device->fd, F_SETFL, O_NONBLOCK) || fcntl(device->fd, F_SETFD, FD_CLOEXEC))
        return complain("descriptor %d is not open", device->fd);
    if (getsockopt(device->fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) != 0)
        return ioctl(device->fd, TUNGETIFF, &request) == 0
                   ? recognise_tun(device, request.ifr_flags)
                   : complain(
                         "descriptor %d is neither a socket nor attached to a TUN or TAP device",
                         device->fd);
    int listening = 0;
    (void)getsockopt(device->fd, SOL_SOCKET, SO_ACCEPTCONN, &listening,
                     &(socklen_t){sizeof listening});
    device->listening = listening;
    device->endless = type == SOCK_DGRAM;
    if (!(device->stream = packet_stream_new()))
        return complain("out of memory");
    if (type != SOCK_STREAM)
        return true;
    device->framing = FRAMING_LENGTH;
    device->ethernet = true;
    return true;
}

bool device_adopt(struct device *device, int fd, bool ethernet)
{
    *device = (struct device){.fd = fd, .listener = -1, .ethernet = ethernet};
    if (recognise(device))
        return true;
    device_close(device);
    return false;
}

void device_close(struct device *device)
{
    (void)device_stop_offloads(device); /* its next user may know nothing of them */
    packet_stream_free(device->stream);
    close(device->fd);
    if (device->listener >= 0)
        close(device->listener);
    *device = (struct device){.fd = -1, .listener = -1};
}

static bool read_plain(struct device *device, uint8_t *buffer, struct cn_frame *frame)
{
    ssize_t length = read(device->fd, buffer, DEVICE_BUFFER_SIZE);
    if (length == 0)
        errno = device->endless ? EAGAIN : EPIPE;
    if (length <= 0 || length > DEVICE_BUFFER_SIZE)
        return false;
    size_t skipped = device->stream ? 0 : tap_info_length(buffer, (size_t)length);
    device->packet_info = skipped > 0;
    *frame = (struct cn_frame){.data = buffer + skipped, .length = (size_t)length - skipped};
    return true;
}

static enum device_result accept_client(struct device *device)
{
    int fd = accept4(device->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0 && errno != EAGAIN && errno != ECONNABORTED) {
        complain("cannot accept the machine's connection: %m");
        return DEVICE_BROKEN;
    }
    if (fd < 0)
        return DEVICE_EMPTY;
    if (device->holds_path) { /* others are refused, but can see that the path is in use */
        (void)shutdown(device->fd, SHUT_RDWR);
        device->listener = device->fd;
    } else {
        close(device->fd);
    }
    device->fd = fd;
    device->listening = false;
    return DEVICE_ACCEPTED;
}

enum device_result device_read(struct device *device, void *buffer, struct cn_frame *frame)
{
    if (device->listening)
        return accept_client(device);
    bool got = device->framing == FRAMING_VIRTIO
                   ? tap_read(device->fd, buffer, frame, &device->packet_info)
               : device->framing == FRAMING_LENGTH
                   ? packet_stream_read(device->stream, device->fd, buffer, frame)
                   : read_plain(device, buffer, frame);
    if (got || errno == EPROTO)
        return got ? DEVICE_PACKET : DEVICE_BROKEN;
    return errno == EBADFD || errno == EFAULT || errno == EPIPE || errno == ECONNRESET ||
                   errno == ENOTCONN
               ? DEVICE_GONE
               : DEVICE_EMPTY;
}

bool device_has_more(const struct device *device)
{
    return device->stream && packet_stream_has_more(device->stream);
}

void device_write(struct device *device, const struct cn_packet *packet)
{
    if (device->stream)
        packet_stream_write(device->stream, packet);
    else if (device->packet_info)
        (void)tap_write_with_info(device->fd, device->framing == FRAMING_VIRTIO, packet);
    else if (device->framing == FRAMING_VIRTIO)
        (void)tap_write(device->fd, packet);
    else
        (void)write_packet(device->fd, NULL, 0, packet);
}

bool device_flush(struct device *device)
{
    if (!device->stream)
        return true;
    return device->framing == FRAMING_LENGTH
               ? packet_stream_flush(device->stream, device->fd)
               : packet_stream_flush_singly(device->stream, device->fd);
}

bool device_stop_offloads(const struct device *device)
{
    return device->framing != FRAMING_VIRTIO || tap_stop_offloads(device->fd);
}
