/* The virtio-net header, which describes a packet's offloads: checksums and segmentation (GSO). */
#ifndef LINK_VIRTIO_HEADER_H
#define LINK_VIRTIO_HEADER_H

#include <catenet/packet.h>
#include <linux/virtio_net.h>

/* From Linux 6.2, whose headers we may not have. */
#ifndef VIRTIO_NET_HDR_GSO_UDP_L4
#define VIRTIO_NET_HDR_GSO_UDP_L4 5
#endif

/* For a packet of ours, or a frame that has followed a virtio header. */
bool is_super_datagram(const struct cn_offload *offload);

/* The frame that follows a header. It is empty, for the stack to count, if there is no whole header
 * or that asks for segmentation other than TCP's or UDP's. */
struct cn_frame virtio_header_parse(const void *bytes, size_t length);

struct virtio_net_hdr virtio_header_for(const struct cn_offload *offload);

#endif
