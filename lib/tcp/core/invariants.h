/* What is true of every connection between one step and the next, as assertions. */
#ifndef TCP_CORE_INVARIANTS_H
#define TCP_CORE_INVARIANTS_H

#include "tcp/core/flight.h"
#include "tcp/core/out_of_order.h"
#include "tcp/core/tcb.h"

static inline void assert_send_space(const cn_tcp *tcb)
{
    const struct send_space *snd = &tcb->snd;
    ASSERT(seq_between(snd->una, snd->nxt, send_end(tcb)));
    ASSERT(seq_ge(snd->up, snd->una) && seq_ge(snd->push, snd->una));
    ASSERT(seq_between(snd->una, snd->small_end, snd->nxt));
    ASSERT(snd->wnd <= snd->max_wnd && snd->mss > 0);
    ASSERT(tcb->flight || flight_size(tcb) == 0);
    ASSERT(!tcb->flight ||
           tcb->flight->board.flying_bytes + tcb->flight->board.lost_bytes <= flight_size(tcb));
}

static inline void assert_receive_space(const cn_tcp *tcb)
{
    const struct receive_space *rcv = &tcb->rcv;
    ASSERT(rcv->nxt == queue_end(&rcv->queue) + rcv->closed);
    ASSERT(seq_ge(rcv->up, rcv->queue.start) && seq_ge(rcv->push, rcv->queue.start));
    ASSERT(!rcv->out_of_order || rcv->out_of_order->count || rcv->out_of_order->has_fin);
    ASSERT(rcv->closed == (tcb->state == CN_TCP_CLOSE_WAIT || both_have_closed(tcb)));
}

static inline void assert_invariants(const cn_tcp *tcb)
{
    if (has_ended(tcb)) {
        ASSERT(!tcb->flight && !tcb->rcv.out_of_order && tcb->snd.queue.length == 0);
    } else if (is_synchronized(tcb)) {
        ASSERT(tcb->snd.closed ==
               (tcb->state != CN_TCP_ESTABLISHED && tcb->state != CN_TCP_CLOSE_WAIT));
        assert_send_space(tcb);
        assert_receive_space(tcb);
    }
}

#endif
