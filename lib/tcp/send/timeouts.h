/* A connection's timers (RFC 9293 3.10.8). It has many deadlines, and one place in the wheel. */
#ifndef TCP_SEND_TIMEOUTS_H
#define TCP_SEND_TIMEOUTS_H

#include "tcp/core/tcb.h"

/* Acts on the deadlines that have passed. That may end the connection. */
void timeouts_run(cn_tcp *tcb);

/* Starts and stops timers to suit what is outstanding, and sets the wheel for the earliest. */
void timeouts_arm(cn_tcp *tcb);

#endif
