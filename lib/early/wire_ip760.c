#include "early/wire_ip760.h"

#include "base/checksum.h"
#include "base/util.h"

enum { VERSION = 4, TOTAL_AT = 2, CHECKSUM_AT = 10, BLOCK = 8 };
enum { ONE_MINUTE = 60 }; /* RFC 761 3.8 */

bool option_next(const uint8_t *header, uint32_t *at, uint32_t end)
{
    while (*at < end && header[*at] == IP760_NO_OPERATION)
        ++*at;
    if (*at >= end || header[*at] == IP760_END)
        return false;
    if (*at + 2 <= end && header[*at + 1] >= 2 && *at + header[*at + 1] <= end)
        return true;
    *at = end + 1;
    return false;
}

const uint8_t *ip760_find_option(const uint8_t *packet, enum ip760_option kind)
{
    for (uint32_t at = IP760_HEADER; option_next(packet, &at, ip760_header_length(packet));
         at += packet[at + 1])
        if (packet[at] == kind)
            return packet + at;
    return NULL;
}

static bool has_good_options(const uint8_t *packet)
{
    uint32_t at = IP760_HEADER, end = ip760_header_length(packet);
    for (; option_next(packet, &at, end); at += packet[at + 1]) {
        bool is_route = packet[at] == IP760_SOURCE_ROUTE || packet[at] == IP760_RETURN_ROUTE;
        if ((is_route && packet[at + 1] % IP760_ADDRESS != 2) ||
            (packet[at] == IP760_SECURITY && packet[at + 1] != 4))
            return false;
    }
    return at <= end;
}

bool ip760_read(const uint8_t *packet, size_t length, struct parcel *parcel)
{
    if (length < IP760_HEADER || packet[0] >> 4 != VERSION)
        return false;
    uint32_t header = ip760_header_length(packet), total = load16(packet + TOTAL_AT);
    uint16_t fragment = load16(packet + IP760_FRAGMENT_AT);
    uint32_t offset = (uint32_t)(fragment & IP760_OFFSET) * BLOCK;
    if (header < IP760_HEADER || header > total || total > length || offset + total > UINT16_MAX ||
        !has_good_options(packet))
        return false;
    *parcel = (struct parcel){
        .source = {early_address_load(packet + IP760_SOURCE_AT, IP760_ADDRESS),
                   packet[IP760_PROTOCOL_AT]},
        .destination = {early_address_load(packet + IP760_DESTINATION_AT, IP760_ADDRESS),
                        load16(packet + IP760_ID_AT)},
        .packet = packet,
        .packet_length = total,
        .text = packet + header,
        .length = total - header,
        .at = offset,
        .is_first = offset == 0,
        .is_last = !(fragment & IP760_MORE_FRAGMENTS),
    };
    return true;
}

void ip760_begin(uint8_t *out, const uint8_t *source, const uint8_t *destination, uint8_t protocol,
                 uint16_t id)
{
    memset(out, 0, IP760_HEADER);
    store16(out + IP760_ID_AT, id);
    out[IP760_TTL_AT] = ONE_MINUTE;
    out[IP760_PROTOCOL_AT] = protocol;
    memcpy(out + IP760_SOURCE_AT, source, IP760_ADDRESS);
    memcpy(out + IP760_DESTINATION_AT, destination, IP760_ADDRESS);
}

uint32_t ip760_finish(uint8_t *out, uint32_t length, uint32_t data_length)
{
    while (length % 4)
        out[length++] = IP760_END;
    out[0] = (uint8_t)(VERSION << 4 | length / 4);
    store16(out + TOTAL_AT, (uint16_t)(length + data_length));
    store16(out + CHECKSUM_AT, 0);
    store16(out + CHECKSUM_AT, (uint16_t)~sum_portable(out, length));
    return length;
}

/* Copies the header for the fragment at `offset`, and returns its length before padding. */
static uint32_t copy_header(uint8_t *out, const uint8_t *packet, uint32_t offset)
{
    uint32_t end = ip760_header_length(packet), length = offset ? IP760_HEADER : end;
    memcpy(out, packet, length);
    for (uint32_t at = IP760_HEADER; offset && option_next(packet, &at, end); at += packet[at + 1])
        if (packet[at] == IP760_SECURITY || packet[at] == IP760_SOURCE_ROUTE ||
            packet[at] == IP760_STREAM) {
            memcpy(out + length, packet + at, packet[at + 1]);
            length += packet[at + 1];
        }
    return length;
}

/* 3.2: each fragment is as large as it can be. */
uint32_t ip760_share(const struct parcel *parcel, uint32_t offset, uint32_t mtu)
{
    uint8_t header[IP760_LONGEST_HEADER];
    uint32_t room = excess(mtu, divide_up(copy_header(header, parcel->packet, offset), 4) * 4);
    if (load16(parcel->packet + IP760_FRAGMENT_AT) & IP760_DONT_FRAGMENT)
        return 0;
    return parcel->length - offset <= room ? parcel->length - offset : room / BLOCK * BLOCK;
}

uint32_t ip760_cut(uint8_t *out, const struct parcel *parcel, uint32_t offset, uint32_t length)
{
    bool more = offset + length < parcel->length || !parcel->is_last;
    uint32_t header = copy_header(out, parcel->packet, offset);
    store16(out + IP760_FRAGMENT_AT,
            (uint16_t)((parcel->at + offset) / BLOCK | (more ? IP760_MORE_FRAGMENTS : 0U)));
    header = ip760_finish(out, header, length);
    memcpy(out + header, parcel->text + offset, length);
    return header + length;
}
