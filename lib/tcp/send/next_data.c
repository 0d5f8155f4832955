#include "tcp/send/next_data.h"

#include "tcp/cc/congestion.h"
#include "tcp/cc/delivery_rate.h"
#include "tcp/cc/pacer.h"
#include "tcp/core/mtu.h"
#include "tcp/core/rtt.h"
#include "tcp/recovery/frto.h"
#include "tcp/recovery/mtu_probe.h"
#include "tcp/recovery/prr.h"
#include "tcp/recovery/recovery.h"
#include "tcp/recovery/tail_loss_probe.h"
#include "tcp/recovery/undo.h"
#include "tcp/send/send.h"

static bool wait_for_memory(cn_tcp *tcb)
{
    tcb->clocks.retry_at = min64(tcb->clocks.retry_at, now_of(tcb) + MEMORY_RETRY_INTERVAL);
    return false;
}

static uint32_t window_from(const cn_tcp *tcb, uint32_t seq)
{
    uint32_t start = is_synchronized(tcb) ? tcb->snd.una : tcb->snd.iss + 1;
    return seq_ahead(seq, start + tcb->snd.wnd);
}

/* All of `wanted` if it is within the limit, and otherwise as many whole segments as are. A FIN
 * takes no room. */
static uint32_t fit(const cn_tcp *tcb, uint32_t seq, uint32_t wanted, uint32_t limit)
{
    bool fin = fin_queued(tcb) && seq + wanted == send_end(tcb);
    return excess(wanted, fin) <= limit ? wanted : limit / tcb->snd.mss * tcb->snd.mss;
}

/* What congestion control and the pacer make of a wish to send. */
static uint32_t network_allows(cn_tcp *tcb, uint32_t seq, uint32_t wanted)
{
    uint32_t length = fit(tcb, seq, wanted, excess(tcb->cc.cwnd, flight_in_network(tcb->flight)));
    if (length == 0) {
        congestion_note_usage(tcb, true);
        return 0;
    }
    uint32_t allowance = pacer_allowance(tcb, length);
    if (allowance <= tcb->snd.mss) /* then it is all or nothing */
        return allowance;
    return fit(tcb, seq, length, min32(allowance, mtu_largest_burst(tcb)));
}

static void launch(cn_tcp *tcb, const struct burst *burst)
{
    send_burst(tcb, burst);
    prr_note_sent(tcb, burst->length);
    pacer_note_sent(tcb, burst->length);
    congestion_note_usage(tcb, false);
    tcb->clocks.sent_at = now_of(tcb);
    /* RFC 6298 5.1, and 5: a segment is never sent again less than one timeout later. */
    if (tcb->clocks.retransmit_at == CN_NEVER || tcb->clocks.purpose != FOR_RETRANSMISSION ||
        burst->seq == tcb->snd.una)
        tcb->clocks.retransmit_at = now_of(tcb) + rtt_timeout(tcb);
    tcb->clocks.purpose = FOR_RETRANSMISSION;
}

static bool resend(cn_tcp *tcb, struct sent *lost, uint32_t length,
                   enum cn_retransmit_reason reason)
{
    uint32_t seq = lost->range.start;
    struct stamp stamp = {.time = now_of(tcb)};
    rate_stamp(tcb, seq, &stamp);
    if (seq != queue_end(&tcb->snd.queue)) /* so that what stays lost need not search from afar */
        (void)queue_seek(&tcb->snd.queue, &lost->cursor, seq);
    struct sent *sent = board_resend(&tcb->flight->board, memory_of(tcb), lost, length, &stamp);
    if (!sent)
        return wait_for_memory(tcb);
    struct queue_cursor cursor = sent->cursor;
    launch(tcb, &(struct burst){&cursor, seq, length, tcb->snd.mss, false});
    trace_retransmit(tcb, reason, seq, length);
    undo_note_resent(tcb, seq, length);
    tcb->retransmitted += length;
    runtime_of(tcb)->counters[CN_COUNT_TCP_RETRANSMITS] += divide_up(length, tcb->snd.mss);
    return true;
}

/* Data that did not fit is marked lost without a phase of recovery, as it shows no congestion. */
static enum cn_retransmit_reason why_lost(const cn_tcp *tcb)
{
    enum cn_congestion_phase phase = tcb->flight->recovery.phase;
    if (phase == CN_PHASE_TIMEOUT)
        return CN_RETRANSMIT_TIMEOUT;
    return phase == CN_PHASE_RECOVERY ? CN_RETRANSMIT_FAST : CN_RETRANSMIT_DID_NOT_FIT;
}

/* Only within the window, which may have shrunk (SHLD-16). */
static NOINLINE bool send_lost(cn_tcp *tcb)
{
    struct sent *lost = board_find(&tcb->flight->board.lost, tcb->snd.una);
    if (mtu_is_probe(tcb, lost)) /* the ACK of its pieces will prove nothing (RFC 4821 7.5) */
        mtu_probe_lost(tcb, false);
    uint32_t seq = lost->range.start;
    uint32_t wanted = min32(range_length(&lost->range), window_from(tcb, seq));
    uint32_t length = wanted ? network_allows(tcb, seq, wanted) : 0;
    return length && resend(tcb, lost, length, why_lost(tcb));
}

