#include "ip/icmp_input.h"

#include "ip/discovery_input.h"
#include "ip/forward.h"
#include "ip/icmp_output.h"
#include "ip/outbox.h"

/* Below this an IPv4 "fragmentation needed" is more likely an attack than a link (RFC 5927 7). */
enum { LEAST_BELIEVED_MTU = 296 };

/* Reads the start of a packet that we sent. `length` becomes that packet's whole length. */
static bool read_quote(const uint8_t *data, size_t *length, struct ip_report *report)
{
    struct ip_header header;
    if (!ip_parse_with_extensions(data, *length, &header))
        return false;
    uint32_t at = ip_header_length(&header), bad_at;
    if (header.fragment_offset || *length < at + 8)
        return false;
    *report = (struct ip_report){
        .flow = {{header.source, load16(data + at)}, {header.destination, load16(data + at + 2)}},
        .protocol = header.protocol,
        .seq = load32(data + at + 4),
    };
    /* A packet that is part way along a source route has its destination in the option. */
    struct ipv4_options options;
    if (is_ipv4(header.source.family) &&
        ipv4_options_parse(header.options, header.options_length, &options, &bad_at) &&
        options.route.count && !options.route.complete)
        address_load(&report->flow.remote.address, CN_IPV4,
                     options.route.hops[options.route.count - 1]);
    *length = at + header.payload_length;
    return true;
}

/* RFC 1191 5: an old router does not say what would fit, so guess the next common size down. */
static uint32_t plateau_below(size_t length)
{
    static const uint16_t plateaus[] = {32000, 17914, 8166, 4352, 2002, 1492, 1006, 508};
    for (size_t i = 0; i < COUNT_OF(plateaus); i++)
        if (plateaus[i] < length)
            return plateaus[i];
    return LEAST_BELIEVED_MTU;
}

static bool read_error(const struct datagram *datagram, const struct icmp_header *icmp,
                       struct ip_report *report)
{
    struct runtime *runtime = datagram->iface->ip->runtime;
    enum cn_family family = datagram->header.source.family;
    size_t length = datagram->payload.length - ICMP_HEADER;
    if (!read_quote(datagram->payload.data + ICMP_HEADER, &length, report) ||
        !address_same(&report->flow.local.address, &datagram->header.destination))
        return drop(runtime, CN_DROP_ICMP_MALFORMED);
    report->error = icmp_meaning(family, icmp);
    if (report->error == CN_OK)
        return icmp->type == ICMP_SOURCE_QUENCH || drop(runtime, CN_DROP_ICMP_IGNORED);
    if (report->error != CN_ERR_TOO_BIG)
        return true;
    if (is_ipv6(family) && icmp->value < IPV6_LEAST_MTU) /* RFC 8201 4 */
        return drop(runtime, CN_DROP_ICMP_IGNORED);
    uint32_t mtu =
        is_ipv6(family) ? icmp->value : or_default(icmp->value & 0xffff, plateau_below(length));
    report->narrower = mtu < LEAST_BELIEVED_MTU;
    report->mtu = (uint16_t)min32(max32(mtu, LEAST_BELIEVED_MTU), UINT16_MAX);
    return true;
}

static bool checksum_good(const struct datagram *datagram)
{
    const struct payload *payload = &datagram->payload;
    if (is_ipv6(datagram->header.source.family))
        return datagram_checksum_good(datagram, payload->length);
    return datagram->iface->ip->runtime->sum(payload->data, payload->length) == 0xffff;
}

NOINLINE enum icmp_outcome icmp_input(const struct datagram *datagram, struct ip_report *report)
{
    struct runtime *runtime = datagram->iface->ip->runtime;
    bool ipv6 = is_ipv6(datagram->header.source.family);
    struct icmp_header icmp = {0};
    if (!icmp_parse(datagram->payload.data, datagram->payload.length, &icmp))
        count(runtime, CN_DROP_ICMP_MALFORMED);
    else if (!checksum_good(datagram))
        count(runtime, CN_DROP_ICMP_CHECKSUM);
    else if (ipv6 && (icmp.type == ICMPV6_NEIGHBOUR_SOLICITATION ||
                      icmp.type == ICMPV6_NEIGHBOUR_ADVERTISEMENT))
        ndp_input(datagram);
    else if (icmp_is_error(datagram->header.source.family, icmp.type))
        return read_error(datagram, &icmp, report) ? ICMP_REPORTS : ICMP_DEALT_WITH;
    else if (icmp.type != (ipv6 ? ICMPV6_ECHO : ICMP_ECHO) || datagram->to_foreign)
        return ICMP_FOR_USER; /* we answer for no host but ourselves */
    else if ((datagram->to_group && !ipv6) || !address_is_unicast(&datagram->header.source))
        count(runtime, CN_DROP_ICMP_IGNORED); /* RFC 1122 3.2.2.6 lets IPv4 ignore a broadcast */
    else
        icmp_answer_echo(datagram, &icmp);
    return ICMP_DEALT_WITH;
}

bool icmp_next_undelivered(struct ip_layer *ip, struct ip_report *report)
{
    for (struct list_node *node; (node = list_pop(&ip->neighbours.undelivered));) {
        struct outgoing *out = CONTAINER_OF(node, struct outgoing, node);
        size_t length = out->slices[0].length;
        if (out->forwarded)
            forward_report_unreachable(ip, out);
        bool understood = !out->forwarded && read_quote(out->front, &length, report);
        outgoing_free(ip, out);
        if (understood) {
            report->error = CN_ERR_HOST_UNREACHABLE;
            report->is_local = true;
            return true;
        }
    }
    return false;
}
