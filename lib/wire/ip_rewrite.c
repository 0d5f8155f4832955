#include "wire/ip_rewrite.h"

#include "base/checksum.h"
#include "base/util.h"
#include "wire/ip.h"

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

void ipv4_copy_reserved_flag(uint8_t *fragment, const uint8_t *whole)
{
    enum { RESERVED = 0x80 };
    fragment[IPV4_FRAGMENT_AT] |= whole[IPV4_FRAGMENT_AT] & RESERVED;
    renew_checksum(fragment);
}
