/* Pacing: spreading a window over its round trip, so that it does not arrive at a queue all at
 * once. */
#ifndef TCP_CC_PACER_H
#define TCP_CC_PACER_H

#include "tcp/core/tcb.h"

/* In bytes a second; 0 if the connection is not paced. */
uint64_t pacer_rate(const cn_tcp *tcb);

void pacer_begin_turn(cn_tcp *tcb);

/* How much of `wanted` may leave now, in one burst. If nothing, the connection is woken when some
 * may. */
uint32_t pacer_allowance(cn_tcp *tcb, uint32_t wanted);

void pacer_note_sent(cn_tcp *tcb, uint32_t length);

/* Lets nothing leave for a while. */
void pacer_hold(cn_tcp *tcb, cn_time duration);

cn_time pacer_deadline(const cn_tcp *tcb);

/* A new flight may begin with a burst, as a new connection does. */
void pacer_restart(cn_tcp *tcb);

/* Whether a burst may leave now. */
bool pacer_is_ready(const cn_tcp *tcb);

#endif
