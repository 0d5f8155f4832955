/* Doing what a packet's sender left to the link: completing its checksum, and cutting a TCP
 * super-segment (GSO, TSO) into segments, or a UDP super-datagram (USO) into datagrams. */
#ifndef WIRE_OFFLOAD_H
#define WIRE_OFFLOAD_H

#include "base/checksum.h"
#include "wire/ip.h"

struct offloaded_packet {
    const uint8_t *bytes;
    uint32_t length;
    uint32_t pieces;
    uint32_t transport_at;  /* 0 if there is nothing to do */
    uint32_t header_length; /* repeated in front of each piece */
    uint32_t step;          /* payload in each piece but the last */
    uint32_t checksum_at;
    uint16_t pseudo_sum; /* without the length */
};

/* Describes the packet as one piece that needs nothing done, until offloaded_plan says more. */
void offloaded_init(struct offloaded_packet *packet, const uint8_t *bytes, uint32_t length);

/* `segment_size` is 0 if only the checksum is wanting. False if the packet is not whole TCP or UDP.
 */
bool offloaded_plan(struct offloaded_packet *packet, const struct ip_header *header,
                    uint16_t segment_size);

uint32_t offloaded_length(const struct offloaded_packet *packet, uint32_t index);

/* Writes offloaded_length bytes. */
void offloaded_emit(const struct offloaded_packet *packet, uint32_t index, uint8_t *out,
                    sum_function *sum);

#endif
