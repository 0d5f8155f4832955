#include "tcp/receive/fast_ack.h"

#include "tcp/cc/congestion.h"
#include "tcp/cc/delivery_rate.h"
#include "tcp/cc/validation.h"
#include "tcp/core/rtt.h"
#include "tcp/recovery/rack.h"
#include "tcp/recovery/recovery.h"
#include "tcp/recovery/tail_loss_probe.h"

bool fast_ack_applies(const cn_tcp *tcb, const struct segment *seg)
{
    ASSERT(!tcb->calm || recovery_is_untroubled(tcb));
    return seg->header.sack_count == 0 && !segment_has(seg, TCP_ECE) &&
           (likely(tcb->calm) || (uses_fast_path(tcb) && recovery_is_untroubled(tcb)));
}

void fast_ack_take(cn_tcp *tcb, uint32_t advanced)
{
    if (!likely(advanced))
        return;
    struct arrived latest;
    cn_time first_sent = board_take_front(&tcb->flight->board, memory_of(tcb),
                                          tcb->snd.una - advanced, tcb->snd.una, &latest);
    struct cn_delivery delivery = {.acked = advanced, .rtt_us = rtt_since(tcb, latest.stamp.time)};
    if (likely(tcb_uses(tcb, CN_FEATURE_SACK)))
        rack_note_in_order(tcb, &latest, delivery.rtt_us);
    rtt_sample_minimum(tcb, delivery.rtt_us);
    rtt_sample(tcb, rtt_since(tcb, first_sent));
    tcb->cc.delivered += advanced;
    rate_sample(tcb, &latest, &delivery);
    validation_on_ack(tcb, &delivery, 0);
    congestion_on_ack(tcb, &delivery, true);
    tcb->flight->tail.timer_at = CN_NEVER;
    if (flight_size(tcb)) {
        tcb->clocks.retransmit_at = now_of(tcb) + rtt_timeout(tcb);
        tlp_schedule(tcb);
    }
}
