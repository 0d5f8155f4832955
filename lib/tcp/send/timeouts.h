/* A connection's timers (RFC 9293 3.10.8). It has many deadlines, and one place in the wheel. */
#ifndef TCP_SEND_TIMEOUTS_H
#define TCP_SEND_TIMEOUTS_H

#include "tcp/core/tcb.h"

/* Acts on the deadlines that have passed. That may end the connection. */
void timeouts_run(cn_tcp *tcb);

/* Starts and stops timers to suit what is outstanding, and sets the wheel for the earliest. */
void timeouts_arm(cn_tcp *tcb);

/* Whether the only timers that matter are those for retransmission, a tail probe, a delayed ACK,
 * a keep-alive and giving up. Then, with all data sent and the window open, timeouts_arm_usual does
 * what timeouts_arm would. */
bool timeouts_are_usual(const cn_tcp *tcb);
void timeouts_arm_usual(cn_tcp *tcb);

#endif
