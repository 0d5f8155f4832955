#include "tcp/mtu.h"

#include "ip/path_mtu.h"
#include "tcp/congestion.h"
#include "tcp/extras.h"
#include "wire/tcp.h"

enum {
    SAFE_IPV4_MTU = 1024, /* RFC 4821 7.2 */
    LEAST_IPV4_MTU = 296,
    CLOSE_ENOUGH = 16,
    BLACK_HOLE_TIMEOUTS = 3,
    SEGMENTS_AFTER_PROBE = 3, /* so that its loss is seen without a timeout (RFC 4821 7.4) */
    SEARCH_INTERVAL_SECONDS = PATH_MTU_LIFETIME / CN_SECOND
};

static uint32_t fixed_headers(const cn_tcp *tcb)
{
    return ip_fixed_length(&tcb->flow.remote.address) + TCP_HEADER;
}

static uint32_t constant_options(const cn_tcp *tcb)
{
    return (uses(tcb, CN_FEATURE_TIMESTAMPS) ? TCP_TIMESTAMPS_LENGTH : 0U) +
           (tcb->extras ? tcb->extras->length : 0U);
}

/* The largest packet that the link, the peer and the user allow. */
static uint32_t ceiling(const cn_tcp *tcb)
{
    uint32_t mss = min32(tcb->snd.peer_mss, or_default(tcb->options->max_segment, UINT16_MAX));
    uint32_t link_mtu =
        ip_path_fresh(tcb->layer->ip, &tcb->path) ? tcb->path.interface->mtu : tcb->mtu.high;
    return min32(mss + fixed_headers(tcb), link_mtu);
}

/* RFC 9293 3.7.1, Eff.snd.MSS. */
static uint32_t text_within(const cn_tcp *tcb, uint32_t mtu)
{
    return max32(excess(mtu, fixed_headers(tcb) + constant_options(tcb)), 1);
}

void mtu_start(cn_tcp *tcb)
{
    uint16_t link_mtu = tcb->path.interface->mtu;
    tcb->mtu.current = tcb->mtu.high =
        path_mtu_limit(tcb->layer->ip, &tcb->flow.remote.address, link_mtu);
    tcb->mtu.next_second = second_of(tcb) + SEARCH_INTERVAL_SECONDS;
    tcb->rcv.mss = (uint16_t)min32(link_mtu - fixed_headers(tcb),
                                   or_default(tcb->options->max_segment, UINT16_MAX));
}

void mtu_update_mss(cn_tcp *tcb)
{
    tcb->snd.mss = (uint16_t)text_within(tcb, min32(tcb->mtu.current, ceiling(tcb)));
    if (tcb->cc.cwnd)
        tcb->cc.cwnd = max32(tcb->cc.cwnd, tcb->snd.mss);
}

uint32_t mtu_largest_burst(const cn_tcp *tcb)
{
    return text_within(tcb, IP_LONGEST) / tcb->snd.mss * tcb->snd.mss;
}

static void search_again_in(cn_tcp *tcb, uint32_t seconds)
{
    bool converged = tcb->mtu.current + CLOSE_ENOUGH > tcb->mtu.high;
    tcb->mtu.next_second = second_of(tcb) + (converged ? SEARCH_INTERVAL_SECONDS : seconds);
    if (tcb->flight)
        tcb->flight->probe_length = 0;
    mtu_update_mss(tcb);
}

/* A narrower link counts at once; a wider one is left for probing to find (RFC 4821 7.3). */
void mtu_on_new_path(cn_tcp *tcb)
{
    uint16_t link_mtu = tcb->path.interface->mtu;
    if (link_mtu < tcb->mtu.current) {
        tcb->mtu.current = tcb->mtu.high = link_mtu;
        search_again_in(tcb, 0);
    } else {
        mtu_update_mss(tcb);
    }
}

/* What was in flight was dropped for its size, not by congestion, so it goes again at once and the
 * window stays (RFC 1191 6.4). */
