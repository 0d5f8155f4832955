#include "wire/ip_rewrite.h"

#include "base/checksum.h"
#include "base/util.h"
#include "wire/ip.h"
#include "wire/ipv4_options.h"

enum {
    IPV4_LENGTH_AT = 2,
    IPV4_ID_AT = 4,
    IPV4_FRAGMENT_AT = 6,
    IPV4_TTL_AT = 8,
    IPV4_CHECKSUM_AT = 10
};
enum { IPV6_LENGTH_AT = 4, IPV6_HOP_LIMIT_AT = 7 };

static bool has_version_4(const uint8_t *packet)
{
    return packet[0] >> 4 == 4;
}

static uint32_t ipv4_header_length(const uint8_t *packet)
{
    return (packet[0] & 0xfU) * 4;
}

static void renew_checksum(uint8_t *packet)
{
    if (!has_version_4(packet))
        return;
    store16(packet + IPV4_CHECKSUM_AT, 0);
    store16(packet + IPV4_CHECKSUM_AT, (uint16_t)~sum_portable(packet, ipv4_header_length(packet)));
}

void ip_count_hop(uint8_t *packet)
{
    packet[has_version_4(packet) ? IPV4_TTL_AT : IPV6_HOP_LIMIT_AT]--;
    renew_checksum(packet);
}

void ip_mark_congestion(uint8_t *packet)
{
    packet[1] |= has_version_4(packet) ? ECN_CE : ECN_CE << 4;
    renew_checksum(packet);
}

void ip_make_nth_segment(uint8_t *packet, uint32_t length, uint32_t index)
{
    if (!has_version_4(packet)) {
        store16(packet + IPV6_LENGTH_AT, (uint16_t)(length - IPV6_HEADER));
        return;
    }
    store16(packet + IPV4_LENGTH_AT, (uint16_t)length);
    store16(packet + IPV4_ID_AT, (uint16_t)(load16(packet + IPV4_ID_AT) + index));
    renew_checksum(packet);
}

uint32_t ipv4_payload_length(const uint8_t *packet)
{
    return load16(packet + IPV4_LENGTH_AT) - ipv4_header_length(packet);
}

/* Returns its length. Only the first fragment has all the options (RFC 791 3.2). */
static uint32_t copy_header(uint8_t *out, const uint8_t *packet, uint32_t at)
{
    uint32_t length = ipv4_header_length(packet);
    memcpy(out, packet, at == 0 ? length : IPV4_HEADER);
    return at == 0
               ? length
               : IPV4_HEADER + ipv4_options_for_fragment(out + IPV4_HEADER, packet + IPV4_HEADER,
                                                         length - IPV4_HEADER);
}

uint32_t ipv4_fragment_length(const uint8_t *packet, uint32_t at, uint32_t mtu)
{
    uint8_t header[IPV4_HEADER + IPV4_MOST_OPTIONS];
    uint32_t header_length = copy_header(header, packet, at),
             left = ipv4_payload_length(packet) - at;
    return header_length + (header_length + left <= mtu ? left : (mtu - header_length) & ~7U);
}

uint32_t ipv4_cut_fragment(uint8_t *out, const uint8_t *packet, uint32_t at, uint32_t length)
{
    uint32_t header_length = copy_header(out, packet, at), taken = length - header_length;
    uint32_t more = at + taken < ipv4_payload_length(packet) ? IPV4_MORE_FRAGMENTS : 0;
    memcpy(out + header_length, packet + ipv4_header_length(packet) + at, taken);
    out[0] = (uint8_t)(4 << 4 | header_length / 4);
    store16(out + IPV4_LENGTH_AT, (uint16_t)length);
    store16(out + IPV4_FRAGMENT_AT, (uint16_t)((load16(out + IPV4_FRAGMENT_AT) + at / 8) | more));
    renew_checksum(out);
    return taken;
}
