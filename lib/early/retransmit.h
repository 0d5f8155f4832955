/* The segments in flight: sending them within the window, their acknowledgment, and sending them
 * again. No document has any way to find a loss but a timeout, or any congestion control. */
#ifndef EARLY_RETRANSMIT_H
#define EARLY_RETRANSMIT_H

#include "early/tcb.h"

/* Sends a piece that has just joined the flight. */
void retransmit_send_new(cn_early_tcp *tcb, struct piece *piece);

/* Resends one segment, if the oldest has timed out or the sender is going back. */
bool retransmit_if_due(cn_early_tcp *tcb);

/* Whether new segments must wait for those in flight. */
bool retransmit_holds_back(const cn_early_tcp *tcb);

/* Takes the acknowledgment, and then the window, unless either is out of date. */
void retransmit_take_ack(cn_early_tcp *tcb, const struct early_segment *segment);

/* The window, which begins at SND.UNA. */
void retransmit_take_window(cn_early_tcp *tcb, uint16_t window);

#endif
