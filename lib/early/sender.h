/* The send side: cuts letters into segments, and numbers them as the window allows. */
#ifndef EARLY_SENDER_H
#define EARLY_SENDER_H

#include "early/tcb.h"

/* Returns how much there was room for. The letter ends only if that is all. */
uint32_t sender_queue(cn_early_tcp *tcb, const uint8_t *data, size_t length, bool ends_letter);

bool sender_has_room(const cn_early_tcp *tcb);

/* All that is queued now is urgent. */
void sender_mark_urgent(cn_early_tcp *tcb);

/* Learns the size of the peer's buffers from its SYN. */
void sender_take_buffer_size(cn_early_tcp *tcb, const struct early_segment *syn);

/* Sends one new segment. Returns CN_ERR_AGAIN if none is due, or CN_ERR_NO_MEMORY. */
enum cn_error sender_send_next(cn_early_tcp *tcb);

#endif
