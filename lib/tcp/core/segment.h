/* A segment that has arrived. */
#ifndef TCP_CORE_SEGMENT_H
#define TCP_CORE_SEGMENT_H

#include "base/assert.h"
#include "base/seq.h"
#include "ip/datagram.h"
#include "wire/tcp.h"

struct segment {
    struct tcp_header header; /* seq and flags follow the text when that is trimmed */
    struct payload text;
    struct flow flow;
    struct ip_layer *ip;
    const struct ipv4_options *ip_options; /* NULL if it has none */
    uint16_t segment_size;                 /* if it is a super-segment (GSO) */
    uint8_t tos;
    bool was_syn;         /* it had a SYN, so its window is not scaled */
    uint32_t sent_length; /* SEG.LEN, as it was before any trimming */
};

static inline bool segment_has(const struct segment *seg, unsigned flags)
{
    return seg->header.flags & flags;
}

static inline bool is_plain_syn(const struct segment *seg)
{
    return (seg->header.flags & (TCP_SYN | TCP_ACK | TCP_RST)) == TCP_SYN;
}

/* RFC 3168 6.1.1: a SYN asks with both flags, and a SYN-ACK agrees with one. */
static inline bool peer_wants_ecn(const struct segment *seg)
{
    return segment_has(seg, TCP_ECE) && segment_has(seg, TCP_CWR) != segment_has(seg, TCP_ACK);
}

static inline uint32_t segment_window(const struct segment *seg, uint8_t scale)
{
    return (uint32_t)seg->header.window << (seg->was_syn ? 0 : scale);
}

static inline void segment_clear(struct segment *seg, unsigned flags)
{
    seg->header.flags &= (uint8_t)~flags;
}

/* Moves the start of the segment on by `count` sequence numbers, a SYN first. */
static inline void segment_trim_front(struct segment *seg, uint32_t count)
{
    ASSERT(count - segment_has(seg, TCP_SYN) <= seg->text.length);
    seg->header.seq += count;
    seg->header.urgent = (uint16_t)excess(seg->header.urgent, count);
    payload_skip(&seg->text, count - segment_has(seg, TCP_SYN));
    segment_clear(seg, TCP_SYN);
}

/* SEG.LEN: SYN and FIN take a sequence number each. */
static inline uint32_t segment_length(const struct segment *seg)
{
    return seg->text.length + segment_has(seg, TCP_SYN) + segment_has(seg, TCP_FIN);
}

#endif
