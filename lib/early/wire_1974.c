/* Cerf and Kahn, figures 3, 4, 6 and 8. The widths are in bytes:
 *
 *   internetwork header   source 3, destination 3, sequence number 2, byte count 2, flags 2
 *   process header        source port 4, destination port 4, window 2, acknowledgment 2
 *   text
 *   checksum 2            of the process header and the segment's text; in use only with ES */
#include "base/checksum.h"
#include "base/util.h"
#include "early/wire.h"

enum { ADDRESS = 3, SEQ_AT = 6, COUNT_AT = 8, FLAGS_AT = 10, PROCESS_AT = 12 };
enum { PROCESS_HEADER = 12, TEXT_AT = PROCESS_AT + PROCESS_HEADER, OVERHEAD = TEXT_AT + 2 };
enum { SYN = 0x8000, REL = 0x4000, ES = 0x2000, EM = 0x1000 };

static bool read_packet(const uint8_t *packet, size_t length, struct parcel *parcel)
{
    if (length < OVERHEAD || load16(packet + COUNT_AT) > length - OVERHEAD)
        return false;
    uint16_t flags = load16(packet + FLAGS_AT), count = load16(packet + COUNT_AT);
    *parcel = (struct parcel){
        .source = {early_address_load(packet, ADDRESS), load32(packet + PROCESS_AT)},
        .destination = {early_address_load(packet + ADDRESS, ADDRESS),
                        load32(packet + PROCESS_AT + 4)},
        .packet = packet,
        .packet_length = OVERHEAD + (uint32_t)count,
        .text = packet + TEXT_AT,
        .length = count,
        .at = load16(packet + SEQ_AT),
        .is_first = flags & SYN || count == 0,
        .is_last = flags & ES,
    };
    return true;
}

static uint16_t checksum_of(const uint8_t *packet, const uint8_t *text, size_t length)
{
    return (uint16_t)~sum_fold((uint64_t)sum_portable(packet + PROCESS_AT, PROCESS_HEADER) +
                               sum_portable(text, length));
}

/* The pieces may come from different transmissions, with different process headers. */
static enum cn_counter join_1974(const struct parcel *first, const struct parcel *last,
                                 struct cn_slice text, struct early_segment *segment)
{
    if (checksum_of(last->packet, text.data, text.length) != load16(last->text + last->length))
        return CN_DROP_TCP_CHECKSUM;
    uint16_t flags = load16(last->packet + FLAGS_AT);
    *segment = (struct early_segment){
        .source = last->source,
        .destination = last->destination,
        .seq = first->at,
        .window = load16(last->packet + PROCESS_AT + 8),
        .ack = load16(last->packet + PROCESS_AT + 10),
        .flags =
            (uint8_t)(EARLY_ACK | (load16(first->packet + FLAGS_AT) & SYN ? EARLY_SYN : 0) |
                      (flags & EM ? EARLY_EOL : 0) | (flags & EM && flags & REL ? EARLY_FIN : 0)),
        .text = text.data,
        .length = (uint32_t)text.length,
    };
    return 0;
}

static uint32_t overhead_1974(const struct early_segment *segment)
{
    (void)segment;
    return OVERHEAD;
}

static void write_packet(uint8_t *out, const struct early_segment *segment)
{
    memcpy(out, segment->source.address.bytes, ADDRESS);
    memcpy(out + ADDRESS, segment->destination.address.bytes, ADDRESS);
    store16(out + SEQ_AT, (uint16_t)segment->seq);
    store16(out + COUNT_AT, (uint16_t)segment->length);
    store16(out + FLAGS_AT, (uint16_t)(ES | (carries(segment, EARLY_SYN) ? SYN : 0) |
                                       (carries(segment, EARLY_EOL) ? EM : 0) |
                                       (carries(segment, EARLY_FIN) ? REL | EM : 0)));
    store32(out + PROCESS_AT, segment->source.port);
    store32(out + PROCESS_AT + 4, segment->destination.port);
    store16(out + PROCESS_AT + 8, segment->window);
    store16(out + PROCESS_AT + 10, (uint16_t)segment->ack);
    if (segment->length)
        memcpy(out + TEXT_AT, segment->text, segment->length);
    store16(out + TEXT_AT + segment->length, checksum_of(out, out + TEXT_AT, segment->length));
}

static uint32_t share_1974(const struct parcel *parcel, uint32_t offset, uint32_t mtu)
{
    return equal_share(parcel->length - offset, excess(mtu, OVERHEAD));
}

/* Figure 9. The process header and the checksum are copied unread. */
static uint32_t cut_1974(uint8_t *out, const struct parcel *parcel, uint32_t offset,
                         uint32_t length)
{
    bool is_last = offset + length == parcel->length;
    unsigned cleared = (offset ? SYN : 0U) | (is_last ? 0U : REL | ES | EM);
    memcpy(out, parcel->packet, TEXT_AT);
    store16(out + SEQ_AT, (uint16_t)(parcel->at + offset));
    store16(out + COUNT_AT, (uint16_t)length);
    store16(out + FLAGS_AT, (uint16_t)(load16(out + FLAGS_AT) & ~cleared));
    memcpy(out + TEXT_AT, parcel->text + offset, length);
    store16(out + TEXT_AT + length, is_last ? load16(parcel->text + parcel->length) : 0);
    return OVERHEAD + length;
}

const struct early_format format_1974 = {
    .at_mask = UINT16_MAX,
    .address_length = ADDRESS,
    .read = read_packet,
    .join = join_1974,
    .overhead = overhead_1974,
    .write = write_packet,
    .share = share_1974,
    .cut = cut_1974,
};
