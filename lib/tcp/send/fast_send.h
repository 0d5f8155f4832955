/* The fast path from a connection to its packets, when those are simple segments. It makes what
 * send.c, transmit.c and ip/output.c would, without their general headers. */
#ifndef TCP_SEND_FAST_SEND_H
#define TCP_SEND_FAST_SEND_H

#include "tcp/send/burst.h"

/* Whether its segments need no header field or option beyond those of a simple one. */
bool segments_are_simple(const cn_tcp *tcb);

bool fast_send_applies(const cn_tcp *tcb);

void fast_send_burst(cn_tcp *tcb, const struct burst *burst);
void fast_send_bare(cn_tcp *tcb, uint32_t seq, unsigned flags);

#endif
