/* Acknowledgments and timeouts. No document says how long to wait, only that it should follow the
 * measured round trip; and none has any other way to find a loss, or any congestion control. */
#ifndef EARLY_RETRANSMIT_H
#define EARLY_RETRANSMIT_H

#include "early/tcb.h"

cn_time early_user_timeout(const cn_early_tcp *tcb);
cn_time retransmit_timeout(const cn_early_tcp *tcb);

/* When the oldest segment is next due, or CN_NEVER. */
cn_time retransmit_deadline(const cn_early_tcp *tcb);

/* The piece has just been sent, whether or not for the first time. */
void retransmit_note_sent(cn_early_tcp *tcb, struct piece *piece);

void retransmit_oldest(cn_early_tcp *tcb);

/* Takes the acknowledgment, and then the window, unless either is out of date. */
void retransmit_take_ack(cn_early_tcp *tcb, const struct early_segment *segment);

/* Starts the user timeout, if it is not running. */
void retransmit_await_peer(cn_early_tcp *tcb);

#endif
