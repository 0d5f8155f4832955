/* Samples of the delivery rate (draft-ietf-ccwg-bbr 4.1.2). */
#ifndef TCP_CC_DELIVERY_RATE_H
#define TCP_CC_DELIVERY_RATE_H

#include "tcp/core/flight.h"
#include "tcp/core/tcb.h"

/* Notes in `stamp` what a later sample needs, for data from `start` that is about to be sent. */
void rate_stamp(cn_tcp *tcb, uint32_t start, struct stamp *stamp);

/* Completes `delivery`, whose `acked` is set, from the latest-sent part that the ACK covers. */
void rate_sample(cn_tcp *tcb, const struct arrived *latest, struct cn_delivery *delivery);

void rate_mark_app_limited(cn_tcp *tcb);

/* Marks the connection if it has run out of data with room to spare. */
void rate_check_app_limited(cn_tcp *tcb);

/* For a new algorithm: the last one may have had no rates kept. */
void rate_restart(cn_tcp *tcb);

#endif
