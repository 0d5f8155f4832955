/* HyStart++ (RFC 9406): leaves the first slow start when the round trip begins to grow, before the
 * queue overflows. */
#ifndef TCP_CC_HYSTART_H
#define TCP_CC_HYSTART_H

#include <catenet/congestion.h>

/* A round-trip time of 0 is one that is not known. */
struct hystart {
    uint32_t round_end; /* the low bits of `delivered` */
    uint32_t last_round_min, round_min;
    uint32_t baseline; /* set during Conservative Slow Start */
    uint8_t samples, conservative_rounds;
};

void hystart_begin(struct hystart *hystart, const struct cn_sender *sender);

/* Grows cwnd, and sets ssthresh when slow start is over. */
void hystart_on_ack(struct hystart *hystart, struct cn_sender *sender,
                    const struct cn_delivery *delivery);

#endif
