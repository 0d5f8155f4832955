#include "base/byte_queue.h"
#include "base/random.h"
#include "base/util.h"
#include "wire/ethernet.h"
#include "wire/icmp.h"
#include "wire/ip.h"

#include <catenet/spread.h>

static bool comes_first(const struct cn_endpoint *a, const struct cn_endpoint *b)
{
    int order = memcmp(a->address.bytes, b->address.bytes, address_size(&a->address));
    return order ? order < 0 : a->port < b->port;
}

uint32_t cn_flow_hash(const uint8_t seed[CN_SEED_SIZE], const struct cn_endpoint *a,
                      const struct cn_endpoint *b)
{
    struct flow flow = comes_first(a, b) ? (struct flow){*a, *b} : (struct flow){*b, *a};
    struct random key;
    uint8_t bytes[FLOW_MOST_BYTES];
    random_init(&key, seed);
    return or_default((uint32_t)random_keyed(&key, SECRET_SPREAD, bytes, flow_bytes(&flow, bytes)),
                      1);
}

/* Moves `packet` on to the header's payload, of which there may be only the start. Behind
 * extension headers that we would not take, there is none. */
static bool take_header(struct payload *packet, struct ip_header *header)
{
    if (ip_parse_with_extensions(packet->data, packet->length, header)) {
        payload_skip(packet, ip_header_length(header));
        return true;
    }
    bool is_ip = ip_parse(packet->data, packet->length, header);
    packet->length = 0;
    return is_ip;
}

static bool take_ethernet(struct payload *packet)
{
    struct ethernet_header header;
    if (!ethernet_parse(packet->data, packet->length, &header))
        return false;
    payload_skip(packet, ETHERNET_HEADER);
    return header.type == ETHERTYPE_IPV4 || header.type == ETHERTYPE_IPV6;
}

static bool take_icmp(struct payload *packet, const struct ip_header *header,
                      struct icmp_header *icmp)
{
    if (header->protocol != ip_icmp_protocol(header->source.family) || header->fragment ||
        !icmp_parse(packet->data, packet->length, icmp))
        return false;
    payload_skip(packet, ICMP_HEADER);
    return true;
}

uint32_t cn_frame_hash(const uint8_t seed[CN_SEED_SIZE], enum cn_link link,
                       const struct cn_frame *frame)
{
    struct payload packet = {frame->data, saturate32(frame->length), NULL};
    struct ip_header header, quoted;
    struct icmp_header icmp;
    if ((link == CN_LINK_ETHERNET && !take_ethernet(&packet)) || !take_header(&packet, &header))
        return 0;
    if (take_icmp(&packet, &header, &icmp)) {
        if (header.protocol == PROTOCOL_ICMPV6 && icmp.type == ICMPV6_NEIGHBOUR_ADVERTISEMENT)
            return 0;
        if (icmp_is_error(header.source.family, icmp.type) && take_header(&packet, &quoted))
            header = quoted;
    }
    bool has_ports = (header.protocol == PROTOCOL_TCP || header.protocol == PROTOCOL_UDP) &&
                     !header.fragment && packet.length >= 4;
    return cn_flow_hash(
        seed, &(struct cn_endpoint){header.source, has_ports ? load16(packet.data) : 0},
        &(struct cn_endpoint){header.destination, has_ports ? load16(packet.data + 2) : 0});
}
