/* The segments that a connection has sent, in real sequence numbers. The status call gives only
 * amounts of bytes, and this says where they lie and how they were cut. */
#ifndef DRILL_HISTORY_H
#define DRILL_HISTORY_H

#include "support/packet.h"

struct sent_segment {
    uint32_t start, end;
    bool sacked, retransmitted;
};

struct history {
    struct sent_segment *segments; /* in sequence, and none overlap */
    size_t count;
    uint32_t isn, highest_ack;
    bool has_fin;
};

enum segment_kind { ANY_SEGMENT, SACKED_SEGMENT, UNSACKED_SEGMENT, RETRANSMITTED_SEGMENT };

void history_note_sent(struct history *history, const struct test_packet *packet);
void history_note_injected(struct history *history, const struct test_packet *packet);

/* SND.UNA, of a connection that has been given `written` bytes. */
uint32_t history_una(const struct history *history, const struct cn_tcp_status *status,
                     uint64_t written);

/* How many segments of this kind, from `una` on, it takes to hold `bytes`. */
uint32_t history_count(const struct history *history, const struct cn_tcp_status *status,
                       uint32_t una, enum segment_kind kind, uint32_t bytes);

#endif
