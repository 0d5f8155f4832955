#include "link/tap.h"

#include "base/bytes.h"
#include "base/util.h"
#include "link/virtio_header.h"
#include "os/interface.h"
#include "os/log.h"
#include "os/namespace.h"
#include "os/socket.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#define CLONE_DEVICE "/dev/net/tun"

#ifndef TUN_F_USO4 /* from Linux 6.2 */
#define TUN_F_USO4 0x20
#define TUN_F_USO6 0x40
#endif

static const unsigned long tcp_offloads = TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO6;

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
    if (error == EBUSY)
        return ". Another program is serving it; choose another name";
    if (error == EINVAL)
        return ". The name is not valid, or belongs to another kind of device";
    return error == EPERM ? ". That needs CAP_NET_ADMIN in the namespace" : "";
}

/* A persistent device keeps the header size and the offloads that its last user set. If the kernel
 * refuses offloads, the device is only slower. */
bool tap_use_virtio_headers(int tap, bool offloads)
{
    int header_size = sizeof(struct virtio_net_hdr), present_size = 0;
    (void)ioctl(tap, TUNSETOFFLOAD, offloads ? tcp_offloads : 0UL);
    return ioctl(tap, TUNSETVNETHDRSZ, &header_size) == 0 ||
           (ioctl(tap, TUNGETVNETHDRSZ, &present_size) == 0 && present_size == header_size);
}

bool tap_add_udp_offloads(int tap)
{
    return ioctl(tap, TUNSETOFFLOAD, tcp_offloads | TUN_F_USO4 | TUN_F_USO6) == 0;
}

int tap_open(const struct tap_options *options)
{
    struct ifreq request = {
        .ifr_flags = (short)((options->ethernet ? IFF_TAP : IFF_TUN) | IFF_NO_PI | IFF_VNET_HDR)};
    if (!interface_name_is_valid(options->name))
        return -1;
    memcpy(request.ifr_name, options->name, strlen(options->name));
    int tap = open_clone_device();
    if (tap < 0)
        return -1;
    bool attached = ioctl(tap, TUNSETIFF, &request) == 0;
    if (!attached && errno == EINVAL && options->or_other_kind) {
        request.ifr_flags ^= IFF_TAP | IFF_TUN;
        attached = ioctl(tap, TUNSETIFF, &request) == 0;
    }
    if (!attached || !tap_use_virtio_headers(tap, options->offloads)) {
        complain("cannot make the device %s: %m%s%s", options->name, advice_for(errno),
                 namespace_advice(errno));
        close(tap);
        return -1;
    }
    return tap;
}

/* Only the administrator of its namespace may ask; for anyone else, it is taken to be here. */
static bool is_elsewhere(int tap)
{
    char path[32];
    int network = ioctl(tap, TUNGETDEVNETNS);
    if (network < 0)
        return false;
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", network);
    bool differs = !namespace_is_same(path, "/proc/self/ns/net") && errno == 0;
    close(network);
    return differs;
}

struct tap_facts tap_examine(int tap)
{
    struct ifreq request = {0};
    struct tap_facts facts = {0};
    if (ioctl(tap, TUNGETIFF, &request) || is_elsewhere(tap))
        return facts;
    int any = socket_spare();
    facts.mtu = ioctl(any, SIOCGIFMTU, &request) == 0 ? (uint16_t)request.ifr_mtu : 0;
    facts.index = if_nametoindex(request.ifr_name);
    close(any);
    return facts;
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

/* The kernel cuts a frame short to fit, and need not say so. */
static bool read_up_to(int tap, void *buffer, size_t most, struct cn_frame *frame, bool *has_info)
{
    ssize_t length = read(tap, buffer, min_size(most + 1, TAP_BUFFER_SIZE));
    if (length < 0)
        return false;
    size_t whole = (size_t)length > most ? 0 : (size_t)length;
    size_t info = tap_info_length(buffer, whole);
    *frame = virtio_header_parse((char *)buffer + info, whole - info);
    if (whole)
        *has_info = info > 0;
    return true;
}

bool tap_read(int tap, void *buffer, struct cn_frame *frame, bool *has_info)
{
    return read_up_to(tap, buffer, TAP_BUFFER_SIZE, frame, has_info);
}

bool tap_read_if_small(int tap, void *buffer, struct cn_frame *frame, bool *has_info)
{
    enum { SMALL = 2048 };
    return read_up_to(tap, buffer, SMALL, frame, has_info);
}

bool write_packet(int fd, const void *prefix, size_t prefix_length, const struct cn_packet *packet)
{
    struct iovec pieces[2 + CN_MAX_SLICES]; /* proxy_arp.c adds a slice */
    pieces[0] = (struct iovec){(void *)prefix, prefix_length};
    for (size_t i = 0; i < packet->slice_count; i++)
        pieces[1 + i] = (struct iovec){(void *)packet->slices[i].data, packet->slices[i].length};
    return writev(fd, pieces, 1 + (int)packet->slice_count) >= 0;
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
