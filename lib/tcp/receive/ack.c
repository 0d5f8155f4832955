#include "tcp/receive/ack.h"

#include "tcp/cc/delivery_rate.h"
#include "tcp/cc/validation.h"
#include "tcp/core/rtt.h"
#include "tcp/core/timestamps.h"
#include "tcp/receive/fast_ack.h"
#include "tcp/recovery/ack_info.h"
#include "tcp/recovery/mtu_probe.h"
#include "tcp/recovery/rack.h"
#include "tcp/recovery/recovery.h"
#include "tcp/recovery/tail_loss_probe.h"

/* The send times of data that was sent only once, which alone can be timed (Karn's rule). */
struct timing {
    cn_time earliest, latest;
    bool valid;
};

void ack_advance(cn_tcp *tcb, uint32_t una)
{
    struct send_space *snd = &tcb->snd;
    queue_consume(&snd->queue, min32(seq_ahead(snd->queue.start, una), snd->queue.length));
    snd->una = una;
    snd->up = seq_max(snd->up, una);
    snd->push = seq_max(snd->push, una);
    snd->small_end = seq_max(snd->small_end, una);
    snd->starved = false;

    /* RFC 6298 5.2 and 5.3; output.c starts the timer again if anything is still outstanding. */
    tcb->clocks.retransmit_at = tcb->clocks.waiting_since = CN_NEVER;
    tcb->clocks.retries = tcb->clocks.probes = 0;
    tcb->soft_error = CN_OK;
    if (ip_path_fresh(tcb->layer->ip, &tcb->path) && tcb->path.neighbour)
        neighbour_confirm(tcb->path.neighbour);
}

void ack_set_window(cn_tcp *tcb, const struct segment *seg)
{
    tcb->snd.wnd = segment_window(seg, tcb->snd.scale);
    tcb->snd.max_wnd = max32(tcb->snd.max_wnd, tcb->snd.wnd);
    tcb->snd.wl1 = seg->header.seq;
    tcb->snd.wl2 = seg->header.ack;
}

/* RFC 9293 3.10.7.4, fifth step. The window is an offset from SND.UNA, so a segment that moves that
 * must set it too, or the right edge would drift. */
static void update_window(cn_tcp *tcb, const struct segment *seg, bool advanced)
{
    const struct tcp_header *header = &seg->header;
    bool was_closed = tcb->snd.wnd == 0;
    if (advanced || seq_lt(tcb->snd.wl1, header->seq) ||
        (tcb->snd.wl1 == header->seq && seq_le(tcb->snd.wl2, header->ack)))
        ack_set_window(tcb, seg);
    /* A peer that answers with a closed window is alive, however long it stays so (MUST-37). So
     * is one that opens it. */
    if ((was_closed || tcb->snd.wnd == 0) && !tcb->orphan)
        tcb->clocks.waiting_since = CN_NEVER;
}

static void note_arrival(cn_tcp *tcb, const struct arrived *arrived, bool selective,
                         struct ack_info *ack, struct timing *timing)
{
    const struct stamp *stamp = &arrived->stamp;
    uint32_t length = arrived->end - arrived->start, latest = ack->latest.stamp.order;
    if (ack->delivery.acked == 0 || seq_gt(stamp->order, latest) ||
        (stamp->order == latest && seq_gt(arrived->end, ack->latest.end)))
        ack->latest = *arrived;
    ack->delivery.acked += length;
    if (!stamp->retransmitted)
        *timing =
            (struct timing){timing->valid ? min64(timing->earliest, stamp->time) : stamp->time,
                            timing->valid ? max64(timing->latest, stamp->time) : stamp->time, true};
    else
        ack->resent += length;
    if (tcb_uses(tcb, CN_FEATURE_SACK))
        rack_note_arrival(tcb, arrived, selective, ack);
}

static void take_range(cn_tcp *tcb, struct sack_block block, bool selective, struct ack_info *ack,
                       struct timing *timing)
{
    /* Honest blocks fall on the edges of segments. Others must not buy a record for every byte. */
    uint32_t most_records = 64 + flight_size(tcb) / tcb->snd.mss;
    struct arrived arrived;
    while (board_take(&tcb->flight->board, memory_of(tcb), block.start, block.end, most_records,
                      &arrived))
        note_arrival(tcb, &arrived, selective, ack, timing);
}

