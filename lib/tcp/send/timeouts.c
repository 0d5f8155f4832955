#include "tcp/send/timeouts.h"

#include "tcp/cc/pacer.h"
#include "tcp/core/flight.h"
#include "tcp/core/rtt.h"
#include "tcp/recovery/newreno.h"
#include "tcp/recovery/recovery.h"
#include "tcp/recovery/tail_loss_probe.h"
#include "tcp/send/send.h"

#define SWS_OVERRIDE_TIMEOUT (200 * CN_MILLISECOND) /* RFC 9293 3.8.6.2.1 */

enum {
    R1 = 3,                                          /* SHLD-10 */
    DEFAULT_USER_TIMEOUT_MS = 5 * 60 * 1000,         /* 3.9.1.1; enough for SHLD-11 and MUST-23 */
    DEFAULT_KEEP_ALIVE_IDLE_MS = 2 * 60 * 60 * 1000, /* MUST-28 */
    DEFAULT_KEEP_ALIVE_INTERVAL_MS = 75 * 1000,
    DEFAULT_KEEP_ALIVE_COUNT = 9
};

static bool has_work(const cn_tcp *tcb)
{
    return flight_size(tcb) || (is_synchronized(tcb) && tcb->snd.nxt != send_end(tcb));
}

static uint32_t user_timeout_ms(const cn_tcp *tcb)
{
    return or_default(tcb->options->user_timeout_ms, DEFAULT_USER_TIMEOUT_MS);
}

static cn_time give_up_at(const cn_tcp *tcb)
{
    uint32_t user_timeout = user_timeout_ms(tcb);
    cn_time patience = user_timeout == UINT32_MAX ? CN_NEVER : user_timeout * CN_MILLISECOND;
    if (tcb->backlog && !is_synchronized(tcb)) /* the user has no handle to abort it with */
        patience = min64(patience, DEFAULT_USER_TIMEOUT_MS * CN_MILLISECOND);
    if (tcb->orphan)
        patience = has_work(tcb) ? min64(patience, tcb->layer->settings.orphan_timeout)
                                 : tcb->layer->settings.orphan_timeout;
    return tcb->clocks.waiting_since == CN_NEVER || patience == CN_NEVER
               ? CN_NEVER
               : tcb->clocks.waiting_since + patience;
}

/* MUST-26: only when nothing else would draw an answer. */
static cn_time keep_alive_at(const cn_tcp *tcb)
{
    const struct cn_tcp_options *options = tcb->options;
    if (!tcb_has_flag(tcb, CN_TCP_KEEP_ALIVE) || !is_synchronized(tcb) || has_work(tcb))
        return CN_NEVER;
    if (tcb->clocks.keep_alives)
        return tcb->clocks.heard_at +
               or_default(options->keep_alive_interval_ms, DEFAULT_KEEP_ALIVE_INTERVAL_MS) *
                   CN_MILLISECOND;
    return tcb->clocks.heard_at +
           or_default(options->keep_alive_idle_ms, DEFAULT_KEEP_ALIVE_IDLE_MS) * CN_MILLISECOND;
}

static void keep_alive(cn_tcp *tcb)
{
    if (tcb->clocks.keep_alives++ >=
        or_default(tcb->options->keep_alive_count, DEFAULT_KEEP_ALIVE_COUNT))
        send_reset_and_end(tcb, CN_ERR_TIMED_OUT);
    tcb->clocks.heard_at = now_of(tcb);
    tcb->probe_due = true;
}

/* The peer of an orphan may be alive, and must be told; one that has gone silent need not be. */
static void give_up(cn_tcp *tcb)
{
    enum cn_error error = tcb->soft_error ? tcb->soft_error : CN_ERR_TIMED_OUT;
    if (tcb->orphan)
        send_reset_and_end(tcb, error);
    else
        tcb_end(tcb, CN_TCP_CLOSED, error);
}

/* RFC 3168 6.1.1.1: a firewall may be dropping SYNs that ask for ECN. The user wanted it, so we go
 * on asking for a fifth of the user's patience. */
static bool has_asked_for_ecn_long_enough(const cn_tcp *tcb)
{
    uint32_t patience_ms = min32(user_timeout_ms(tcb), DEFAULT_USER_TIMEOUT_MS);
    return tcb->state == CN_TCP_SYN_SENT && tcb_uses(tcb, CN_FEATURE_ECN) &&
           now_of(tcb) - tcb->clocks.waiting_since >= patience_ms / 5 * CN_MILLISECOND;
}

/* RFC 6298 5.4 to 5.6, and RFC 9293 3.8.3. */
static void retransmit(cn_tcp *tcb)
{
    count(runtime_of(tcb), CN_COUNT_TCP_TIMEOUTS);
    if (tcb->clocks.retries < UINT8_MAX && ++tcb->clocks.retries == R1) {
        if (ip_path_fresh(tcb->layer->ip, &tcb->path) && tcb->path.neighbour)
            neighbour_doubt(tcb->path.neighbour);
        tcb_report(tcb, CN_ERR_TIMED_OUT);
    }
    if (is_synchronized(tcb))
        recovery_on_timeout(tcb);
    else
        tcb->syn_due = true;
    if (has_asked_for_ecn_long_enough(tcb))
        tcb->ecn_withdrawn = true;
    rtt_back_off(tcb);
}

/* A zero-window probe (RFC 9293 3.8.6.1). Whatever was in flight when the window closed has been
 * thrown away. */
