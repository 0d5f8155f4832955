/* Which data to send next, and how much: Nagle's algorithm and silly window avoidance (RFC
 * 9293 3.8.6.2.1, 3.7.4). */
#ifndef TCP_SEND_NEXT_DATA_H
#define TCP_SEND_NEXT_DATA_H

#include "tcp/core/tcb.h"

/* Sends one burst, of up to 64 KiB. False if nothing may be sent now. */
bool send_next_data(cn_tcp *tcb);

/* For the fast path: sends the last `length` sequence numbers, which the caller knows may go. False
 * if that has to wait for memory. */
bool send_short_segment(cn_tcp *tcb, uint32_t length);

#endif
