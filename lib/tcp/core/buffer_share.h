/* Each connection's share of the memory budget. Buffers that tuned themselves alone would together
 * promise more than there is, and the connections would then lose data and stall.
 *
 * Only busy connections count: those that have lately moved enough to need a buffer. */
#ifndef TCP_CORE_BUFFER_SHARE_H
#define TCP_CORE_BUFFER_SHARE_H

#include "tcp/core/tcb.h"

/* `length` bytes have just been added to that queue. */
void share_note_queued(cn_tcp *tcb, uint32_t length);
void share_note_received(cn_tcp *tcb, uint32_t length);

/* The most that a connection should queue for sending, and should offer as its window. */
uint32_t share_for_sending(const cn_tcp *tcb);
uint32_t share_for_window(const cn_tcp *tcb);

/* If true, share_for_window is at least `window`. */
bool share_covers_window(const cn_tcp *tcb, uint32_t window);

#endif
