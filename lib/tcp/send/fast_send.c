#include "tcp/send/fast_send.h"

#include "tcp/core/ack_policy.h"
#include "tcp/core/timestamps.h"
#include "tcp/core/window.h"
#include "tcp/send/transmit.h"
#include "wire/simple_segment.h"

bool segments_are_simple(const cn_tcp *tcb)
{
    return !tcb->ip_options && !ack_has_blocks(tcb) && !tcb->cwr_due && !tcb->echo_congestion &&
           tcb->snd.up == tcb->snd.una && !tcb->mtu.fragments &&
           !tcb_has_flag(tcb, CN_TCP_MAY_FRAGMENT);
}

bool fast_send_applies(const cn_tcp *tcb)
{
    return (likely(tcb->calm) || (uses_fast_path(tcb) && segments_are_simple(tcb))) &&
           ip_path_fresh(tcb->layer->ip, &tcb->path);
}

/* What all the segments of a burst have in common. */
static struct simple_segment template_for(cn_tcp *tcb)
{
    const struct flow *flow = &tcb->flow;
    return (struct simple_segment){
        .source = flow->local.address.bytes,
        .destination = flow->remote.address.bytes,
        .is_ipv4 = likely(is_ipv4(flow->local.address.family)),
        .has_timestamps = likely(tcb_uses(tcb, CN_FEATURE_TIMESTAMPS)),
        .tos = tcb->tos & (uint8_t)~ECN_MASK,
        .ttl = (uint8_t)or_default(tcb->options->ttl, IP_DEFAULT_TTL),
        .flags = TCP_ACK,
        .window = window_offer(tcb),
        .ports = (uint32_t)flow->local.port << 16 | flow->remote.port,
        .ack = tcb->rcv.nxt,
        .ts_value = timestamp_now(tcb),
        .ts_echo = tcb->ts.recent,
    };
}

static void leave_checksum_to_link(struct outgoing *out, const struct simple_segment *segment)
{
    struct cn_offload *offload = &out->packet.offload;
    offload->checksum = CN_CHECKSUM_PARTIAL;
    offload->checksum_start = segment->is_ipv4 ? IPV4_HEADER : IPV6_HEADER;
    offload->checksum_offset = TCP_CHECKSUM_AT;
}

/* Puts the headers on a packet that has its text. */
static void finish_simple(const cn_tcp *tcb, const struct simple_segment *segment,
                          struct outgoing *out, const uint32_t *text_sum)
{
    simple_emit(outgoing_prepend(out, simple_header_length(segment)), segment, text_sum);
    if (!text_sum)
        leave_checksum_to_link(out, segment);
    (void)ip_send_on(&tcb->path, &tcb->flow.remote.address, out);
}

static bool link_sums(const cn_tcp *tcb)
{
    return tcb->path.iface->flags & CN_INTERFACE_CHECKSUM_OFFLOAD;
}

static void send_text(const cn_tcp *tcb, const struct simple_segment *segment,
                      const struct text_source *text)
{
    struct ip_layer *ip = tcb->layer->ip;
    struct outgoing *out =
        outgoing_new(ip, simple_header_length(segment), text->slices, NEED_VITAL);
    if (!out)
        return;
    text_attach(out, text);
    if (text->length > text->segment_size) {
        out->packet.offload.segment_size = text->segment_size;
        out->packet.offload.family = (uint8_t)tcb->flow.local.address.family;
    }
    uint32_t text_sum = link_sums(tcb) ? 0 : outgoing_sum(ip, out, 1);
    finish_simple(tcb, segment, out, link_sums(tcb) ? NULL : &text_sum);
}

static HOT NOINLINE void send_segments(cn_tcp *tcb, struct burst burst)
{
    struct simple_segment segment = template_for(tcb);
    segment.tos |= is_ecn_capable(tcb, &burst) ? ECN_ECT0 : 0;
    uint32_t end = seq_min(burst.seq + burst.length, queue_end(&tcb->snd.queue));
    bool link_cuts = tcb->path.iface->flags & CN_INTERFACE_SEGMENT_OFFLOAD;
    uint32_t longest = link_cuts ? UINT32_MAX : burst.segment_size;
    struct text_source text = {.queue = &tcb->snd.queue,
                               .cursor = burst.cursor,
                               .position = burst.seq,
                               .segment_size = (uint16_t)burst.segment_size};
    do {
        text.length = min32(end - text.position, longest);
        text_locate(&text);
        segment.seq = text.position;
        segment.text_length = text.length;
        segment.flags = (uint8_t)(TCP_ACK | flags_for(tcb, &burst, text.position, text.length));
        send_text(tcb, &segment, &text);
        text.position += text.length;
    } while (text.position != end);
}

/* One segment, whose text is all in the queue's last buffer. */
static void send_last_segment(cn_tcp *tcb, const struct burst *burst, uint32_t length)
{
    struct ip_layer *ip = tcb->layer->ip;
    struct cn_buffer *buffer = tcb->snd.queue.last;
    const uint8_t *text = buffer->bytes + buffer->offset + (buffer->length - length);
    uint32_t text_sum = link_sums(tcb) ? 0 : ip->runtime->sum(text, length);
    struct simple_segment segment = template_for(tcb);
    segment.tos |= is_ecn_capable(tcb, burst) ? ECN_ECT0 : 0;
    segment.seq = burst->seq;
    segment.text_length = length;
    segment.flags |= (uint8_t)flags_for(tcb, burst, burst->seq, length);
    struct outgoing *out = outgoing_new(ip, simple_header_length(&segment), 1, NEED_VITAL);
    if (!out)
        return;
    outgoing_refer(out, buffer, text, length);
    finish_simple(tcb, &segment, out, link_sums(tcb) ? NULL : &text_sum);
}

HOT NOINLINE void fast_send_bare(cn_tcp *tcb, uint32_t seq, unsigned flags)
{
    struct simple_segment segment = template_for(tcb);
    segment.seq = seq;
    segment.flags = (uint8_t)flags;
    struct outgoing *out =
        outgoing_new(tcb->layer->ip, simple_header_length(&segment), 0, NEED_VITAL);
    if (out)
        finish_simple(tcb, &segment, out, link_sums(tcb) ? NULL : &(uint32_t){0});
}

void fast_send_burst(cn_tcp *tcb, const struct burst *burst)
{
    const struct byte_queue *queue = &tcb->snd.queue;
    uint32_t rest = queue_end(queue) - burst->seq;
    if (rest == 0)
        fast_send_bare(tcb, burst->seq, TCP_ACK | TCP_FIN);
    else if (rest <= burst->length && rest <= burst->segment_size && rest <= queue->last->length)
        send_last_segment(tcb, burst, rest);
    else
        send_segments(tcb, *burst);
}
