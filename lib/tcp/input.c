/* From a datagram to a segment, and on to whatever it is for (RFC 9293 3.10.7). */
#include "tcp/arrive.h"
#include "tcp/listener.h"
#include "tcp/open/held_syn.h"
#include "tcp/receive/time_wait.h"
#include "tcp/send/transmit.h"
#include "tcp/tcp.h"

static bool parse(const struct tcp_layer *layer, const struct datagram *datagram,
                  struct segment *seg)
{
    struct runtime *runtime = layer->runtime;
    uint32_t header_length =
        tcp_parse(datagram->payload.data, datagram->payload.length, &seg->header);
    if (!datagram->checksum_trusted &&
        !datagram_checksum_good(datagram, datagram->payload.length)) /* MUST-3 */
        return drop(runtime, CN_DROP_TCP_CHECKSUM);
    if (header_length == 0 || seg->header.source_port == 0 || seg->header.destination_port == 0)
        return drop(runtime, CN_DROP_TCP_MALFORMED);
    if (datagram->to_group) /* MUST-57; IP has already seen to MUST-63 */
        return drop(runtime, CN_DROP_TCP_BAD_ADDRESS);
    if (runtime->now < layer->quiet_until)
        return drop(runtime, CN_DROP_TCP_QUIET_TIME);
    seg->ip = layer->ip;
    seg->ip_options = datagram->options;
    seg->segment_size = datagram->segment_size;
    seg->tos = datagram->header.tos;
    seg->flow = datagram_flow(datagram, seg->header.source_port, seg->header.destination_port);
    seg->text = datagram->payload;
    payload_skip(&seg->text, header_length);
    seg->was_syn = segment_has(seg, TCP_SYN);
    seg->sent_length = segment_length(seg);
    return true;
}

static HOT NOINLINE void arrive_without_connection(struct tcp_layer *layer, struct segment *seg)
{
    struct time_wait *predecessor = time_wait_find(layer, &seg->flow);
    cn_listener *listener = listener_find(layer, &seg->flow);
    uint32_t old_end;
    if (predecessor && listener &&
        time_wait_may_reopen(predecessor, seg, listener_offers_timestamps(listener), &old_end)) {
        listener_input(listener, seg, &old_end);
    } else if (predecessor) {
        time_wait_input(layer, predecessor, seg);
    } else if (listener) {
        listener_input(listener, seg, NULL);
    } else { /* 3.10.7.1 */
        count(layer->runtime, CN_DROP_TCP_NO_CONNECTION);
        transmit_reset_for(seg);
    }
}

void tcp_input(struct tcp_layer *layer, const struct datagram *datagram)
{
    struct segment seg;
    if (!parse(layer, datagram, &seg))
        return;
    cn_tcp *tcb = tcb_find(layer, &seg.flow);
    if (tcb && tcb->state != CN_TCP_LISTEN)
        (void)segment_arrives(tcb, &seg);
    else if (!tcb || !held_syn_input(tcb, &seg))
        arrive_without_connection(layer, &seg);
}
