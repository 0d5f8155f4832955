#include "wire/simple_segment.h"

#include "base/checksum.h"

enum { PLAIN_IPV4 = 0x45, TIMESTAMPS_PREFIX = 0x0101080a /* NOP, NOP, kind, length */ };

static uint64_t sum_addresses(const struct simple_segment *segment)
{
    uint64_t sum = (uint64_t)load32(segment->source) + load32(segment->destination);
    for (size_t i = 4; !segment->is_ipv4 && i < 16; i += 4)
        sum += (uint64_t)load32(segment->source + i) + load32(segment->destination + i);
    return sum;
}

/* The fourth word of the TCP header. */
static uint32_t control_word(const struct simple_segment *segment)
{
    return simple_tcp_length(segment) << 26 | (uint32_t)segment->flags << 16 | segment->window;
}

/* The TCP header, but for its checksum and urgent pointer. */
static uint64_t sum_tcp_header(const struct simple_segment *segment, uint32_t control)
{
    uint64_t sum = (uint64_t)segment->ports + segment->seq + segment->ack + control;
    if (segment->has_timestamps)
        sum += (uint64_t)TIMESTAMPS_PREFIX + segment->ts_value + segment->ts_echo;
    return sum;
}

/* Returns the length of the TCP segment, or 0. */
static uint32_t parse_simple_ipv4(const uint8_t *data, size_t length,
                                  struct simple_segment *segment)
{
    uint32_t words[] = {load32(data), load32(data + 4), load32(data + 8)};
    uint32_t total = words[0] & UINT16_MAX;
    segment->is_ipv4 = true;
    segment->tos = data[1];
    segment->source = data + 12;
    segment->destination = data + 16;
    bool simple = !(words[1] & (IPV4_MORE_FRAGMENTS | IPV4_OFFSET)) && data[9] == PROTOCOL_TCP &&
                  total >= IPV4_HEADER && total <= length &&
                  sum_fold(sum_addresses(segment) + words[0] + words[1] + words[2]) == 0xffff;
    return simple ? total - IPV4_HEADER : 0;
}

static uint32_t parse_simple_ipv6(const uint8_t *data, size_t length,
                                  struct simple_segment *segment)
{
    uint32_t payload_length = load16(data + 4);
    segment->is_ipv4 = false;
    segment->tos = (uint8_t)(load16(data) >> 4);
    segment->source = data + 8;
    segment->destination = data + 24;
    bool simple =
        data[0] >> 4 == 6 && data[6] == PROTOCOL_TCP && IPV6_HEADER + payload_length <= length;
    return simple ? payload_length : 0;
}

const uint8_t *simple_parse(const uint8_t *data, size_t length, struct simple_segment *segment,
                            uint64_t *sum)
{
    size_t ip_length = length && data[0] == PLAIN_IPV4 ? IPV4_HEADER : IPV6_HEADER;
    if (length < ip_length + TCP_HEADER)
        return NULL;
    const uint8_t *tcp = data + ip_length;
    uint32_t control = load32(tcp + 12), header_length = control >> 28 << 2;
    segment->flags = (uint8_t)(control >> 16);
    segment->has_timestamps = header_length != TCP_HEADER;
    if (header_length != simple_tcp_length(segment) ||
        segment->flags & (TCP_SYN | TCP_RST | TCP_URG))
        return NULL;
    uint32_t tcp_length = ip_length == IPV4_HEADER ? parse_simple_ipv4(data, length, segment)
                                                   : parse_simple_ipv6(data, length, segment);
    if (header_length > tcp_length ||
        (segment->has_timestamps && load32(tcp + TCP_HEADER) != TIMESTAMPS_PREFIX))
        return NULL;
    segment->ports = load32(tcp);
    segment->seq = load32(tcp + 4);
    segment->ack = load32(tcp + 8);
    segment->window = (uint16_t)control;
    segment->ts_value = segment->has_timestamps ? load32(tcp + TCP_HEADER + 4) : 0;
    segment->ts_echo = segment->has_timestamps ? load32(tcp + TCP_HEADER + 8) : 0;
    segment->text_length = tcp_length - header_length;
    *sum = sum_addresses(segment) + PROTOCOL_TCP + tcp_length + sum_tcp_header(segment, control) +
           load32(tcp + TCP_CHECKSUM_AT);
    return tcp + header_length;
}

