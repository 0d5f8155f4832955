/* ICMP (RFC 792) and ICMPv6 (RFC 4443), and what their errors mean. */
#ifndef WIRE_ICMP_H
#define WIRE_ICMP_H

#include "base/address.h"

enum { ICMP_HEADER = 8, ICMP_CHECKSUM_AT = 2 };

enum {
    ICMP_ECHO_REPLY = 0,
    ICMP_UNREACHABLE = 3,
    ICMP_SOURCE_QUENCH = 4,
    ICMP_REDIRECT = 5,
    ICMP_ECHO = 8,
    ICMP_TIME_EXCEEDED = 11,
    ICMP_PARAMETER_PROBLEM = 12
};

enum {
    ICMPV6_UNREACHABLE = 1,
    ICMPV6_TOO_BIG = 2,
    ICMPV6_TIME_EXCEEDED = 3,
    ICMPV6_PARAMETER_PROBLEM = 4,
    ICMPV6_ECHO = 128,
    ICMPV6_ECHO_REPLY = 129,
    ICMPV6_ROUTER_SOLICITATION = 133, /* the first of neighbour discovery's types */
    ICMPV6_ROUTER_ADVERTISEMENT = 134,
    ICMPV6_NEIGHBOUR_SOLICITATION = 135,
    ICMPV6_NEIGHBOUR_ADVERTISEMENT = 136
};

enum { ICMP_SOURCE_ROUTE_FAILED = 5, ICMP_REASSEMBLY_TIME_EXCEEDED = 1 }; /* codes */

struct icmp_header {
    uint8_t type, code;
    uint32_t value; /* an MTU, a pointer, or an echo's identifier and number */
};

bool icmp_parse(const uint8_t *data, size_t length, struct icmp_header *header);

/* Leaves the checksum zero. */
void icmp_emit(uint8_t *out, const struct icmp_header *header);

/* Whether this type quotes the packet that caused it. */
bool icmp_is_error(enum cn_family family, uint8_t type);

/* What an error message says; CN_OK if it reports no failure to deliver. */
enum cn_error icmp_meaning(enum cn_family family, const struct icmp_header *header);

/* The message that says `error`; false if there is none. */
bool icmp_for_error(enum cn_family family, enum cn_error error, struct icmp_header *header);

#endif
