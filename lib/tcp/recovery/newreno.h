/* Finding losses from duplicate and partial ACKs, for a peer without SACK (RFC 5681 3.2, RFC 6582).
 * Where the RFCs inflate cwnd for each duplicate, we take a segment off what is in flight. That
 * comes to the same, and the first two duplicates give limited transmit (RFC 3042) unasked. */
#ifndef TCP_RECOVERY_NEWRENO_H
#define TCP_RECOVERY_NEWRENO_H

#include "tcp/core/tcb.h"
#include "tcp/recovery/ack_info.h"

/* Estimates what the ACK shows to have left the network, and corrects ack->delivered. */
void newreno_count(cn_tcp *tcb, struct ack_info *ack);

void newreno_detect_loss(cn_tcp *tcb, struct ack_info *ack);

/* RFC 6582 3.2, step 3: only the first partial ACK restarts the timer. With many holes, a timeout
 * is quicker than a round trip for each. */
static inline cn_time newreno_deadline(const cn_tcp *tcb)
{
    const struct flight *flight = tcb->flight;
    return flight && flight->recovery.phase == CN_PHASE_RECOVERY && flight->recovery.patience_ends
               ? flight->recovery.patience_ends
               : CN_NEVER;
}

#endif
