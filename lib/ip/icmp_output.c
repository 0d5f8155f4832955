#include "ip/icmp_output.h"

#include "base/rate_limit.h"
#include "ip/output.h"
#include "ip/own_address.h"
#include "ip/route.h"

/* The longest errors: RFC 1812 4.3.2.3, RFC 4443 2.4 (c). */
enum { LONGEST_IPV4_ERROR = 576, LONGEST_IPV6_ERROR = IPV6_LEAST_MTU };

enum { INTERNETWORK_CONTROL = 6 << 5, TYPE_OF_SERVICE = 0x1c }; /* RFC 791 3.1 */

/* A token bucket, as RFC 4443 2.4 (f) recommends. */
#define ERROR_INTERVAL CN_MILLISECOND
enum { ERROR_BURST = 50 };

static bool within_rate_limit(struct ip_layer *ip)
{
    return rate_limit_allows(&ip->icmp_credit_spent_until, ip->runtime->now, ERROR_INTERVAL,
                             ERROR_BURST) ||
           drop(ip->runtime, CN_DROP_ICMP_RATE_LIMIT);
}

/* Sends to the source of `cause`, from its destination if `as_destination`, else as a router. */
static void answer(struct ip_layer *ip, cn_interface *arrived_on, const struct ip_header *cause,
                   bool as_destination, const struct icmp_header *icmp, struct cn_slice body)
{
    struct ip_header header = {
        .destination = cause->source,
        .protocol = ip_icmp_protocol(cause->source.family),
        .ttl = IP_DEFAULT_TTL,
    };
    cn_interface *only = address_is_link_local(&cause->source) ? arrived_on : NULL;
    if (as_destination || route_source(ip, only, &header.source, &header.destination) != CN_OK)
        header.source = cause->destination;
    if (!ip_is_host(ip, &header.source) || !ip_may_use(ip, &header.source))
        return;
    if (!icmp_is_error(header.source.family, icmp->type)) /* RFC 1812 4.3.2.5 */
        header.tos = cause->tos & (uint8_t)~ECN_MASK;
    else if (arrived_on && arrived_on->flags & CN_INTERFACE_FORWARD)
        header.tos = INTERNETWORK_CONTROL | (cause->tos & TYPE_OF_SERVICE);
    uint32_t length = ICMP_HEADER + (uint32_t)body.length;
    struct outgoing *out = outgoing_new_reply(ip, ip_header_length(&header) + length);
    if (!out)
        return;
    uint8_t *message = outgoing_prepend(out, length);
    icmp_emit(message, icmp);
    memcpy(message + ICMP_HEADER, body.data, body.length);
    (void)ip_send_message(ip, only, &header, out, ICMP_CHECKSUM_AT);
}

/* RFC 1122 3.2.2, RFC 4443 2.4 (e). */
static bool may_answer(const struct datagram *cause, const struct icmp_header *error)
{
    const struct ip_header *header = &cause->header;
    enum cn_family family = header->source.family;
    bool about_option =
        is_ipv6(family) && error->type == ICMPV6_PARAMETER_PROBLEM && error->code == PROBLEM_OPTION;
    if ((cause->to_group && !about_option) || !ip_is_host(cause->iface->ip, &header->source))
        return false;
    if (header->fragment_offset)
        return is_ipv6(family);
    bool icmp = header->protocol == ip_icmp_protocol(family);
    return !icmp || (cause->payload.length && !icmp_is_error(family, cause->payload.data[0]));
}

NOINLINE void icmp_send_error(const struct datagram *cause, const struct icmp_header *error)
{
    struct ip_layer *ip = cause->iface->ip;
    if (!may_answer(cause, error) || !within_rate_limit(ip))
        return;
    const struct cn_address *source = &cause->header.source;
    size_t longest = is_ipv4(source->family) ? LONGEST_IPV4_ERROR : LONGEST_IPV6_ERROR;
    size_t length = (size_t)(cause->payload.data - cause->packet) + cause->payload.length;
    struct cn_slice quote = {cause->packet,
                             min_size(length, longest - ip_fixed_length(source) - ICMP_HEADER)};
    answer(ip, cause->iface, &cause->header, !cause->to_group && !cause->in_transit, error, quote);
}

NOINLINE void icmp_reject(const struct datagram *cause, enum cn_error error)
{
    struct icmp_header header;
    if (!icmp_for_error(cause->header.source.family, error, &header))
        return;
    if (is_ipv6(cause->header.source.family) && error == CN_ERR_PROTOCOL_UNREACHABLE)
        header.value = cause->header.protocol_at;
    icmp_send_error(cause, &header);
}

/* There is no rate limit here: the application sends one at most for each packet that it got, and
 * a lost one would turn a prompt failure into a long wait. */
bool icmp_refuse(struct ip_layer *ip, const struct flow *flow, uint8_t protocol,
                 uint32_t second_word, enum cn_error error)
{
    enum { QUOTED = 8, NEXT_HEADER_AT = 6 };
    struct icmp_header icmp;
    if (error == CN_ERR_TOO_BIG || !icmp_for_error(flow->remote.address.family, error, &icmp))
        return false;
    if (is_ipv6(flow->remote.address.family) && error == CN_ERR_PROTOCOL_UNREACHABLE)
        icmp.value = NEXT_HEADER_AT;
    if (!ip_is_host(ip, &flow->remote.address) || !ip_is_host(ip, &flow->local.address))
        return true;
    struct ip_header cause = {.source = flow->remote.address,
                              .destination = flow->local.address,
                              .protocol = protocol,
                              .ttl = IP_DEFAULT_TTL,
                              .payload_length = QUOTED};
    uint8_t quote[IPV6_HEADER + QUOTED], *transport = quote + ip_header_length(&cause);
    ip_emit(quote, &cause);
    store16(transport, flow->remote.port);
    store16(transport + 2, flow->local.port);
    store32(transport + 4, second_word);
    answer(ip, NULL, &cause, error == CN_ERR_REFUSED, &icmp,
           (struct cn_slice){quote, ip_header_length(&cause) + QUOTED});
    return true;
}

void icmp_answer_echo(const struct datagram *request, const struct icmp_header *echo)
{
    bool ipv4 = is_ipv4(request->header.source.family);
    struct icmp_header reply = {ipv4 ? ICMP_ECHO_REPLY : ICMPV6_ECHO_REPLY, 0, echo->value};
    struct cn_slice body = {request->payload.data + ICMP_HEADER,
                            request->payload.length - ICMP_HEADER};
    answer(request->iface->ip, request->iface, &request->header, !request->to_group, &reply, body);
}
