/* A SYN that waits, unanswered, for the application to admit or refuse it. */
#ifndef TCP_HELD_SYN_H
#define TCP_HELD_SYN_H

#include "tcp/segment.h"
#include "tcp/tcb.h"

/* False if the segment shows that the peer has started afresh, and so is for the listener. */
bool held_syn_input(cn_tcp *tcb, const struct segment *seg);

#endif
