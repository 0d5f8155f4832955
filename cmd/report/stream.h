/* One direction of a TCP connection as its sender sees it, worked out from packets alone. Places in
 * the stream count from the SYN, which is at 0, and do not wrap. */
#ifndef REPORT_STREAM_H
#define REPORT_STREAM_H

#include "report/series.h"
#include "wire/tcp.h"

enum { TIMED_AT_ONCE = 16 };

struct timed_segment {
    uint64_t end; /* 0 for none */
    cn_time sent_at;
};

/* Zeroed, it waits for its SYN. */
struct stream {
    struct series series;
    uint32_t isn;
    bool opened, finished;
    bool has_sack;        /* SACK blocks have been seen */
    uint64_t sent, acked; /* the furthest places */
    uint64_t bytes;       /* of data, each counted once */
    uint64_t resent_bytes;
    cn_time first_data_at, last_acked_at, last_sent_at;
    unsigned resent_in_vain; /* times that the oldest data has been, since the last ACK */
    struct timed_segment timed[TIMED_AT_ONCE];
    cn_time time_next_at;
    cn_time least_round_trip, round_trip_sum;
    uint64_t round_trips;
    const char *congestion; /* its name, if catenet is the sender */
};

void stream_note_segment(struct stream *stream, cn_time now, const struct tcp_header *header,
                         uint32_t length);

/* For a segment that has arrived from the other end. */
void stream_note_ack(struct stream *stream, cn_time now, const struct tcp_header *header);

uint64_t stream_delivered(const struct stream *stream);

/* Whether it has gone on sending for a long time with nothing acknowledged. */
bool stream_is_stalled(const struct stream *stream);

/* Bits a second, from its first data to the last acknowledged, or to the end of a stall. */
double stream_goodput(const struct stream *stream);

#endif
