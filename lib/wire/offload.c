#include "wire/offload.h"

#include "base/util.h"
#include "wire/ip_rewrite.h"
#include "wire/tcp.h"
#include "wire/udp.h"

enum { TCP_SEQ_AT = 4, TCP_FLAGS_AT = 13 };
enum { LEAST_SEGMENT = 32 }; /* or one GSO packet could become tens of thousands */

void offloaded_init(struct offloaded_packet *packet, const uint8_t *bytes, uint32_t length)
{
    *packet =
        (struct offloaded_packet){.bytes = bytes, .length = length, .pieces = 1, .step = length};
}

bool offloaded_plan(struct offloaded_packet *packet, const struct ip_header *header,
                    uint16_t segment_size)
{
    uint32_t at = ip_header_length(header), transport_length = 0;
    struct tcp_header tcp;
    if (header->protocol == PROTOCOL_TCP)
        transport_length = tcp_parse(packet->bytes + at, header->payload_length, &tcp);
    else if (header->protocol == PROTOCOL_UDP && !segment_size &&
             header->payload_length >= UDP_HEADER)
        transport_length = UDP_HEADER;
    if (header->fragment || !transport_length || (segment_size && segment_size < LEAST_SEGMENT))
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
    ip_make_nth_segment(out, offloaded_length(packet, index), index);
}

void offloaded_emit(const struct offloaded_packet *packet, uint32_t index, uint8_t *out,
                    sum_function *sum)
{
    uint32_t length = offloaded_length(packet, index), headers = packet->header_length;
    memcpy(out, packet->bytes, headers);
    memcpy(out + headers, packet->bytes + headers + (size_t)index * packet->step, length - headers);
    if (!packet->transport_at)
        return;
    if (packet->pieces > 1)
        number_segment(packet, index, out);
    uint32_t covered = length - packet->transport_at;
    store16(out + packet->checksum_at, 0);
    uint16_t checksum = (uint16_t)~sum_fold((uint64_t)packet->pseudo_sum + covered +
                                            sum(out + packet->transport_at, covered));
    bool udp = packet->checksum_at == packet->transport_at + UDP_CHECKSUM_AT;
    store16(out + packet->checksum_at, checksum == 0 && udp ? 0xffff : checksum); /* RFC 768 */
}
