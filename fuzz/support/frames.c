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

static size_t ip_offset(const struct peer *peer)
{
    return peer->link == CN_LINK_ETHERNET ? ETHERNET_HEADER : 0;
}

void overhear(struct peer *peer, const uint8_t *frame, size_t length)
{
    const uint8_t *ip = frame + ip_offset(peer);
    if (length < ip_offset(peer) + 40)
        return;
    bool ipv6 = ip[0] >> 4 == 6;
    size_t size = ipv6 ? 16 : 4, header = ipv6 ? 40 : (size_t)(ip[0] & 0xf) * 4;
    const uint8_t *tcp = ip + header, *source = ip + (ipv6 ? 8 : 12), *end = frame + length;
    if (ip[ipv6 ? 6 : 9] != TEST_TCP || header + 20 > (size_t)(end - ip))
        return;
    uint32_t taken =
        (uint32_t)(end - tcp) - (tcp[12] >> 4) * 4U + !!(tcp[13] & (TEST_SYN | TEST_FIN));
    struct test_packet *answer = &peer->answer;
    *answer = (struct test_packet){.source.port = (uint16_t)get_number(tcp + 2, 2),
                                   .destination.port = (uint16_t)get_number(tcp, 2),
                                   .protocol = TEST_TCP,
                                   .seq = get_number(tcp + 8, 4),
                                   .ack = get_number(tcp + 4, 4) + taken,
                                   .window = UINT16_MAX};
    answer->source.address.family = answer->destination.address.family = ipv6 ? CN_IPV6 : CN_IPV4;
    memcpy(answer->destination.address.bytes, source, size);
    memcpy(answer->source.address.bytes, source + size, size);
}

static size_t take_arp(struct input *input, uint8_t *out)
{
    static const uint8_t request[42] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 2, [11] = 2, 8, 6, 0, 1,
                                        8,    0,    6,    4,    0,    1,    2, [27] = 2};
    uint32_t ends = take_number(input, 1);
    memcpy(out, request, sizeof request);
    out[21] = 1 + (uint8_t)(ends >> 7);
    memcpy(out + 28, known_address(false, ends).bytes, 4);
    memcpy(out + 38, known_address(false, ends / ADDRESSES + 1).bytes, 4);
    return sizeof request;
}

/* A solicitation or an advertisement, for a known target and with any options. */
static void take_discovery(struct input *input, struct test_packet *packet, uint8_t body[16 + 40])
{
    uint32_t ends = take_number(input, 1), shape = take_number(input, 1);
    memcpy(body, known_address(true, shape / 2 + 1).bytes, 16);
    packet->source.address = known_address(true, ends);
    packet->destination.address = known_address(true, ends / ADDRESSES + 1);
    packet->protocol = TEST_ICMPV6;
    packet->ttl = 255;
    packet->type = 135 + shape % 2;
    packet->value = shape >> 5 << 29;
    packet->payload = body;
    packet->payload_length = 16 + take_words(input, body + 16);
}

static void take_fragment(struct input *input, const struct peer *peer, struct test_packet *packet)
{
    size_t start = (size_t)take_number(input, 1) * 8 % peer->message_length / 8 * 8;
    size_t length = (size_t)take_number(input, 1) * 8;
    *packet = peer->whole;
    packet->is_fragment = true;
    packet->more_fragments = length && start + length < peer->message_length;
    packet->fragment_offset = (uint32_t)start;
    packet->payload = peer->message + start;
    packet->payload_length = packet->more_fragments ? length : peer->message_length - start;
}

static void remember(struct peer *peer, const struct test_packet *packet, const uint8_t *frame,
                     size_t length)
{
    size_t start = ip_offset(peer) +
                   (packet->source.address.family == CN_IPV6 ? 40 : 20 + packet->ip_options_length);
    if (packet->is_fragment || length <= start || length - start > sizeof peer->message)
        return;
    peer->whole = *packet;
    peer->message_length = length - start;
    memcpy(peer->message, frame + start, peer->message_length);
}

static size_t take_good_frame(struct input *input, struct peer *peer, uint32_t kind, uint8_t *out)
{
    enum { ANY, ANSWER, FRAGMENT, DISCOVERY, ARP };
    static const uint8_t mac[6] = {0x52, 0x55, 10, 0, 2, 2};
    uint8_t body[16 + 40];
    struct test_packet packet = {0};
    if (kind == ARP && peer->link == CN_LINK_ETHERNET)
        return take_arp(input, out);
    if (kind == DISCOVERY) {
        take_discovery(input, &packet, body);
    } else if (kind == FRAGMENT && peer->message_length) {
        take_fragment(input, peer, &packet);
    } else {
        if (kind == ANSWER && peer->answer.protocol) {
            packet = peer->answer;
            packet.flags = TEST_ACK ^ (uint8_t)take_number(input, 1);
        } else {
            take_ip(input, &packet);
            take_transport(input, &packet);
        }
        struct stretch payload = take_stretch(input);
        packet.payload = payload.data;
        packet.payload_length = payload.length;
    }
    memcpy(packet.destination_mac, mac, sizeof mac);
    size_t length = packet_build(&packet, peer->link, out);
    remember(peer, &packet, out, length);
    return length;
}

size_t take_frame(struct input *input, struct peer *peer, uint8_t out[PACKET_ROOM])
{
    enum { WHOLE, ONE_BYTE_CHANGED, CUT_SHORT, RAW, FATES, KINDS = 5 };
    uint32_t byte = take_number(input, 1), fate = byte % FATES;
    if (fate == RAW) {
        struct stretch bytes = take_stretch(input);
        memcpy(out, bytes.data, bytes.length);
        return bytes.length;
    }
    size_t length = take_good_frame(input, peer, byte / FATES % KINDS, out);
    if (fate == ONE_BYTE_CHANGED) {
        size_t at = take_number(input, 1) % length;
        out[at] = (uint8_t)take_number(input, 1);
        mend_ipv4_checksum(out + ip_offset(peer), length - ip_offset(peer));
    }
    return fate == CUT_SHORT ? take_number(input, 1) % length : length;
}
