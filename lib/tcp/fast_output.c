/* The fast path for the turn of a calm connection that has at most one short segment to send. It
 * does what output.c would, without asking about all that a calm connection does not have. */
#include "tcp/cc/congestion.h"
#include "tcp/cc/pacer.h"
#include "tcp/core/ack_policy.h"
#include "tcp/core/invariants.h"
#include "tcp/core/mtu.h"
#include "tcp/recovery/recovery.h"
#include "tcp/send/fast_send.h"
#include "tcp/send/next_data.h"
#include "tcp/send/send.h"
#include "tcp/send/send_buffer.h"
#include "tcp/send/timeouts.h"
#include "tcp/tcp.h"

/* Whatever changes one of these must call tcb_wake, which clears `calm`. */
static bool is_calm(const cn_tcp *tcb)
{
    return (!tcb->flight || recovery_is_untroubled(tcb)) && is_synchronized(tcb) &&
           !has_ended(tcb) && !tcb->syn_due && !tcb->probe_due && tcb->snd.wnd &&
           !tcb->mtu.is_guess && !tcb->cc.awaits_pacer && !tcb->cc.behind_pace &&
           segments_are_simple(tcb) && timeouts_are_usual(tcb);
}

/* Whether next_data.c would send all that is left, now and as one segment. */
static bool leaves_at_once(const cn_tcp *tcb, uint32_t length)
{
    const struct send_space *snd = &tcb->snd;
    bool nagle_allows = tcb_has_flag(tcb, CN_TCP_NO_DELAY) || snd->small_end == snd->una;
    return length < snd->mss && flight_size(tcb) + length <= min32(snd->wnd, tcb->cc.cwnd) &&
           (snd->closed || (nagle_allows && snd->push == snd->nxt + length)) && pacer_is_ready(tcb);
}

static bool applies(cn_tcp *tcb, uint32_t length)
{
    ASSERT(!tcb->calm || is_calm(tcb));
    return (likely(tcb->calm) || (uses_fast_path(tcb) && is_calm(tcb))) &&
           tcb->timer.deadline > now_of(tcb) && ip_path_fresh(tcb->layer->ip, &tcb->path) &&
           (length == 0 || leaves_at_once(tcb, length));
}

bool tcp_fast_turn(cn_tcp *tcb)
{
    uint32_t length = send_end(tcb) - tcb->snd.nxt;
    tcb->calm = applies(tcb, length);
    if (!tcb->calm)
        return false;
    bool all_sent = length == 0 || send_short_segment(tcb, length);
    if (ack_is_due(tcb))
        send_ack(tcb, 0);
    if (all_sent && flight_size(tcb) == 0)
        flight_destroy(memory_of(tcb), &tcb->flight);
    send_buffer_offer_room(tcb);
    if (likely(all_sent)) {
        timeouts_arm_usual(tcb);
    } else { /* it waits for memory */
        tcb->calm = false;
        timeouts_arm(tcb);
    }
    assert_invariants(tcb);
    return true;
}
