/* The urgent pointer, the data and the FIN: the last three steps of RFC 9293 3.10.7.4, for a
 * segment that has been trimmed to the window. */
#ifndef TCP_RECEIVE_TEXT_H
#define TCP_RECEIVE_TEXT_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

void take_urgent(cn_tcp *tcb, const struct segment *seg);

/* Leaves the segment's FIN flag set only if a FIN is now next in sequence. */
void take_text(cn_tcp *tcb, struct segment *seg);

/* The same for text at RCV.NXT in ESTABLISHED, which has an owner and no FIN from the peer. */
void take_next_text(cn_tcp *tcb, struct segment *seg);

void take_fin(cn_tcp *tcb, const struct segment *seg);

#endif
