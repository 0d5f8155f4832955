#include "link/virtio_header.h"

#include "wire/udp.h"

#include <catenet/address.h>
#include <string.h>

bool is_super_datagram(const struct cn_offload *offload)
{
    return offload->segment_size && offload->checksum_offset == UDP_CHECKSUM_AT;
}

struct cn_frame virtio_header_parse(const void *bytes, size_t length)
{
    struct virtio_net_hdr header;
    if (length < sizeof header)
        return (struct cn_frame){.data = bytes};
    memcpy(&header, bytes, sizeof header);
    unsigned gso = header.gso_type & ~(unsigned)VIRTIO_NET_HDR_GSO_ECN;
    if (gso && gso != VIRTIO_NET_HDR_GSO_TCPV4 && gso != VIRTIO_NET_HDR_GSO_TCPV6 &&
        gso != VIRTIO_NET_HDR_GSO_UDP_L4)
        return (struct cn_frame){.data = bytes};
    struct cn_frame frame = {.data = (const char *)bytes + sizeof header,
                             .length = length - sizeof header,
                             .offload.segment_size = gso ? header.gso_size : 0};
    if (header.flags & VIRTIO_NET_HDR_F_NEEDS_CSUM) {
        frame.offload.checksum = CN_CHECKSUM_PARTIAL;
        frame.offload.checksum_start = header.csum_start;
        frame.offload.checksum_offset = header.csum_offset;
    } else if (header.flags & VIRTIO_NET_HDR_F_DATA_VALID) {
        frame.offload.checksum = CN_CHECKSUM_VERIFIED;
    }
    return frame;
}

struct virtio_net_hdr virtio_header_for(const struct cn_offload *offload)
{
    struct virtio_net_hdr header = {
        .flags = offload->checksum == CN_CHECKSUM_PARTIAL ? VIRTIO_NET_HDR_F_NEEDS_CSUM : 0,
        .hdr_len = offload->header_length,
        .gso_size = offload->segment_size,
        .csum_start = offload->checksum_start,
        .csum_offset = offload->checksum_offset,
    };
    if (is_super_datagram(offload))
        header.gso_type = VIRTIO_NET_HDR_GSO_UDP_L4;
    else if (offload->segment_size)
        header.gso_type =
            offload->family == CN_IPV4 ? VIRTIO_NET_HDR_GSO_TCPV4 : VIRTIO_NET_HDR_GSO_TCPV6;
    return header;
}
