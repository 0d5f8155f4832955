/* What Reno and CUBIC have in common. */
#ifndef TCP_CC_WINDOW_BASED_H
#define TCP_CC_WINDOW_BASED_H

#include "base/util.h"

#include <catenet/congestion.h>

/* The default algorithm: CUBIC, or Reno in the small profile. */
const struct cn_congestion *congestion_default(void);

/* Whether cwnd may grow: not while the stack is bringing it down, in recovery or for ECN. */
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
