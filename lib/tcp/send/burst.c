#include "tcp/send/burst.h"

unsigned flags_for(const cn_tcp *tcb, const struct burst *burst, uint32_t seq, uint32_t length)
{
    bool fin = fin_queued(tcb) && burst->seq + burst->length == send_end(tcb) &&
               seq + length == queue_end(&tcb->snd.queue);
    bool push = seq_gt(tcb->snd.push, seq) && seq_le(tcb->snd.push, seq + length);
    bool reduced = tcb->cwr_due && burst->is_new && length; /* RFC 3168 6.1.2 */
    return (fin ? TCP_FIN : 0U) | (push ? TCP_PSH : 0U) | (reduced ? TCP_CWR : 0U);
}

/* RFC 3168 6.1.4 and 6.1.5: only new data may be marked. */
bool is_ecn_capable(const cn_tcp *tcb, const struct burst *burst)
{
    return invites_ecn(tcb) && burst->is_new && burst->seq != queue_end(&tcb->snd.queue) &&
           !(tcb->options->congestion->flags & CN_CONGESTION_NO_ECN);
}
