#include "support/packet.h"

#include <stdio.h>
#include <string.h>

uint32_t get_number(const uint8_t *at, size_t size)
{
    uint32_t value = 0;
    while (size--)
        value = value << 8 | *at++;
    return value;
}

void put_number(uint8_t *at, size_t size, uint32_t value)
{
    for (; size--; value >>= 8)
        at[size] = (uint8_t)value;
}

uint16_t plain_sum(uint32_t sum, const uint8_t *data, size_t length)
{
    uint64_t total = sum;
    size_t i = 0;
    for (; i + 4 <= length; i += 4) /* 2(C): wider words give the same sum */
        total += (uint32_t)data[i] << 24 | (uint32_t)data[i + 1] << 16 |
                 (uint32_t)data[i + 2] << 8 | data[i + 3];
    for (; i < length; i++)
        total += i % 2 ? data[i] : (uint32_t)data[i] << 8;
    while (total >> 16)
        total = (total >> 16) + (total & 0xffff);
    return (uint16_t)total;
}

static bool is_ipv4(const struct test_packet *packet)
{
    return packet->source.address.family == CN_IPV4;
}

/* On a source route that has not been followed, the true destination is last in the option. */
static const uint8_t *final_destination(const struct test_packet *packet)
{
    const uint8_t *end = packet->ip_options + packet->ip_options_length;
    for (const uint8_t *option = packet->ip_options; option < end && *option;
         option += *option == 1 || !option[1] ? 1 : option[1])
        if ((*option == 131 || *option == 137) && option[2] <= option[1] &&
            option + option[1] <= end)
            return option + option[1] - 4;
    return packet->destination.address.bytes;
}

static uint16_t pseudo_sum(const struct test_packet *packet, size_t length)
{
    size_t size = is_ipv4(packet) ? 4 : 16;
    if (packet->protocol == TEST_ICMP)
        return 0;
    return plain_sum(
        plain_sum(packet->protocol + (uint32_t)length, packet->source.address.bytes, size),
        final_destination(packet), size);
}

/* Returns the header's length, and where its checksum goes; 0 for a protocol that we do not know.
 */
static size_t transport_shape(const struct test_packet *packet, size_t *checksum_at)
{
    bool icmp = packet->protocol == TEST_ICMP || packet->protocol == TEST_ICMPV6;
    *checksum_at = packet->protocol == TEST_TCP ? 16 : icmp ? 2 : 6;
    if (packet->is_fragment)
        return 0;
    if (packet->protocol == TEST_TCP)
        return 20 + (packet->options_length + 3) / 4 * 4;
    return icmp || packet->protocol == TEST_UDP ? 8 : 0;
}

static size_t build_transport(const struct test_packet *packet, uint8_t *out)
{
    size_t checksum_at, header = transport_shape(packet, &checksum_at),
                        length = header + packet->payload_length;
    memset(out, 0, length);
    if (packet->payload)
        memcpy(out + header, packet->payload, packet->payload_length);
    if (header == 0)
        return length;
    put_number(out, 2, packet->source.port);
    put_number(out + 2, 2, packet->destination.port);
    if (packet->protocol == TEST_TCP) {
        put_number(out + 4, 4, packet->seq);
        put_number(out + 8, 4, packet->ack);
        put_number(out + 12, 2, (uint32_t)header << 10 | packet->flags);
        put_number(out + 14, 2, packet->window);
        put_number(out + 18, 2, packet->urgent);
        memcpy(out + 20, packet->options, packet->options_length);
    } else if (packet->protocol == TEST_UDP) {
        put_number(out + 4, 2, (uint32_t)length);
    } else {
        put_number(out, 4, (uint32_t)packet->type << 24 | (uint32_t)packet->code << 16);
        put_number(out + 4, 4, packet->value);
    }
    put_number(out + checksum_at, 2, (uint16_t)~plain_sum(pseudo_sum(packet, length), out, length));
    return length;
}

static size_t build_ipv4(const struct test_packet *packet, uint8_t *out)
{
    size_t header = 20 + packet->ip_options_length,
           length = header + build_transport(packet, out + header);
    put_number(out, 4,
               (uint32_t)(0x40 | header / 4) << 24 | (uint32_t)packet->tos << 16 |
                   (uint16_t)length);
    put_number(out + 4, 2, packet->id);
    put_number(out + 6, 2,
               (uint32_t)packet->dont_fragment << 14 | (uint32_t)packet->more_fragments << 13 |
                   packet->fragment_offset / 8);
    put_number(out + 8, 4,
               (packet->ttl ? packet->ttl : 64U) << 24 | (uint32_t)packet->protocol << 16);
    memcpy(out + 12, packet->source.address.bytes, 4);
    memcpy(out + 16, packet->destination.address.bytes, 4);
    memcpy(out + 20, packet->ip_options, packet->ip_options_length);
    put_number(out + 10, 2, (uint16_t)~plain_sum(0, out, header));
    return length;
}

