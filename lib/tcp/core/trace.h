/* TCP's trace points (<catenet/trace.h>). A connection's state changes only here. */
#ifndef TCP_CORE_TRACE_H
#define TCP_CORE_TRACE_H

#include "tcp/core/tcb.h"

static inline void tcb_trace(const cn_tcp *tcb, struct cn_trace *trace)
{
    trace->local = tcb->flow.local;
    trace->remote = tcb->flow.remote;
    trace->context = tcb->events.context;
    trace_emit(runtime_of(tcb), trace);
}

static inline void tcb_set_state(cn_tcp *tcb, enum cn_tcp_state state)
{
    if (is_tracing(runtime_of(tcb)))
        tcb_trace(
            tcb, &(struct cn_trace){
                     .kind = CN_TRACE_STATE, .from = tcb->state, .to = state, .error = tcb->error});
    tcb->state = (uint8_t)state;
}

static inline void trace_retransmit(const cn_tcp *tcb, enum cn_retransmit_reason reason,
                                    uint32_t seq, uint32_t length)
{
    if (is_tracing(runtime_of(tcb)))
        tcb_trace(tcb,
                  &(struct cn_trace){
                      .kind = CN_TRACE_RETRANSMIT, .reason = reason, .seq = seq, .length = length});
}

#endif
