#include "tcp/open/handshake.h"

#include "tcp/cc/congestion.h"
#include "tcp/core/ack_policy.h"
#include "tcp/core/fast_open.h"
#include "tcp/core/ip_options.h"
#include "tcp/core/mtu.h"
#include "tcp/core/rtt.h"
#include "tcp/core/timestamps.h"
#include "tcp/core/window.h"
#include "tcp/receive/ack.h"
#include "tcp/receive/time_wait.h"
#include "tcp/send/send.h"

static uint8_t features_to_offer(const cn_tcp *tcb)
{
    bool ecn =
        !tcb_has_flag(tcb, CN_TCP_NO_ECN) && (tcb->passive || tcb_has_flag(tcb, CN_TCP_ASK_ECN));
    return (tcb_has_flag(tcb, CN_TCP_NO_WINDOW_SCALE) ? 0 : CN_FEATURE_WINDOW_SCALE) |
           (tcb_has_flag(tcb, CN_TCP_NO_TIMESTAMPS) ? 0 : CN_FEATURE_TIMESTAMPS) |
           (tcb_has_flag(tcb, CN_TCP_NO_SACK) ? 0 : CN_FEATURE_SACK) | (ecn ? CN_FEATURE_ECN : 0);
}

void handshake_set_iss(cn_tcp *tcb, uint32_t iss)
{
    struct send_space *snd = &tcb->snd;
    snd->iss = snd->una = snd->nxt = snd->up = snd->push = snd->small_end = iss;
    snd->queue.start = iss + 1;
}

HOT NOINLINE enum cn_error handshake_prepare(cn_tcp *tcb)
{
    enum cn_error error = send_find_path(tcb);
    if (error)
        return error;
    /* RFC 9293 3.4.1: a 4-microsecond clock, plus a keyed function of the two ends. Timestamps get
     * such an offset too, so that they rise from one incarnation to the next (RFC 6191 3). */
    uint8_t ends[FLOW_MOST_BYTES];
    uint64_t secret =
        random_keyed(&runtime_of(tcb)->random, SECRET_SEQUENCE, ends, flow_bytes(&tcb->flow, ends));
    handshake_set_iss(tcb, (uint32_t)(now_of(tcb) / 4 + secret));
    tcb->ts.offset = (uint32_t)(secret >> 32);

    tcb->features = features_to_offer(tcb) & TCP_FEATURES;
    window_configure(tcb);
    tcb->rcv.scale = tcb_uses(tcb, CN_FEATURE_WINDOW_SCALE) ? window_scale_needed(tcb) : 0;
    tcb->snd.peer_mss = default_mss(&tcb->flow);
    mtu_start(tcb);
    mtu_update_mss(tcb);
    return CN_OK;
}

void handshake_take_syn(cn_tcp *tcb, const struct segment *seg)
{
    const struct tcp_header *header = &seg->header;
    struct receive_space *rcv = &tcb->rcv;
    uint32_t offered = receive_window(tcb);
    rcv->irs = header->seq;
    rcv->nxt = rcv->queue.start = rcv->up = rcv->push = tcb->tuning.from = header->seq + 1;
    rcv->edge = rcv->nxt + offered;
    rcv->tos = seg->tos;

    tcb->features &= (header->has_window_scale ? CN_FEATURE_WINDOW_SCALE : 0) |
                     (header->has_timestamps ? CN_FEATURE_TIMESTAMPS : 0) |
                     (header->sack_permitted ? CN_FEATURE_SACK : 0) |
                     (peer_wants_ecn(seg) ? CN_FEATURE_ECN : 0);
    if (tcb_uses(tcb, CN_FEATURE_WINDOW_SCALE))
        tcb->snd.scale = (uint8_t)min32(header->window_scale, MOST_WINDOW_SCALE);
    else
        rcv->scale = 0;
    tcb->snd.peer_mss =
        (uint16_t)max32(or_default(header->mss, default_mss(&tcb->flow)), LEAST_MSS);
    mtu_update_mss(tcb);
    timestamp_record(tcb, seg);
    ack_set_window(tcb, seg);
    ack_policy_start(tcb);
}

COLD void handshake_follow_route(cn_tcp *tcb, const struct segment *seg)
{
    const struct ipv4_options *options = seg->ip_options;
    if (!tcb->passive || !options || !options->has_route ||
        !ip_options_reverse_route(memory_of(tcb), &tcb->ip_options, &options->route,
                                  &tcb->flow.remote.address))
        return;
    tcb->path = (struct ip_path){0};
    if (tcb->snd.mss)
        mtu_update_mss(tcb);
}

/* RFC 7413 4.2.2: only the first SYN or SYN-ACK has anything to do with Fast Open. */
HOT NOINLINE void handshake_send_syn(cn_tcp *tcb)
{
    struct fast_open_cookie cookie;
    uint32_t length = 0;
    bool first = tcb->snd.nxt == tcb->snd.iss;
    if (first && tcb->state == CN_TCP_SYN_SENT)
        tcb->offer_cookie = tcb->offer_cookie && send_find_path(tcb) == CN_OK &&
                            fast_open_plan(tcb, &cookie, &length);
    else if (first && tcb->offer_cookie)
        cookie = fast_open_make_cookie(tcb);
    else if (tcb->offer_cookie && tcb->state == CN_TCP_SYN_SENT)
        fast_open_failed(tcb);
    length = send_syn(tcb, first && tcb->offer_cookie ? &cookie : NULL, length);
    if (first)
        tcb->snd.nxt += 1 + length;
    else
        trace_retransmit(tcb, CN_RETRANSMIT_SYN, tcb->snd.iss, 1);
    tcb->syn_due = false;
    tcb->syn_resent = !first;
    tcb->clocks.sent_at = now_of(tcb);
}

static void measure_handshake(cn_tcp *tcb, const struct segment *seg)
{
    bool unambiguous = !tcb->syn_resent && !tcb->flight && tcb->clocks.sent_at != CN_NEVER;
    uint32_t rtt = unambiguous ? rtt_since(tcb, tcb->clocks.sent_at) : timestamp_rtt(tcb, seg);
    if (unambiguous)
        rtt_sample_minimum(tcb, rtt);
    if (rtt)
        rtt_sample(tcb, rtt);
    else if (tcb->clocks.retries)
        rtt_assume_slow_path(tcb);
}

HOT NOINLINE void handshake_complete(cn_tcp *tcb, const struct segment *seg)
{
    measure_handshake(tcb, seg);
    tcb->clocks.sent_at = tcb->tuning.since = now_of(tcb);
    if (tcb->cc.cwnd == 0)
        congestion_start(tcb);
    /* Data that was on our SYN has no record: what the peer did not take is simply unsent again. */
    if (!tcb->flight) {
        tcb->snd.nxt = seg->header.ack;
        tcb->cc.delivered = seg->header.ack - tcb->snd.iss - 1;
        tcb->features |= tcb->cc.delivered ? CN_FEATURE_FAST_OPEN : 0;
    }
    ack_advance(tcb, tcb->flight ? tcb->snd.iss + 1 : seg->header.ack);

    tcb_set_state(tcb, tcb->snd.closed ? CN_TCP_FIN_WAIT_1 : CN_TCP_ESTABLISHED);
    tcb->syn_due = false;
    tcb_settle_fast_open(tcb);
    if (tcb->reopens)
        time_wait_forget(tcb->layer, &tcb->flow);
    count(runtime_of(tcb), CN_COUNT_TCP_ESTABLISHED);
    tcb_notify(tcb, CN_EVENT_CONNECTED);
    backlog_make_ready(tcb);
}
