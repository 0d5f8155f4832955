#include "base/address.h"

_Static_assert(sizeof(struct flow) == 40, "flows are compared as memory, so must have no padding");

struct cn_address cn_ipv4(uint8_t a, uint8_t b, uint8_t c, uint8_t d)
{
    return (struct cn_address){CN_IPV4, {a, b, c, d}};
}

/* A caller may compare IPv6 addresses even in a build that has no other use for them. */
static size_t size_in_any_build(const struct cn_address *address)
{
    return address->family == CN_IPV4 ? 4 : 16;
}

bool cn_address_equal(const struct cn_address *a, const struct cn_address *b)
{
    return a->family == b->family &&
           (a->family == CN_ANY_FAMILY || memcmp(a->bytes, b->bytes, size_in_any_build(a)) == 0);
}

bool cn_address_in_prefix(const struct cn_address *address, const struct cn_address *prefix,
                          unsigned length)
{
    if (address->family != prefix->family || length > size_in_any_build(prefix) * 8)
        return false;
    if (FAVOURS_SPEED && prefix->family == CN_IPV4)
        return (uint64_t)(load32(address->bytes) ^ load32(prefix->bytes)) >> (32 - length) == 0;
    unsigned whole = length / 8, bits = length % 8;
    for (unsigned i = 0; i < whole; i++)
        if (address->bytes[i] != prefix->bytes[i])
            return false;
    return bits == 0 || (address->bytes[whole] ^ prefix->bytes[whole]) >> (8 - bits) == 0;
}

bool address_import(struct cn_address *ours, const struct cn_address *theirs)
{
    if (!theirs || theirs->family == CN_ANY_FAMILY) {
        *ours = (struct cn_address){0};
        return true;
    }
    struct cn_address copy = *theirs; /* the two may be the same */
    address_load(ours, copy.family, copy.bytes);
    return copy.family == CN_IPV4 || is_ipv6(copy.family);
}

bool endpoint_import(struct cn_endpoint *ours, const struct cn_endpoint *theirs)
{
    ours->port = theirs ? theirs->port : 0;
    return address_import(&ours->address, theirs ? &theirs->address : NULL);
}

static bool zero_up_to(const struct cn_address *address, size_t count)
{
    static const uint8_t zero[16] = {0};
    return memcmp(address->bytes, zero, count) == 0;
}

bool address_is_unspecified(const struct cn_address *address)
{
    return zero_up_to(address, 16);
}

bool address_is_loopback(const struct cn_address *address)
{
    if (is_ipv4(address->family))
        return address->bytes[0] == 127;
    return zero_up_to(address, 15) && address->bytes[15] == 1;
}

bool address_is_link_local(const struct cn_address *address)
{
    uint16_t top = load16(address->bytes);
    return is_ipv4(address->family) ? top == 0xa9fe : (top & 0xffc0) == 0xfe80;
}

bool address_is_unicast(const struct cn_address *address)
{
    if (address_is_multicast(address))
        return false;
    if (is_ipv4(address->family))
        return address->bytes[0] != 0 && !address_is_limited_broadcast(address);
    bool ipv4_mapped = zero_up_to(address, 10) && load16(address->bytes + 10) == 0xffff;
    return !ipv4_mapped && !address_is_unspecified(address);
}

size_t flow_bytes(const struct flow *flow, uint8_t bytes[FLOW_MOST_BYTES])
{
    size_t size = address_size(&flow->local.address);
    store16(bytes, flow->local.port);
    store16(bytes + 2, flow->remote.port);
    memcpy(bytes + 4, flow->local.address.bytes, size);
    memcpy(bytes + 4 + size, flow->remote.address.bytes, size);
    return 4 + 2 * size;
}
