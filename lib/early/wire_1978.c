/* TCP version 3: the internet header (4.3.1), the TCP header (4.3.2), and fragments (4.4.3). */
#include "base/checksum.h"
#include "base/util.h"
#include "early/wire.h"

enum {
    FORMAT_AT = 1,
    TOTAL_AT = 2,
    HEADER_LENGTH_AT = 4,
    ADDRESS_LENGTHS_AT = 5,
    ADDRESSES_AT = 6
};
enum { FORMAT_TCP_3 = 2 /* RFC 750 */ };

enum {
    ACK_AT = 4,
    CONTROL_AT = 8,
    WINDOW_AT = 10,
    PORTS_AT = 12,
    OFFSET_AT = 20,
    CHECKSUM_AT = 22
};
enum { FIXED_HEADER = 24, LONGEST_HEADER = 255 };

/* The six lowest control bits are those of enum early_flag. */
enum { COMMON_BITS = 0x3f, EOS = 1 << 6, BOS = 1 << 7, BSZ = 1 << 8, URG = 1 << 9 };
enum { GO_FIRST = BOS | EARLY_BOL | EARLY_SYN | URG | BSZ, GO_LAST = EOS | EARLY_EOL | EARLY_FIN };
enum { OPTION_NOT_SUMMED = 0x80 }; /* the C bit of an option's kind */

static uint32_t padded(uint32_t length)
{
    return (length + 3) & ~UINT32_C(3);
}

static const uint8_t *tcp_header_of(const struct parcel *parcel)
{
    return parcel->packet + parcel->packet[HEADER_LENGTH_AT];
}

static uint32_t options_at(unsigned control)
{
    return FIXED_HEADER + (control & URG ? 2U : 0U) + (control & BSZ ? 2U : 0U);
}

static bool read_packet(const uint8_t *packet, size_t length, struct parcel *parcel)
{
    if (length < ADDRESSES_AT || packet[0] >> 4 != 0 || packet[FORMAT_AT] != FORMAT_TCP_3)
        return false;
    uint32_t total = load16(packet + TOTAL_AT), tcp_at = packet[HEADER_LENGTH_AT];
    uint8_t to = packet[ADDRESS_LENGTHS_AT] >> 4, from = packet[ADDRESS_LENGTHS_AT] & 0xf;
    if (total > length || !to || !from || tcp_at < ADDRESSES_AT + (uint32_t)to + from ||
        tcp_at + FIXED_HEADER > total)
        return false;
    const uint8_t *tcp = packet + tcp_at;
    uint16_t control = load16(tcp + CONTROL_AT);
    if (tcp[OFFSET_AT] < options_at(control) || tcp_at + tcp[OFFSET_AT] > total)
        return false;
    *parcel = (struct parcel){
        .destination = {early_address_load(packet + ADDRESSES_AT, to), load32(tcp + PORTS_AT)},
        .source = {early_address_load(packet + ADDRESSES_AT + to, from),
                   load32(tcp + PORTS_AT + 4)},
        .packet = packet,
        .packet_length = total,
        .text = tcp + tcp[OFFSET_AT],
        .length = total - tcp_at - tcp[OFFSET_AT],
        .at = load32(tcp) + (control & EARLY_SYN ? 1 : 0),
        .is_first = control & BOS,
        .is_last = control & EOS,
        .has_syn = control & BOS && control & EARLY_SYN,
    };
    return true;
}

/* An option is its length, its kind and its data. One that may change on the way is summed as
 * zeros. None means anything to us. False if they are malformed. */
static bool blank_unsummed_options(uint8_t *header)
{
    uint32_t end = header[OFFSET_AT];
    for (uint32_t at = options_at(load16(header + CONTROL_AT)); at < end && header[at];) {
        uint32_t length = header[at];
        if (length > end - at)
            return false;
        if (length > 1 && header[at + 1] & OPTION_NOT_SUMMED)
            memset(header + at, 0, length);
        at += length;
    }
    return true;
}

static uint16_t sum_of(const uint8_t *header, const uint8_t *text, size_t length)
{
    uint16_t text_sum = sum_portable(text, length);
    return sum_fold((uint64_t)sum_portable(header, header[OFFSET_AT]) +
                    (header[OFFSET_AT] % 2 ? sum_swap(text_sum) : text_sum));
}

/* The ACK and the window must come from the fragment that has the checksum, since a retransmission
 * may have changed them. */
static void rebuild_header(uint8_t header[LONGEST_HEADER], const uint8_t *first,
                           const uint8_t *last)
{
    enum { FROM_LAST = GO_LAST | EARLY_ACK };
    memcpy(header, first, first[OFFSET_AT]);
    store16(header + CONTROL_AT, (uint16_t)((load16(first + CONTROL_AT) & ~FROM_LAST) |
                                            (load16(last + CONTROL_AT) & FROM_LAST)));
    memcpy(header + ACK_AT, last + ACK_AT, 4);
    memcpy(header + WINDOW_AT, last + WINDOW_AT, 2);
    memcpy(header + CHECKSUM_AT, last + CHECKSUM_AT, 2);
}