static bool send_fresh(cn_tcp *tcb, uint32_t length, uint32_t segment_size)
{
    struct send_space *snd = &tcb->snd;
    uint32_t seq = snd->nxt, text = min32(length, unsent_bytes(tcb));
    struct stamp stamp = {.time = now_of(tcb)};
    rate_stamp(tcb, seq, &stamp);
    bool may_join = segment_size == snd->mss && !tcb->flight->probe_length;
    struct sent *sent =
        board_add(&tcb->flight->board, memory_of(tcb), seq, seq + length, &stamp, may_join);
    if (!sent)
        return wait_for_memory(tcb);
    if (text && sent->range.start == seq)
        sent->cursor =
            (struct queue_cursor){queue_seek(&snd->queue, &tcb->flight->cursor, seq), seq};
    snd->nxt += length;
    if (text % segment_size)
        snd->small_end = snd->nxt;
    snd->override = false;
    launch(tcb, &(struct burst){&tcb->flight->cursor, seq, length, segment_size, true});
    return true;
}

/* How much new data is worth sending: whole segments always, a short one by the rules of RFC 9293
 * 3.8.6.2.1. Nagle's condition is as Minshall amended it (A.3): no other short one is outstanding.
 */
static uint32_t worth_sending(const cn_tcp *tcb)
{
    const struct send_space *snd = &tcb->snd;
    uint32_t queued = seq_ahead(snd->nxt, send_end(tcb)), usable = window_from(tcb, snd->nxt);
    uint32_t length = min32(queued, usable), whole = length / snd->mss * snd->mss;
    bool nagle_allows = tcb_has_flag(tcb, CN_TCP_NO_DELAY) || snd->small_end == snd->una;
    bool is_last = snd->closed && length >= unsent_bytes(tcb);
    bool pushed = queued <= usable && seq_gt(snd->push, snd->nxt + whole);
    bool half_window = whole == 0 && length >= snd->max_wnd / 2;
    bool urgent = seq_gt(snd->up, snd->nxt + whole);
    return is_last || urgent || snd->override || (nagle_allows && (pushed || half_window)) ? length
                                                                                           : whole;
}

static bool begin_flight(cn_tcp *tcb)
{
    if (!tcb->flight && !(tcb->flight = flight_create(memory_of(tcb), tcb->snd.nxt)))
        return wait_for_memory(tcb);
    if (tcb->flight->board.records == 0) {
        recovery_on_restart(tcb);
        pacer_restart(tcb);
    }
    return true;
}

static NOINLINE bool send_mtu_probe(cn_tcp *tcb, uint32_t length)
{
    uint32_t seq = tcb->snd.nxt;
    if (flight_in_network(tcb->flight) + length > tcb->cc.cwnd) { /* RFC 4821 7.4: save up for it */
        congestion_note_usage(tcb, true);
        return false;
    }
    if (!pacer_allowance(tcb, length) || !send_fresh(tcb, length, length))
        return false;
    mtu_probe_sent(tcb, seq, length);
    return true;
}

static bool send_new(cn_tcp *tcb)
{
    mtu_expire_guess(tcb);
    uint32_t wanted = worth_sending(tcb);
    if (wanted == 0 || !begin_flight(tcb))
        return false;
    uint32_t probe = mtu_probe_wanted(tcb);
    uint32_t length = probe ? probe : network_allows(tcb, tcb->snd.nxt, wanted);
    if (length == 0 ||
        !(probe ? send_mtu_probe(tcb, probe) : send_fresh(tcb, length, tcb->snd.mss)))
        return false;
    tlp_schedule(tcb);
    return true;
}

bool send_short_segment(cn_tcp *tcb, uint32_t length)
{
    if (!begin_flight(tcb) || !send_fresh(tcb, length, tcb->snd.mss))
        return false;
    tlp_schedule(tcb);
    return true;
}

/* RFC 8985 7.3: new data if there is any, or else the last segment again; cwnd does not apply. */
static NOINLINE bool send_tail_probe(cn_tcp *tcb)
{
    struct scoreboard *board = &tcb->flight->board;
    uint32_t nxt = tcb->snd.nxt, mss = tcb->snd.mss;
    uint32_t fresh = fit(tcb, nxt, seq_ahead(nxt, send_end(tcb)), mss);
    tcb->flight->tail.due = false;
    if (fresh && fresh <= window_from(tcb, nxt)) {
        if (!send_fresh(tcb, fresh, mss))
            return false;
        tlp_sent(tcb, false);
        return true;
    }
    struct sent *last = board_find(&board->flying, nxt - 1);
    if (!last || mtu_is_probe(tcb, last) || window_from(tcb, nxt - 1) == 0)
        return false;
    uint32_t text = range_length(&last->range) - (fin_queued(tcb) && nxt == send_end(tcb));
    last = board_isolate(board, memory_of(tcb), last,
                         last->range.start + excess(text, 1) / mss * mss, nxt);
    if (!last)
        return false;
    tlp_sent(tcb, true);
    return resend(tcb, last, range_length(&last->range), CN_RETRANSMIT_TAIL_LOSS_PROBE);
}

/* RFC 5682 2.1, step 2b. */
static bool send_for_frto(cn_tcp *tcb)
{
    uint32_t nxt = tcb->snd.nxt;
    uint32_t length = min32(seq_ahead(nxt, tcb->flight->frto.new_end), window_from(tcb, nxt));
    length = min32(min32(length, unsent_bytes(tcb)), mtu_largest_burst(tcb));
    return length && send_fresh(tcb, length, tcb->snd.mss);
}

bool send_next_data(cn_tcp *tcb)
{
    pacer_begin_turn(tcb);
    /* The path decides the size of segments, so it must be known before any are chosen. */
    if (tcb->snd.queue.length && send_find_path(tcb) == CN_ERR_NO_MEMORY)
        return wait_for_memory(tcb);
    if (tlp_is_due(tcb))
        return send_tail_probe(tcb);
    if (frto_is_testing(tcb))
        return send_for_frto(tcb);
    if (tcb->flight && tcb->flight->board.lost_bytes)
        return send_lost(tcb);
    return send_new(tcb);
}
