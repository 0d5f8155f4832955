#include "tcp/send/transmit.h"

enum { MOST_TEXT_SLICES = CN_MAX_SLICES - 1 };

void envelope_init(struct envelope *envelope, const struct ip_path *path, const struct flow *flow,
                   uint8_t ttl, uint8_t tos)
{
    envelope->path = path;
    envelope->ip = (struct ip_header){
        .source = flow->local.address,
        .destination = flow->remote.address,
        .protocol = PROTOCOL_TCP,
        .ttl = (uint8_t)or_default(ttl, IP_DEFAULT_TTL),
        .tos = tos & (uint8_t)~ECN_MASK,
        .dont_fragment = true, /* RFC 1191 3; and so the ID may stay 0 (RFC 6864 4.1) */
    };
    envelope->pseudo_sum =
        ip_pseudo_sum(&flow->local.address, &flow->remote.address, PROTOCOL_TCP, 0);
}

void text_locate(struct text_source *text)
{
    if (text->length == 0)
        return;
    const struct cn_buffer *buffer = queue_seek(text->queue, text->cursor, text->position);
    uint32_t covered = buffer->position + buffer->length - text->position;
    for (text->slices = 1; covered < text->length && text->slices < MOST_TEXT_SLICES;
         text->slices++) {
        buffer = buffer->next;
        covered += buffer->length;
    }
    text->length = min32(text->length, covered);
}

void text_attach(struct outgoing *out, const struct text_source *text)
{
    struct cn_buffer *buffer = text->cursor->buffer;
    uint32_t skip = text->position - buffer->position;
    for (uint32_t left = text->length; left; buffer = buffer->next, skip = 0) {
        uint32_t length = min32(left, buffer->length - skip);
        outgoing_refer(out, buffer, buffer->bytes + buffer->offset + skip, length);
        left -= length;
    }
}

static void finish(struct envelope *envelope, const struct tcp_header *header, struct outgoing *out)
{
    tcp_emit(outgoing_prepend(out, tcp_header_length(header)), header);
    uint16_t pseudo_sum = sum_fold((uint64_t)envelope->pseudo_sum + out->packet.length);
    ip_put_checksum(envelope->path, out, pseudo_sum, TCP_CHECKSUM_AT, true);
    if (header->flags & TCP_RST)
        count(envelope->path->iface->ip->runtime, CN_COUNT_TCP_RESETS_OUT);
    (void)ip_transmit(envelope->path, &envelope->ip, out);
}

void transmit_segment(struct envelope *envelope, const struct tcp_header *header,
                      const struct text_source *text)
{
    uint32_t length = text ? text->length : 0, slices = text ? text->slices : 0;
    uint32_t room = ip_header_length(&envelope->ip) + tcp_header_length(header);
    struct outgoing *out = outgoing_new(envelope->path->iface->ip, room, slices, NEED_VITAL);
    if (!out)
        return;
    if (length) {
        text_attach(out, text);
        if (text->segment_size && length > text->segment_size) {
            out->packet.offload.segment_size = text->segment_size;
            out->packet.offload.family = (uint8_t)envelope->ip.source.family;
        }
    }
    if (!envelope->ip.dont_fragment) { /* a link that cuts it counts up from this ID */
        uint16_t step = out->packet.offload.segment_size;
        envelope->ip.id = ip_take_ids(envelope->path->iface->ip, &envelope->ip,
                                      step ? divide_up(length, step) : 1);
    }
    finish(envelope, header, out);
}

void transmit_reply(struct ip_layer *ip, const struct flow *flow, struct tcp_header *header,
                    uint8_t ttl, uint8_t tos)
{
    struct ip_path path;
    if (ip_path_find(ip, &path, NULL, &flow->local.address, &flow->remote.address) != CN_OK)
        return;
    struct envelope envelope;
    envelope_init(&envelope, &path, flow, ttl, tos);
    header->source_port = flow->local.port;
    header->destination_port = flow->remote.port;
    struct outgoing *out =
        outgoing_new_reply(ip, ip_header_length(&envelope.ip) + tcp_header_length(header));
    if (out)
        finish(&envelope, header, out);
}

NOINLINE void transmit_reset_for(const struct segment *seg)
{
    if (segment_has(seg, TCP_RST))
        return;
    struct tcp_header reset = {.flags = TCP_RST};
    if (segment_has(seg, TCP_ACK)) {
        reset.seq = seg->header.ack;
    } else {
        reset.flags |= TCP_ACK;
        reset.ack = seg->header.seq + segment_length(seg);
    }
    transmit_reply(seg->ip, &seg->flow, &reset, 0, 0);
}