/* If all else is equal, a's checksum is as good as b's when it and the ID add up to the same. */
static bool same_ipv4_header(const uint8_t *a, const uint8_t *b)
{
    uint32_t sum = (uint32_t)load16(a + 4) + load16(a + 10),
             wanted = (uint32_t)load16(b + 4) + load16(b + 10);
    return memcmp(a, b, 4) == 0 && memcmp(a + 6, b + 6, 4) == 0 && memcmp(a + 12, b + 12, 8) == 0 &&
           (sum == wanted || sum_fold(sum) == sum_fold(wanted));
}

bool simple_follows(const uint8_t *data, const uint8_t *first, const struct simple_segment *segment,
                    uint32_t seq, uint64_t *sum)
{
    if (segment->is_ipv4 ? !same_ipv4_header(data, first) : memcmp(data, first, IPV6_HEADER) != 0)
        return false;
    size_t at = segment->is_ipv4 ? IPV4_HEADER : IPV6_HEADER;
    const uint8_t *a = data + at, *b = first + at;
    *sum +=
        (uint64_t)seq + load32(a + TCP_CHECKSUM_AT) - segment->seq - load32(b + TCP_CHECKSUM_AT);
    return memcmp(a, b, 4) == 0 && load32(a + 4) == seq && memcmp(a + 8, b + 8, 8) == 0 &&
           (!segment->has_timestamps ||
            memcmp(a + TCP_HEADER, b + TCP_HEADER, TCP_TIMESTAMPS_LENGTH) == 0);
}

static void emit_simple_ipv4(uint8_t *out, const struct simple_segment *segment, uint32_t length,
                             uint64_t address_sum)
{
    uint32_t first = PLAIN_IPV4 << 24 | (uint32_t)segment->tos << 16 | (IPV4_HEADER + length);
    uint32_t third = (uint32_t)segment->ttl << 24 | PROTOCOL_TCP << 16;
    store32(out, first);
    store32(out + 4, IPV4_DONT_FRAGMENT);
    store32(out + 8, third | (uint16_t)~sum_fold(address_sum + first + IPV4_DONT_FRAGMENT + third));
    memcpy(out + 12, segment->source, 4);
    memcpy(out + 16, segment->destination, 4);
}

static void emit_simple_ipv6(uint8_t *out, const struct simple_segment *segment, uint32_t length)
{
    store32(out, UINT32_C(6) << 28 | (uint32_t)segment->tos << 20);
    store32(out + 4, length << 16 | PROTOCOL_TCP << 8 | segment->ttl);
    memcpy(out + 8, segment->source, 16);
    memcpy(out + 24, segment->destination, 16);
}

void simple_emit(uint8_t *out, const struct simple_segment *segment, const uint32_t *text_sum)
{
    uint32_t length = simple_tcp_length(segment) + segment->text_length;
    uint32_t control = control_word(segment);
    uint64_t address_sum = sum_addresses(segment), pseudo_sum = address_sum + PROTOCOL_TCP + length;
    uint16_t checksum =
        text_sum ? (uint16_t)~sum_fold(pseudo_sum + sum_tcp_header(segment, control) + *text_sum)
                 : sum_fold(pseudo_sum);
    if (segment->is_ipv4)
        emit_simple_ipv4(out, segment, length, address_sum);
    else
        emit_simple_ipv6(out, segment, length);
    uint8_t *tcp = out + (segment->is_ipv4 ? IPV4_HEADER : IPV6_HEADER);
    store32(tcp, segment->ports);
    store32(tcp + 4, segment->seq);
    store32(tcp + 8, segment->ack);
    store32(tcp + 12, control);
    store32(tcp + TCP_CHECKSUM_AT, (uint32_t)checksum << 16);
    if (segment->has_timestamps) {
        store32(tcp + TCP_HEADER, TIMESTAMPS_PREFIX);
        store32(tcp + TCP_HEADER + 4, segment->ts_value);
        store32(tcp + TCP_HEADER + 8, segment->ts_echo);
    }
}
