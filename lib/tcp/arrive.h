/* A segment arrives for a connection: RFC 9293 3.10.7.3 and 3.10.7.4. */
#ifndef TCP_ARRIVE_H
#define TCP_ARRIVE_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

/* Returns whether it was the next in order, and had nothing unusual about it. */
bool segment_arrives(cn_tcp *tcb, struct segment *seg);

/* Cuts off what lies outside the receive window. */
void arrive_trim(cn_tcp *tcb, struct segment *seg);

#endif
