#include "tcp/core/timestamps.h"

#include "tcp/core/out_of_order.h"
#include "tcp/core/rtt.h"

enum { RECENT_LIFETIME_SECONDS = 24 * 24 * 60 * 60 }; /* RFC 7323 5.5 */

static uint32_t ticks_at(const struct tcp_layer *layer, cn_time time)
{
    return (uint32_t)(time / layer->settings.timestamp_tick);
}

uint32_t timestamp_clock(const struct tcp_layer *layer, uint32_t offset)
{
    const struct runtime *runtime = layer->runtime;
    bool usual = layer->settings.timestamp_tick == CN_MILLISECOND; /* which saves a division */
    return offset + (usual ? runtime->millisecond : ticks_at(layer, runtime->now));
}

uint32_t timestamp_at(const cn_tcp *tcb, cn_time time)
{
    return tcb->ts.offset + ticks_at(tcb->layer, time);
}

static bool present(const cn_tcp *tcb, const struct segment *seg)
{
    return tcb_uses(tcb, CN_FEATURE_TIMESTAMPS) && seg->header.has_timestamps;
}

/* RFC 7323 5.3 notes that a retransmission which fills a hole makes any original that it overtook
 * look stale, and thinks it unlikely. On a path that reorders it happens in every recovery, and
 * each such drop causes the next. So data for a hole is held to an older mark, at most two windows
 * old, which still rules out a wrap. */
static uint32_t oldest_allowed(const cn_tcp *tcb, const struct segment *seg)
{
    const struct out_of_order_queue *ooo = tcb->rcv.out_of_order;
    bool for_hole =
        ooo && ooo->has_floor && seg->text.length && seq_ge(seg->header.seq, tcb->rcv.nxt);
    return for_hole ? ooo->floor : tcb->ts.recent;
}

/* Whatever lies beyond today's window will be sent after what we have seen today. */
static void raise_floor(const cn_tcp *tcb, struct out_of_order_queue *ooo)
{
    if (ooo->has_floor && seq_lt(tcb->rcv.nxt, ooo->next_floor_from))
        return;
    ooo->floor = ooo->has_floor ? ooo->next_floor : tcb->ts.recent;
    ooo->has_floor = true;
    ooo->next_floor = tcb->ts.recent;
    ooo->next_floor_from = tcb->rcv.edge;
}

/* A segment without the option is let in, though 3.2 advises otherwise: some middleboxes strip it,
 * and the connection would stall. Linux and FreeBSD do the same. */
bool timestamp_is_stale(const cn_tcp *tcb, const struct segment *seg)
{
    return present(tcb, seg) && seq_lt(seg->header.ts_value, oldest_allowed(tcb, seg)) &&
           second_of(tcb) - tcb->ts.recent_second < RECENT_LIFETIME_SECONDS;
}

void timestamp_record(cn_tcp *tcb, const struct segment *seg)
{
    if (!present(tcb, seg))
        return;
    if (tcb->rcv.out_of_order) {
        raise_floor(tcb, tcb->rcv.out_of_order);
        if (seq_lt(seg->header.ts_value, tcb->ts.recent))
            return;
    }
    tcb->ts.recent = seg->header.ts_value;
    tcb->ts.recent_second = second_of(tcb);
}

uint32_t timestamp_rtt(const cn_tcp *tcb, const struct segment *seg)
{
    if (!present(tcb, seg) || seg->header.ts_echo == 0)
        return 0;
    uint64_t rtt = (uint64_t)max32(timestamp_now(tcb) - seg->header.ts_echo, 1) *
                   tcb->layer->settings.timestamp_tick;
    return rtt <= LONGEST_RTT ? (uint32_t)rtt : 0;
}

bool timestamp_echo_before(const cn_tcp *tcb, const struct segment *seg, uint32_t timestamp)
{
    return present(tcb, seg) && seg->header.ts_echo != 0 && seq_lt(seg->header.ts_echo, timestamp);
}
