#include "report/stream.h"

#include "base/util.h"

/* Gives 0 for a number from before the SYN. */
static uint64_t place_of(const struct stream *stream, uint32_t seq)
{
    int64_t place = (int64_t)stream->sent + (int32_t)(seq - stream->isn - (uint32_t)stream->sent);
    return place > 0 ? (uint64_t)place : 0;
}

static void start_timing(struct stream *stream, cn_time now, uint64_t end)
{
    for (size_t i = 0; i < TIMED_AT_ONCE && now >= stream->time_next_at; i++)
        if (!stream->timed[i].end) {
            stream->timed[i] = (struct timed_segment){end, now};
            stream->time_next_at = now + 1 + stream->least_round_trip / (TIMED_AT_ONCE / 4);
        }
}

/* Karn's rule: an ACK for what was sent twice times nothing. Without SACK, neither does one for
 * what waited behind it. */
static void note_resent(struct stream *stream, cn_time now, uint64_t start, uint64_t end)
{
    for (size_t i = 0; i < TIMED_AT_ONCE; i++)
        if (stream->timed[i].end > start && (stream->timed[i].end <= end || !stream->has_sack))
            stream->timed[i].end = 0;
    series_add(&stream->series, now, RESENT, start + 1);
    series_add(&stream->series, now, RESENT, end);
}

void stream_note_segment(struct stream *stream, cn_time now, const struct tcp_header *header,
                         uint32_t length)
{
    bool syn = header->flags & TCP_SYN, fin = header->flags & TCP_FIN;
    if (syn && !stream->opened) {
        stream->isn = header->seq;
        stream->opened = true;
    }
    uint64_t start = place_of(stream, header->seq), end = start + syn + length + fin;
    if (!stream->opened || end == start || end <= 1 - (uint64_t)syn)
        return;
    if (start < stream->sent) {
        stream->resent_bytes += min64(length, stream->sent - start);
        note_resent(stream, now, start, min64(end, stream->sent));
    } else {
        start_timing(stream, now, end);
    }
    if (length && !stream->bytes)
        stream->first_data_at = now;
    stream->resent_in_vain += start == stream->acked && start < stream->sent;
    stream->last_sent_at = now;
    stream->finished |= fin;
    stream->sent = max64(stream->sent, end);
    stream->bytes = max64(stream->bytes, end - 1 - fin);
    series_add(&stream->series, now, SENT, stream->sent);
    series_add(&stream->series, now, IN_FLIGHT, stream->sent - stream->acked);
}

static void finish_timing(struct stream *stream, cn_time now, uint64_t start, uint64_t end)
{
    for (struct timed_segment *timed = stream->timed; timed < stream->timed + TIMED_AT_ONCE;
         timed++) {
        if (timed->end <= start || timed->end > end)
            continue;
        cn_time round_trip = max64(now - timed->sent_at, 1);
        timed->end = 0;
        stream->least_round_trip =
            stream->round_trips++ ? min64(stream->least_round_trip, round_trip) : round_trip;
        stream->round_trip_sum += round_trip;
        series_add(&stream->series, now, ROUND_TRIP, round_trip);
    }
}

void stream_note_ack(struct stream *stream, cn_time now, const struct tcp_header *header)
{
    uint64_t acked = place_of(stream, header->ack);
    if (!stream->opened || !(header->flags & TCP_ACK) || acked > stream->sent)
        return;
    if (acked > stream->acked) {
        if (stream->acked <= stream->bytes)
            stream->last_acked_at = now;
        stream->acked = acked;
        stream->resent_in_vain = 0;
        finish_timing(stream, now, 0, acked);
        series_add(&stream->series, now, ACKED, acked);
    }
    for (const struct sack_block *block = header->sack; block < header->sack + header->sack_count;
         block++) {
        uint64_t start = place_of(stream, block->start), end = place_of(stream, block->end);
        stream->has_sack = true;
        if (start >= end || end > stream->sent)
            continue;
        finish_timing(stream, now, start, end);
        series_add(&stream->series, now, SACKED, start);
        series_add(&stream->series, now, SACKED, end);
    }
}

uint64_t stream_delivered(const struct stream *stream)
{
    return stream->acked ? min64(stream->acked - 1, stream->bytes) : 0;
}

bool stream_is_stalled(const struct stream *stream)
{
    return stream->resent_in_vain >= 3; /* R1 of RFC 9293 3.8.3 */
}

double stream_goodput(const struct stream *stream)
{
    cn_time end = stream_is_stalled(stream) ? stream->last_sent_at : stream->last_acked_at;
    return end > stream->first_data_at
               ? 8e6 * (double)stream_delivered(stream) / (double)(end - stream->first_data_at)
               : 0;
}
