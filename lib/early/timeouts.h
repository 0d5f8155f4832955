/* How long to wait. No document says, only that it should follow the measured round trip. */
#ifndef EARLY_TIMEOUTS_H
#define EARLY_TIMEOUTS_H

#include "early/tcb.h"

cn_time timeout_of_user(const cn_early_tcp *tcb);

/* What the round trips alone suggest. */
cn_time timeout_measured(const cn_early_tcp *tcb);

/* For the oldest segment, after the tries that it has had. */
cn_time timeout_of_segment(const cn_early_tcp *tcb);

/* When the user timeout or TIME-WAIT ends the connection, or CN_NEVER. */
cn_time timeout_end_of_wait(const cn_early_tcp *tcb);

/* Starts the user timeout, if it is not running. */
void timeout_await_peer(cn_early_tcp *tcb);

void timeout_take_sample(cn_early_tcp *tcb, cn_time round_trip);

/* Until the next sample, a segment has at least this long for its first try. */
void timeout_be_patient(cn_early_tcp *tcb, cn_time patience);

/* Gives first tries longer, after a loss that was repaired as expected. */
void timeout_lengthen(cn_early_tcp *tcb);

#endif
