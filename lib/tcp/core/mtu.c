#include "tcp/core/mtu.h"

#include "tcp/core/ip_options.h"
#include "wire/tcp.h"

static uint32_t fixed_headers(const cn_tcp *tcb)
{
    return ip_fixed_length(&tcb->flow.remote.address) + TCP_HEADER;
}

uint32_t mtu_overhead(const cn_tcp *tcb)
{
    return fixed_headers(tcb) +
           (tcb_uses(tcb, CN_FEATURE_TIMESTAMPS) ? TCP_TIMESTAMPS_LENGTH : 0U) +
           (has_ip_options(tcb) ? tcb->ip_options->length : 0U);
}

uint32_t mtu_ceiling(const cn_tcp *tcb)
{
    uint32_t mss = min32(tcb->snd.peer_mss, or_default(tcb->options->max_segment, UINT16_MAX));
    uint32_t link_mtu =
        ip_path_fresh(tcb->layer->ip, &tcb->path) ? tcb->path.iface->mtu : tcb->mtu.high;
    return min32(mss + fixed_headers(tcb), link_mtu);
}

/* RFC 9293 3.7.1, Eff.snd.MSS. */
uint32_t mtu_text_within(const cn_tcp *tcb, uint32_t mtu)
{
    return max32(excess(mtu, mtu_overhead(tcb)), 1);
}

void mtu_start(cn_tcp *tcb)
{
    uint16_t link_mtu = tcb->path.iface->mtu;
    tcb->mtu.current = tcb->mtu.high =
        path_mtu_limit(tcb->layer->ip, &tcb->flow.remote.address, link_mtu, true);
    tcb->mtu.next_second = second_of(tcb) + SEARCH_INTERVAL_SECONDS;
    tcb->rcv.mss = (uint16_t)min32(link_mtu - fixed_headers(tcb),
                                   or_default(tcb->options->max_segment, UINT16_MAX));
}

void mtu_update_mss(cn_tcp *tcb)
{
    struct congestion *cc = &tcb->cc;
    uint32_t before = tcb->snd.mss;
    tcb->snd.mss = (uint16_t)mtu_text_within(tcb, min32(tcb->mtu.current, mtu_ceiling(tcb)));
    /* RFC 5681 3.1: the initial window, and what has grown from it, is a number of segments. */
    if (cc->ssthresh == UINT32_MAX && tcb->snd.mss < before)
        cc->cwnd = cc->cwnd / before * tcb->snd.mss;
    if (cc->ssthresh)
        cc->cwnd = max32(cc->cwnd, tcb->snd.mss);
}

uint32_t mtu_largest_burst(const cn_tcp *tcb)
{
    return mtu_text_within(tcb, IP_LONGEST) / tcb->snd.mss * tcb->snd.mss;
}

void mtu_search_again_in(cn_tcp *tcb, uint32_t seconds)
{
    bool converged = tcb->mtu.current + MTU_CLOSE_ENOUGH > tcb->mtu.high;
    tcb->mtu.next_second = second_of(tcb) + (converged ? SEARCH_INTERVAL_SECONDS : seconds);
    if (tcb->flight)
        tcb->flight->probe_length = 0;
    mtu_update_mss(tcb);
}

/* A narrower link counts at once; a wider one is left for probing to find (RFC 4821 7.3). */
void mtu_on_new_path(cn_tcp *tcb)
{
    uint16_t link_mtu = tcb->path.iface->mtu;
    if (link_mtu < tcb->mtu.current) {
        tcb->mtu.current = tcb->mtu.high = link_mtu;
        mtu_search_again_in(tcb, 0);
    } else {
        mtu_update_mss(tcb);
    }
}

/* What was in flight was dropped for its size, not by congestion, so it goes again at once and the
 * window stays (RFC 1191 6.4). */
void mtu_on_too_big(cn_tcp *tcb, uint16_t mtu)
{
    struct flight *flight = tcb->flight;
    path_mtu_learn(tcb->layer->ip, &tcb->flow.remote.address, mtu, true);
    if (mtu >= min32(tcb->mtu.current, mtu_ceiling(tcb))) {
        tcb->mtu.high = (uint16_t)min32(tcb->mtu.high, max32(mtu, tcb->mtu.current));
        return;
    }
    tcb->mtu.current = tcb->mtu.high = mtu;
    tcb->mtu.is_guess = false;
    mtu_search_again_in(tcb, 0);
    if (flight)
        board_mark_all_lost(&flight->board);
}
