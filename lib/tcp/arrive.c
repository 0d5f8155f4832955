#include "tcp/arrive.h"

#include "tcp/core/ack_policy.h"
#include "tcp/core/fast_open.h"
#include "tcp/core/flight.h"
#include "tcp/core/invariants.h"
#include "tcp/core/security.h"
#include "tcp/core/timestamps.h"
#include "tcp/open/handshake.h"
#include "tcp/receive/ack.h"
#include "tcp/receive/text.h"
#include "tcp/receive/time_wait.h"
#include "tcp/send/send.h"
#include "tcp/send/transmit.h"

static bool reject(const cn_tcp *tcb, enum cn_counter reason)
{
    return drop(runtime_of(tcb), reason);
}

static bool challenge(cn_tcp *tcb, enum cn_counter reason)
{
    ack_challenge(tcb);
    return reject(tcb, reason);
}

static bool reject_with_reset(const cn_tcp *tcb, const struct segment *seg, enum cn_counter reason)
{
    transmit_reset_for(seg);
    return reject(tcb, reason);
}

/* The acceptability test of RFC 9293 table 6, widened twice. With a closed window a segment at
 * RCV.NXT is let through for its ACK and its flags (MUST-66). And a bare ACK may lie just past the
 * window, as it does when the peer has filled that (A.2). */
static bool acceptable(const cn_tcp *tcb, const struct segment *seg)
{
    uint32_t offset = seg->header.seq - tcb->rcv.nxt, window = receive_window(tcb);
    if (offset == 0 || offset < window)
        return true;
    if (segment_has(seg, TCP_RST))
        return false;
    if (seg->sent_length == 0)
        return offset == window;
    return seq_lt(seg->header.seq, tcb->rcv.nxt) &&
           seq_gt(seg->header.seq + seg->sent_length, tcb->rcv.nxt);
}

void arrive_trim(cn_tcp *tcb, struct segment *seg)
{
    uint32_t old = seq_ahead(seg->header.seq, tcb->rcv.nxt);
    if (old) {
        ack_duplicate(
            tcb, (struct sack_block){seg->header.seq + segment_has(seg, TCP_SYN), tcb->rcv.nxt});
        segment_trim_front(seg, old);
    }
    uint32_t room = seq_ahead(seg->header.seq, tcb->rcv.edge);
    if (seg->text.length > room) {
        seg->text.length = room;
        segment_clear(seg, TCP_FIN | TCP_PSH);
        ack_now(tcb);
    }
}

/* A keep-alive repeats the last sequence number, and is unacceptable only if it has at most one
 * byte (RFC 9293 3.8.4). A zero-window probe looks the same, but must be answered; and an orphan
 * has nobody to ask. */
static bool is_held_keep_alive(const cn_tcp *tcb, const struct segment *seg)
{
    return tcb_has_flag(tcb, CN_TCP_HOLD_KEEP_ALIVES) && seg->header.seq == tcb->rcv.nxt - 1 &&
           !segment_has(seg, TCP_SYN | TCP_FIN | TCP_URG) && is_synchronized(tcb) &&
           receive_window(tcb) > 0 && tcb->events.kind == HANDLE_TCP;
}

/* Data is always answered, since it may be a retransmission whose ACK was lost. */
static COLD bool answer_unacceptable(cn_tcp *tcb, const struct segment *seg, enum cn_counter reason)
{
    uint32_t end = seg->header.seq + seg->sent_length;
    if (segment_has(seg, TCP_RST))
        return reject(tcb, reason);
    if (reason == CN_DROP_TCP_SEQUENCE && is_held_keep_alive(tcb, seg)) {
        tcb_notify(tcb, CN_EVENT_KEEP_ALIVE);
        return reject(tcb, reason);
    }
    if (segment_has(seg, TCP_SYN) || seg->sent_length == 0) {
        /* A window probe has an old sequence number, and may be all that can carry an urgent
         * pointer. */
        if (reason == CN_DROP_TCP_SEQUENCE && seg->header.seq == tcb->rcv.nxt - 1 &&
            !segment_has(seg, TCP_SYN)) {
            take_urgent(tcb, seg);
        }
        return challenge(tcb, reason);
    }
    if (seq_le(end, tcb->rcv.nxt))
        ack_duplicate(tcb, (struct sack_block){seg->header.seq, end});
    ack_now(tcb);
    return reject(tcb, reason);
}

/* In SYN-RECEIVED the peer's SYN may come again: alone if our SYN-ACK was lost, or with an ACK in a
 * simultaneous open (figure 7). */
static bool check_repeated_syn(cn_tcp *tcb, struct segment *seg)
{
    if (!segment_has(seg, TCP_ACK)) {
        timestamp_record(tcb, seg);
        if (tcb_uses(tcb, CN_FEATURE_ECN) && !peer_wants_ecn(seg))
            tcb->ecn_withdrawn = true;
        tcb->syn_due |= ack_budget_spend(&tcb->acks.budget, now_of(tcb));
        return reject(tcb, CN_DROP_TCP_SEQUENCE);
    }
    /* Only its ACK is news. After a Fast Open, RCV.NXT is beyond the text of the first SYN. */
    seg->header.seq = tcb->rcv.nxt;
    seg->text.length = 0;
    segment_clear(seg, TCP_SYN | TCP_FIN | TCP_URG);
    ack_now(tcb);
    return true;
}

