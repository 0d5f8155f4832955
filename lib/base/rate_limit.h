/* A token bucket, kept as the time up to which its credit has been spent. */
#ifndef BASE_RATE_LIMIT_H
#define BASE_RATE_LIMIT_H

#include "base/util.h"

#include <catenet/common.h>

/* Allows `burst` at once, and then one for each `interval`. `*spent_until` starts at 0. */
static inline bool rate_limit_allows(cn_time *spent_until, cn_time now, cn_time interval,
                                     uint32_t burst)
{
    cn_time until = max64(*spent_until, now) + interval;
    if (until - now > burst * interval)
        return false;
    *spent_until = until;
    return true;
}

#endif
