/* Opening a connection: its first sequence number, the options that the SYNs settle, and the step
 * to ESTABLISHED (RFC 9293 3.5). */
#ifndef TCP_OPEN_HANDSHAKE_H
#define TCP_OPEN_HANDSHAKE_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

/* Finds the path, and decides what our SYN will say. */
enum cn_error handshake_prepare(cn_tcp *tcb);

/* Replaces the ISS, before anything is queued or sent. */
void handshake_set_iss(cn_tcp *tcb, uint32_t iss);

/* Takes the peer's ISS and options from its SYN. */
void handshake_take_syn(cn_tcp *tcb, const struct segment *seg);

/* Follows a source route that the segment came by, if the connection was opened passively. */
void handshake_follow_route(cn_tcp *tcb, const struct segment *seg);

void handshake_send_syn(cn_tcp *tcb);

/* Enters ESTABLISHED, for a segment that acknowledges our SYN. */
void handshake_complete(cn_tcp *tcb, const struct segment *seg);

#endif
