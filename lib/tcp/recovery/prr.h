/* Proportional Rate Reduction (RFC 9937): brings what is in flight down to the new window smoothly,
 * in step with the ACKs. */
#ifndef TCP_RECOVERY_PRR_H
#define TCP_RECOVERY_PRR_H

#include "tcp/core/tcb.h"
#include "tcp/recovery/ack_info.h"

void prr_begin(cn_tcp *tcb, const struct ack_info *ack, uint32_t target);

/* Sets cwnd for what this ACK lets us send (RFC 9937 6.2). */
void prr_on_ack(cn_tcp *tcb, const struct ack_info *ack);

static inline void prr_note_sent(cn_tcp *tcb, uint32_t length)
{
    tcb->flight->prr.out += length;
}

#endif
