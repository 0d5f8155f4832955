#include "ip/record_route.h"

#include "ip/own_address.h"

enum { END = 0, NO_OPERATION = 1, RECORD_ROUTE = 7, TIMESTAMP = 68 };
enum { LENGTH_AT = 1, POINTER_AT = 2, FLAGS_AT = 3 };

/* Where the next `size` bytes go, or NULL if the option is full. Its pointer counts from 1. */
static uint8_t *next_slot(uint8_t *option, uint32_t preamble, uint32_t size)
{
    bool fits = option[LENGTH_AT] >= preamble && option[POINTER_AT] > preamble &&
                option[POINTER_AT] - 1U + size <= option[LENGTH_AT];
    return fits ? option + option[POINTER_AT] - 1 : NULL;
}

static void record_route(uint8_t *option, const struct cn_address *own)
{
    uint8_t *slot = next_slot(option, 3, 4);
    if (!slot)
        return;
    memcpy(slot, own->bytes, 4);
    option[POINTER_AT] += 4;
}

/* We do not know the time of day, and the top bit says so. */
static void record_time(const struct ip_layer *ip, uint8_t *option, const struct cn_address *own)
{
    enum { TIMES_ONLY = 0, WITH_ADDRESSES = 1, NAMED_GATEWAYS = 3, ONE_OVERFLOW = 0x10 };
    unsigned kind = option[FLAGS_AT] & 0xfU;
    uint8_t size = kind == TIMES_ONLY ? 4 : 8, *slot = next_slot(option, 4, size);
    if (!slot && kind != NAMED_GATEWAYS && option[FLAGS_AT] < 15 * ONE_OVERFLOW)
        option[FLAGS_AT] += ONE_OVERFLOW;
    if (!slot)
        return;
    struct cn_address named;
    address_load(&named, CN_IPV4, slot);
    if (kind == WITH_ADDRESSES)
        memcpy(slot, own->bytes, 4);
    else if (kind != TIMES_ONLY && (kind != NAMED_GATEWAYS || !ip_has(ip, &named)))
        return;
    store32(slot + size - 4, UINT32_C(1) << 31 | (uint32_t)(ip->runtime->now / CN_MILLISECOND));
    option[POINTER_AT] += size;
}

void record_route_and_timestamp(const struct ip_layer *ip, uint8_t *options, uint32_t length,
                                const struct cn_address *own)
{
    for (uint8_t *option = options; option < options + length && *option != END;
         option += *option == NO_OPERATION ? 1 : option[LENGTH_AT]) {
        if (*option == RECORD_ROUTE)
            record_route(option, own);
        else if (*option == TIMESTAMP && option[LENGTH_AT] > FLAGS_AT)
            record_time(ip, option, own);
    }
}