static void probe_zero_window(cn_tcp *tcb)
{
    if (tcb->flight)
        board_mark_all_lost(&tcb->flight->board);
    if (tcb->clocks.probes < UINT8_MAX)
        tcb->clocks.probes++;
    tcb->clocks.waiting_since = min64(tcb->clocks.waiting_since, now_of(tcb));
    tcb->probe_due = true;
}

static void run_main_timer(cn_tcp *tcb)
{
    tcb->clocks.retransmit_at = CN_NEVER;
    if (tcb->clocks.purpose == FOR_RETRANSMISSION)
        retransmit(tcb);
    else if (tcb->clocks.purpose == FOR_ZERO_WINDOW_PROBE)
        probe_zero_window(tcb);
    else
        tcb->snd.override = true;
}

/* Input since the timer was set may have changed what it should be for. */
static void choose_main_timer(cn_tcp *tcb)
{
    struct clocks *clocks = &tcb->clocks;
    enum timer_purpose purpose = FOR_RETRANSMISSION;
    if (is_synchronized(tcb) && tcb->snd.wnd == 0)
        purpose = FOR_ZERO_WINDOW_PROBE;
    else if (flight_size(tcb) == 0)
        purpose = FOR_SWS_OVERRIDE;
    if (purpose != FOR_ZERO_WINDOW_PROBE)
        clocks->probes = 0;
    if (purpose != clocks->purpose || !has_work(tcb))
        clocks->retransmit_at = CN_NEVER;
    clocks->purpose = (uint8_t)purpose;
}

static COLD void run_due(cn_tcp *tcb)
{
    cn_time now = now_of(tcb);
    if (give_up_at(tcb) <= now) {
        give_up(tcb);
        return;
    }
    if (tcb->clocks.retry_at <= now) {
        tcb->clocks.retry_at = CN_NEVER;
        tcb->snd.starved = false;
    }
    choose_main_timer(tcb);
    if (tcb->flight && tcb->flight->rack.timer_at <= now)
        recovery_on_reordering_timer(tcb);
    if (tcb->flight && tcb->flight->tail.timer_at <= now)
        tlp_on_timer(tcb);
    if (tcb->clocks.retransmit_at <= now)
        run_main_timer(tcb);
    if (keep_alive_at(tcb) <= now)
        keep_alive(tcb);
}

void timeouts_run(cn_tcp *tcb)
{
    if (tcb->timer.deadline <= now_of(tcb))
        run_due(tcb);
}

static cn_time main_timeout(const cn_tcp *tcb)
{
    if (tcb->clocks.purpose == FOR_SWS_OVERRIDE)
        return SWS_OVERRIDE_TIMEOUT;
    return rtt_timeout_after(tcb, (unsigned)tcb->rtt.backoff +
                                      tcb->clocks.probes); /* SHLD-29, SHLD-30 */
}

HOT NOINLINE void timeouts_arm(cn_tcp *tcb)
{
    struct clocks *clocks = &tcb->clocks;
    choose_main_timer(tcb);
    if (clocks->retransmit_at == CN_NEVER && has_work(tcb))
        clocks->retransmit_at = now_of(tcb) + main_timeout(tcb);
    if (clocks->purpose == FOR_RETRANSMISSION)
        clocks->retransmit_at = min64(clocks->retransmit_at, newreno_deadline(tcb));
    if (tcb->orphan || (flight_size(tcb) && clocks->purpose == FOR_RETRANSMISSION))
        clocks->waiting_since = min64(clocks->waiting_since, now_of(tcb));
    else if (clocks->purpose != FOR_ZERO_WINDOW_PROBE || !has_work(tcb))
        clocks->waiting_since = CN_NEVER;
    if (tcb->snd.starved && clocks->retry_at == CN_NEVER)
        clocks->retry_at = now_of(tcb) + MEMORY_RETRY_INTERVAL;

    cn_time earliest = min64(min64(clocks->retransmit_at, clocks->retry_at), tcb->acks.due_at);
    earliest =
        min64(min64(earliest, pacer_deadline(tcb)), min64(give_up_at(tcb), keep_alive_at(tcb)));
    if (tcb->flight)
        earliest = min64(earliest, min64(tcb->flight->rack.timer_at, tcb->flight->tail.timer_at));
    timer_set(&runtime_of(tcb)->timers, &tcb->timer, earliest);
}

bool timeouts_are_usual(const cn_tcp *tcb)
{
    const struct clocks *clocks = &tcb->clocks;
    return clocks->retry_at == CN_NEVER && !tcb->snd.starved && clocks->probes == 0 &&
           (flight_size(tcb) == 0 ||
            (clocks->purpose == FOR_RETRANSMISSION && clocks->retransmit_at != CN_NEVER));
}

void timeouts_arm_usual(cn_tcp *tcb)
{
    struct clocks *clocks = &tcb->clocks;
    cn_time earliest = tcb->acks.due_at;
    if (flight_size(tcb)) {
        earliest = min64(earliest, min64(clocks->retransmit_at, tcb->flight->tail.timer_at));
    } else {
        clocks->purpose = FOR_SWS_OVERRIDE;
        clocks->retransmit_at = CN_NEVER;
        earliest = min64(earliest, keep_alive_at(tcb));
    }
    if (flight_size(tcb) || tcb->orphan) {
        clocks->waiting_since = min64(clocks->waiting_since, now_of(tcb));
        earliest = min64(earliest, give_up_at(tcb));
    } else {
        clocks->waiting_since = CN_NEVER;
    }
    timer_set(&runtime_of(tcb)->timers, &tcb->timer, earliest);
}
