/* TCP Fast Open (RFC 7413): the cookies that a server makes, and those that a client keeps. */
#ifndef TCP_CORE_FAST_OPEN_H
#define TCP_CORE_FAST_OPEN_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

struct fast_open_cookie fast_open_make_cookie(const cn_tcp *tcb);
bool fast_open_cookie_valid(const cn_tcp *tcb, const struct fast_open_cookie *cookie);

/* A request whose data was taken has ended without completing its handshake. */
void fast_open_note_unvalidated(struct tcp_layer *layer);

/* The requests that count against a listener's limit. */
uint32_t fast_open_pending(struct tcp_layer *layer);

/* For a client's first SYN: whether to try, with what cookie, and with how much data. */
bool fast_open_plan(const cn_tcp *tcb, struct fast_open_cookie *cookie, uint32_t *length);

/* What the server said to an attempt, before the ACK is processed. */
void fast_open_learn(const cn_tcp *tcb, const struct segment *syn_ack);

/* The attempt went unanswered, so leave this server alone for a while (4.1.3.1). */
void fast_open_failed(const cn_tcp *tcb);

void fast_open_destroy(struct tcp_layer *layer);

#endif
