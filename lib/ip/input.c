#include "ip/input.h"

#include "ip/discovery_input.h"
#include "ip/forward.h"
#include "ip/icmp_output.h"
#include "ip/own_address.h"
#include "ip/reassembly.h"

static bool reject(const struct datagram *datagram, enum cn_counter reason)
{
    return drop(datagram->iface->ip->runtime, reason);
}

/* Leaves the IP packet in `payload`. */
static bool take_ethernet(struct datagram *datagram)
{
    struct payload *payload = &datagram->payload;
    struct ethernet_header header;
    if (!ethernet_parse(payload->data, payload->length, &header))
        return reject(datagram, CN_DROP_LINK_MALFORMED);
    datagram->sender = header.source;
    datagram->to_group = mac_is_group(&header.destination);
    if (!datagram->to_group && !mac_same(&header.destination, &datagram->iface->mac))
        return reject(datagram, CN_DROP_LINK_NOT_FOR_US);
    payload_skip(payload, ETHERNET_HEADER);
    if (header.type == ETHERTYPE_ARP) {
        arp_input(datagram->iface, payload->data, payload->length);
        return false;
    }
    if (header.type != ETHERTYPE_IPV4 && header.type != ETHERTYPE_IPV6)
        return reject(datagram, CN_DROP_LINK_PROTOCOL);
    if (payload->length == 0 || payload->data[0] >> 4 != (header.type == ETHERTYPE_IPV4 ? 4 : 6))
        return reject(datagram, CN_DROP_IP_MALFORMED);
    return true;
}

/* What lies beyond the length in the header is the link's padding. */
static bool take_header(struct datagram *datagram)
{
    struct ip_header *header = &datagram->header;
    uint32_t length = datagram->payload.length;
    datagram->packet = datagram->payload.data;
    if (!ip_parse(datagram->packet, length, header) ||
        ip_header_length(header) + header->payload_length > length)
        return reject(datagram, CN_DROP_IP_MALFORMED);
    if (is_ipv4(header->source.family) &&
        sum_portable(datagram->packet, ip_header_length(header)) != 0xffff)
        return reject(datagram, CN_DROP_IP_CHECKSUM);
    datagram_find_payload(datagram);
    return true;
}

static bool is_to_be_forwarded(const struct datagram *datagram)
{
    const cn_interface *iface = datagram->iface;
    const struct cn_address *destination = &datagram->header.destination;
    return iface->flags & CN_INTERFACE_FORWARD & INTERFACE_FLAGS &&
           !ip_has(iface->ip, destination) && !interface_hears(iface, destination);
}

static bool check_destination(struct datagram *datagram)
{
    const cn_interface *iface = datagram->iface;
    const struct cn_address *destination = &datagram->header.destination;
    if (address_is_loopback(destination) && !interface_has_loopback(iface))
        return reject(datagram, CN_DROP_IP_NOT_FOR_US);
    if (ip_has(iface->ip, destination))
        return true;
    if (interface_hears(iface, destination))
        datagram->to_group = true;
    else if (iface->flags & CN_INTERFACE_ANY_ADDRESS && address_is_unicast(destination))
        datagram->to_foreign = true;
    else
        return reject(datagram, CN_DROP_IP_NOT_FOR_US);
    return true;
}

/* RFC 1122 3.2.1.3. A host that has no address yet may still call out to a group. */
static bool check_source(const struct datagram *datagram)
{
    const struct cn_address *source = &datagram->header.source;
    bool valid = ip_is_host(datagram->iface->ip, source)
                     ? !address_is_loopback(source) || interface_has_loopback(datagram->iface)
                     : address_is_unspecified(source) && datagram->to_group;
    return valid || reject(datagram, CN_DROP_IP_BAD_SOURCE);
}

static bool take_ipv4_options(struct datagram *datagram)
{
    const struct ip_header *header = &datagram->header;
    struct ipv4_options *options = &datagram->option_storage;
    uint32_t bad_at;
    datagram->options = NULL;
    if (header->options_length == 0)
        return true;
    if (!ipv4_options_parse(header->options, header->options_length, options, &bad_at)) {
        icmp_send_error(datagram, &(struct icmp_header){ICMP_PARAMETER_PROBLEM, 0,
                                                        (IPV4_HEADER + bad_at) << 24});
        return reject(datagram, CN_DROP_IP_OPTION);
    }
    if (options->has_route && !datagram->iface->ip->source_routes) /* RFC 7126 4.3.5 */
        return reject(datagram, CN_DROP_IP_SOURCE_ROUTE);
    if (options->has_route && !options->route.complete) { /* RFC 1122 3.3.5: we are no waypoint */
        icmp_send_error(datagram,
                        &(struct icmp_header){ICMP_UNREACHABLE, ICMP_SOURCE_ROUTE_FAILED, 0});
        return reject(datagram, CN_DROP_IP_SOURCE_ROUTE);
    }
    datagram->options = options;
    return true;
}

