#include "host/tap.h"

#include "base/bytes.h"
#include "host/log.h"

#include <catenet/address.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_tun.h>
#include <linux/virtio_net.h>
#include <net/if.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define CLONE_DEVICE "/dev/net/tun"

static int open_clone_device(void)
{
    int fd = open(CLONE_DEVICE, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (fd >= 0)
        return fd;
    if (errno == EACCES)
        complain("cannot open " CLONE_DEVICE ": %m. Most systems let everyone use it: as root, "
                 "run 'chmod 666 " CLONE_DEVICE "'");
    else if (errno == ENOENT || errno == ENODEV || errno == ENXIO || errno == EPERM)
        complain("cannot open " CLONE_DEVICE ": %m. As root, run 'modprobe tun'; a container must "
                 "be started with '--device " CLONE_DEVICE "'");
    else
        complain("cannot open " CLONE_DEVICE ": %m");
    return -1;
}

static const char *advice_for(int error)
{
    if (error == EPERM)
        return ". That needs CAP_NET_ADMIN in the namespace, which a security module such as "
               "AppArmor may withhold (see sysctl kernel.apparmor_restrict_unprivileged_userns)";
    if (error == EBUSY)
        return ". Another program is serving it; choose another name";
    return error == EINVAL ? ". The name is not valid, or belongs to another kind of device" : "";
}

/* A persistent device keeps the header size that its last user set. */
static bool set_offloads(int tap, unsigned long offloads)
{
    int header_size = sizeof(struct virtio_net_hdr);
    return ioctl(tap, TUNSETVNETHDRSZ, &header_size) == 0 &&
           ioctl(tap, TUNSETOFFLOAD, offloads) == 0;
}

bool tap_start_offloads(int tap)
{
    return set_offloads(tap, TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO6);
}

int tap_open(const struct tap_options *options)
{
    struct ifreq request = {
        .ifr_flags = (short)((options->ethernet ? IFF_TAP : IFF_TUN) | IFF_NO_PI | IFF_VNET_HDR)};
    size_t length = strlen(options->name);
    if (length == 0 || length >= sizeof request.ifr_name) {
        complain("'%s' cannot be a device's name, which has 1 to %zu characters", options->name,
                 sizeof request.ifr_name - 1);
        return -1;
    }
    memcpy(request.ifr_name, options->name, length);
    int tap = open_clone_device();
    if (tap < 0)
        return -1;
    bool attached = ioctl(tap, TUNSETIFF, &request) == 0;
    if (!attached && errno == EINVAL && options->or_other_kind) {
        request.ifr_flags ^= IFF_TAP | IFF_TUN;
        attached = ioctl(tap, TUNSETIFF, &request) == 0;
    }
    if (!attached || !(options->offloads ? tap_start_offloads(tap) : set_offloads(tap, 0))) {
        complain("cannot make the device %s: %m%s", options->name, advice_for(errno));
        close(tap);
        return -1;
    }
    return tap;
}

/* Only the administrator of its namespace may ask; for anyone else, it is taken to be here. */
static bool is_elsewhere(int tap)
{
    struct stat theirs, ours;
    int network = ioctl(tap, TUNGETDEVNETNS);
    if (network < 0)
        return false;
    bool differs = fstat(network, &theirs) == 0 && stat("/proc/self/ns/net", &ours) == 0 &&
                   theirs.st_ino != ours.st_ino;
    close(network);
    return differs;
}

uint16_t tap_mtu(int tap)
{
    struct ifreq request = {0};
    int any = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    bool known = ioctl(tap, TUNGETIFF, &request) == 0 && !is_elsewhere(tap) &&
                 ioctl(any, SIOCGIFMTU, &request) == 0;
    close(any);
    return known ? (uint16_t)request.ifr_mtu : 0;
}

bool tap_stop_offloads(int tap)
{
    return ioctl(tap, TUNSETOFFLOAD, 0UL) == 0;
}

/* No IP packet begins with a zero byte, no frame is sent to 00:00:08:00, 00:00:08:06 or
 * 00:00:86:dd, and a virtio header that begins with two zeros goes on with two more. */
size_t tap_info_length(const void *bytes, size_t length)
{
    uint32_t start = length > sizeof(struct tun_pi) ? load32(bytes) : 0;
    return start == ETH_P_IP || start == ETH_P_IPV6 || start == ETH_P_ARP ? sizeof(struct tun_pi)
                                                                          : 0;
}

bool tap_read(int tap, void *buffer, struct cn_frame *frame, bool *has_info)
{
    struct virtio_net_hdr header = {0};
    ssize_t length = read(tap, buffer, TAP_BUFFER_SIZE);
    if (length < 0)
        return false;
    size_t info = tap_info_length(buffer, (size_t)length), prefix = info + sizeof header;
    *frame = (struct cn_frame){.data = (char *)buffer + prefix};
    *has_info = info > 0;
    if ((size_t)length < prefix || length > TAP_BUFFER_SIZE) /* the stack will count it */
        return true;
    memcpy(&header, (char *)buffer + info, sizeof header);
    frame->length = (size_t)length - prefix;
    frame->offload.segment_size = header.gso_type == VIRTIO_NET_HDR_GSO_NONE ? 0 : header.gso_size;
    if (header.flags & VIRTIO_NET_HDR_F_NEEDS_CSUM) {
        frame->offload.checksum = CN_CHECKSUM_PARTIAL;
        frame->offload.checksum_start = header.csum_start;
        frame->offload.checksum_offset = header.csum_offset;
    } else if (header.flags & VIRTIO_NET_HDR_F_DATA_VALID) {
        frame->offload.checksum = CN_CHECKSUM_VERIFIED;
    }
    return true;
}

bool write_packet(int fd, const void *prefix, size_t prefix_length, const struct cn_packet *packet)
{
    struct iovec pieces[1 + CN_MAX_SLICES];
    pieces[0] = (struct iovec){(void *)prefix, prefix_length};
    for (size_t i = 0; i < packet->slice_count; i++)
        pieces[1 + i] = (struct iovec){(void *)packet->slices[i].data, packet->slices[i].length};
    return writev(fd, pieces, 1 + (int)packet->slice_count) >= 0;
}

static struct virtio_net_hdr virtio_header_for(const struct cn_offload *offload)
{
    struct virtio_net_hdr header = {
        .flags = offload->checksum == CN_CHECKSUM_PARTIAL ? VIRTIO_NET_HDR_F_NEEDS_CSUM : 0,
        .hdr_len = offload->header_length,
        .gso_size = offload->segment_size,
        .csum_start = offload->checksum_start,
        .csum_offset = offload->checksum_offset,
    };
    if (offload->segment_size)
        header.gso_type =
            offload->family == CN_IPV4 ? VIRTIO_NET_HDR_GSO_TCPV4 : VIRTIO_NET_HDR_GSO_TCPV6;
    return header;
}

bool tap_write(int tap, const struct cn_packet *packet)
{
    struct virtio_net_hdr header = virtio_header_for(&packet->offload);
    return write_packet(tap, &header, sizeof header, packet);
}

bool tap_write_with_info(int tap, bool virtio, const struct cn_packet *packet)
{
    bool ipv4 = *(const uint8_t *)packet->slices[0].data >> 4 == 4;
    struct {
        struct tun_pi info;
        struct virtio_net_hdr header;
    } prefix = {{.proto = htons(ipv4 ? ETH_P_IP : ETH_P_IPV6)}, /* a TAP does not look */
                virtio_header_for(&packet->offload)};
    return write_packet(tap, &prefix, virtio ? sizeof prefix : sizeof prefix.info, packet);
}
