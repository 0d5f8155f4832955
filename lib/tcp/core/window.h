/* The receive window: what to offer, and how large the buffer behind it should be. */
#ifndef TCP_CORE_WINDOW_H
#define TCP_CORE_WINDOW_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

enum { MOST_WINDOW_SCALE = 14 }; /* RFC 7323 2.3 */

/* Sets the buffer from the options. */
void window_configure(cn_tcp *tcb);

/* The shift that lets the buffer be offered at its largest. */
uint8_t window_scale_needed(const cn_tcp *tcb);

/* The value for the window field of a segment that is about to leave. */
uint16_t window_offer(cn_tcp *tcb);
uint16_t window_offer_in_syn(cn_tcp *tcb);

void window_note_text(cn_tcp *tcb, const struct segment *seg);

/* Tunes the buffer after the user has read, and says whether the peer should hear at once. */
bool window_note_read(cn_tcp *tcb);

#endif
