#include "drill/history.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

static bool precedes(uint32_t a, uint32_t b)
{
    return (int32_t)(a - b) < 0;
}

/* The index of the first segment that ends after `seq`. */
static size_t find(const struct history *history, uint32_t seq)
{
    size_t index = history->count;
    while (index > 0 && precedes(seq, history->segments[index - 1].end))
        index--;
    return index;
}

/* Puts one segment in the place of those from `first` up to `beyond`. */
static void replace(struct history *history, size_t first, size_t beyond,
                    struct sent_segment segment)
{
    struct sent_segment *all = reallocarray(history->segments, history->count + 1, sizeof *all);
    if (!all)
        err(EXIT_FAILURE, "out of memory");
    memmove(all + first + 1, all + beyond, (history->count - beyond) * sizeof *all);
    all[first] = segment;
    history->segments = all;
    history->count = history->count + 1 - (beyond - first);
}

/* Lets no segment straddle `seq`, and returns the index of the first from there on. */
static size_t cut(struct history *history, uint32_t seq)
{
    size_t index = find(history, seq);
    if (index == history->count || !precedes(history->segments[index].start, seq))
        return index;
    struct sent_segment front = history->segments[index];
    front.end = history->segments[index].start = seq;
    replace(history, index, index, front);
    return index + 1;
}

void history_note_sent(struct history *history, const struct test_packet *packet)
{
    bool syn = packet->flags & TEST_SYN, fin = packet->flags & TEST_FIN;
    uint32_t end = packet->seq + (uint32_t)packet->payload_length + syn + fin;
    if (syn && (history->count == 0 || packet->seq != history->isn))
        *history = (struct history){
            .segments = history->segments, .isn = packet->seq, .highest_ack = packet->seq};
    if (end == packet->seq)
        return;
    size_t first = cut(history, packet->seq), beyond = cut(history, end);
    replace(
        history, first, beyond,
        (struct sent_segment){.start = packet->seq, .end = end, .retransmitted = beyond > first});
    history->has_fin |= fin;
}

void history_note_injected(struct history *history, const struct test_packet *packet)
{
    if (!(packet->flags & TEST_ACK) || history->count == 0)
        return;
    uint32_t highest_sent = history->segments[history->count - 1].end;
    if (precedes(history->highest_ack, packet->ack) && !precedes(highest_sent, packet->ack))
        history->highest_ack = packet->ack;
    const uint8_t *sack = packet_option(packet, OPTION_SACK);
    for (size_t at = 2; sack && at + 8 <= sack[1]; at += 8) {
        uint32_t start = get_number(sack + at, 4), end = get_number(sack + at + 4, 4);
        if (precedes(highest_sent, end))
            continue;
        for (size_t i = find(history, start);
             i < history->count && !precedes(end, history->segments[i].end); i++)
            history->segments[i].sacked |= !precedes(history->segments[i].start, start);
    }
}

uint32_t history_una(const struct history *history, const struct cn_tcp_status *status,
                     uint64_t written)
{
    bool fin = history->has_fin && status->unsent == 0;
    return history->isn + 1 + (uint32_t)written - status->unsent + fin - status->unacknowledged;
}

uint32_t history_count(const struct history *history, const struct cn_tcp_status *status,
                       uint32_t una, enum segment_kind kind, uint32_t bytes)
{
    uint32_t count = 0;
    for (size_t i = find(history, una); i < history->count && bytes > 0; i++) {
        const struct sent_segment *segment = &history->segments[i];
        bool sacked = segment->sacked && status->sacked; /* the stack may disbelieve the peer */
        if ((kind != ANY_SEGMENT && sacked != (kind == SACKED_SEGMENT)) ||
            (kind == RETRANSMITTED_SEGMENT && !segment->retransmitted))
            continue;
        uint32_t length = segment->end - (precedes(segment->start, una) ? una : segment->start);
        bytes -= length < bytes ? length : bytes;
        count++;
    }
    /* Without SACK, each duplicate ACK stands for a full segment that it does not name. */
    return bytes ? count + (bytes - 1) / status->send_mss + 1 : count;
}