static bool take_ipv6_extensions(struct datagram *datagram)
{
    struct ipv6_problem problem;
    size_t length = IPV6_HEADER + datagram->header.payload_length;
    bool good = ipv6_parse_extensions(datagram->packet, length, &datagram->header, &problem);
    datagram_find_payload(datagram);
    if (good)
        return true;
    if (problem.answer == PROBLEM_REPORT ||
        (problem.answer == PROBLEM_UNICAST_ONLY && !datagram->to_group))
        icmp_send_error(datagram, &(struct icmp_header){ICMPV6_PARAMETER_PROBLEM, problem.code,
                                                        problem.pointer});
    return reject(datagram, CN_DROP_IP_OPTION);
}

static bool take_options(struct datagram *datagram)
{
    return is_ipv4(datagram->header.source.family) ? take_ipv4_options(datagram)
                                                   : take_ipv6_extensions(datagram);
}

/* If the fragment completes a datagram, that takes its place. */
static NOINLINE bool take_fragment(struct datagram *datagram)
{
    if (!HAS_REASSEMBLY)
        return drop(datagram->iface->ip->runtime, CN_DROP_FRAGMENT_EVICTED);
    struct cn_buffer *whole = reassembly_add(datagram);
    if (!whole)
        return false;
    datagram->reassembled = whole;
    datagram->payload = (struct payload){whole->bytes, whole->capacity, whole};
    datagram->checksum_trusted = false;
    datagram->segment_size = 0;
    return take_header(datagram) && take_options(datagram) &&
           (!datagram->header.fragment || reject(datagram, CN_DROP_FRAGMENT_MALFORMED));
}

static bool lies_in_buffer(const struct cn_frame *frame)
{
    uintptr_t offset = (uintptr_t)frame->data - (uintptr_t)frame->buffer->bytes;
    return offset <= frame->buffer->capacity && frame->length <= frame->buffer->capacity - offset;
}

static bool is_understood(const struct cn_offload *offload)
{
    return offload->checksum <= CN_CHECKSUM_PARTIAL &&
           !(offload->reserved[0] | offload->reserved[1] | offload->reserved[2]);
}

static struct payload contents_of(const cn_interface *iface, const struct cn_frame *frame)
{
    bool keepable = frame->buffer && frame->buffer->memory == &iface->ip->runtime->memory &&
                    lies_in_buffer(frame);
    return (struct payload){frame->data, saturate32(frame->length),
                            keepable ? frame->buffer : NULL};
}

bool ip_unwrap(const cn_interface *iface, const struct cn_frame *frame, struct payload *packet)
{
    struct ethernet_header header;
    *packet = contents_of(iface, frame);
    if (!iface->ethernet)
        return is_understood(&frame->offload);
    if (packet->length <= ETHERNET_HEADER || !ethernet_parse(packet->data, packet->length, &header))
        return false;
    payload_skip(packet, ETHERNET_HEADER);
    return is_understood(&frame->offload) && mac_same(&header.destination, &iface->mac) &&
           header.type == (packet->data[0] >> 4 == 4 ? ETHERTYPE_IPV4 : ETHERTYPE_IPV6);
}

HOT NOINLINE bool ip_admits(const cn_interface *iface, const struct flow *flow)
{
    const struct cn_address *ours = &flow->local.address, *theirs = &flow->remote.address;
    if ((address_is_loopback(ours) || address_is_loopback(theirs)) &&
        !interface_has_loopback(iface))
        return false;
    return ip_is_host(iface->ip, theirs) &&
           (ip_has(iface->ip, ours) || (iface->flags & CN_INTERFACE_ANY_ADDRESS &&
                                        address_is_unicast(ours) && !interface_hears(iface, ours)));
}

bool ip_input(cn_interface *iface, const struct cn_frame *frame, struct datagram *datagram)
{
    datagram->iface = iface;
    datagram->payload = contents_of(iface, frame);
    datagram->options = NULL;
    datagram->checksum_trusted = frame->offload.checksum != CN_CHECKSUM_PRESENT;
    datagram->segment_size = frame->offload.segment_size;
    datagram->to_group = datagram->to_foreign = datagram->in_transit = false;
    datagram->reassembled = NULL;

    if (!is_understood(&frame->offload))
        return reject(datagram, CN_DROP_LINK_MALFORMED);
    if ((iface->ethernet && !take_ethernet(datagram)) || !take_header(datagram))
        return false;
    if (is_to_be_forwarded(datagram)) {
        ip_forward(datagram, frame->offload.checksum);
        return false;
    }
    if (!check_destination(datagram) || !check_source(datagram) || !take_options(datagram))
        return false;
    return !datagram->header.fragment || take_fragment(datagram);
}
