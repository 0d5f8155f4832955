/* The fast path for an ACK that covers data in order, while nothing is lost, reordered or being
 * probed. It does to the flight what ack.c and tcp/recovery would. */
#ifndef TCP_RECEIVE_FAST_ACK_H
#define TCP_RECEIVE_FAST_ACK_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

/* For a connection that has a flight, before SND.UNA moves. */
bool fast_ack_applies(const cn_tcp *tcb, const struct segment *seg);

/* After SND.UNA has moved by `advanced`, which may be 0. */
void fast_ack_take(cn_tcp *tcb, uint32_t advanced);

#endif
