#include "ip/forward.h"

#include "ip/account.h"
#include "ip/fragment.h"
#include "ip/icmp_output.h"
#include "ip/output.h"
#include "ip/own_address.h"
#include "ip/record_route.h"
#include "wire/ip_rewrite.h"
#include "wire/offload.h"

enum { ICMPV6_BEYOND_SCOPE = 2 }; /* a code of ICMPV6_UNREACHABLE */

/* A packet that has been routed. */
struct transit {
    struct datagram *datagram;
    struct ip_layer *ip;
    struct ip_path path;
    struct cn_account *account;
    struct offloaded_packet work; /* what its sender left to the link */
};

static bool came_by_ipv4(const struct datagram *datagram)
{
    return is_ipv4(datagram->header.source.family);
}

/* IPv6 extension headers are none of a router's business, until it must know what they hide. */
static void look_past_extensions(struct datagram *datagram)
{
    struct ipv6_problem ignored;
    if (came_by_ipv4(datagram) || datagram->header.options_length || datagram->header.fragment)
        return;
    (void)ipv6_parse_extensions(datagram->packet, IPV6_HEADER + datagram->header.payload_length,
                                &datagram->header, &ignored);
    datagram_find_payload(datagram);
}

static void report(struct datagram *datagram, enum cn_error error, uint32_t value)
{
    struct icmp_header icmp;
    (void)icmp_for_error(datagram->header.source.family, error, &icmp);
    icmp.value = value;
    look_past_extensions(datagram);
    icmp_send_error(datagram, &icmp);
}

static bool is_routable(const struct ip_layer *ip, const struct cn_address *address)
{
    bool class_e = address->family == CN_IPV4 && address->bytes[0] >= 240;
    return ip_is_host(ip, address) && !class_e && !address_is_loopback(address) &&
           !address_is_link_local(address);
}

/* RFC 1812 5.3.4, 5.3.7; RFC 2644; RFC 3927 7; RFC 4291 2.5.6. */
static bool check_addresses(const struct datagram *datagram)
{
    const struct ip_layer *ip = datagram->iface->ip;
    const struct ip_header *header = &datagram->header;
    if (datagram->to_group || !is_routable(ip, &header->destination))
        return drop(ip->runtime, CN_DROP_IP_NOT_FOR_US);
    if (!came_by_ipv4(datagram) && address_is_link_local(&header->source)) /* RFC 4443 3.1 */
        icmp_send_error(datagram,
                        &(struct icmp_header){ICMPV6_UNREACHABLE, ICMPV6_BEYOND_SCOPE, 0});
    return (is_routable(ip, &header->source) && !ip_has(ip, &header->source)) ||
           drop(ip->runtime, CN_DROP_IP_BAD_SOURCE);
}

/* RFC 1812 5.2.2. A strict route should have named us as the next hop. */
static bool check_ipv4_header(struct datagram *datagram)
{
    enum { DESTINATION_AT = 16 };
    const struct ip_layer *ip = datagram->iface->ip;
    const struct ip_header *header = &datagram->header;
    struct ipv4_options options;
    uint32_t bad_at;
    if (header->fragment_offset + header->payload_length > IP_LONGEST - IPV4_HEADER)
        return drop(ip->runtime, CN_DROP_FRAGMENT_MALFORMED);
    if (!ipv4_options_parse(header->options, header->options_length, &options, &bad_at)) {
        report(datagram, CN_ERR_PARAMETER_PROBLEM, (IPV4_HEADER + bad_at) << 24);
        return drop(ip->runtime, CN_DROP_IP_OPTION);
    }
    if (!options.has_route || (ip->source_routes && !options.route.strict))
        return true;
    if (ip->source_routes)
        report(datagram, CN_ERR_PARAMETER_PROBLEM, (uint32_t)DESTINATION_AT << 24);
    return drop(ip->runtime, CN_DROP_IP_SOURCE_ROUTE);
}

static bool find_route(struct transit *transit)
{
    struct datagram *datagram = transit->datagram;
    enum cn_error error = ip_path_find(transit->ip, &transit->path, NULL, &datagram->header.source,
                                       &datagram->header.destination);
    if (error == CN_ERR_NO_ROUTE)
        report(datagram, CN_ERR_NET_UNREACHABLE, 0);
    if (error)
        return false;
    transit->account = account_between(datagram->iface, transit->path.iface);
    return transit->account || drop(transit->ip->runtime, CN_DROP_NO_MEMORY);
}

