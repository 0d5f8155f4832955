/* TIME-WAIT. A busy host has far more connections in this state than in all the others, so each
 * leaves behind only a small record, and one timer serves them all. */
#ifndef TCP_RECEIVE_TIME_WAIT_H
#define TCP_RECEIVE_TIME_WAIT_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

struct time_wait;

void time_wait_init(struct tcp_layer *layer);
void time_wait_destroy(struct tcp_layer *layer);

/* Makes the record, and ends the TCB. */
void time_wait_enter(cn_tcp *tcb);

struct time_wait *time_wait_find(const struct tcp_layer *layer, const struct flow *flow);

/* Whether the TCB's own record is still there. */
bool time_wait_holds(const cn_tcp *tcb);

void time_wait_forget(struct tcp_layer *layer, const struct flow *flow);

/* Whether the segment is a SYN that may open the connection anew (RFC 6191 2). If so, the new ISS
 * must come after `old_end`. */
bool time_wait_may_reopen(const struct time_wait *record, const struct segment *seg,
                          bool with_timestamps, uint32_t *old_end);

void time_wait_input(struct tcp_layer *layer, struct time_wait *record, const struct segment *seg);

#endif