static enum cn_counter join_1978(const struct parcel *first, const struct parcel *last,
                                 struct cn_slice text, struct early_segment *segment)
{
    uint8_t header[LONGEST_HEADER];
    rebuild_header(header, tcp_header_of(first), tcp_header_of(last));
    if (!blank_unsummed_options(header))
        return CN_DROP_TCP_MALFORMED;
    if (sum_of(header, text.data, text.length) != 0xffff)
        return CN_DROP_TCP_CHECKSUM;
    uint16_t control = load16(header + CONTROL_AT);
    *segment = (struct early_segment){
        .source = first->source,
        .destination = first->destination,
        .seq = load32(header),
        .ack = load32(header + ACK_AT),
        .window = load16(header + WINDOW_AT),
        .urgent = control & URG ? load16(header + FIXED_HEADER) : 0,
        .buffer_size = control & BSZ ? load16(header + options_at(control & URG)) : 0,
        .flags = (uint8_t)((control & COMMON_BITS) | (control & URG ? EARLY_URG : 0)),
        .text = text.data,
        .length = (uint32_t)text.length,
    };
    return 0;
}

static uint16_t control_of(const struct early_segment *segment)
{
    return (uint16_t)((segment->flags & COMMON_BITS) | BOS | EOS |
                      (carries(segment, EARLY_URG) ? URG : 0) | (segment->buffer_size ? BSZ : 0));
}

static uint32_t internet_header_length(const struct early_segment *segment)
{
    return padded(ADDRESSES_AT + (uint32_t)segment->destination.address.length +
                  segment->source.address.length);
}

static uint32_t overhead_1978(const struct early_segment *segment)
{
    return internet_header_length(segment) + padded(options_at(control_of(segment)));
}

static void write_packet(uint8_t *out, const struct early_segment *segment)
{
    const struct cn_early_address *to = &segment->destination.address,
                                  *from = &segment->source.address;
    memset(out, 0, overhead_1978(segment));
    out[FORMAT_AT] = FORMAT_TCP_3;
    store16(out + TOTAL_AT, (uint16_t)(overhead_1978(segment) + segment->length));
    out[HEADER_LENGTH_AT] = (uint8_t)internet_header_length(segment);
    out[ADDRESS_LENGTHS_AT] = (uint8_t)(to->length << 4 | from->length);
    memcpy(out + ADDRESSES_AT, to->bytes, to->length);
    memcpy(out + ADDRESSES_AT + to->length, from->bytes, from->length);

    uint8_t *tcp = out + out[HEADER_LENGTH_AT], *text = out + overhead_1978(segment);
    uint16_t control = control_of(segment);
    store32(tcp, segment->seq);
    store32(tcp + ACK_AT, segment->ack);
    store16(tcp + CONTROL_AT, control);
    store16(tcp + WINDOW_AT, segment->window);
    store32(tcp + PORTS_AT, segment->destination.port);
    store32(tcp + PORTS_AT + 4, segment->source.port);
    tcp[OFFSET_AT] = (uint8_t)(text - tcp);
    if (control & URG)
        store16(tcp + FIXED_HEADER, segment->urgent);
    if (control & BSZ)
        store16(tcp + options_at(control & URG), segment->buffer_size);
    if (segment->length)
        memcpy(text, segment->text, segment->length);
    store16(tcp + CHECKSUM_AT, (uint16_t)~sum_of(tcp, text, segment->length));
}

/* The optional fields and the options stay with the first fragment. */
static uint32_t fragment_overhead(const struct parcel *parcel, uint32_t offset)
{
    return parcel->packet[HEADER_LENGTH_AT] +
           (offset ? (uint32_t)FIXED_HEADER : tcp_header_of(parcel)[OFFSET_AT]);
}

static uint32_t share_1978(const struct parcel *parcel, uint32_t offset, uint32_t mtu)
{
    return equal_share(parcel->length - offset, excess(mtu, fragment_overhead(parcel, offset)));
}

static uint32_t cut_1978(uint8_t *out, const struct parcel *parcel, uint32_t offset,
                         uint32_t length)
{
    uint32_t headers = fragment_overhead(parcel, offset);
    memcpy(out, parcel->packet, headers);
    memcpy(out + headers, parcel->text + offset, length);
    store16(out + TOTAL_AT, (uint16_t)(headers + length));
    uint8_t *tcp = out + out[HEADER_LENGTH_AT];
    if (offset) {
        store32(tcp, parcel->at + offset);
        store16(tcp + CONTROL_AT, load16(tcp + CONTROL_AT) & (uint16_t)~GO_FIRST);
        tcp[OFFSET_AT] = FIXED_HEADER;
    }
    if (offset + length < parcel->length) {
        store16(tcp + CONTROL_AT, load16(tcp + CONTROL_AT) & (uint16_t)~GO_LAST);
        store16(tcp + CHECKSUM_AT, 0);
    }
    return headers + length;
}

const struct early_format format_1978 = {
    .at_mask = UINT32_MAX,
    .marks_first = true,
    .read = read_packet,
    .join = join_1978,
    .overhead = overhead_1978,
    .write = write_packet,
    .share = share_1978,
    .cut = cut_1978,
};
