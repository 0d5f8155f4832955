/* The fast path from a frame to its connection, for a simple segment that comes by the way that the
 * connection's own leave. It stands for ip/input.c and input.c, and leaves every drop to them. */
#include "ip/input.h"
#include "tcp/arrive.h"
#include "tcp/tcp.h"
#include "wire/simple_segment.h"

static bool is_for(const cn_tcp *tcb, const struct simple_segment *simple)
{
    const struct flow *flow = &tcb->flow;
    return flow->local.port == (uint16_t)simple->ports && flow->remote.port == simple->ports >> 16 &&
           is_ipv4(flow->local.address.family) &&
           memcmp(flow->local.address.bytes, simple->destination, 4) == 0 &&
           memcmp(flow->remote.address.bytes, simple->source, 4) == 0;
}

static cn_tcp *find_connection(const struct tcp_layer *layer, const struct simple_segment *simple)
{
    if (!simple->is_ipv4) {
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
    prefetch(tcb, sizeof *tcb);
    return is_for(tcb, simple) ? tcb : NULL;
}

static bool is_admitted(cn_tcp *tcb, const cn_interface *iface)
{
    struct ip_path *path = &tcb->path;
    if (path->iface != iface || !ip_path_fresh(iface->ip, path) || tcb->state == CN_TCP_LISTEN ||
        now_of(tcb) < tcb->layer->quiet_until)
        return false;
    if (!path->is_two_way)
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

bool tcp_fast_input(struct tcp_layer *layer, const cn_interface *iface, const struct cn_frame *frame)
{
    struct simple_segment simple;
    struct segment seg;
    uint64_t sum;
    if (!layer->settings.fast_path || !ip_unwrap(iface, frame, &seg.text) ||
        !(seg.text.data = simple_parse(seg.text.data, seg.text.length, &simple, &sum)))
        return false;
    describe(&seg, &simple);
    cn_tcp *tcb = find_connection(layer, &simple);
    if (!tcb || !is_admitted(tcb, iface))
        return false;
    if (frame->offload.checksum == CN_CHECKSUM_PRESENT) { /* MUST-3 */
        sum += seg.text.length ? layer->runtime->sum(seg.text.data, seg.text.length) : 0;
        if (sum_fold(sum) != 0xffff)
            return false;
    }
    seg.flow = tcb->flow;
    seg.ip = layer->ip;
    seg.segment_size = frame->offload.segment_size;
    segment_arrives(tcb, &seg);
    return true;
}
