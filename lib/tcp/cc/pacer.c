#include "tcp/cc/pacer.h"

#include "tcp/cc/congestion.h"

/* How far the sender may run ahead of its schedule. It makes up for timers that are a little late,
 * and means that on a very short path the pacer never needs a timer at all. */
#define SLACK (CN_MILLISECOND / 2)
#define MOST_CATCH_UP (10 * CN_MILLISECOND)
enum { FIRST_BURST_SEGMENTS = 10, BURSTS_PER_SECOND = 1000 };

static uint64_t uncapped_rate(const cn_tcp *tcb)
{
    const struct congestion *cc = &tcb->cc;
    if (tcb_has_flag(tcb, CN_TCP_NO_PACING) && !congestion_has_model(tcb))
        return 0;
    if (cc->pacing_rate || tcb->rtt.srtt == 0)
        return cc->pacing_rate;
    /* Ahead of the window, so that it is the window that limits; in slow start, well ahead. */
    uint64_t percent = cc->cwnd < cc->ssthresh / 2 ? 200 : 120;
    return max32(cc->cwnd, flight_in_network(tcb->flight)) * percent * (CN_SECOND / 100) /
           tcb->rtt.srtt;
}

uint64_t pacer_rate(const cn_tcp *tcb)
{
    uint64_t rate = uncapped_rate(tcb), cap = tcb->options->max_pacing_rate;
    return cap && (rate == 0 || rate > cap) ? cap : rate;
}

/* A new flight's first burst. Under a cap there is none, or many short flights would exceed it. */
static uint32_t unpaced(const cn_tcp *tcb)
{
    return tcb->options->max_pacing_rate ? 0 : tcb->flight->unpaced;
}

void pacer_begin_turn(cn_tcp *tcb)
{
    struct congestion *cc = &tcb->cc;
    bool catching_up = cc->behind_pace && tcb->clocks.sent_at == now_of(tcb);
    cc->behind_pace = (cc->awaits_pacer || catching_up) && cc->paced_until < now_of(tcb);
    cc->awaits_pacer = false;
}

/* Time that a busy caller has lost is made up for, or BBR would take it for a slower path. Time in
 * which we could not have sent is not. */
static cn_time earliest_start(const cn_tcp *tcb)
{
    cn_time credit = tcb->cc.behind_pace ? min64(tcb->rtt.srtt / 4, MOST_CATCH_UP) : 0;
    return now_of(tcb) - min64(credit, now_of(tcb));
}

bool pacer_is_ready(const cn_tcp *tcb)
{
    return tcb->cc.paced_until <= now_of(tcb) + SLACK;
}

uint32_t pacer_allowance(cn_tcp *tcb, uint32_t wanted)
{
    tcb->cc.awaits_pacer = !pacer_is_ready(tcb);
    if (tcb->cc.awaits_pacer)
        return 0;
    uint32_t least = max32(2U * tcb->snd.mss, unpaced(tcb)); /* draft-ietf-ccwg-bbr 5.6.3 */
    uint64_t rate = wanted > least ? pacer_rate(tcb) : 0;
    return rate ? min32(max32(saturate32(rate / BURSTS_PER_SECOND), least), wanted) : wanted;
}

void pacer_note_sent(cn_tcp *tcb, uint32_t length)
{
    enum { NANOSECONDS = 1000 };
    struct congestion *cc = &tcb->cc;
    uint32_t paced = excess(length, unpaced(tcb));
    tcb->flight->unpaced -= length - paced;
    uint64_t rate = paced ? pacer_rate(tcb) : 0;
    if (rate == 0)
        return;
    uint64_t duration = paced * CN_SECOND * NANOSECONDS / rate + cc->pacing_remainder;
    /* Only the user's cap may hold a connection up for long: an algorithm's rate may be wrong. */
    cn_time longest = rate == tcb->options->max_pacing_rate ? CN_NEVER : CN_SECOND;
    cc->paced_until =
        max64(cc->paced_until, earliest_start(tcb)) + min64(duration / NANOSECONDS, longest);
    cc->pacing_remainder = (uint16_t)(duration % NANOSECONDS);
}

void pacer_hold(cn_tcp *tcb, cn_time duration)
{
    tcb->cc.paced_until = now_of(tcb) + SLACK + duration;
}

cn_time pacer_deadline(const cn_tcp *tcb)
{
    return tcb->cc.awaits_pacer ? tcb->cc.paced_until - SLACK : CN_NEVER;
}

void pacer_restart(cn_tcp *tcb)
{
    tcb->flight->unpaced = congestion_has_model(tcb) && tcb->cc.delivered
                               ? 0
                               : FIRST_BURST_SEGMENTS * (uint32_t)tcb->snd.mss;
}
