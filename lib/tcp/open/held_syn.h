/* A SYN that waits, unanswered, for the application to admit or refuse it. */
#ifndef TCP_OPEN_HELD_SYN_H
#define TCP_OPEN_HELD_SYN_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

/* False if the segment shows that the peer has started afresh, and so is for the listener. */
bool held_syn_input(cn_tcp *tcb, const struct segment *seg);

#endif
