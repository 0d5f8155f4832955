/* IPv4 options (RFC 791 3.1). Only source routes and the security option mean anything to us. */
#ifndef WIRE_IPV4_OPTIONS_H
#define WIRE_IPV4_OPTIONS_H

#include "base/address.h"

enum { IPV4_MOST_OPTIONS = 40, IPV4_MOST_HOPS = 9, IPV4_SECURITY_LENGTH = 9 };

/* The addresses in a source route option. */
struct source_route {
    uint8_t count; /* 0 for no option */
    bool strict;
    bool complete; /* parsed: it has been followed to its end */
    uint8_t hops[IPV4_MOST_HOPS][4];
};

struct ipv4_options {
    struct source_route route;
    bool has_route;
    /* Security, compartments, handling restrictions and user group; all zero is unclassified. */
    uint8_t security[IPV4_SECURITY_LENGTH];
};

/* On failure, `bad_at` is the offset of the byte that cannot be right. */
bool ipv4_options_parse(const uint8_t *data, uint32_t length, struct ipv4_options *options,
                        uint32_t *bad_at);

/* Of options that are well formed, writes those that every fragment must carry, and returns their
 * length with padding. */
uint32_t ipv4_options_for_fragment(uint8_t *out, const uint8_t *data, uint32_t length);

/* With padding; may be more than IPV4_MOST_OPTIONS. */
uint32_t ipv4_options_length(const struct ipv4_options *options);

void ipv4_options_emit(uint8_t *out, const struct ipv4_options *options);

#endif
