/* The acknowledgment in a segment: SND.UNA, the send window, SACK blocks and the round trip. */
#ifndef TCP_RECEIVE_ACK_H
#define TCP_RECEIVE_ACK_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

/* Acts on an acceptable ACK: one with SEG.ACK =< SND.NXT, in a synchronized state. */
void ack_process(cn_tcp *tcb, const struct segment *seg);

/* Moves SND.UNA forward, and frees the data that it passes. */
void ack_advance(cn_tcp *tcb, uint32_t una);

void ack_set_window(cn_tcp *tcb, const struct segment *seg);

#endif
