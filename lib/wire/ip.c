#include "wire/ip.h"

#include "base/checksum.h"
#include "base/util.h"

enum { HOP_BY_HOP = 0, ROUTING = 43, FRAGMENT = 44, DESTINATION_OPTIONS = 60 };
enum { MOST_EXTENSIONS = 8 }; /* RFC 8200 4.1 has use for fewer */

static bool parse_ipv4(const uint8_t *data, size_t length, struct ip_header *header)
{
    uint32_t header_length = (data[0] & 0xfU) * 4, total = load16(data + 2);
    if (header_length < IPV4_HEADER || header_length > length || header_length > total)
        return false;
    uint16_t fragment = load16(data + 6);
    *header = (struct ip_header){
        .protocol = data[9],
        .protocol_at = 9,
        .ttl = data[8],
        .tos = data[1],
        .dont_fragment = fragment & IPV4_DONT_FRAGMENT,
        .fragment = fragment & (IPV4_MORE_FRAGMENTS | IPV4_OFFSET),
        .more_fragments = fragment & IPV4_MORE_FRAGMENTS,
        .fragment_offset = (uint16_t)((fragment & IPV4_OFFSET) * 8),
        .id = load16(data + 4),
        .payload_length = total - header_length,
        .options_length = header_length - IPV4_HEADER,
        .options = data + IPV4_HEADER,
    };
    address_load(&header->source, CN_IPV4, data + 12);
    address_load(&header->destination, CN_IPV4, data + 16);
    return true;
}

static void parse_ipv6(const uint8_t *data, struct ip_header *header)
{
    *header = (struct ip_header){
        .protocol = data[6],
        .protocol_at = 6,
        .ttl = data[7],
        .tos = (uint8_t)(load16(data) >> 4),
        .dont_fragment = true,
        .payload_length = load16(data + 4),
        .options = data + IPV6_HEADER,
    };
    address_load(&header->source, CN_IPV6, data + 8);
    address_load(&header->destination, CN_IPV6, data + 24);
}

bool ip_parse(const uint8_t *data, size_t length, struct ip_header *header)
{
    if (length >= IPV4_HEADER && data[0] >> 4 == 4)
        return parse_ipv4(data, length, header);
    if (!HAS_IPV6 || length < IPV6_HEADER || data[0] >> 4 != 6)
        return false;
    parse_ipv6(data, header);
    return true;
}

static bool ipv6_is_extension(uint8_t protocol)
{
    return protocol == HOP_BY_HOP || protocol == ROUTING || protocol == FRAGMENT ||
           protocol == DESTINATION_OPTIONS;
}

/* RFC 8200 4.2. We know only padding; the top bits of any other type say what to do about it. */
static bool check_ipv6_options(const uint8_t *data, uint32_t at, uint32_t end,
                               struct ipv6_problem *problem)
{
    enum { PAD1 = 0, SKIP = 0, DISCARD = 1, REPORT = 2 };
    while (at < end) {
        if (data[at] == PAD1) {
            at++;
            continue;
        }
        if (end - at < 2 || end - at - 2 < data[at + 1])
            return false;
        unsigned action = data[at] >> 6;
        if (action != SKIP) {
            if (action != DISCARD)
                *problem = (struct ipv6_problem){
                    action == REPORT ? PROBLEM_REPORT : PROBLEM_UNICAST_ONLY, PROBLEM_OPTION, at};
            return false;
        }
        at += 2U + data[at + 1];
    }
    return true;
}

static bool check_extension(const uint8_t *data, uint32_t at, uint32_t size,
                            const struct ip_header *header, struct ipv6_problem *problem)
{
    if (header->protocol == HOP_BY_HOP && at != IPV6_HEADER) { /* RFC 8200 4: only ever first */
        *problem =
            (struct ipv6_problem){PROBLEM_UNICAST_ONLY, PROBLEM_NEXT_HEADER, header->protocol_at};
        return false;
    }
    if (header->protocol == ROUTING &&
        data[at + 3] != 0) { /* 4.4: segments left, of no known type */
        *problem = (struct ipv6_problem){PROBLEM_UNICAST_ONLY, PROBLEM_FIELD, at + 2};
        return false;
    }
    return header->protocol == ROUTING || header->protocol == FRAGMENT ||
           check_ipv6_options(data, at + 2, at + size, problem);
}

