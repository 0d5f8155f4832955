/* A connection's segments on their way out. */
#ifndef EARLY_EMIT_H
#define EARLY_EMIT_H

#include "early/tcb.h"

/* With the latest acknowledgment, window and urgent pointer, even in a retransmission. */
void early_emit(cn_early_tcp *tcb, struct early_segment segment);

/* <SEQ=SND.NXT><ACK=RCV.NXT>, with any other flags. */
void early_emit_bare(cn_early_tcp *tcb, unsigned flags);

void early_emit_reset(cn_early_tcp *tcb);

/* An answer that needs no connection. It takes the segment's own marking, so as to be believed. */
void early_emit_reply(cn_early *stack, const struct early_segment *to, uint32_t seq, uint32_t ack,
                      unsigned flags);

/* The most text that one of the connection's segments may have; 0 if its network is too narrow. */
uint32_t early_max_text(const cn_early_tcp *tcb);

/* The same for what is already queued, which must go on trying though the route has changed. */
uint32_t early_longest_part(const cn_early_tcp *tcb);

#endif
