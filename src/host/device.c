#include "host/device.h"

#include "host/log.h"
#include "host/packet_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* TUNGETIFF gives IFF_NOFILTER in the bit of IFF_NO_PI, so it cannot tell us of packet information.
 * That is found out from the first packet. */
static bool recognise_tun(struct device *device, short flags)
{
    device->ethernet = flags & IFF_TAP;
    device->framing = flags & IFF_VNET_HDR ? FRAMING_VIRTIO : FRAMING_NONE;
    return device->framing != FRAMING_VIRTIO || tap_start_offloads(device->fd) ||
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
    if (type != SOCK_STREAM)
        return true;
    device->framing = FRAMING_LENGTH;
    int listening = 0;
    (void)getsockopt(device->fd, SOL_SOCKET, SO_ACCEPTCONN, &listening,
                     &(socklen_t){sizeof listening});
    device->listening = listening;
    device->ethernet = true;
    return (device->stream = packet_stream_new()) || complain("out of memory");
}

bool device_adopt(struct device *device, int fd, bool ethernet)
{
    *device = (struct device){.fd = fd, .ethernet = ethernet};
    if (recognise(device))
        return true;
    device_close(device);
    return false;
}

void device_close(struct device *device)
{
    packet_stream_free(device->stream);
    close(device->fd);
    *device = (struct device){.fd = -1};
}

/* No IP packet begins with a zero byte, and no frame is sent to 00:00:08:00, 00:00:08:06 or
 * 00:00:86:dd. */
static bool has_packet_info(const uint8_t *bytes, size_t length)
{
    uint32_t start = length > sizeof(struct tun_pi) ? (uint32_t)(bytes[0] | bytes[1]) << 16 |
                                                          (uint32_t)bytes[2] << 8 | bytes[3]
                                                    : 0;
    return start == ETH_P_IP || start == ETH_P_IPV6 || start == ETH_P_ARP;
}

static bool read_plain(struct device *device, uint8_t *buffer, struct cn_frame *frame)
{
    ssize_t length = read(device->fd, buffer, DEVICE_BUFFER_SIZE);
    if (length == 0)
        errno = EPIPE;
    if (length <= 0 || length > DEVICE_BUFFER_SIZE)
        return false;
    bool prefixed = has_packet_info(buffer, (size_t)length);
    size_t skipped = prefixed ? sizeof(struct tun_pi) : 0;
    device->framing = prefixed ? FRAMING_PACKET_INFO : FRAMING_NONE;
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
    close(device->fd);
    device->fd = fd;
    device->listening = false;
    return DEVICE_ACCEPTED;
}

enum device_result device_read(struct device *device, void *buffer, struct cn_frame *frame)
{
    if (device->listening)
        return accept_client(device);
    bool got = device->framing == FRAMING_VIRTIO ? tap_read(device->fd, buffer, frame)
               : device->stream ? packet_stream_read(device->stream, device->fd, buffer, frame)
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

static void write_plain(const struct device *device, const struct cn_packet *packet)
{
    bool ipv4 = *(const uint8_t *)packet->slices[0].data >> 4 == 4;
    struct tun_pi info = {.proto = htons(ipv4 ? ETH_P_IP : ETH_P_IPV6)}; /* a TAP does not look */
    (void)write_packet(device->fd, &info, device->framing == FRAMING_PACKET_INFO ? sizeof info : 0,
                       packet);
}

void device_write(struct device *device, const struct cn_packet *packet)
{
    if (device->framing == FRAMING_VIRTIO)
        (void)tap_write(device->fd, packet);
    else if (device->stream)
        packet_stream_write(device->stream, packet);
    else
        write_plain(device, packet);
}

bool device_flush(struct device *device)
{
    return !device->stream || packet_stream_flush(device->stream, device->fd);
}

bool device_stop_offloads(const struct device *device)
{
    return device->framing != FRAMING_VIRTIO || tap_stop_offloads(device->fd);
}