/* RFC 2883 5: the first block reports a duplicate if the ACK or the second block covers it. */
static bool starts_with_dsack(const cn_tcp *tcb, const struct tcp_header *header)
{
    const struct sack_block *first = &header->sack[0], *second = &header->sack[1];
    if (!seq_lt(first->start, first->end) || !seq_le(first->end, tcb->snd.nxt) ||
        first->end - first->start > tcb->snd.max_wnd)
        return false;
    return seq_le(first->end, header->ack) ||
           (header->sack_count > 1 && seq_le(second->start, first->start) &&
            seq_le(first->end, second->end));
}

static void take_sack_blocks(cn_tcp *tcb, struct ack_info *ack, struct timing *timing)
{
    const struct tcp_header *header = &ack->seg->header;
    if (!tcb_uses(tcb, CN_FEATURE_SACK) || header->sack_count == 0)
        return;
    ack->has_dsack = starts_with_dsack(tcb, header);
    ack->dsack = header->sack[0];
    for (unsigned i = ack->has_dsack; i < header->sack_count; i++) {
        struct sack_block block = header->sack[i];
        if (block.start != block.end && seq_between(tcb->snd.una, block.end, tcb->snd.nxt) &&
            seq_between(tcb->snd.una, block.start, block.end))
            take_range(tcb, block, true, ack, timing);
    }
}

/* The timeout must allow for delayed ACKs, so it goes by the data that waited longest; the path's
 * own round trip shows best in the data that waited least. */
static void take_rtt(cn_tcp *tcb, struct ack_info *ack, const struct timing *timing)
{
    if (timing->valid) {
        ack->delivery.rtt_us = rtt_since(tcb, timing->latest);
        rtt_sample_minimum(tcb, ack->delivery.rtt_us);
        rtt_sample(tcb, rtt_since(tcb, timing->earliest));
        return;
    }
    uint32_t echoed = ack->advanced ? timestamp_rtt(tcb, ack->seg) : 0; /* RFC 7323 4.1 */
    if (echoed)
        rtt_sample(tcb, echoed);
}

static HOT NOINLINE void take_for_flight(cn_tcp *tcb, struct ack_info *ack)
{
    struct timing timing = {0};
    tcb_wake(tcb); /* whatever follows may end its calm */
    ack->prior_fack = tcb->flight->rack.fack;
    if (ack->advanced)
        take_range(tcb, (struct sack_block){tcb->snd.una - ack->advanced, tcb->snd.una}, false, ack,
                   &timing);
    ack->advanced_resent = ack->resent;
    if (ack->advanced_resent) /* the rest may have been waiting behind that hole */
        timing.valid = false;
    take_sack_blocks(tcb, ack, &timing);
    take_rtt(tcb, ack, &timing);
    ack->delivered = ack->delivery.acked;
    tcb->cc.delivered += ack->delivery.acked;
    if (ack->delivery.acked)
        rate_sample(tcb, &ack->latest, &ack->delivery);
    validation_on_ack(tcb, &ack->delivery, ack->resent);
    mtu_on_ack(tcb);
    bool has_news = ack->delivery.acked;
    recovery_on_ack(tcb, ack);
    tcb->dsack_seen |= ack->has_dsack;
    if (ack->advanced && flight_size(tcb))
        tcb->clocks.retransmit_at = now_of(tcb) + rtt_timeout(tcb);
    if (has_news)
        tlp_schedule(tcb);
}

void ack_process(cn_tcp *tcb, const struct segment *seg)
{
    const struct tcp_header *header = &seg->header;
    uint32_t advanced = seq_ahead(tcb->snd.una, header->ack);
    bool repeats = header->ack == tcb->snd.una && seg->sent_length == 0 &&
                   segment_window(seg, tcb->snd.scale) == tcb->snd.wnd;
    bool is_fast = tcb->flight && !repeats && fast_ack_applies(tcb, seg);
    if (tcb->flight)
        rate_check_app_limited(tcb);
    if (advanced)
        ack_advance(tcb, header->ack);
    if (header->ack == tcb->snd.una)
        update_window(tcb, seg, advanced);
    if (likely(is_fast))
        fast_ack_take(tcb, advanced);
    else if (tcb->flight)
        take_for_flight(tcb, &(struct ack_info){
                                 .seg = seg,
                                 .advanced = advanced,
                                 .repeats = repeats,
                                 .is_duplicate = repeats && flight_size(tcb) && tcb->snd.wnd,
                             });
}
