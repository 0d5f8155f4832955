/* RACK (RFC 8985 6): data is lost if something sent after it has arrived, and enough time has
 * passed that reordering is not the likely cause. */
#ifndef TCP_RECOVERY_RACK_H
#define TCP_RECOVERY_RACK_H

#include "tcp/core/tcb.h"
#include "tcp/recovery/ack_info.h"

/* Steps 2 and 3 of 6.2, which follow the latest delivery and any reordering: for each part that an
 * ACK newly covers. */
void rack_note_arrival(cn_tcp *tcb, const struct arrived *arrived, bool selective,
                       struct ack_info *ack);

/* The same for an ACK whose parts all came in order, and were sent once: only the last matters. */
void rack_note_in_order(cn_tcp *tcb, const struct arrived *last, uint32_t rtt);

/* Steps 4 and 5 of 6.2, which mark data lost: after an ACK or when the reordering timer expires. */
void rack_detect_loss(cn_tcp *tcb, struct ack_info *ack);

void rack_on_recovered(cn_tcp *tcb);

/* Marks what is lost when the retransmission timer expires (RFC 8985 6.3). */
void rack_on_timeout(cn_tcp *tcb, struct ack_info *ack);

#endif
