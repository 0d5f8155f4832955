#include "tcp/recovery/newreno.h"

#include "tcp/core/rtt.h"
#include "tcp/recovery/loss.h"

void newreno_count(cn_tcp *tcb, struct ack_info *ack)
{
    struct recovery *recovery = &tcb->flight->recovery;
    uint32_t mss = tcb->snd.mss, before = recovery->duplicate_bytes;
    if (ack->advanced) {
        /* All but the segment that filled the hole were counted when they arrived. */
        uint32_t counted = min32(before, excess(ack->advanced, mss));
        bool partial =
            recovery->phase == CN_PHASE_RECOVERY && seq_lt(tcb->snd.una, recovery->point);
        recovery->duplicate_bytes = partial ? before - counted : 0;
        recovery->duplicates = 0;
        ack->delivered = ack->advanced - counted;
    } else if (ack->is_duplicate && recovery->phase != CN_PHASE_TIMEOUT) {
        /* No more can have arrived than was sent, whatever the peer claims (RFC 9937 6.2). */
        recovery->duplicate_bytes =
            max32(before, min32(before + mss, excess(flight_size(tcb), mss)));
        recovery->duplicates++;
        ack->delivered = recovery->duplicate_bytes - before;
    }
}

/* RFC 6582 3.2, steps 2 and 3. */
void newreno_detect_loss(cn_tcp *tcb, struct ack_info *ack)
{
    struct recovery *recovery = &tcb->flight->recovery;
    bool partial = ack->advanced && recovery->phase == CN_PHASE_RECOVERY;
    bool third = ack->is_duplicate && recovery->duplicates == DUP_THRESH &&
                 (!recovery->has_point || recovery->phase == CN_PHASE_ECN);
    if (partial && !recovery->patience_ends)
        recovery->patience_ends = now_of(tcb) + rtt_timeout(tcb);
    if (partial || third)
        loss_declare_first(tcb, ack);
}
