/* What Reno and CUBIC have in common. */
#ifndef TCP_CC_WINDOW_BASED_H
#define TCP_CC_WINDOW_BASED_H

#include "base/util.h"

#include <catenet/congestion.h>

/* CUBIC, in a build that has it. */
const struct cn_congestion *congestion_default(void);

/* In the other two phases the stack is bringing the window down. */
static inline bool may_grow(const struct cn_sender *sender)
{
    return sender->cwnd_limited &&
           (sender->phase == CN_PHASE_OPEN || sender->phase == CN_PHASE_TIMEOUT);
}

/* Counts bytes, not ACKs (RFC 3465), since one ACK may answer a whole batch. Returns what is left
 * of `acked` when ssthresh is reached. */
static inline uint32_t slow_start(struct cn_sender *sender, uint32_t acked)
{
    uint32_t growth = min32(acked, excess(sender->ssthresh, sender->cwnd));
    sender->cwnd += growth;
    return acked - growth;
}

#endif