void mtu_on_too_big(cn_tcp *tcb, uint16_t mtu)
{
    struct flight *flight = tcb->flight;
    path_mtu_learn(tcb->layer->ip, &tcb->flow.remote.address, mtu);
    if (mtu >= min32(tcb->mtu.current, ceiling(tcb))) {
        tcb->mtu.high = (uint16_t)min32(tcb->mtu.high, max32(mtu, tcb->mtu.current));
        return;
    }
    tcb->mtu.current = tcb->mtu.high = mtu;
    search_again_in(tcb, 0);
    if (flight)
        board_mark_all_lost(&flight->board);
}

/* RFC 4821 7.7. If the path was merely down, the first probe afterwards restores the size. */
void mtu_on_timeout(cn_tcp *tcb)
{
    if (tcb->flight->probe_length)
        mtu_probe_lost(tcb, tcb->flight->probe_start == tcb->snd.una);
    bool ipv4 = tcb->flow.remote.address.family == CN_IPV4;
    uint32_t current = min32(tcb->mtu.current, ceiling(tcb));
    uint32_t smaller = !ipv4                     ? IPV6_LEAST_MTU
                       : current > SAFE_IPV4_MTU ? SAFE_IPV4_MTU
                                                 : max32(current / 2, LEAST_IPV4_MTU);
    if (tcb->clocks.retries < BLACK_HOLE_TIMEOUTS || tcb->soft_error || smaller >= current ||
        flight_size(tcb) <= text_within(tcb, smaller))
        return;
    tcb->mtu.current = (uint16_t)smaller;
    tcb->mtu.bisecting = false;
    search_again_in(tcb, 0);
}

static uint32_t probe_size(const cn_tcp *tcb)
{
    uint32_t high = min32(tcb->mtu.high, ceiling(tcb));
    return tcb->mtu.bisecting ? (tcb->mtu.current + high + 1) / 2 : high;
}

/* RFC 4821 7.4. */
uint32_t mtu_probe_wanted(cn_tcp *tcb)
{
    struct mtu_search *search = &tcb->mtu;
    const struct flight *flight = tcb->flight;
    if (search->current >= ceiling(tcb) || seq_lt(second_of(tcb), search->next_second) ||
        flight->probe_length || congestion_phase(tcb) != CN_PHASE_OPEN ||
        flight->board.flying_bytes != flight_size(tcb))
        return 0;
    if (search->current + CLOSE_ENOUGH > search->high) { /* 7.3: the path may have widened since */
        search->high = (uint16_t)ceiling(tcb);
        search->bisecting = false;
    }
    uint32_t length = text_within(tcb, probe_size(tcb));
    uint32_t needed = length + SEGMENTS_AFTER_PROBE * (uint32_t)tcb->snd.mss;
    bool possible = unsent_bytes(tcb) >= needed && tcb->cc.cwnd >= needed &&
                    excess(tcb->snd.wnd, flight_size(tcb)) >= needed;
    return possible && length > tcb->snd.mss ? length : 0;
}

void mtu_probe_sent(cn_tcp *tcb, uint32_t start, uint32_t length)
{
    tcb->flight->probe_start = start;
    tcb->flight->probe_length = length;
}

bool mtu_is_probe(const cn_tcp *tcb, const struct sent *sent)
{
    return sent->range.start - tcb->flight->probe_start < tcb->flight->probe_length;
}

static uint16_t probed_mtu(const cn_tcp *tcb)
{
    return (uint16_t)(tcb->flight->probe_length + fixed_headers(tcb) + constant_options(tcb));
}

/* RFC 4821 7.6.2: probes must fail less often than congestion would cause a loss. */
void mtu_probe_lost(cn_tcp *tcb, bool alone)
{
    if (alone) {
        tcb->mtu.high = probed_mtu(tcb) - 1;
        tcb->mtu.bisecting = true;
    }
    uint64_t wait = (uint64_t)tcb->cc.cwnd / tcb->snd.mss * tcb->rtt.srtt;
    search_again_in(tcb, alone ? 1 + (uint32_t)(wait / CN_SECOND) : 0);
}

void mtu_on_ack(cn_tcp *tcb)
{
    const struct flight *flight = tcb->flight;
    if (flight->probe_length && seq_ge(tcb->snd.una, flight->probe_start + flight->probe_length)) {
        tcb->mtu.current = probed_mtu(tcb);
        search_again_in(tcb, 0);
    }
}
