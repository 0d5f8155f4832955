/* Consecutive segments that leave together, and the marks that each of them gets. */
#ifndef TCP_SEND_BURST_H
#define TCP_SEND_BURST_H

#include "tcp/core/tcb.h"
#include "wire/tcp.h"

struct burst {
    struct queue_cursor *cursor;
    uint32_t seq;
    uint32_t length; /* in sequence numbers, so a FIN counts */
    uint32_t segment_size;
    bool is_new;
};

/* Flags that only some of a burst's segments have. */
static inline unsigned flags_for(const cn_tcp *tcb, const struct burst *burst, uint32_t seq,
                                 uint32_t length)
{
    bool fin = fin_queued(tcb) && burst->seq + burst->length == send_end(tcb) &&
               seq + length == queue_end(&tcb->snd.queue);
    bool push = seq_gt(tcb->snd.push, seq) && seq_le(tcb->snd.push, seq + length);
    bool reduced = tcb->cwr_due && burst->is_new && length; /* RFC 3168 6.1.2 */
    return (fin ? TCP_FIN : 0U) | (push ? TCP_PSH : 0U) | (reduced ? TCP_CWR : 0U);
}

/* RFC 3168 6.1.4 and 6.1.5: only new data may be marked. */
static inline bool is_ecn_capable(const cn_tcp *tcb, const struct burst *burst)
{
    return invites_ecn(tcb) && burst->is_new && burst->seq != queue_end(&tcb->snd.queue) &&
           !(tcb->options->congestion->flags & CN_CONGESTION_NO_ECN);
}

#endif
