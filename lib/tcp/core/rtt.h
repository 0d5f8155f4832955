/* Round-trip time, and the retransmission timeout (RFC 6298). */
#ifndef TCP_CORE_RTT_H
#define TCP_CORE_RTT_H

#include "tcp/core/tcb.h"

#define LONGEST_RTT (240 * CN_SECOND) /* keeps the estimator within 32 bits */

/* The time since `then`, as a sample: never 0, which would mean that there is none. */
static inline uint32_t rtt_since(const cn_tcp *tcb, cn_time then)
{
    return (uint32_t)max64(1, min64(now_of(tcb) - then, LONGEST_RTT));
}

/* The sample must be unambiguous: that is Karn's rule, and the caller's duty. */
void rtt_sample(cn_tcp *tcb, uint32_t rtt);
void rtt_sample_minimum(cn_tcp *tcb, uint32_t rtt);

/* The timeout after it has been doubled `backoff` times. */
cn_time rtt_timeout_after(const cn_tcp *tcb, unsigned backoff);

static inline cn_time rtt_timeout(const cn_tcp *tcb)
{
    return rtt_timeout_after(tcb, tcb->rtt.backoff);
}

void rtt_back_off(cn_tcp *tcb);

/* RFC 6298 5.7: the handshake needed a timeout, and gave no sample. */
void rtt_assume_slow_path(cn_tcp *tcb);

#endif