/* First check: the sequence number, and before it the timestamp (RFC 7323 5.3). */
static bool check_sequence(cn_tcp *tcb, struct segment *seg)
{
    if (tcb->state == CN_TCP_SYN_RECEIVED && segment_has(seg, TCP_SYN) &&
        !segment_has(seg, TCP_RST) && seg->header.seq == tcb->rcv.irs)
        return check_repeated_syn(tcb, seg);
    if (!segment_has(seg, TCP_RST) && timestamp_is_stale(tcb, seg))
        return answer_unacceptable(tcb, seg, CN_DROP_TCP_TIMESTAMP);
    return acceptable(tcb, seg) || answer_unacceptable(tcb, seg, CN_DROP_TCP_SEQUENCE);
}

static enum cn_error meaning_of_reset(const cn_tcp *tcb)
{
    if (tcb->state == CN_TCP_SYN_RECEIVED && !tcb->passive)
        return CN_ERR_REFUSED;
    return both_have_closed(tcb) && tcb->snd.queue.length == 0 ? CN_OK : CN_ERR_RESET;
}

/* Second check: a reset counts only at exactly RCV.NXT (RFC 5961 3.2). */
static bool check_reset(cn_tcp *tcb, const struct segment *seg)
{
    if (!segment_has(seg, TCP_RST))
        return true;
    if (seg->header.seq != tcb->rcv.nxt)
        return challenge(tcb, CN_DROP_TCP_CHALLENGED);
    tcb_end(tcb, CN_TCP_CLOSED, meaning_of_reset(tcb));
    return false;
}

/* Third check: security and precedence. */
static bool check_security(cn_tcp *tcb, const struct segment *seg)
{
    if (security_matches(tcb, seg))
        return true;
    if (is_synchronized(tcb))
        tcb_end(tcb, CN_TCP_CLOSED, CN_ERR_RESET);
    return reject_with_reset(tcb, seg, CN_DROP_TCP_SECURITY);
}

/* Fourth check: the SYN bit (RFC 5961 4.2). The listener is still there, so ending is the return to
 * LISTEN. */
static bool check_syn(cn_tcp *tcb, const struct segment *seg)
{
    if (!segment_has(seg, TCP_SYN))
        return true;
    if (tcb->state != CN_TCP_SYN_RECEIVED || !tcb->passive)
        return challenge(tcb, CN_DROP_TCP_CHALLENGED);
    tcb_end(tcb, CN_TCP_CLOSED, CN_ERR_RESET);
    return reject(tcb, CN_DROP_TCP_FLAGS);
}

static bool acknowledges_syn(const cn_tcp *tcb, const struct segment *seg)
{
    return seg->header.ack != tcb->snd.una &&
           seq_between(tcb->snd.una, seg->header.ack, tcb->snd.nxt);
}

static void take_ack_of_fin(cn_tcp *tcb)
{
    tcb_notify(tcb, CN_EVENT_DELIVERED);
    if (tcb->state == CN_TCP_FIN_WAIT_1) {
        tcb_set_state(tcb, CN_TCP_FIN_WAIT_2);
    } else if (tcb->state == CN_TCP_CLOSING) {
        if (ack_is_due(tcb)) /* the peer's FIN was in this batch, and there is no later turn */
            send_ack(tcb, 0);
        time_wait_enter(tcb);
    } else {
        tcb_end(tcb, CN_TCP_CLOSED, CN_OK);
    }
}

/* The segment has passed every check, so it does come from the peer. */
static void note_genuine(cn_tcp *tcb, const struct segment *seg)
{
    if (seq_le(seg->header.seq, tcb->acks.last_sent)) /* RFC 7323 4.3 */
        timestamp_record(tcb, seg);
    tcb->clocks.heard_at = now_of(tcb);
    tcb->clocks.keep_alives = 0;
    tcb->rcv.tos = seg->tos;
    if (seg->ip_options)
        handshake_follow_route(tcb, seg);
}

/* RFC 5961 5.2 lets an ACK be a window old. But one for bytes that were never sent is a forgery. */
static uint32_t oldest_acceptable_ack(const cn_tcp *tcb)
{
    const struct send_space *snd = &tcb->snd;
    bool may_have_wrapped = tcb->cc.delivered >> 31;
    return snd->una - min32(snd->max_wnd, may_have_wrapped ? UINT32_MAX : snd->una - snd->iss - 1);
}

