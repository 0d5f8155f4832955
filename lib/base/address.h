/* Addresses inside the library. Their unused bytes are always zero, so they compare and hash as
 * plain memory; address_import makes a caller's address so. */
#ifndef BASE_ADDRESS_H
#define BASE_ADDRESS_H

#include "base/bytes.h"
#include "base/profile.h"

/* The two ends of a connection or a datagram. */
struct flow {
    struct cn_endpoint local, remote;
};

enum { FLOW_MOST_BYTES = 36 };

static inline size_t address_size(const struct cn_address *address)
{
    return is_ipv4(address->family) ? 4 : 16;
}

static inline bool address_same(const struct cn_address *a, const struct cn_address *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static inline void address_load(struct cn_address *address, enum cn_family family,
                                const uint8_t *bytes)
{
    *address = (struct cn_address){.family = (uint16_t)family};
    if (is_ipv4(family))
        memcpy(address->bytes, bytes, 4);
    else
        memcpy(address->bytes, bytes, 16);
}

/* False if the family is unknown. NULL gives the zero address or endpoint. */
bool address_import(struct cn_address *ours, const struct cn_address *theirs);
bool endpoint_import(struct cn_endpoint *ours, const struct cn_endpoint *theirs);

bool address_is_unspecified(const struct cn_address *address);
bool address_is_loopback(const struct cn_address *address);
bool address_is_link_local(const struct cn_address *address);

static inline bool address_is_multicast(const struct cn_address *address)
{
    return is_ipv4(address->family) ? address->bytes[0] >> 4 == 0xe : address->bytes[0] == 0xff;
}

static inline bool address_is_limited_broadcast(const struct cn_address *address)
{
    return address->family == CN_IPV4 && load32(address->bytes) == UINT32_MAX;
}

/* Whether it can name one host on a wire, as far as its bits alone tell (RFC 1122 3.2.1.3). */
bool address_is_unicast(const struct cn_address *address);

/* Writes the flow in an order that is the same on every machine, and returns the length. */
size_t flow_bytes(const struct flow *flow, uint8_t bytes[FLOW_MOST_BYTES]);

#endif
