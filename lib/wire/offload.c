#include "wire/offload.h"

#include "base/util.h"
#include "wire/ip_rewrite.h"
#include "wire/tcp.h"
#include "wire/udp.h"

#include <catenet/packet.h>

enum { TCP_SEQ_AT = 4, TCP_FLAGS_AT = 13 };
enum { LEAST_SEGMENT = 32 }; /* or one GSO packet could become tens of thousands */

void offloaded_init(struct offloaded_packet *packet, const uint8_t *bytes, uint32_t length)
{
    *packet =
        (struct offloaded_packet){.bytes = bytes, .length = length, .pieces = 1, .step = length};
}

/* The length of the transport header, or 0 if the packet cannot be finished as it asks. */
static uint32_t check_transport(const uint8_t *transport, const struct ip_header *header,
                                uint16_t segment_size)
{
    uint32_t length = header->payload_length;
    struct tcp_header tcp;
    if (header->protocol == PROTOCOL_TCP)
        return segment_size && segment_size < LEAST_SEGMENT ? 0
                                                            : tcp_parse(transport, length, &tcp);
    if (header->protocol != PROTOCOL_UDP || length < UDP_HEADER)
        return 0;
    bool sound =
        !segment_size || (load16(transport + UDP_LENGTH_AT) == length &&
                          udp_pieces(length - UDP_HEADER, segment_size) <= CN_MAX_DATAGRAMS);
    return sound ? UDP_HEADER : 0;
}

bool offloaded_plan(struct offloaded_packet *packet, const struct ip_header *header,
                    uint16_t segment_size)
{
    uint32_t at = ip_header_length(header);
    uint32_t transport_length = check_transport(packet->bytes + at, header, segment_size);
    if (header->fragment || !transport_length)
        return false;
    packet->transport_at = at;
    packet->header_length = at + transport_length;
    packet->checksum_at =
        at + (header->protocol == PROTOCOL_TCP ? TCP_CHECKSUM_AT : UDP_CHECKSUM_AT);
    packet->pseudo_sum = ip_pseudo_sum(&header->source, &header->destination, header->protocol, 0);
    if (segment_size) {
        packet->step = segment_size;
        packet->pieces = max32(divide_up(packet->length - packet->header_length, segment_size), 1);
    }
    return true;
}

uint32_t offloaded_length(const struct offloaded_packet *packet, uint32_t index)
{
    return min32(packet->length - index * packet->step, packet->header_length + packet->step);
}

/* CWR belongs to the first segment alone (RFC 3168 6.1.2), and FIN and PSH to the last. */
static void number_segment(const struct offloaded_packet *packet, uint32_t index, uint8_t *out)
{
    uint8_t *tcp = out + packet->transport_at;
    store32(tcp + TCP_SEQ_AT, load32(tcp + TCP_SEQ_AT) + index * packet->step);
    if (index > 0)
        tcp[TCP_FLAGS_AT] &= (uint8_t)~TCP_CWR;
    if (index + 1 < packet->pieces)
        tcp[TCP_FLAGS_AT] &= (uint8_t) ~(TCP_FIN | TCP_PSH);
}

void offloaded_emit(const struct offloaded_packet *packet, uint32_t index, uint8_t *out,
                    sum_function *sum)
{
    uint32_t length = offloaded_length(packet, index), headers = packet->header_length;
    memcpy(out, packet->bytes, headers);
    memcpy(out + headers, packet->bytes + headers + (size_t)index * packet->step, length - headers);
    if (!packet->transport_at)
        return;
    uint32_t covered = length - packet->transport_at;
    bool udp = packet->checksum_at == packet->transport_at + UDP_CHECKSUM_AT;
    if (packet->pieces > 1) {
        ip_make_nth_segment(out, length, index);
        if (udp)
            store16(out + packet->transport_at + UDP_LENGTH_AT, (uint16_t)covered);
        else
            number_segment(packet, index, out);
    }
    store16(out + packet->checksum_at, 0);
    uint16_t checksum = (uint16_t)~sum_fold((uint64_t)packet->pseudo_sum + covered +
                                            sum(out + packet->transport_at, covered));
    store16(out + packet->checksum_at, checksum == 0 && udp ? 0xffff : checksum); /* RFC 768 */
}