bool ipv6_parse_extensions(const uint8_t *data, size_t length, struct ip_header *header,
                           struct ipv6_problem *problem)
{
    *problem = (struct ipv6_problem){PROBLEM_SILENT, 0, 0};
    uint32_t end = (uint32_t)min_size(length, IPV6_HEADER + header->payload_length);
    for (unsigned seen = 0; ipv6_is_extension(header->protocol) && !header->fragment; seen++) {
        uint32_t at = IPV6_HEADER + header->options_length;
        if (seen == MOST_EXTENSIONS || end - at < 8)
            return false;
        uint32_t size =
            header->protocol == FRAGMENT ? IPV6_FRAGMENT_HEADER : (data[at + 1] + 1U) * 8;
        if (end - at < size || !check_extension(data, at, size, header, problem))
            return false;
        if (header->protocol == FRAGMENT) {
            header->fragment_offset = load16(data + at + 2) & 0xfff8;
            header->more_fragments = data[at + 3] & 1;
            header->id = load32(data + at + 4);
            /* RFC 8200 4.5: a fragment that is the whole datagram stands alone. */
            header->fragment = header->fragment_offset || header->more_fragments;
        }
        header->protocol = data[at];
        header->protocol_at = at;
        header->payload_length -= size;
        if (!header->fragment)
            header->options_length += size;
    }
    return true;
}

/* The checksum is taken from the words before they are stored: to read them back would stall. */
static void emit_ipv4(uint8_t *out, const struct ip_header *header)
{
    uint32_t length = IPV4_HEADER + header->options_length;
    uint32_t words[] = {
        (4 << 4 | length / 4) << 24 | (uint32_t)header->tos << 16 |
            (uint16_t)(length + header->payload_length),
        header->id << 16 | (header->dont_fragment ? IPV4_DONT_FRAGMENT : 0U) |
            (header->more_fragments ? IPV4_MORE_FRAGMENTS : 0U) | header->fragment_offset / 8U,
        (uint32_t)header->ttl << 24 | (uint32_t)header->protocol << 16,
    };
    uint64_t sum = (uint64_t)words[0] + words[1] + words[2] + load32(header->source.bytes) +
                   load32(header->destination.bytes);
    if (header->options_length) {
        memcpy(out + IPV4_HEADER, header->options, header->options_length);
        sum += sum_portable(header->options, header->options_length);
    }
    store32(out, words[0]);
    store32(out + 4, words[1]);
    store32(out + 8, words[2] | (uint16_t)~sum_fold(sum));
    memcpy(out + 12, header->source.bytes, 4);
    memcpy(out + 16, header->destination.bytes, 4);
}

static void emit_ipv6(uint8_t *out, const struct ip_header *header)
{
    store32(out, UINT32_C(6) << 28 | (uint32_t)header->tos << 20);
    store16(out + 4, (uint16_t)(ip_header_length(header) - IPV6_HEADER + header->payload_length));
    out[6] = header->fragment ? FRAGMENT : header->protocol;
    out[7] = header->ttl;
    memcpy(out + 8, header->source.bytes, 16);
    memcpy(out + 24, header->destination.bytes, 16);
    if (!header->fragment)
        return;
    out[40] = header->protocol;
    out[41] = 0;
    store16(out + 42, (uint16_t)(header->fragment_offset | header->more_fragments));
    store32(out + 44, header->id);
}

void ip_emit(uint8_t *out, const struct ip_header *header)
{
    if (is_ipv4(header->source.family))
        emit_ipv4(out, header);
    else
        emit_ipv6(out, header);
}

uint16_t ip_pseudo_sum(const struct cn_address *a, const struct cn_address *b, uint8_t protocol,
                       uint32_t length)
{
    uint64_t sum = (uint64_t)protocol + length + load32(a->bytes) + load32(b->bytes);
    for (size_t i = 4; i < address_size(a); i += 4)
        sum += (uint64_t)load32(a->bytes + i) + load32(b->bytes + i);
    return sum_fold(sum);
}
