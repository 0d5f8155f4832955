#include "link/proxy_arp.h"

#include "base/checksum.h"
#include "os/socket_address.h"
#include "wire/icmp.h"

static uint8_t *begin_frame(const struct proxy_arp *proxy, struct neighbour_frame *frame,
                            uint16_t type, size_t length)
{
    ethernet_emit(frame->bytes, &(struct ethernet_header){proxy->guest, proxy->own, type});
    frame->length = ETHERNET_HEADER + length;
    return frame->bytes + ETHERNET_HEADER;
}

/* A guest that probes or announces an address (RFC 5227) would take an answer for a conflict. */
static void answer_arp(const struct proxy_arp *proxy, const uint8_t *bytes, size_t length,
                       struct neighbour_frame *answer)
{
    struct arp_message arp;
    if (arp_parse(bytes, length, &arp) && arp.operation == ARP_REQUEST &&
        !address_is_wildcard(&arp.sender) && !address_same(&arp.target, &arp.sender) &&
        !address_same(&arp.target, &proxy->guest_ipv4))
        arp_emit(
            begin_frame(proxy, answer, ETHERTYPE_ARP, ARP_LENGTH),
            &(struct arp_message){ARP_REPLY, proxy->own, arp.sender_mac, arp.target, arp.sender});
}

/* RFC 4861 7.2.4. A guest drops a default route through a neighbour that denies being a router. */
static void answer_solicitation(const struct proxy_arp *proxy, const struct ip_header *header,
                                const uint8_t *body, struct neighbour_frame *answer)
{
    struct ndp_message asked;
    if (proxy->ignores_ndp || !ndp_parse(body, header->payload_length, &asked) ||
        address_same(&asked.target, &proxy->guest_ipv6))
        return;
    uint8_t *packet = begin_frame(proxy, answer, ETHERTYPE_IPV6, IPV6_HEADER + NDP_LENGTH),
            *message = packet + IPV6_HEADER;
    ip_emit(packet, &(struct ip_header){.source = asked.target,
                                        .destination = header->source,
                                        .protocol = PROTOCOL_ICMPV6,
                                        .ttl = NDP_HOP_LIMIT,
                                        .payload_length = NDP_LENGTH});
    ndp_emit(message, &(struct ndp_message){.advertisement = true,
                                            .router = true,
                                            .solicited = true,
                                            .override = true,
                                            .mac = proxy->own,
                                            .target = asked.target});
    uint16_t pseudo = ip_pseudo_sum(&asked.target, &header->source, PROTOCOL_ICMPV6, NDP_LENGTH);
    store16(message + ICMP_CHECKSUM_AT,
            (uint16_t)~sum_fold((uint32_t)pseudo + sum_portable(message, NDP_LENGTH)));
}

static bool is_solicitation(const uint8_t *packet, size_t length, struct ip_header *header)
{
    return length > IPV6_HEADER && packet[IPV6_HEADER] == ICMPV6_NEIGHBOUR_SOLICITATION &&
           ip_parse(packet, length, header) && header->source.family == CN_IPV6 &&
           header->protocol == PROTOCOL_ICMPV6 && header->payload_length <= length - IPV6_HEADER;
}

/* Without its frame, a subnet's broadcast would pass for a packet to one host. DHCP's go to
 * 255.255.255.255. */
static bool is_for_ipv4_group(const struct ethernet_header *ethernet, const uint8_t *packet,
                              size_t length)
{
    enum { DESTINATION_AT = 16 };
    return mac_is_group(&ethernet->destination) && length >= IPV4_HEADER &&
           load32(packet + DESTINATION_AT) != UINT32_MAX;
}

bool proxy_arp_take(struct proxy_arp *proxy, struct cn_frame *frame, struct neighbour_frame *answer)
{
    struct ethernet_header ethernet;
    struct ip_header header;
    answer->length = 0;
    if (!ethernet_parse(frame->data, frame->length, &ethernet)) {
        frame->length = 0; /* for the stack to count */
        return true;
    }
    proxy->guest = ethernet.source;
    const uint8_t *packet = frame->data = (const uint8_t *)frame->data + ETHERNET_HEADER;
    frame->length -= ETHERNET_HEADER;
    if (frame->offload.checksum_start >= ETHERNET_HEADER)
        frame->offload.checksum_start -= ETHERNET_HEADER;
    if (ethernet.type == ETHERTYPE_ARP)
        answer_arp(proxy, packet, frame->length, answer);
    if (ethernet.type != ETHERTYPE_IPV6)
        return ethernet.type == ETHERTYPE_IPV4 &&
               !is_for_ipv4_group(&ethernet, packet, frame->length);
    /* One from no address detects duplicates. It must go unanswered, but tells of an address. */
    if (!is_solicitation(packet, frame->length, &header) || address_is_wildcard(&header.source))
        return true;
    answer_solicitation(proxy, &header, packet + IPV6_HEADER, answer);
    return false;
}

void proxy_arp_frame(const struct proxy_arp *proxy, const struct cn_packet *packet,
                     struct framed_packet *framed, struct neighbour_frame *question)
{
    enum { IPV4_DESTINATION_AT = 16, IPV6_DESTINATION_AT = 24 };
    const uint8_t *bytes = packet->slices[0].data;
    bool ipv4 = *bytes >> 4 == 4;
    struct cn_address to;
    address_load(&to, ipv4 ? CN_IPV4 : CN_IPV6,
                 bytes + (ipv4 ? IPV4_DESTINATION_AT : IPV6_DESTINATION_AT));
    bool to_group = address_is_multicast(&to) || address_is_limited_broadcast(&to);
    ethernet_emit(framed->header,
                  &(struct ethernet_header){to_group ? mac_for_group(&to) : proxy->guest,
                                            proxy->own, ipv4 ? ETHERTYPE_IPV4 : ETHERTYPE_IPV6});
    framed->slices[0] = (struct cn_slice){framed->header, ETHERNET_HEADER};
    memcpy(framed->slices + 1, packet->slices, packet->slice_count * sizeof *packet->slices);
    framed->packet = (struct cn_packet){.slices = framed->slices,
                                        .slice_count = 1 + packet->slice_count,
                                        .length = ETHERNET_HEADER + packet->length,
                                        .offload = packet->offload};
    if (packet->offload.checksum == CN_CHECKSUM_PARTIAL)
        framed->packet.offload.checksum_start += ETHERNET_HEADER;
    if (packet->offload.segment_size)
        framed->packet.offload.header_length += ETHERNET_HEADER;
    question->length = 0;
    if (!to_group && mac_is_group(&proxy->guest) && proxy->guest_ipv4.family)
        arp_emit(begin_frame(proxy, question, ETHERTYPE_ARP, ARP_LENGTH),
                 &(struct arp_message){
                     ARP_REQUEST, proxy->own, {{0}}, proxy->gateway_ipv4, proxy->guest_ipv4});
}
