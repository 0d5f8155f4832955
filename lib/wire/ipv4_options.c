#include "wire/ipv4_options.h"

enum { END = 0, NO_OPERATION = 1, SECURITY = 130, LOOSE_ROUTE = 131, STRICT_ROUTE = 137 };
enum { ROUTE_PREAMBLE = 3, FIRST_POINTER = 4 };

static bool parse_route(const uint8_t *option, struct ipv4_options *options)
{
    uint8_t length = option[1];
    if (options->has_route || length < ROUTE_PREAMBLE || (length - ROUTE_PREAMBLE) % 4 != 0 ||
        option[2] < FIRST_POINTER)
        return false;
    options->has_route = true;
    options->route.count = (uint8_t)((length - ROUTE_PREAMBLE) / 4);
    options->route.strict = option[0] == STRICT_ROUTE;
    options->route.complete = option[2] > length;
    memcpy(options->route.hops, option + ROUTE_PREAMBLE, (size_t)length - ROUTE_PREAMBLE);
    return true;
}

bool ipv4_options_parse(const uint8_t *data, uint32_t length, struct ipv4_options *options,
                        uint32_t *bad_at)
{
    *options = (struct ipv4_options){0};
    for (uint32_t at = 0; at < length && data[at] != END;) {
        const uint8_t *option = data + at;
        if (option[0] == NO_OPERATION) {
            at++;
            continue;
        }
        *bad_at = at;
        if (length - at < 2 || option[1] < 2 || option[1] > length - at)
            return false;
        if ((option[0] == LOOSE_ROUTE || option[0] == STRICT_ROUTE) &&
            !parse_route(option, options))
            return false;
        if (option[0] == SECURITY && option[1] == 2 + IPV4_SECURITY_LENGTH)
            memcpy(options->security, option + 2, IPV4_SECURITY_LENGTH);
        at += option[1];
    }
    return true;
}

uint32_t ipv4_options_for_fragment(uint8_t *out, const uint8_t *data, uint32_t length)
{
    enum { COPIED = 0x80 };
    uint32_t used = 0;
    for (uint32_t at = 0, size; at < length && data[at] != END; at += size) {
        size = data[at] == NO_OPERATION ? 1 : data[at + 1];
        if (data[at] & COPIED) {
            memcpy(out + used, data + at, size);
            used += size;
        }
    }
    while (used % 4 != 0)
        out[used++] = END;
    return used;
}

static bool classified(const struct ipv4_options *options)
{
    static const uint8_t unclassified[IPV4_SECURITY_LENGTH] = {0};
    return memcmp(options->security, unclassified, sizeof unclassified) != 0;
}

/* Each option that we send is one byte short of whole words, and gets a NO_OPERATION in front. */
uint32_t ipv4_options_length(const struct ipv4_options *options)
{
    return (classified(options) ? 3U + IPV4_SECURITY_LENGTH : 0) +
           (options->has_route ? 4U + 4U * options->route.count : 0);
}

void ipv4_options_emit(uint8_t *out, const struct ipv4_options *options)
{
    if (classified(options)) {
        *out++ = NO_OPERATION;
        *out++ = SECURITY;
        *out++ = 2 + IPV4_SECURITY_LENGTH;
        memcpy(out, options->security, IPV4_SECURITY_LENGTH);
        out += IPV4_SECURITY_LENGTH;
    }
    if (options->has_route) {
        *out++ = NO_OPERATION;
        *out++ = options->route.strict ? STRICT_ROUTE : LOOSE_ROUTE;
        *out++ = (uint8_t)(ROUTE_PREAMBLE + 4 * options->route.count);
        *out++ = FIRST_POINTER;
        memcpy(out, options->route.hops, (size_t)4 * options->route.count);
    }
}
