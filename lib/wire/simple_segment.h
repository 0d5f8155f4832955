/* The IP and TCP headers of the commonest kind of segment, read and written as one: it is no
 * fragment, and has no IP options, no SYN, RST or URG, and no TCP option but timestamps, laid out
 * as in RFC 7323 appendix A. Sums are taken from the fields, which are at hand. */
#ifndef WIRE_SIMPLE_SEGMENT_H
#define WIRE_SIMPLE_SEGMENT_H

#include "wire/ip.h"
#include "wire/tcp.h"

struct simple_segment {
    const uint8_t *source, *destination; /* the addresses' bytes */
    bool is_ipv4, has_timestamps;
    uint8_t tos, ttl, flags;
    uint16_t window;
    uint32_t ports; /* the source's, then the destination's */
    uint32_t seq, ack, ts_value, ts_echo;
    uint32_t text_length;
};

static inline uint32_t simple_tcp_length(const struct simple_segment *segment)
{
    return TCP_HEADER + (segment->has_timestamps ? TCP_TIMESTAMPS_LENGTH : 0U);
}

static inline uint32_t simple_header_length(const struct simple_segment *segment)
{
    return (segment->is_ipv4 ? IPV4_HEADER : IPV6_HEADER) + simple_tcp_length(segment);
}

/* Returns where the text is, or NULL for any other packet, and for a bad IPv4 checksum. `sum` is
 * what TCP's checksum covers, but for the text. */
const uint8_t *simple_parse(const uint8_t *data, size_t length, struct simple_segment *segment,
                            uint64_t *sum);

/* Whether the packet at `data` has the same headers as the one at `first`, which was parsed to
 * `segment`, but for its IPv4 identification, its checksums and its sequence number, which must be
 * `seq`. Both must be as long. `sum` is changed from that of the first. */
bool simple_follows(const uint8_t *data, const uint8_t *first, const struct simple_segment *segment,
                    uint32_t seq, uint64_t *sum);

/* Writes simple_header_length bytes, with DF. `text_sum` is NULL if the link is to complete the
 * checksum. */
void simple_emit(uint8_t *out, const struct simple_segment *segment, const uint32_t *text_sum);

#endif
