/* The send buffer: how much the user may have queued. It tunes itself, as SO_SNDBUF does. */
#ifndef TCP_SEND_SEND_BUFFER_H
#define TCP_SEND_SEND_BUFFER_H

#include "tcp/core/tcb.h"

/* How long the queue may be now. */
uint32_t send_buffer_limit(const cn_tcp *tcb);

/* How much more it takes now. */
uint32_t send_buffer_room(const cn_tcp *tcb);

/* As much of `length` as there is room for. */
uint32_t send_buffer_takes(const cn_tcp *tcb, size_t length);

/* Tells a user who is waiting, once there is enough room to be worth the wake-up. */
void send_buffer_offer_room(cn_tcp *tcb);

#endif
