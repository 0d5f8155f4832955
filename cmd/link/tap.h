/* TUN and TAP devices, with a virtio-net header before each packet to describe its offloads. */
#ifndef LINK_TAP_H
#define LINK_TAP_H

#include <catenet/packet.h>

/* A virtio header, and the longest frame, with room for a VLAN tag or packet information. */
enum { TAP_BUFFER_SIZE = 10 + CN_MAX_PACKET + 4 };

struct tap_options {
    const char *name;
    bool ethernet;
    bool offloads;
    bool or_other_kind; /* if that is what there is under this name */
};

/* Opens or makes the device in the current network namespace. Returns a non-blocking descriptor, or
 * complains and returns -1. */
int tap_open(const struct tap_options *options);

/* Has the kernel send only wire-sized packets with their checksums. False with errno set. */
bool tap_stop_offloads(int tap);

/* For a device that was made with IFF_VNET_HDR. False with errno set. */
bool tap_use_virtio_headers(int tap, bool offloads);

/* For one that has offloads: super-datagrams may pass both ways. False, with nothing changed,
 * before Linux 6.2. */
bool tap_add_udp_offloads(int tap);

/* Zeros if it is no such device, or is in another namespace. */
struct tap_facts {
    uint16_t mtu;
    unsigned index;
};

struct tap_facts tap_examine(int tap);

/* Of the packet information (struct tun_pi) that what was read begins with; 0 if it has none. */
size_t tap_info_length(const void *bytes, size_t length);

/* Reads one packet into TAP_BUFFER_SIZE bytes. False with errno set if there is none. */
bool tap_read(int tap, void *buffer, struct cn_frame *frame, bool *has_info);

/* The same, but a large packet is dropped without being copied, and gives an empty frame. */
bool tap_read_if_small(int tap, void *buffer, struct cn_frame *frame, bool *has_info);

/* These write one packet, after a virtio header or another prefix. False with errno set. */
bool tap_write(int tap, const struct cn_packet *packet);
bool tap_write_with_info(int tap, bool virtio, const struct cn_packet *packet);
bool write_packet(int fd, const void *prefix, size_t prefix_length, const struct cn_packet *packet);

#endif
