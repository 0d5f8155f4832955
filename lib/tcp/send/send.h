/* Fills in the headers of the segments that a connection has decided to send. A segment that
 * cannot leave, for want of a route or of memory, is lost as it might be on the wire. */
#ifndef TCP_SEND_SEND_H
#define TCP_SEND_SEND_H

#include "tcp/send/burst.h"

/* Brings tcb->path up to date, and the segment size with it. */
enum cn_error send_find_path(cn_tcp *tcb);

/* A SYN or a SYN-ACK, with up to `length` bytes of the send queue; returns how many. `cookie` may
 * be NULL. */
uint32_t send_syn(cn_tcp *tcb, const struct fast_open_cookie *cookie, uint32_t length);

void send_burst(cn_tcp *tcb, const struct burst *burst);

/* A bare ACK. `older` chooses which SACK blocks it has, as for ack_add_blocks. */
void send_ack(cn_tcp *tcb, uint32_t older);

/* A segment that the peer must answer: a zero-window probe, or a keep-alive. */
void send_probe(cn_tcp *tcb);

/* Resets the peer if it knows of the connection, and ends it with `error`. */
void send_reset_and_end(cn_tcp *tcb, enum cn_error error);

#endif
