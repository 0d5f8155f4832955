/* The steps of the three-way handshake that 1978 and 1980 have in common. */
#ifndef EARLY_HANDSHAKE_H
#define EARLY_HANDSHAKE_H

#include "early/tcb.h"

/* SND.UNA < SEG.ACK =< SND.NXT */
static inline bool early_acknowledges_new(const cn_early_tcp *tcb,
                                          const struct early_segment *segment)
{
    return carries(segment, EARLY_ACK) && segment->ack != tcb->snd.una &&
           seq_between(tcb->snd.una, segment->ack, tcb->snd.nxt);
}

/* SND.NXT < SEG.ACK. Once synchronized, only an ACK answers that (1978 4.2.3, RFC 761 3.4). */
static inline bool early_acknowledges_unsent(const cn_early_tcp *tcb,
                                             const struct early_segment *segment)
{
    return carries(segment, EARLY_ACK) && seq_gt(segment->ack, tcb->snd.nxt);
}

/* A SYN in LISTEN. Its text waits for the end of the handshake. */
void early_answer_syn(cn_early_tcp *tcb, const struct early_segment *syn);

/* A SYN in SYN-SENT, whose ACK, if it has one, is acceptable. */
void early_take_syn(cn_early_tcp *tcb, const struct early_segment *syn);

/* The acknowledgment of our SYN. */
void early_complete_handshake(cn_early_tcp *tcb, const struct early_segment *segment);

/* A valid reset in SYN-RECEIVED. */
void early_abandon_handshake(cn_early_tcp *tcb);

#endif
