#include "support/frames.h"

#include <string.h>

enum { ADDRESSES = 8, ETHERNET_HEADER = 14 };

struct cn_address known_address(bool ipv6, uint32_t index)
{
    static const char *const texts[2][ADDRESSES] = {
        {"10.0.2.100", "10.0.2.2", "10.0.2.3", "198.51.100.1", "255.255.255.255", "0.0.0.0",
         "224.0.0.1", "127.0.0.1"},
        {"fd00::100", "fd00::2", "fd00::3", "2001:db8::1", "ff02::1:ff00:2", "::", "ff02::2",
         "fe80::9"}};
    struct cn_address address;
    REQUIRE(cn_address_parse(texts[ipv6][index % ADDRESSES], &address) == CN_OK);
    return address;
}

static size_t take_words(struct input *input, uint8_t out[40])
{
    size_t length = (size_t)take_below(input, 11) * 4;
    for (size_t i = 0; i < length; i++)
        out[i] = (uint8_t)take_number(input, 1);
    return length;
}

static void take_ip(struct input *input, struct test_packet *packet)
{
    static const uint8_t ttls[] = {64, 255, 1, 2};
    uint32_t shape = take_number(input, 1), ends = take_number(input, 1);
    bool ipv6 = shape & 1;
    const uint8_t protocols[] = {TEST_TCP, TEST_UDP, ipv6 ? TEST_ICMPV6 : TEST_ICMP};
    packet->protocol =
        shape / 2 % 4 < 3 ? protocols[shape / 2 % 4] : (uint8_t)take_number(input, 1);
    packet->source.address = known_address(ipv6, ends);
    packet->destination.address = known_address(ipv6, ends / ADDRESSES + 1);
    packet->ttl = ttls[ends >> 6];
    packet->dont_fragment = shape & 8;
    packet->ip_options_length = shape & 16 ? take_words(input, packet->ip_options) : 0;
    packet->is_fragment = shape & 32;
    if (!packet->is_fragment)
        return;
    packet->more_fragments = shape & 64;
    packet->id = shape >> 7;
    packet->fragment_offset = 8 * take_magnitude(input, 13);
}

static void take_transport(struct input *input, struct test_packet *packet)
{
    static const uint16_t ports[] = {80, 53, 67, 4000};
    uint32_t both = take_number(input, 1);
    packet->source.port = ports[both % 4];
    packet->destination.port = ports[both / 4 % 4];
    packet->flags = packet->type = (uint8_t)take_number(input, 1);
    packet->code = (uint8_t)(both >> 4);
    packet->seq = packet->value = take_number(input, 4);
    packet->window = UINT16_MAX;
    if (packet->protocol == TEST_TCP)
        packet->options_length = take_words(input, packet->options);
}

static void mend_ipv4_checksum(uint8_t *header, size_t length)
{
    size_t header_length = (size_t)(header[0] & 0xf) * 4;
    if (header[0] >> 4 != 4 || header_length > length)
        return;
    put_number(header + 10, 2, 0);
    put_number(header + 10, 2, (uint16_t)~plain_sum(0, header, header_length));
}

size_t take_frame(struct input *input, enum cn_link link, uint8_t out[PACKET_ROOM])
{
    enum { WHOLE, ONE_BYTE_CHANGED, CUT_SHORT, RAW, KINDS };
    uint32_t kind = take_below(input, KINDS);
    struct test_packet packet = {.destination_mac = {0x52, 0x55, 10, 0, 2, 2}};
    if (kind != RAW) {
        take_ip(input, &packet);
        take_transport(input, &packet);
    }
    struct stretch payload = take_stretch(input);
    if (kind == RAW) {
        memcpy(out, payload.data, payload.length);
        return payload.length;
    }
    packet.payload = payload.data;
    packet.payload_length = payload.length;
    size_t length = packet_build(&packet, link, out);
    size_t ip_at = link == CN_LINK_ETHERNET ? ETHERNET_HEADER : 0;
    if (kind == ONE_BYTE_CHANGED) {
        size_t at = take_number(input, 1) % length;
        out[at] = (uint8_t)take_number(input, 1);
        mend_ipv4_checksum(out + ip_at, length - ip_at);
    }
    return kind == CUT_SHORT ? take_number(input, 1) % length : length;
}
