#include "report/early.h"

#include "early/wire.h"

static struct cn_endpoint as_ipv4(const struct cn_early_endpoint *endpoint)
{
    const uint8_t *bytes = endpoint->address.bytes;
    return (struct cn_endpoint){endpoint->address.length == 4
                                    ? cn_ipv4(bytes[0], bytes[1], bytes[2], bytes[3])
                                    : cn_ipv4(bytes[0], 0, bytes[1], bytes[2]),
                                (uint16_t)endpoint->port};
}

/* The place in the stream, where 0 is the SYN's, of a 16-bit number near the furthest sent. */
static uint32_t unwrap(const struct stream *stream, uint32_t number)
{
    return (uint32_t)stream->sent + (uint32_t)(int16_t)(number + 1 - stream->sent);
}

/* 1974 has no handshake, so each end's first packet stands for its SYN. */
static void renumber_1974(const struct recorder *recorder, struct sighting *sighting)
{
    struct tcp_header *tcp = &sighting->tcp;
    enum end sender;
    const struct connection *connection =
        recorder_find(recorder, &sighting->sender, &sighting->receiver, &sender);
    if (!connection) {
        tcp->flags &= (uint8_t)~TCP_ACK;
        return;
    }
    tcp->ack = unwrap(&connection->from[other_end(sender)], tcp->ack);
    if (!connection->from[sender].opened && !(tcp->flags & TCP_FIN)) {
        tcp->flags |= TCP_SYN;
    } else if (connection->from[sender].opened) {
        tcp->flags &= (uint8_t)~TCP_SYN;
        tcp->seq = unwrap(&connection->from[sender], tcp->seq);
    } else if (!(tcp->flags & TCP_SYN)) {
        tcp->flags = TCP_RST;
    }
}

void recorder_note_early(struct recorder *recorder, cn_time now, enum cn_sim_moment moment,
                         enum cn_early_protocol year, struct cn_slice packet)
{
    const struct early_format *format = year == CN_EARLY_1974   ? &format_1974
                                        : year == CN_EARLY_1978 ? &format_1978
                                                                : &format_1980;
    struct parcel parcel;
    struct early_segment segment;
    if (!format->read(packet.data, packet.length, &parcel) || !parcel.is_last ||
        format->join(&parcel, &parcel, (struct cn_slice){parcel.text, parcel.length}, &segment))
        return;
    struct sighting sighting = {
        .sender = as_ipv4(&segment.source),
        .receiver = as_ipv4(&segment.destination),
        .tcp = {.seq = segment.seq,
                .ack = segment.ack,
                .flags = (uint8_t)((carries(&segment, EARLY_SYN) ? TCP_SYN : 0) |
                                   (carries(&segment, EARLY_FIN) ? TCP_FIN : 0) |
                                   (carries(&segment, EARLY_RST) ? TCP_RST : 0) |
                                   (carries(&segment, EARLY_ACK) ? TCP_ACK : 0))},
        .length = segment.length,
    };
    if (year == CN_EARLY_1974)
        renumber_1974(recorder, &sighting);
    recorder_note_segment(recorder, now, moment, &sighting);
}
