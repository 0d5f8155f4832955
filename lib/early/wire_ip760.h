/* The internet header of RFC 760 3.1. It has the fields of today's IPv4, and other options. */
#ifndef EARLY_WIRE_IP760_H
#define EARLY_WIRE_IP760_H

#include "early/wire.h"

enum { IP760_HEADER = 20, IP760_LONGEST_HEADER = 60, IP760_ADDRESS = 4, IP760_TCP = 6 };
enum { IP760_TOS_AT = 1, IP760_ID_AT = 4, IP760_FRAGMENT_AT = 6, IP760_TTL_AT = 8 };
enum { IP760_PROTOCOL_AT = 9, IP760_SOURCE_AT = 12, IP760_DESTINATION_AT = 16 };
enum { IP760_DONT_FRAGMENT = 0x4000, IP760_MORE_FRAGMENTS = 0x2000, IP760_OFFSET = 0x1fff };

enum ip760_option {
    IP760_END = 0,
    IP760_NO_OPERATION = 1,
    IP760_SECURITY = 2,
    IP760_SOURCE_ROUTE = 3,
    IP760_RETURN_ROUTE = 7,
    IP760_STREAM = 8,
    IP760_ERROR_REPORT = 33
};

static inline uint32_t ip760_header_length(const uint8_t *packet)
{
    return (packet[0] & 0xfU) * 4;
}

/* The options of IP and of TCP are alike: a kind, and but for 0 and 1, a length and data. Moves
 * `*at` to the next one with a length. False at the end, with `*at` beyond it if they are bad. */
bool option_next(const uint8_t *header, uint32_t *at, uint32_t end);

/* NULL if the header, which must have been read, has none of that kind. */
const uint8_t *ip760_find_option(const uint8_t *packet, enum ip760_option kind);

/* Starts a header with no options. The addresses have IP760_ADDRESS bytes. */
void ip760_begin(uint8_t *out, const uint8_t *source, const uint8_t *destination, uint8_t protocol,
                 uint16_t id);

/* Pads a header of `length` bytes, and sets its lengths and checksum. Returns its final length. */
uint32_t ip760_finish(uint8_t *out, uint32_t length, uint32_t data_length);

/* As in struct early_format. */
bool ip760_read(const uint8_t *packet, size_t length, struct parcel *parcel);
uint32_t ip760_share(const struct parcel *parcel, uint32_t offset, uint32_t mtu);
uint32_t ip760_cut(uint8_t *out, const struct parcel *parcel, uint32_t offset, uint32_t length);

#endif
