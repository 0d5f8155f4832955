/* The Tail Loss Probe (RFC 8985 7): when ACKs stop, one more segment draws the SACK that lets RACK
 * repair the tail without a timeout. */
#ifndef TCP_RECOVERY_TAIL_LOSS_PROBE_H
#define TCP_RECOVERY_TAIL_LOSS_PROBE_H

#include "tcp/core/tcb.h"
#include "tcp/recovery/ack_info.h"

/* Sets the probe timeout (PTO), after new data is sent or acknowledged and the retransmission timer
 * is set. */
void tlp_schedule(cn_tcp *tcb);

void tlp_on_timer(cn_tcp *tcb);
bool tlp_is_due(const cn_tcp *tcb);
void tlp_sent(cn_tcp *tcb, bool is_retransmission);

/* True if the ACK shows that the probe repaired a loss, which congestion control must answer. */
bool tlp_repaired_loss(cn_tcp *tcb, const struct ack_info *ack);

void tlp_cancel(cn_tcp *tcb);

#endif
