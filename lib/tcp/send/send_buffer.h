/* The user's side of sending: how much may be queued, and the calls that queue it. */
#ifndef TCP_SEND_SEND_BUFFER_H
#define TCP_SEND_SEND_BUFFER_H

#include "tcp/core/tcb.h"

/* How long the queue may be now. */
uint32_t send_queue_limit(const cn_tcp *tcb);

/* Tells a user who is waiting, once there is enough room to be worth the wake-up. */
void send_queue_offer_room(cn_tcp *tcb);

#endif
