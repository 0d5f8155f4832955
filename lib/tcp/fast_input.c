/* The fast path from a frame to its connection, for a simple segment that comes by the way that the
 * connection's own leave. It stands for ip/input.c and input.c, and leaves every drop to them. */
#include "ip/input.h"
#include "tcp/arrive.h"
#include "tcp/receive/text.h"
#include "tcp/tcp.h"
#include "wire/simple_segment.h"

static bool is_for(const cn_tcp *tcb, const struct simple_segment *simple)
{
    const struct flow *flow = &tcb->flow;
    return flow->local.port == (uint16_t)simple->ports &&
           flow->remote.port == simple->ports >> 16 && is_ipv4(flow->local.address.family) &&
           memcmp(flow->local.address.bytes, simple->destination, 4) == 0 &&
           memcmp(flow->remote.address.bytes, simple->source, 4) == 0;
}

static cn_tcp *find_connection(const struct tcp_layer *layer, const struct simple_segment *simple)
{
    if (!likely(simple->is_ipv4)) {
        struct flow flow = {.local.port = (uint16_t)simple->ports,
                            .remote.port = (uint16_t)(simple->ports >> 16)};
        address_load(&flow.local.address, CN_IPV6, simple->destination);
        address_load(&flow.remote.address, CN_IPV6, simple->source);
        return tcb_find(layer, &flow);
    }
    uint32_t hash = flow_hash_ipv4(layer, simple->destination, simple->source, simple->ports);
    struct hash_node *node = hash_first(&layer->connections, hash);
    if (!node)
        return NULL;
    cn_tcp *tcb = CONTAINER_OF(node, cn_tcp, in_table);
    if (is_worth_prefetching(layer))
        prefetch(tcb, sizeof *tcb);
    return is_for(tcb, simple) ? tcb : NULL;
}

static bool is_admitted(cn_tcp *tcb, const cn_interface *iface)
{
    struct ip_path *path = &tcb->path;
    if (path->iface != iface || !ip_path_fresh(iface->ip, path) || tcb->state == CN_TCP_LISTEN ||
        now_of(tcb) < tcb->layer->quiet_until)
        return false;
    if (!likely(path->is_two_way))
        path->is_two_way = ip_admits(iface, &tcb->flow);
    return path->is_two_way;
}

static void describe(struct segment *seg, const struct simple_segment *simple)
{
    seg->header = (struct tcp_header){.seq = simple->seq,
                                      .ack = simple->ack,
                                      .window = simple->window,
                                      .flags = simple->flags,
                                      .has_timestamps = simple->has_timestamps,
                                      .ts_value = simple->ts_value,
                                      .ts_echo = simple->ts_echo};
    seg->text.length = simple->text_length;
    seg->ip_options = NULL;
    seg->tos = simple->tos;
    seg->was_syn = false;
    seg->sent_length = simple->text_length + (simple->flags & TCP_FIN);
}

/* MUST-3. `sum` is of all but the text. */
static bool has_good_checksum(const struct tcp_layer *layer, const struct cn_frame *frame,
                              const struct payload *text, uint64_t sum)
{
    return frame->offload.checksum != CN_CHECKSUM_PRESENT ||
           sum_fold(sum + (text->length ? layer->runtime->sum(text->data, text->length) : 0)) ==
               0xffff;
}

/* The first segment of a run, after it has been taken. */
struct run {
    const struct cn_frame *frame;
    const uint8_t *packet;
    struct simple_segment simple;
    uint64_t sum;
};

/* Whether more segments like the first would bring nothing new but their text. With no flight their
 * ACKs mean nothing, and since the first has set the window, they would only move SND.WL1. A trace
 * point must be able to name each frame. */
static bool may_join(const cn_tcp *tcb, const struct simple_segment *first)
{
    return !tcb->flight && tcb->snd.wl1 == first->seq && tcb->snd.wl2 == first->ack &&
           !is_tracing(runtime_of(tcb));
}

/* Like GRO, but that each segment's text is queued by itself. Returns how many frames it took. */
static HOT NOINLINE size_t take_rest_of_run(cn_tcp *tcb, struct segment *seg, const struct run *run,
                                            const struct cn_frame *frames, size_t count)
{
    uint32_t length = run->simple.text_length, headers = simple_header_length(&run->simple);
    size_t taken = 0;
    for (const struct cn_frame *frame = frames; taken < count; frame++, taken++) {
        uint64_t sum = run->sum;
        struct payload packet;
        bool last_was_queued = tcb->rcv.nxt == seg->header.seq + length;
        if (!last_was_queued || length > receive_window(tcb) ||
            frame->length != run->frame->length ||
            frame->offload.segment_size != seg->segment_size ||
            !ip_unwrap(tcb->path.iface, frame, &packet) ||
            !simple_follows(packet.data, run->packet, &run->simple, tcb->rcv.nxt, &sum))
            break;
        seg->text = (struct payload){packet.data + headers, length, packet.buffer};
        if (!has_good_checksum(tcb->layer, frame, &seg->text, sum))
            break;
        seg->header.seq = tcb->snd.wl1 = tcb->rcv.nxt;
        take_next_text(tcb, seg);
    }
    return taken;
}

size_t tcp_fast_input(struct tcp_layer *layer, const cn_interface *iface,
                      const struct cn_frame *frames, size_t count)
{
    struct simple_segment simple;
    struct segment seg;
    struct payload packet;
    uint64_t sum;
    if (!layer->settings.fast_path || !ip_unwrap(iface, frames, &packet) ||
        !(seg.text.data = simple_parse(packet.data, packet.length, &simple, &sum)))
        return 0;
    describe(&seg, &simple);
    seg.text.buffer = packet.buffer;
    cn_tcp *tcb = find_connection(layer, &simple);
    if (!tcb || !is_admitted(tcb, iface) || !has_good_checksum(layer, frames, &seg.text, sum))
        return 0;
    seg.flow = tcb->flow;
    seg.ip = layer->ip;
    seg.segment_size = frames->offload.segment_size;
    if (!segment_arrives(tcb, &seg) || count == 1 || seg.sent_length == 0 ||
        frames[1].length != frames->length)
        return 1;
    /* Parsing again costs less than keeping all that through the common case of a lone segment. */
    struct run run = {.frame = frames, .packet = packet.data};
    (void)simple_parse(packet.data, packet.length, &run.simple, &run.sum);
    return 1 + (may_join(tcb, &run.simple)
                    ? take_rest_of_run(tcb, &seg, &run, frames + 1, count - 1)
                    : 0);
}