/* Fifth check: the ACK field. */
static bool check_ack(cn_tcp *tcb, const struct segment *seg)
{
    if (!segment_has(seg, TCP_ACK))
        return reject(tcb, CN_DROP_TCP_FLAGS);
    if (tcb->state == CN_TCP_SYN_RECEIVED) {
        if (!acknowledges_syn(tcb, seg))
            return reject_with_reset(tcb, seg, CN_DROP_TCP_ACK);
        handshake_complete(tcb, seg);
    } else if (!seq_between(oldest_acceptable_ack(tcb), seg->header.ack, tcb->snd.nxt)) {
        return challenge(tcb, CN_DROP_TCP_ACK);
    }
    note_genuine(tcb, seg);
    ack_process(tcb, seg);
    if (fin_acknowledged(tcb) && tcb->state != CN_TCP_FIN_WAIT_2)
        take_ack_of_fin(tcb);
    return !has_ended(tcb);
}

static void take_contents(cn_tcp *tcb, struct segment *seg)
{
    arrive_trim(tcb, seg);
    take_urgent(tcb, seg);
    take_text(tcb, seg);
    take_fin(tcb, seg);
}

/* RFC 9293 3.10.7.4. Each check says whether the segment goes on to the next. */
static void arrive_in_other_states(cn_tcp *tcb, struct segment *seg)
{
    if (check_sequence(tcb, seg) && check_reset(tcb, seg) && check_security(tcb, seg) &&
        check_syn(tcb, seg) && check_ack(tcb, seg))
        take_contents(tcb, seg);
}

/* RFC 9293 3.10.7.3, the first three checks and the fifth. */
static bool check_answer_to_syn(cn_tcp *tcb, const struct segment *seg)
{
    if (segment_has(seg, TCP_ACK) && !acknowledges_syn(tcb, seg))
        return reject_with_reset(tcb, seg, CN_DROP_TCP_ACK);
    if (segment_has(seg, TCP_RST) && segment_has(seg, TCP_ACK)) {
        tcb_end(tcb, CN_TCP_CLOSED, CN_ERR_REFUSED);
        return false;
    }
    if (!security_matches(tcb, seg))
        return reject_with_reset(tcb, seg, CN_DROP_TCP_SECURITY);
    return (segment_has(seg, TCP_SYN) && !segment_has(seg, TCP_RST)) ||
           reject(tcb, CN_DROP_TCP_FLAGS);
}

static HOT NOINLINE void arrive_in_syn_sent(cn_tcp *tcb, struct segment *seg)
{
    if (!check_answer_to_syn(tcb, seg))
        return;
    handshake_take_syn(tcb, seg);
    if (!segment_has(seg,
                     TCP_ACK)) { /* a simultaneous open (MUST-10); any text will be sent again */
        security_raise_precedence(tcb, seg);
        tcb_set_state(tcb, CN_TCP_SYN_RECEIVED);
        tcb->syn_due = true;
        tcb->offer_cookie = false;
        return;
    }
    if (tcb->offer_cookie)
        fast_open_learn(tcb, seg);
    tcb->clocks.heard_at = now_of(tcb);
    handshake_complete(tcb, seg);
    ack_now(tcb);
    take_contents(tcb, seg);
}

static HOT NOINLINE void arrive_step_by_step(cn_tcp *tcb, struct segment *seg)
{
    tcb_wake(tcb);
    if (tcb->state == CN_TCP_SYN_SENT)
        arrive_in_syn_sent(tcb, seg);
    else
        arrive_in_other_states(tcb, seg);
}

/* Header prediction (RFC 7323 5.6): the next segment in order, which would pass every check. */
static bool is_predicted(const cn_tcp *tcb, const struct segment *seg)
{
    return uses_fast_path(tcb) && tcb->state == CN_TCP_ESTABLISHED &&
           (seg->header.flags & ~TCP_PSH) == TCP_ACK && seg->header.seq == tcb->rcv.nxt &&
           seg->text.length <= receive_window(tcb) && !tcb->rcv.out_of_order &&
           seq_between(tcb->snd.una, seg->header.ack, tcb->snd.nxt) &&
           !tcb_has_flag(tcb, CN_TCP_CHECK_PRECEDENCE | CN_TCP_CHECK_SECURITY) &&
           !timestamp_is_stale(tcb, seg);
}

static void arrive_as_predicted(cn_tcp *tcb, struct segment *seg)
{
    tcb_give_turn(tcb);
    note_genuine(tcb, seg);
    ack_process(tcb, seg);
    if (seg->text.length)
        take_next_text(tcb, seg);
    /* The only things by which it can end the calm that fast_output.c relies on. */
    if (tcb->snd.wnd == 0 || tcb->echo_congestion || seg->ip_options)
        tcb_wake(tcb);
}

bool segment_arrives(cn_tcp *tcb, struct segment *seg)
{
    if (is_worth_prefetching(tcb->layer) && tcb->flight && tcb->flight->board.flying.root &&
        tcb->snd.queue.first) { /* what an ACK will touch */
        prefetch(tcb->flight, sizeof *tcb->flight);
        prefetch(tcb->flight->board.flying.root, sizeof(struct sent));
        prefetch(tcb->snd.queue.first, 1);
    }
    bool predicted = is_predicted(tcb, seg);
    if (likely(predicted))
        arrive_as_predicted(tcb, seg);
    else
        arrive_step_by_step(tcb, seg);
    assert_invariants(tcb);
    return predicted;
}