/* A packet from a virtual machine may lack its checksum, or be many segments in one. */
static bool find_unfinished_work(struct transit *transit, enum cn_checksum checksum)
{
    struct datagram *datagram = transit->datagram;
    bool unfinished = checksum == CN_CHECKSUM_PARTIAL || datagram->segment_size;
    uint32_t length = ip_header_length(&datagram->header) + datagram->header.payload_length;
    offloaded_init(&transit->work, datagram->packet, length);
    if (!unfinished)
        return true;
    look_past_extensions(datagram);
    if (checksum == CN_CHECKSUM_PRESENT &&
        !datagram_checksum_good(datagram, datagram->payload.length))
        return drop(transit->ip->runtime, datagram->header.protocol == PROTOCOL_UDP
                                              ? CN_DROP_UDP_CHECKSUM
                                              : CN_DROP_TCP_CHECKSUM);
    return offloaded_plan(&transit->work, &datagram->header, datagram->segment_size) ||
           drop(transit->ip->runtime, CN_DROP_IP_MALFORMED);
}

/* RFC 1812 5.3.1, 5.2.6. */
static bool may_pass(const struct transit *transit)
{
    struct datagram *datagram = transit->datagram;
    uint16_t mtu = transit->path.iface->mtu;
    if (datagram->header.ttl <= 1) {
        report(datagram, CN_ERR_TIME_EXCEEDED, 0);
        return drop(transit->ip->runtime, CN_DROP_IP_TIME_TO_LIVE);
    }
    if (datagram->header.dont_fragment && offloaded_length(&transit->work, 0) > mtu) {
        report(datagram, CN_ERR_TOO_BIG, mtu);
        return drop(transit->ip->runtime, CN_DROP_TOO_BIG);
    }
    return !outbox_is_full(transit->ip) || drop(transit->ip->runtime, CN_DROP_OUTPUT_FULL);
}

static void pass_on(const struct transit *transit, struct outgoing *out)
{
    transit->account->packets_out++;
    transit->account->bytes_out += out->packet.length;
    out->forwarded = true;
    (void)ip_send_on(&transit->path, &transit->datagram->header.destination, out);
}

/* Only IPv4 gets here: an IPv6 packet counts as one that must not be fragmented. */
static bool pass_on_in_fragments(const struct transit *transit, const struct outgoing *whole)
{
    struct ip_header header;
    struct list fragments;
    if (!ip_parse(whole->front, whole->packet.length, &header) ||
        !ip_fragment(transit->ip, &header, whole->front + ip_header_length(&header),
                     transit->path.iface->mtu, &fragments))
        return false;
    for (struct list_node *node; (node = list_pop(&fragments));) {
        struct outgoing *fragment = CONTAINER_OF(node, struct outgoing, node);
        ipv4_copy_reserved_flag(fragment->front, whole->front);
        pass_on(transit, fragment);
    }
    transit->account->fragmented++;
    return true;
}

static void record_our_hop(const struct transit *transit, uint8_t *packet)
{
    const struct ip_header *header = &transit->datagram->header;
    if (!came_by_ipv4(transit->datagram) || !header->options_length)
        return;
    const struct cn_address *own =
        ip_choose_source(transit->path.iface, &header->destination, &header->destination);
    if (own)
        record_route_and_timestamp(transit->ip, packet + IPV4_HEADER, header->options_length, own);
}

static bool forward_piece(const struct transit *transit, uint32_t index)
{
    uint32_t length = offloaded_length(&transit->work, index);
    struct outgoing *out = outgoing_new(transit->ip, length, 0, NEED_BULK);
    if (!out)
        return false;
    offloaded_emit(&transit->work, index, outgoing_prepend(out, length), transit->ip->runtime->sum);
    record_our_hop(transit, out->front);
    ip_count_hop(out->front);
    if (length <= transit->path.iface->mtu) {
        pass_on(transit, out);
        return true;
    }
    bool passed = pass_on_in_fragments(transit, out);
    outgoing_free(transit->ip, out);
    return passed;
}

NOINLINE void ip_forward(struct datagram *datagram, enum cn_checksum checksum)
{
    struct transit transit = {.datagram = datagram, .ip = datagram->iface->ip};
    datagram->in_transit = true;
    if (!check_addresses(datagram) || (came_by_ipv4(datagram) && !check_ipv4_header(datagram)) ||
        !find_route(&transit) || !find_unfinished_work(&transit, checksum))
        return;
    bool passes = may_pass(&transit);
    for (uint32_t index = 0; index < transit.work.pieces; index++) {
        transit.account->packets_in++;
        transit.account->bytes_in += offloaded_length(&transit.work, index);
        if (passes && forward_piece(&transit, index))
            count(transit.ip->runtime, CN_COUNT_FORWARDED);
        else
            transit.account->dropped++;
    }
}

/* The answer finds its way by the routes, so the interface that is named here decides no more than
 * its precedence. */
void forward_report_unreachable(struct ip_layer *ip, const struct outgoing *out)
{
    struct datagram datagram = {
        .iface = CONTAINER_OF(list_first(&ip->interfaces), cn_interface, node),
        .packet = out->front,
        .in_transit = true,
    };
    if (!ip_parse(out->front, out->packet.length, &datagram.header))
        return;
    datagram_find_payload(&datagram);
    report(&datagram, CN_ERR_HOST_UNREACHABLE, 0);
}
