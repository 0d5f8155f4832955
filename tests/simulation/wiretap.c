#include "simulation/wiretap.h"

#include "support/packet.h"

#include <stdio.h>
#include <string.h>

enum { ARP = 0x0806, ETHERNET_HEADER = 14, TCP_HEADER = 20 };

static bool is_after(uint32_t seq, uint32_t other)
{
    return (int32_t)(seq - other) > 0;
}

static uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

static uint32_t end_of_text(const struct test_packet *segment)
{
    return segment->seq + (segment->flags & TEST_SYN ? 1 : 0) + (uint32_t)segment->payload_length;
}

static void note_syn(struct tapped_stream *stream, const struct test_packet *syn)
{
    const uint8_t *scale = packet_option(syn, OPTION_SCALE);
    stream->has_timestamps = packet_option(syn, OPTION_TIMESTAMPS) != NULL;
    stream->has_scale |= scale != NULL;
    stream->scale = scale ? scale[2] : stream->scale;
    stream->first_iss = stream->has_syn ? stream->first_iss : syn->seq;
    if (!stream->has_syn || stream->iss != syn->seq)
        stream->furthest = stream->acked = stream->expected = syn->seq + 1;
    stream->iss = syn->seq;
    stream->has_syn = true;
}

static void check_sent(struct wiretap *tap, enum side side, const struct test_packet *segment)
{
    struct tapped_stream *stream = &tap->streams[side];
    uint32_t end = end_of_text(segment);
    /* An ACK that has waited for ARP may be out of date. */
    if (segment->flags & TEST_ACK && !(segment->flags & TEST_RST) &&
        is_after(segment->ack, tap->streams[!side].expected))
        tap->streams[!side].expected = segment->ack;
    if (segment->flags & TEST_SYN)
        note_syn(stream, segment);
    if (segment->flags & TEST_SYN || segment->payload_length == 0)
        return;
    bool fits = end - stream->iss - 1 <= stream->syn_window ||
                (stream->has_edge && !is_after(end, stream->edge));
    if (!fits && !tap->fault)
        tap->fault = "data was sent beyond the window";
    uint32_t length = (uint32_t)segment->payload_length;
    bool is_new = is_after(end, stream->furthest);
    *(is_new ? &stream->sent : &stream->resent) += length;
    stream->furthest = is_new ? end : stream->furthest;
    stream->longest = larger(stream->longest, length);
    stream->largest_flight = larger(stream->largest_flight, stream->furthest - stream->acked);
}

static void note_window(struct wiretap *tap, enum side side, const struct test_packet *segment)
{
    struct tapped_stream *stream = &tap->streams[side];
    const struct tapped_stream *peer = &tap->streams[!side];
    bool is_syn = segment->flags & TEST_SYN;
    if (is_syn)
        stream->syn_window = larger(stream->syn_window, segment->window);
    if (!(segment->flags & TEST_ACK) || segment->flags & TEST_RST)
        return;
    unsigned scale = !is_syn && stream->has_scale && peer->has_scale ? peer->scale : 0;
    uint32_t edge = segment->ack + ((uint32_t)segment->window << scale);
    if (!stream->has_edge || is_after(edge, stream->edge))
        stream->edge = edge;
    stream->has_edge = true;
    stream->acked = segment->ack;
}

/* A receiver with no out-of-order queue drops an early segment, and repeats its ACK. Ours does just
 * that with one that lies far beyond the window, so that is where the segment is moved. */
