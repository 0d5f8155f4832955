#include "tcp/send/send.h"

#include "ip/own_address.h"
#include "tcp/core/ack_policy.h"
#include "tcp/core/ip_options.h"
#include "tcp/core/mtu.h"
#include "tcp/core/timestamps.h"
#include "tcp/core/window.h"
#include "tcp/send/fast_send.h"
#include "tcp/send/transmit.h"

static const struct cn_address *first_hop(const cn_tcp *tcb)
{
    return has_ip_options(tcb) && tcb->ip_options->options.has_route ? &tcb->ip_options->first_hop
                                                                     : &tcb->flow.remote.address;
}

enum cn_error send_find_path(cn_tcp *tcb)
{
    struct ip_layer *ip = tcb->layer->ip;
    if (ip_path_fresh(ip, &tcb->path))
        return CN_OK;
    if (!ip_may_use(ip, &tcb->flow.local.address)) /* RFC 1122 3.2.1.3 */
        return CN_ERR_NO_ADDRESS;
    enum cn_error error =
        ip_path_find(ip, &tcb->path, NULL, &tcb->flow.local.address, first_hop(tcb));
    if (!error && tcb->snd.mss)
        mtu_on_new_path(tcb);
    return error;
}

static bool address_envelope(cn_tcp *tcb, struct envelope *envelope)
{
    enum cn_error error = send_find_path(tcb);
    if (error && error != CN_ERR_NO_MEMORY)
        tcb->soft_error = (int8_t)error;
    if (error)
        return false;
    envelope_init(envelope, &tcb->path, &tcb->flow, tcb->options->ttl, tcb->tos);
    if (tcb_has_flag(tcb, CN_TCP_MAY_FRAGMENT) || tcb->mtu.fragments)
        envelope->ip.dont_fragment = is_ipv6(tcb->flow.local.address.family);
    if (has_ip_options(tcb)) {
        envelope->ip.destination = *first_hop(tcb);
        envelope->ip.options = tcb->ip_options->bytes;
        envelope->ip.options_length = tcb->ip_options->length;
    }
    return true;
}

static void send_header(cn_tcp *tcb, const struct tcp_header *header,
                        const struct text_source *text)
{
    struct envelope envelope;
    if (address_envelope(tcb, &envelope))
        transmit_segment(&envelope, header, text);
}

static void begin_header(const cn_tcp *tcb, struct tcp_header *header, uint32_t seq, unsigned flags)
{
    *header = (struct tcp_header){
        .source_port = tcb->flow.local.port,
        .destination_port = tcb->flow.remote.port,
        .seq = seq,
        .ack = flags & TCP_ACK ? tcb->rcv.nxt : 0,
        .flags = (uint8_t)flags,
        .has_timestamps = tcb_uses(tcb, CN_FEATURE_TIMESTAMPS),
        .ts_value = timestamp_now(tcb),
        .ts_echo = tcb->ts.recent,
    };
}

static void begin_ack(cn_tcp *tcb, struct tcp_header *header, uint32_t seq)
{
    begin_header(tcb, header, seq, TCP_ACK | (tcb->echo_congestion ? TCP_ECE : 0));
    header->window = window_offer(tcb);
}

/* A pointer that is too far off to express is given as the furthest there is; later segments will
 * move it on (MUST-31, MUST-62). */
static void mark_urgent(const cn_tcp *tcb, struct tcp_header *header)
{
    bool urgent = tcb->snd.up != tcb->snd.una && seq_gt(tcb->snd.up, header->seq);
    header->flags = (uint8_t)(urgent ? header->flags | TCP_URG : header->flags & ~TCP_URG);
    header->urgent = urgent ? (uint16_t)min32(tcb->snd.up - header->seq, UINT16_MAX) : 0;
}

static uint32_t option_room(const struct tcp_header *header)
{
    return TCP_HEADER + TCP_MOST_OPTIONS - tcp_header_length(header);
}

uint32_t send_syn(cn_tcp *tcb, const struct fast_open_cookie *cookie, uint32_t length)
{
    bool answer = tcb->state != CN_TCP_SYN_SENT;
    unsigned ecn = !invites_ecn(tcb) ? 0 : answer ? TCP_ECE : TCP_ECE | TCP_CWR;
    struct tcp_header header;
    begin_header(tcb, &header, tcb->snd.iss, TCP_SYN | (answer ? TCP_ACK : 0) | ecn);
    header.window = window_offer_in_syn(tcb);
    header.mss = tcb->rcv.mss;
    header.sack_permitted = tcb_uses(tcb, CN_FEATURE_SACK);
    header.has_window_scale = tcb_uses(tcb, CN_FEATURE_WINDOW_SCALE);
    header.window_scale = tcb->rcv.scale;
    header.has_fast_open = cookie != NULL;
    if (cookie)
        header.cookie = *cookie;
    struct text_source text = {.queue = &tcb->snd.queue,
                               .cursor = &(struct queue_cursor){0},
                               .position = tcb->snd.iss + 1,
                               .length = length};
    text_locate(&text);
    send_header(tcb, &header, &text);
    ack_was_sent(tcb, false);
    return text.length;
}

