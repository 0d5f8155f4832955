/* Congestion window validation (RFC 7661): a window that the application leaves unused says less
 * and less about the path. The decay of 4.4.3 applies to every connection that has a window-based
 * algorithm; the rest only with CN_TCP_VALIDATE_WINDOW. */
#ifndef TCP_CC_VALIDATION_H
#define TCP_CC_VALIDATION_H

#include "tcp/core/tcb.h"

/* Takes a pipeACK sample. `resent` is how much of the delivery had been retransmitted. */
void validation_on_ack(cn_tcp *tcb, const struct cn_delivery *delivery, uint32_t resent);

/* After the algorithm has had the signal. */
void validation_on_signal(cn_tcp *tcb, enum cn_congestion_signal signal);

/* Whether cwnd may grow only if it is in full use (4.4). */
bool validation_holds_window(const cn_tcp *tcb);

#endif
