#include "tcp/core/rtt.h"

#define INITIAL_RTO CN_SECOND            /* 2.1 */
#define LONGEST_BACKOFF (60 * CN_SECOND) /* 2.5 */
enum { MOST_BACKOFF = 26, MINIMUM_LIFETIME_SECONDS = 300 };

/* RFC 6298 2.2 and 2.3. */
void rtt_sample(cn_tcp *tcb, uint32_t rtt)
{
    struct rtt *estimate = &tcb->rtt;
    if (estimate->srtt == 0) {
        estimate->srtt = rtt;
        estimate->rttvar = rtt / 2;
    } else {
        uint32_t error = max32(estimate->srtt, rtt) - min32(estimate->srtt, rtt);
        estimate->rttvar = (3 * estimate->rttvar + error) / 4;
        estimate->srtt = (7 * estimate->srtt + rtt + 4) / 8;
    }
    estimate->backoff = 0;
}

/* The minimum ages, so that a longer path is noticed (RFC 8985 6.2, step 1). */
void rtt_sample_minimum(cn_tcp *tcb, uint32_t rtt)
{
    struct rtt *estimate = &tcb->rtt;
    if (estimate->min == 0 || rtt <= estimate->min ||
        second_of(tcb) - estimate->min_second > MINIMUM_LIFETIME_SECONDS) {
        estimate->min = rtt;
        estimate->min_second = second_of(tcb);
    }
}

/* The floor stands where RFC 6298 has the clock's granularity. That leaves room for a delayed ACK
 * on any path, where a floor on the whole timeout would do so only on short ones. */
cn_time rtt_timeout_after(const cn_tcp *tcb, unsigned backoff)
{
    const struct rtt *estimate = &tcb->rtt;
    cn_time timeout =
        estimate->srtt
            ? (cn_time)estimate->srtt + max32(tcb->layer->settings.rto_margin, 4 * estimate->rttvar)
            : max64(INITIAL_RTO, 4 * (cn_time)estimate->rttvar);
    /* A modem with a deep queue can take longer than the cap, and must not time out every time. */
    return min64(timeout << min32(backoff, MOST_BACKOFF), max64(timeout, LONGEST_BACKOFF));
}

void rtt_back_off(cn_tcp *tcb)
{
    if (tcb->rtt.backoff < MOST_BACKOFF)
        tcb->rtt.backoff++;
}

void rtt_assume_slow_path(cn_tcp *tcb)
{
    tcb->rtt.rttvar = 3 * CN_SECOND / 4;
    tcb->rtt.backoff = 0;
}
