/* The connection's side of the interface in catenet/congestion.h. */
#ifndef TCP_CC_CONGESTION_H
#define TCP_CC_CONGESTION_H

#include "tcp/core/flight.h"
#include "tcp/core/tcb.h"

#define LARGEST_CWND (UINT32_C(1) << 30)

static inline bool congestion_has_model(const cn_tcp *tcb)
{
    return tcb->options->congestion->flags & CN_CONGESTION_MODEL & CONGESTION_FLAGS;
}

static inline enum cn_congestion_phase congestion_phase(const cn_tcp *tcb)
{
    return tcb->flight ? tcb->flight->recovery.phase : CN_PHASE_OPEN;
}

/* RFC 6928 2. */
static inline uint32_t initial_window(const cn_tcp *tcb)
{
    return min32(10U * tcb->snd.mss, max32(2U * tcb->snd.mss, 14600));
}

/* Sets the initial window, and starts the algorithm. The MSS must be known. */
void congestion_start(cn_tcp *tcb);

/* Starts the algorithm that the options have just changed to. */
void congestion_hand_over(cn_tcp *tcb);

void congestion_signal(cn_tcp *tcb, enum cn_congestion_signal signal);
void congestion_on_ack(cn_tcp *tcb, const struct cn_delivery *delivery, bool may_grow);
void congestion_on_loss(cn_tcp *tcb, const struct sent *sent);

/* Whether nothing has been sent for longer than the retransmission timeout. */
bool congestion_was_idle(const cn_tcp *tcb);

/* The restart after idleness (RFC 5681 4.1). Call it before sending with nothing in flight. */
void congestion_restart(cn_tcp *tcb);

/* Notes how much of cwnd is in use: after sending, or finding that cwnd is in the way. */
void congestion_note_usage(cn_tcp *tcb, bool blocked);

#endif
