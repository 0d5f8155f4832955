/* The Timestamps option, and protection against wrapped sequence numbers, PAWS (RFC 7323 3 to 5).
 */
#ifndef TCP_CORE_TIMESTAMPS_H
#define TCP_CORE_TIMESTAMPS_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

uint32_t timestamp_clock(const struct tcp_layer *layer, uint32_t offset);

static inline uint32_t timestamp_now(const cn_tcp *tcb)
{
    return timestamp_clock(tcb->layer, tcb->ts.offset);
}

/* The PAWS test (R1 of RFC 7323 5.3): whether the segment is older than one seen before. */
bool timestamp_is_stale(const cn_tcp *tcb, const struct segment *seg);

void timestamp_record(cn_tcp *tcb, const struct segment *seg);

/* The round trip that the segment's echo shows, to within a tick; 0 if it shows none. */
uint32_t timestamp_rtt(const cn_tcp *tcb, const struct segment *seg);

/* Whether the segment echoes something that we sent before `timestamp`. */
bool timestamp_echo_before(const cn_tcp *tcb, const struct segment *seg, uint32_t timestamp);

/* Our timestamp at an earlier time. */
uint32_t timestamp_at(const cn_tcp *tcb, cn_time time);

#endif
