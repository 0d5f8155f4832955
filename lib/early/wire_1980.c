/* The TCP header of RFC 761 3.1, and what TCP puts in the internet header (3.6 and 3.8). */
#include "base/checksum.h"
#include "early/wire_ip760.h"

enum { SEQ_AT = 4, ACK_AT = 8, OFFSET_AT = 12, CONTROL_AT = 13, WINDOW_AT = 14, CHECKSUM_AT = 16 };
enum { URGENT_AT = 18, FIXED_HEADER = 20, OPTION_LENGTH = 4 };

/* The four lowest control bits are those of enum early_flag. */
enum { COMMON_BITS = 0xf, ACK = 1 << 4, URG = 1 << 5 };
enum { OPTION_BUFFER_SIZE = 0105 };
enum { PRECEDENCE_SHIFT = 5, FAST_RELIABLE_STREAM = 0x1f }; /* the type of service */

static uint16_t sum_of(const uint8_t *ip, const uint8_t *tcp, size_t length)
{
    return sum_fold((uint64_t)sum_portable(ip + IP760_SOURCE_AT, (size_t)2 * IP760_ADDRESS) +
                    IP760_TCP + length + sum_portable(tcp, length));
}

static struct marking marking_of(const uint8_t *ip)
{
    const uint8_t *option = ip760_find_option(ip, IP760_SECURITY);
    return (struct marking){ip[IP760_TOS_AT] >> PRECEDENCE_SHIFT, option ? option[2] & 3 : 0,
                            option ? option[3] : 0};
}

/* Options that were defined later are passed over. */
static bool read_options(const uint8_t *tcp, uint32_t end, struct early_segment *segment)
{
    uint32_t at = FIXED_HEADER;
    for (; option_next(tcp, &at, end); at += tcp[at + 1])
        if (tcp[at] == OPTION_BUFFER_SIZE && tcp[at + 1] == OPTION_LENGTH)
            segment->buffer_size = load16(tcp + at + 2);
    return at <= end;
}

static enum cn_counter join_1980(const struct parcel *first, const struct parcel *last,
                                 struct cn_slice data, struct early_segment *segment)
{
    (void)last;
    const uint8_t *tcp = data.data;
    uint32_t header = data.length < FIXED_HEADER ? 0 : (tcp[OFFSET_AT] >> 4) * 4U;
    if (header < FIXED_HEADER || header > data.length)
        return CN_DROP_TCP_MALFORMED;
    if (sum_of(first->packet, tcp, data.length) != 0xffff)
        return CN_DROP_TCP_CHECKSUM;
    uint8_t control = tcp[CONTROL_AT];
    *segment = (struct early_segment){
        .source = {first->source.address, load16(tcp)},
        .destination = {first->destination.address, load16(tcp + 2)},
        .seq = load32(tcp + SEQ_AT),
        .ack = load32(tcp + ACK_AT),
        .window = load16(tcp + WINDOW_AT),
        .urgent = load16(tcp + URGENT_AT),
        .flags = (uint8_t)((control & COMMON_BITS) | (control & ACK ? EARLY_ACK : 0) |
                           (control & URG ? EARLY_URG : 0)),
        .marking = marking_of(first->packet),
        .text = tcp + header,
        .length = (uint32_t)data.length - header,
    };
    return read_options(tcp, header, segment) ? 0 : CN_DROP_TCP_MALFORMED;
}

static bool needs_security_option(const struct early_segment *segment)
{
    return segment->marking.security || segment->marking.compartment;
}

static uint32_t tcp_length(const struct early_segment *segment)
{
    return FIXED_HEADER + (segment->buffer_size ? OPTION_LENGTH : 0U);
}

static uint32_t overhead_1980(const struct early_segment *segment)
{
    return IP760_HEADER + (needs_security_option(segment) ? OPTION_LENGTH : 0U) +
           tcp_length(segment);
}

static uint32_t write_internet_header(uint8_t *out, const struct early_segment *segment)
{
    const struct marking *marking = &segment->marking;
    const uint8_t option[] = {IP760_SECURITY, OPTION_LENGTH, marking->security,
                              marking->compartment};
    ip760_begin(out, segment->source.address.bytes, segment->destination.address.bytes, IP760_TCP,
                segment->id);
    out[IP760_TOS_AT] = (uint8_t)(marking->precedence << PRECEDENCE_SHIFT | FAST_RELIABLE_STREAM);
    if (needs_security_option(segment))
        memcpy(out + IP760_HEADER, option, sizeof option);
    return ip760_finish(out, overhead_1980(segment) - tcp_length(segment),
                        tcp_length(segment) + segment->length);
}

static void write_packet(uint8_t *out, const struct early_segment *segment)
{
    uint8_t *tcp = out + write_internet_header(out, segment);
    store16(tcp, (uint16_t)segment->source.port);
    store16(tcp + 2, (uint16_t)segment->destination.port);
    store32(tcp + SEQ_AT, segment->seq);
    store32(tcp + ACK_AT, segment->ack);
    tcp[OFFSET_AT] = (uint8_t)(tcp_length(segment) / 4 << 4);
    tcp[CONTROL_AT] =
        (uint8_t)((segment->flags & COMMON_BITS) | (carries(segment, EARLY_ACK) ? ACK : 0) |
                  (carries(segment, EARLY_URG) ? URG : 0));
    store16(tcp + WINDOW_AT, segment->window);
    store16(tcp + CHECKSUM_AT, 0);
    store16(tcp + URGENT_AT, segment->urgent);
    if (segment->buffer_size) {
        store16(tcp + FIXED_HEADER, OPTION_BUFFER_SIZE << 8 | OPTION_LENGTH);
        store16(tcp + FIXED_HEADER + 2, segment->buffer_size);
    }
    if (segment->length)
        memcpy(tcp + tcp_length(segment), segment->text, segment->length);
    store16(tcp + CHECKSUM_AT, (uint16_t)~sum_of(out, tcp, tcp_length(segment) + segment->length));
}

const struct early_format format_1980 = {
    .at_mask = UINT32_MAX,
    .marks_first = true,
    .address_length = IP760_ADDRESS,
    .read = ip760_read,
    .join = join_1980,
    .overhead = overhead_1980,
    .write = write_packet,
    .share = ip760_share,
    .cut = ip760_cut,
};