static void forget_if_early(struct tapped_stream *stream, const struct cn_packet *packet,
                            const struct test_packet *segment)
{
    enum { FAR = 0x6000 };
    if (segment->payload_length == 0 || segment->flags & TEST_SYN)
        return;
    if (!is_after(segment->seq, stream->expected)) {
        if (is_after(end_of_text(segment), stream->expected))
            stream->expected = end_of_text(segment);
        return;
    }
    uint8_t *header = (uint8_t *)packet->slices[0].data + packet->length - segment->payload_length -
                      segment->options_length - TCP_HEADER;
    uint32_t before = get_number(header + 4, 2), after = (before + FAR) & UINT16_MAX;
    put_number(header + 4, 2, after);
    if (packet->offload.checksum != CN_CHECKSUM_PARTIAL) /* RFC 1624 3 */
        put_number(header + 16, 2,
                   (uint16_t)~plain_sum((uint16_t)~get_number(header + 16, 2) +
                                            (uint32_t)(uint16_t)~before + after,
                                        NULL, 0));
}

void wiretap_mix(struct wiretap *tap, uint64_t value)
{
    tap->digest = (tap->digest ^ tap->digest >> 29 ^ value) * 0x9e3779b97f4a7c15;
}

/* The first slice has the headers. The users check the text. */
static void mix_packet(struct wiretap *tap, cn_time now, const struct cn_packet *packet)
{
    uint64_t offload[2];
    memcpy(offload, &packet->offload, sizeof offload);
    const uint64_t facts[] = {now, packet->length, packet->slice_count, offload[0], offload[1]};
    for (size_t i = 0; i < sizeof facts / sizeof *facts; i++)
        wiretap_mix(tap, facts[i]);
    for (size_t i = 0; i < packet->slices[0].length; i++)
        wiretap_mix(tap, ((const uint8_t *)packet->slices[0].data)[i]);
}

void wiretap_observe(void *context, cn_time now, enum cn_sim_moment moment,
                     const struct cn_packet *packet)
{
    static struct test_packet seen;
    struct wiretap *tap = context;
    enum cn_link link = tap->scenario->plan.link;
    enum side side = packet->iface == tap->pair->hosts[CLIENT].iface ? CLIENT : SERVER;
    if (moment == CN_SIM_LEAVING)
        mix_packet(tap, now, packet);
    if (link == CN_LINK_ETHERNET &&
        get_number((const uint8_t *)packet->slices[0].data + ETHERNET_HEADER - 2, 2) == ARP)
        return;
    const char *malformed = packet_decode(packet, link, &seen);
    if (malformed && moment == CN_SIM_LEAVING && !tap->fault)
        tap->fault = malformed;
    if (malformed || seen.protocol != TEST_TCP ||
        !cn_address_equal(
            &seen.destination.address,
            &tap->pair->hosts[moment == CN_SIM_LEAVING ? !side : side].endpoint.address))
        return;
    if (moment == CN_SIM_ARRIVING) {
        note_window(tap, side, &seen);
        if (tap->scenario->intents[side].keeps_nothing_early)
            forget_if_early(&tap->streams[!side], packet, &seen);
        return;
    }
    char text[PACKET_TEXT_SIZE];
    if (tap->tracing)
        printf("%12.6f %s %s\n", (double)(now - tap->start) / CN_SECOND,
               side == CLIENT ? "client" : "   server", packet_describe(&seen, text));
    check_sent(tap, side, &seen);
}

/* On a slow line the first full segments take far longer than the handshake did, and without
 * timestamps a timeout may cost a whole flight. If data flows both ways there, ACKs wait behind it
 * for times that nobody could foresee, and we ask nothing. */
static bool resent_little(const struct wiretap *tap, enum side side)
{
    const struct tapped_stream *stream = &tap->streams[side], *peer = &tap->streams[!side];
    uint64_t fair = 8 * (uint64_t)stream->longest + stream->sent / 20;
    if (tap->scenario->is_slow && !(stream->has_timestamps && peer->has_timestamps))
        fair += 4 * (uint64_t)stream->largest_flight;
    return stream->resent <= fair || (tap->scenario->is_slow && peer->sent);
}

const char *wiretap_judge(const struct wiretap *tap)
{
    for (enum side side = 0; side < SIDES && !tap->fault; side++)
        if (tap->scenario->quality == LOSSLESS && !resent_little(tap, side))
            return "much was sent again on a lossless link";
    return tap->fault;
}
