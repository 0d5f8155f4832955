/* The virtio-net header, which describes a packet's offloads: checksums and segmentation (GSO). */
#ifndef LINK_VIRTIO_HEADER_H
#define LINK_VIRTIO_HEADER_H

#include <catenet/packet.h>
#include <linux/virtio_net.h>

/* The frame that follows a header. It is empty, for the stack to count, if there is no whole header
 * or that asks for segmentation other than TCP's. */
struct cn_frame virtio_header_parse(const void *bytes, size_t length);

struct virtio_net_hdr virtio_header_for(const struct cn_offload *offload);

#endif