static void send_segments(cn_tcp *tcb, const struct burst *burst, struct envelope *envelope,
                          struct tcp_header *header)
{
    uint32_t end = seq_min(burst->seq + burst->length, queue_end(&tcb->snd.queue));
    bool link_cuts = tcb->path.iface->flags & CN_INTERFACE_SEGMENT_OFFLOAD;
    uint8_t common_flags = header->flags;
    struct text_source text = {.queue = &tcb->snd.queue,
                               .cursor = burst->cursor,
                               .position = burst->seq,
                               .segment_size = (uint16_t)burst->segment_size};
    do {
        /* A link would repeat the urgent pointer unchanged, and perhaps CWR. */
        bool whole = link_cuts && !tcb->cwr_due && !seq_gt(tcb->snd.up, text.position);
        text.length = whole ? end - text.position : min32(end - text.position, burst->segment_size);
        text_locate(&text);
        header->seq = text.position;
        header->flags = (uint8_t)(common_flags | flags_for(tcb, burst, text.position, text.length));
        if (header->flags & TCP_CWR)
            tcb->cwr_due = false;
        mark_urgent(tcb, header);
        transmit_segment(envelope, header, &text);
        text.position += text.length;
    } while (text.position != end);
}

static HOT NOINLINE void send_any_burst(cn_tcp *tcb, const struct burst *burst)
{
    struct tcp_header header;
    begin_ack(tcb, &header, burst->seq);
    if (ack_has_blocks(tcb))
        ack_add_blocks(tcb, &header,
                       min32(option_room(&header), excess(burst->segment_size, burst->length)), 0);
    struct envelope envelope;
    if (address_envelope(tcb, &envelope)) {
        if (is_ecn_capable(tcb, burst))
            envelope.ip.tos |= ECN_ECT0;
        send_segments(tcb, burst, &envelope, &header);
    }
}

void send_burst(cn_tcp *tcb, const struct burst *burst)
{
    if (likely(fast_send_applies(tcb)))
        fast_send_burst(tcb, burst);
    else
        send_any_burst(tcb, burst);
    ack_was_sent(tcb, true);
}

/* If the peer has shrunk its window, SND.NXT may be beyond what it will accept. */
static uint32_t acceptable_seq(const cn_tcp *tcb)
{
    uint32_t edge = tcb->snd.una + tcb->snd.wnd;
    bool shrunk = is_synchronized(tcb) && seq_ahead(edge, tcb->snd.nxt) >> tcb->snd.scale;
    return shrunk ? edge : tcb->snd.nxt;
}

static NOINLINE void send_bare(cn_tcp *tcb, uint32_t seq, uint32_t older)
{
    struct tcp_header header;
    begin_ack(tcb, &header, seq);
    mark_urgent(tcb, &header);
    if (ack_has_blocks(tcb))
        ack_add_blocks(tcb, &header, min32(option_room(&header), tcb->snd.mss), older);
    send_header(tcb, &header, NULL);
}

void send_ack(cn_tcp *tcb, uint32_t older)
{
    if (fast_send_applies(tcb))
        fast_send_bare(tcb, acceptable_seq(tcb), TCP_ACK);
    else
        send_bare(tcb, acceptable_seq(tcb), older);
    ack_was_sent(tcb, false);
}

/* An old sequence number and no data (SHLD-12): unlike a new byte, it leaves nothing to repair. The
 * peer will drop it, so it does not count as an ACK. */
NOINLINE void send_probe(cn_tcp *tcb)
{
    send_bare(tcb, tcb->snd.una - 1, 0);
}

/* RFC 9293 3.10.5. In CLOSING and LAST-ACK the RFC sends nothing, as if all had been sent by then;
 * if it has not, the peer would wait for the rest for ever. */
NOINLINE void send_reset_and_end(cn_tcp *tcb, enum cn_error error)
{
    if (!has_ended(tcb) && tcb->state != CN_TCP_SYN_SENT &&
        !(both_have_closed(tcb) && tcb->snd.queue.length == 0 && tcb->snd.nxt == send_end(tcb))) {
        struct tcp_header header;
        bool unanswered = tcb->passive && !is_synchronized(tcb) && tcb->snd.nxt == tcb->snd.iss;
        begin_header(tcb, &header, unanswered ? 0 : acceptable_seq(tcb), TCP_RST | TCP_ACK);
        header.has_timestamps &= !unanswered;
        send_header(tcb, &header, NULL);
    }
    tcb_end(tcb, CN_TCP_CLOSED, error);
}
