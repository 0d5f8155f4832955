#include "early/timeouts.h"

#define FIRST_TIMEOUT CN_SECOND
#define LONGEST_TIMEOUT (120 * CN_SECOND) /* RFC 761 3.7 */
enum { DEFAULT_USER_TIMEOUT_MS = 30000, LEAST_TRIES = 16, MOST_DOUBLINGS = 20 };

cn_time timeout_of_user(const cn_early_tcp *tcb)
{
    return or_default(tcb->options.timeout_ms, DEFAULT_USER_TIMEOUT_MS) * CN_MILLISECOND;
}

cn_time timeout_measured(const cn_early_tcp *tcb)
{
    const struct early_clocks *clocks = &tcb->clocks;
    cn_time measured = clocks->srtt + max64(clocks->srtt / 2, 4 * (cn_time)clocks->rttvar);
    return max64(clocks->srtt ? measured : FIRST_TIMEOUT, tcb->stack->min_rto);
}

/* The first try may have half of the user timeout, so that a long round trip can be measured. Later
 * ones double, but not so far that there would be only a few. */
cn_time timeout_of_segment(const cn_early_tcp *tcb)
{
    uint32_t tries = tcb->clocks.tries;
    cn_time measured = timeout_measured(tcb);
    cn_time wanted = tries ? measured << min32(tries, MOST_DOUBLINGS) : tcb->clocks.patience;
    cn_time longest = min64(timeout_of_user(tcb) / (tries ? LEAST_TRIES : 2), LONGEST_TIMEOUT);
    return max64(measured, min64(wanted, longest));
}

cn_time timeout_end_of_wait(const cn_early_tcp *tcb)
{
    if (tcb->clocks.waiting_since == CN_NEVER)
        return CN_NEVER;
    return tcb->clocks.waiting_since +
           (tcb->state == CN_EARLY_TIME_WAIT ? 2 * tcb->stack->msl : timeout_of_user(tcb));
}

void timeout_await_peer(cn_early_tcp *tcb)
{
    tcb->clocks.waiting_since = min64(tcb->clocks.waiting_since, early_now(tcb));
}

void timeout_take_sample(cn_early_tcp *tcb, cn_time round_trip)
{
    struct early_clocks *clocks = &tcb->clocks;
    uint32_t sample = (uint32_t)min64(max64(round_trip, 1), LONGEST_TIMEOUT);
    uint32_t srtt = or_default(clocks->srtt, sample);
    uint32_t deviation = excess(sample, srtt) + excess(srtt, sample);
    clocks->rttvar = clocks->srtt ? (3 * clocks->rttvar + deviation) / 4 : sample / 2;
    clocks->srtt = (7 * srtt + sample) / 8;
    clocks->min_rtt = min32(or_default(clocks->min_rtt, sample), sample);
    clocks->patience = clocks->unsampled = 0;
}

void timeout_be_patient(cn_early_tcp *tcb, cn_time patience)
{
    tcb->clocks.patience = saturate32(patience);
}

/* An ACK that came in time for a copy can have been for the original only if the round trip is at
 * most one timeout longer than the wait was. To go on doubling would make a run of losses, with no
 * measurement between them, take minutes. */
void timeout_lengthen(cn_early_tcp *tcb)
{
    cn_time measured = timeout_measured(tcb), waited = max64(tcb->clocks.patience, measured);
    timeout_be_patient(tcb, waited + min64(waited, 2 * measured));
}
