/* The receive side: the window, putting segments in order, and letters. */
#ifndef EARLY_RECEIVER_H
#define EARLY_RECEIVER_H

#include "early/tcb.h"

/* Sets the left window edge from a SYN. */
void receiver_synchronize(cn_early_tcp *tcb, const struct early_segment *syn);

/* The window for a segment that is about to leave. */
uint16_t receiver_offer_window(cn_early_tcp *tcb);

static inline uint32_t receiver_window(const cn_early_tcp *tcb)
{
    return seq_ahead(tcb->rcv.nxt, tcb->rcv.edge);
}

/* Whether that number is in the window, or at the edge of a closed one. */
static inline bool receiver_expects(const cn_early_tcp *tcb, uint32_t seq)
{
    return seq - tcb->rcv.nxt < max32(receiver_window(tcb), 1);
}

/* SEG.LEN: text, SYN and FIN. */
static inline uint32_t early_length(const cn_early *stack, const struct early_segment *segment)
{
    return segment->length + early_controls(stack, segment->flags);
}

/* Whether the segment's place lets us believe its controls. */
bool receiver_accepts(const cn_early_tcp *tcb, const struct early_segment *segment);

void receiver_take_urgent(cn_early_tcp *tcb, const struct early_segment *segment);

/* Sequence numbers from the user's next byte to the urgent pointer. */
uint32_t receiver_urgent(const cn_early_tcp *tcb);

/* Tells the user if there is urgent data, but not before the connection is established. */
void receiver_signal_urgent(cn_early_tcp *tcb);

/* Keeps an acceptable segment's text, and once the connection is established delivers all that is
 * in order. Returns whether that has just reached the peer's FIN. */
bool receiver_take_text(cn_early_tcp *tcb, const struct early_segment *segment);

/* Returns 0 if nothing is ready. */
uint32_t receiver_read(cn_early_tcp *tcb, uint8_t *buffer, uint32_t size, bool *ends_letter);

#endif
