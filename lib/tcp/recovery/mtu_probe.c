#include "tcp/recovery/mtu_probe.h"

#include "tcp/cc/congestion.h"
#include "tcp/core/mtu.h"

enum {
    SAFE_IPV4_MTU = 1024, /* RFC 4821 7.2 */
    LEAST_IPV4_MTU = 296,
    BLACK_HOLE_TIMEOUTS = 3,
    MOST_STALLS = 3,
    MAX_PROBES = 3,
    SEGMENTS_AFTER_PROBE = 3 /* so that its loss is seen without a timeout (RFC 4821 7.4) */
};

/* Congestion loses probes too, and a timeout does not show what became of other data. So it takes
 * several to condemn a size, as in RFC 8899 5.1.2. */
static void time_out_probe(cn_tcp *tcb)
{
    bool is_first = tcb->flight->probe_start == tcb->snd.una;
    mtu_probe_lost(tcb, is_first && ++tcb->mtu.probe_timeouts == MAX_PROBES);
}

/* A connection that has come through timeouts before is probably congested, and waits longer. A
 * full queue still has room for small packets, so there the guess would seem to be right. */
static bool suspects_black_hole(cn_tcp *tcb)
{
    if (tcb->clocks.retries == 1 && tcb->mtu.stalls < MOST_STALLS)
        tcb->mtu.stalls++;
    return tcb->clocks.retries >= BLACK_HOLE_TIMEOUTS + 2 * (tcb->mtu.stalls - 1);
}

/* RFC 4821 7.7. If the path was merely down, the first probe afterwards restores the size. */
void mtu_on_timeout(cn_tcp *tcb)
{
    if (tcb->flight->probe_length)
        time_out_probe(tcb);
    bool ipv4 = is_ipv4(tcb->flow.remote.address.family);
    uint32_t current = min32(tcb->mtu.current, mtu_ceiling(tcb));
    uint32_t smaller = !ipv4                     ? IPV6_LEAST_MTU
                       : current > SAFE_IPV4_MTU ? SAFE_IPV4_MTU
                                                 : max32(current / 2, LEAST_IPV4_MTU);
    if (!suspects_black_hole(tcb) || tcb->soft_error || smaller >= current ||
        flight_size(tcb) <= mtu_text_within(tcb, smaller))
        return;
    tcb->mtu.current = (uint16_t)smaller;
    tcb->mtu.bisecting = false;
    tcb->mtu.is_guess = true;
    mtu_search_again_in(tcb, 0);
}

/* If there is a black hole after all, it costs no more than it would cost a new connection. Only a
 * fresh path tells how high the link would let us go. */
void mtu_expire_guess(cn_tcp *tcb)
{
    struct mtu_search *search = &tcb->mtu;
    if (!search->is_guess || !ip_path_fresh(tcb->layer->ip, &tcb->path) ||
        seq_lt(second_of(tcb), search->next_second + SEARCH_INTERVAL_SECONDS))
        return;
    search->current = search->high =
        path_mtu_limit(tcb->layer->ip, &tcb->flow.remote.address, (uint16_t)mtu_ceiling(tcb), true);
    search->is_guess = search->bisecting = false;
    mtu_search_again_in(tcb, 0);
}

static uint32_t probe_size(const cn_tcp *tcb)
{
    uint32_t high = min32(tcb->mtu.high, mtu_ceiling(tcb));
    return tcb->mtu.bisecting ? (tcb->mtu.current + high + 1) / 2 : high;
}

/* RFC 4821 7.4 advises that enough follow a probe to reveal its loss. A slow or congested flow
 * never has so much, and a mere guess must not stand for that reason: it is tested with what there
 * is. */
static uint32_t probe_length(const cn_tcp *tcb)
{
    uint32_t length = mtu_text_within(tcb, probe_size(tcb));
    uint32_t at_hand = min32(unsent_bytes(tcb), excess(tcb->snd.wnd, flight_size(tcb)));
    at_hand = min32(at_hand, tcb->cc.cwnd);
    if (tcb->mtu.is_guess)
        return min32(length, at_hand);
    uint32_t needed = length + SEGMENTS_AFTER_PROBE * (uint32_t)tcb->snd.mss;
    return at_hand >= needed ? length : 0;
}

uint32_t mtu_probe_wanted(cn_tcp *tcb)
{
    struct mtu_search *search = &tcb->mtu;
    const struct flight *flight = tcb->flight;
    if (search->current >= mtu_ceiling(tcb) || seq_lt(second_of(tcb), search->next_second) ||
        flight->probe_length || congestion_phase(tcb) != CN_PHASE_OPEN ||
        flight->board.flying_bytes != flight_size(tcb) || unsent_bytes(tcb) <= tcb->snd.mss)
        return 0;
    if (search->current + MTU_CLOSE_ENOUGH >
        search->high) { /* 7.3: the path may have widened since */
        search->high = (uint16_t)mtu_ceiling(tcb);
        search->bisecting = false;
    }
    uint32_t length = probe_length(tcb);
    return length > tcb->snd.mss ? length : 0;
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
    return (uint16_t)(tcb->flight->probe_length + mtu_overhead(tcb));
}

/* RFC 4821 7.6.2: probes must fail less often than congestion would cause a loss. */
void mtu_probe_lost(cn_tcp *tcb, bool alone)
{
    if (alone) {
        tcb->mtu.high = (uint16_t)min32(tcb->mtu.high, probed_mtu(tcb) - 1U);
        tcb->mtu.bisecting = true;
        tcb->mtu.probe_timeouts = 0;
    }
    uint64_t wait = (uint64_t)tcb->cc.cwnd / tcb->snd.mss * tcb->rtt.srtt;
    wait += now_of(tcb) % CN_SECOND; /* the search counts from the start of this second */
    mtu_search_again_in(tcb, alone ? 1 + (uint32_t)(wait / CN_SECOND) : 0);
}

void mtu_on_ack(cn_tcp *tcb)
{
    const struct flight *flight = tcb->flight;
    if (flight->probe_length && seq_ge(tcb->snd.una, flight->probe_start + flight->probe_length)) {
        tcb->mtu.current = probed_mtu(tcb);
        tcb->mtu.probe_timeouts = 0;
        mtu_search_again_in(tcb, 0);
    }
}