static size_t build_ipv6(const struct test_packet *packet, uint8_t *out)
{
    size_t header = packet->is_fragment ? 48 : 40,
           length = header + build_transport(packet, out + header);
    put_number(out, 4, 6U << 28 | (uint32_t)packet->tos << 20);
    put_number(out + 4, 2, (uint32_t)length - 40);
    out[6] = packet->is_fragment ? 44 : packet->protocol;
    out[7] = packet->ttl ? packet->ttl : 64;
    memcpy(out + 8, packet->source.address.bytes, 16);
    memcpy(out + 24, packet->destination.address.bytes, 16);
    if (packet->is_fragment) {
        put_number(out + 40, 4,
                   (uint32_t)packet->protocol << 24 | packet->fragment_offset |
                       packet->more_fragments);
        put_number(out + 44, 4, packet->id);
    }
    return length;
}

size_t packet_build(const struct test_packet *packet, enum cn_link link, uint8_t *out)
{
    static const uint8_t zero[6], stack_mac[6] = STACK_MAC, peer_mac[6] = PEER_MAC;
    size_t at = link == CN_LINK_ETHERNET ? 14 : 0;
    if (at) {
        memcpy(out,
               memcmp(packet->destination_mac, zero, 6) == 0 ? stack_mac : packet->destination_mac,
               6);
        memcpy(out + 6, peer_mac, 6);
        put_number(out + 12, 2, is_ipv4(packet) ? 0x0800 : 0x86dd);
    }
    return at + (is_ipv4(packet) ? build_ipv4 : build_ipv6)(packet, out + at);
}

void packet_inject(cn_interface *iface, enum cn_link link, cn_time now,
                   const struct test_packet *packet)
{
    static uint8_t bytes[PACKET_ROOM];
    cn_input(iface, now,
             &(struct cn_frame){.data = bytes, .length = packet_build(packet, link, bytes)}, 1);
}

static const char *decode_ipv4(const uint8_t *in, size_t length, struct test_packet *packet)
{
    size_t header = (size_t)(in[0] & 15) * 4;
    if (header < 20 || header > length || get_number(in + 2, 2) != length ||
        plain_sum(0, in, header) != 0xffff)
        return "a bad IPv4 header";
    packet->source.address = cn_ipv4(in[12], in[13], in[14], in[15]);
    packet->destination.address = cn_ipv4(in[16], in[17], in[18], in[19]);
    packet->tos = in[1];
    packet->id = get_number(in + 4, 2);
    packet->dont_fragment = in[6] & 0x40;
    packet->more_fragments = in[6] & 0x20;
    packet->fragment_offset = (get_number(in + 6, 2) & 0x1fff) * 8;
    packet->is_fragment = packet->more_fragments || packet->fragment_offset;
    packet->ttl = in[8];
    packet->protocol = in[9];
    packet->ip_options_length = header - 20;
    memcpy(packet->ip_options, in + 20, header - 20);
    packet->payload = in + header;
    return NULL;
}

static const char *decode_ipv6(const uint8_t *in, size_t length, struct test_packet *packet)
{
    if (length < 48 || in[0] >> 4 != 6 || get_number(in + 4, 2) != length - 40)
        return "a bad IPv6 header";
    packet->source.address.family = packet->destination.address.family = CN_IPV6;
    memcpy(packet->source.address.bytes, in + 8, 16);
    memcpy(packet->destination.address.bytes, in + 24, 16);
    packet->tos = (uint8_t)(get_number(in, 2) >> 4);
    packet->ttl = in[7];
    packet->is_fragment = in[6] == 44;
    packet->protocol = packet->is_fragment ? in[40] : in[6];
    packet->payload = in + (packet->is_fragment ? 48 : 40);
    if (packet->is_fragment) {
        packet->fragment_offset = get_number(in + 42, 2) & 0xfff8;
        packet->more_fragments = in[43] & 1;
        packet->id = get_number(in + 44, 4);
    }
    return NULL;
}

