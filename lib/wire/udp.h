/* The UDP header (RFC 768). */
#ifndef WIRE_UDP_H
#define WIRE_UDP_H

#include "base/bytes.h"
#include "base/util.h"

#include <stdbool.h>

enum { UDP_HEADER = 8, UDP_LENGTH_AT = 4, UDP_CHECKSUM_AT = 6 };

/* In a super-datagram that Linux is to cut. Newer kernels take 128. */
enum { UDP_MOST_SEGMENTS = 64 };

struct udp_header {
    uint16_t source_port, destination_port;
    uint16_t length; /* header included */
    uint16_t checksum;
};

static inline bool udp_parse(const uint8_t *data, size_t length, struct udp_header *header)
{
    if (length < UDP_HEADER)
        return false;
    *header =
        (struct udp_header){load16(data), load16(data + 2), load16(data + 4), load16(data + 6)};
    return header->length >= UDP_HEADER && header->length <= length &&
           header->destination_port != 0;
}

/* How many datagrams a payload stands for, with a `segment_size` that may be 0. */
static inline uint32_t udp_pieces(size_t length, uint32_t segment_size)
{
    return segment_size && length > segment_size ? saturate32((length - 1) / segment_size + 1) : 1;
}

static inline void udp_emit(uint8_t *out, const struct udp_header *header)
{
    store16(out, header->source_port);
    store16(out + 2, header->destination_port);
    store16(out + UDP_LENGTH_AT, header->length);
    store16(out + UDP_CHECKSUM_AT, header->checksum);
}

#endif
