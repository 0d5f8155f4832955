/* The headers of IPv4 (RFC 791) and IPv6 (RFC 8200), as one kind of value. */
#ifndef WIRE_IP_H
#define WIRE_IP_H

#include "base/address.h"

enum { IPV4_HEADER = 20, IPV6_HEADER = 40, IPV6_FRAGMENT_HEADER = 8, IP_LONGEST = 65535 };
enum { IPV4_DONT_FRAGMENT = 0x4000, IPV4_MORE_FRAGMENTS = 0x2000, IPV4_OFFSET = 0x1fff };
enum { IPV4_LEAST_MTU = 68, IPV6_LEAST_MTU = 1280 };
enum {
    PROTOCOL_ICMP = 1,
    PROTOCOL_TCP = 6,
    PROTOCOL_UDP = 17,
    PROTOCOL_ICMPV6 = 58,
    PROTOCOL_NONE = 59
};

/* The low bits of `tos` (RFC 3168 5). */
enum { ECN_MASK = 3, ECN_ECT0 = 2, ECN_CE = 3 };

struct ip_header {
    struct cn_address source, destination;
    uint8_t protocol, ttl, tos;
    bool dont_fragment;
    bool fragment; /* this is a piece of a datagram, placed by the next three fields */
    bool more_fragments;
    uint16_t fragment_offset; /* in bytes */
    uint32_t id;
    uint32_t payload_length;
    uint32_t protocol_at;    /* parsed: where in the packet `protocol` was found */
    uint32_t options_length; /* IPv4 options, or the IPv6 extension headers that were passed over */
    const uint8_t *options;
};

/* Why extension headers were refused, in the terms of ICMPv6 Parameter Problem (RFC 4443 3.4). */
struct ipv6_problem {
    enum { PROBLEM_SILENT, PROBLEM_UNICAST_ONLY, PROBLEM_REPORT } answer;
    uint8_t code;
    uint32_t pointer;
};

enum { PROBLEM_FIELD = 0, PROBLEM_NEXT_HEADER = 1, PROBLEM_OPTION = 2, PROBLEM_CHAIN = 3 };

static inline uint32_t ip_fixed_length(const struct cn_address *address)
{
    return is_ipv4(address->family) ? IPV4_HEADER : IPV6_HEADER;
}

static inline uint32_t ip_least_mtu(const struct cn_address *address)
{
    return is_ipv4(address->family) ? IPV4_LEAST_MTU : IPV6_LEAST_MTU;
}

static inline uint8_t ip_icmp_protocol(enum cn_family family)
{
    return is_ipv4(family) ? PROTOCOL_ICMP : PROTOCOL_ICMPV6;
}

static inline uint32_t ip_header_length(const struct ip_header *header)
{
    bool fragment_header = header->fragment && is_ipv6(header->source.family);
    return ip_fixed_length(&header->source) + header->options_length +
           (fragment_header ? IPV6_FRAGMENT_HEADER : 0);
}

/* Reads the header of either version, IPv4's options included. The payload need not be there, as it
 * is not in an ICMP quotation, and the IPv4 checksum is not checked. */
bool ip_parse(const uint8_t *data, size_t length, struct ip_header *header);

/* Goes on through IPv6 extension headers, as far as the upper layer or the data of a fragment. */
bool ipv6_parse_extensions(const uint8_t *data, size_t length, struct ip_header *header,
                           struct ipv6_problem *problem);

/* ip_parse and ipv6_parse_extensions, for a caller that sends no Parameter Problem. */
static inline bool ip_parse_with_extensions(const uint8_t *data, size_t length,
                                            struct ip_header *header)
{
    struct ipv6_problem ignored;
    return ip_parse(data, length, header) &&
           (is_ipv4(header->source.family) ||
            ipv6_parse_extensions(data, length, header, &ignored));
}

/* Writes ip_header_length bytes. */
void ip_emit(uint8_t *out, const struct ip_header *header);

/* The sum of the pseudo-header that transport checksums cover (RFC 9293 3.1, RFC 8200 8.1). */
uint16_t ip_pseudo_sum(const struct cn_address *a, const struct cn_address *b, uint8_t protocol,
                       uint32_t length);

#endif