static const char *decode_transport(const struct cn_offload *offload, const uint8_t *start,
                                    struct test_packet *packet)
{
    const uint8_t *in = packet->payload;
    size_t length = packet->payload_length, checksum_at;
    if (packet->protocol == TEST_TCP && !packet->is_fragment) {
        if (length < 20 || in[12] >> 4 < 5 || in[12] & 15)
            return "a bad TCP header";
        packet->options_length = (size_t)(in[12] >> 4) * 4 - 20;
    }
    size_t header = transport_shape(packet, &checksum_at);
    if (header == 0 || header > length)
        return header ? "a short transport header" : NULL;
    bool partial = offload->checksum == CN_CHECKSUM_PARTIAL;
    if (partial
            ? get_number(in + checksum_at, 2) != pseudo_sum(packet, length) ||
                  start + offload->checksum_start != in || offload->checksum_offset != checksum_at
            : plain_sum(pseudo_sum(packet, length), in, length) != 0xffff)
        return "a bad checksum";
    packet->source.port = (uint16_t)get_number(in, 2);
    packet->destination.port = (uint16_t)get_number(in + 2, 2);
    packet->type = in[0];
    packet->code = in[1];
    packet->value = packet->seq = get_number(in + 4, 4);
    if (packet->protocol == TEST_TCP) {
        packet->ack = get_number(in + 8, 4);
        packet->flags = in[13];
        packet->window = (uint16_t)get_number(in + 14, 2);
        packet->urgent = (uint16_t)get_number(in + 18, 2);
        memcpy(packet->options, in + 20, packet->options_length);
    }
    packet->payload += header;
    packet->payload_length -= header;
    return NULL;
}

const char *packet_decode(const struct cn_packet *sent, enum cn_link link,
                          struct test_packet *packet)
{
    static uint8_t bytes[CN_MAX_PACKET];
    size_t length = cn_packet_copy(sent, bytes, sizeof bytes),
           at = link == CN_LINK_ETHERNET ? 14 : 0;
    *packet = (struct test_packet){0};
    if (length < at + 20)
        return "a short packet";
    memcpy(packet->destination_mac, bytes, at ? 6 : 0);
    const char *fault =
        (bytes[at] >> 4 == 4 ? decode_ipv4 : decode_ipv6)(bytes + at, length - at, packet);
    if (fault)
        return fault;
    packet->payload_length = (size_t)(bytes + length - packet->payload);
    return decode_transport(&sent->offload, bytes, packet);
}

static size_t option_size(const uint8_t *option)
{
    return option[0] <= OPTION_NOP || option[1] < 2 ? 1 : option[1];
}

const uint8_t *packet_option(const struct test_packet *packet, uint8_t kind)
{
    for (size_t at = 0; at < packet->options_length; at += option_size(packet->options + at))
        if (packet->options[at] == kind)
            return packet->options + at;
    return NULL;
}

static void describe_option(FILE *out, const uint8_t *option)
{
    static const char *const names[] = {"eol", "nop", "mss", "wscale", "sackOK", "sack"};
    uint8_t kind = option[0];
    if (kind > OPTION_NOP && option[1] < 2) {
        (void)fputs("malformed", out);
        return;
    }
    if (kind == OPTION_TIMESTAMPS) {
        (void)fprintf(out, "TS val %u ecr %u", get_number(option + 2, 4),
                      get_number(option + 6, 4));
        return;
    }
    (void)fputs(kind <= OPTION_SACK        ? names[kind]
                : kind == OPTION_FAST_OPEN ? "FO "
                                           : "unknown ",
                out);
    if (kind == OPTION_MSS || kind == OPTION_SCALE)
        (void)fprintf(out, " %u", get_number(option + 2, option_size(option) - 2));
    for (size_t at = 2; kind == OPTION_SACK && at + 8 <= option_size(option); at += 8)
        (void)fprintf(out, " %u:%u", get_number(option + at, 4), get_number(option + at + 4, 4));
    for (size_t at = 2; kind > OPTION_SACK && at < option_size(option); at++)
        (void)fprintf(out, "%02x", option[at]);
}

const char *packet_describe(const struct test_packet *packet, char text[PACKET_TEXT_SIZE])
{
    static const char *const ecn[] = {"", "[ect1] ", "[ect0] ", "[ce] "};
    FILE *out = fmemopen(text, PACKET_TEXT_SIZE, "w");
    (void)fputs(ecn[packet->tos & 3], out);
    for (const char *letter = "FSRPUEW."; *letter; letter++)
        if (packet->flags >> (strchr(FLAG_LETTERS, *letter) - FLAG_LETTERS) & 1)
            (void)fputc(*letter, out);
    (void)fprintf(out, "%s %u:%u(%zu)", packet->flags ? "" : "-", packet->seq,
                  packet->seq + (uint32_t)packet->payload_length, packet->payload_length);
    if (packet->flags & TEST_ACK)
        (void)fprintf(out, " ack %u", packet->ack);
    (void)fprintf(out, " win %u", packet->window);
    if (packet->flags & TEST_URG)
        (void)fprintf(out, " urg %u", packet->urgent);
    for (size_t at = 0; at < packet->options_length; at += option_size(packet->options + at)) {
        (void)fputs(at ? "," : " <", out);
        describe_option(out, packet->options + at);
    }
    (void)fputs(packet->options_length ? ">" : "", out);
    (void)fclose(out);
    return text;
}
