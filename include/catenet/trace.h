/* Trace points: a stack tells of each change of a connection's state, each dropped packet and each
 * retransmission, as it happens. They exist only in a library that was compiled with CATENET_TRACE
 * defined; any other spends neither time nor memory on them. */
#ifndef CATENET_TRACE_H
#define CATENET_TRACE_H

#include <catenet/counters.h>
#include <catenet/packet.h>
#include <catenet/tcp.h>

enum cn_trace_kind {
    CN_TRACE_STATE,
    CN_TRACE_DROP,
    CN_TRACE_RETRANSMIT,
    CN_TRACE_KIND_MAX_ENUM = 0x7fffffff
};

/* What the sender is recovering from as it sends. Data that waited from one recovery into another
 * is told with the later reason. Data that a peer did not take from a Fast Open SYN counts as new.
 */
enum cn_retransmit_reason {
    CN_RETRANSMIT_SYN,             /* our SYN or SYN-ACK has not been acknowledged */
    CN_RETRANSMIT_TIMEOUT,         /* a timeout (RFC 6298), or a Source Quench */
    CN_RETRANSMIT_FAST,            /* ACKs have shown a loss (RFC 8985, RFC 6582) */
    CN_RETRANSMIT_TAIL_LOSS_PROBE, /* RFC 8985 7 */
    CN_RETRANSMIT_DID_NOT_FIT,     /* no loss: a smaller MTU, or a window that closed */
    CN_RETRANSMIT_REASON_MAX_ENUM = 0x7fffffff
};

/* Fields that are not for its kind are zero. Ignore a kind that you do not know. The struct may
 * grow at its end. */
struct cn_trace {
    enum cn_trace_kind kind;
    cn_time time;
    /* The frame that cn_input is working on, or NULL: the cause of what is told. */
    const struct cn_frame *frame;

    /* CN_TRACE_STATE and CN_TRACE_RETRANSMIT: the connection, and the context of its handle. That
     * is NULL until you have set it, and after you have released the handle. */
    struct cn_endpoint local, remote;
    void *context;

    /* CN_TRACE_STATE. A connection begins in CN_TCP_CLOSED, and is last heard of when it enters
     * that or CN_TCP_TIME_WAIT; `error` then says why, if it did not end well. */
    enum cn_tcp_state from, to;
    enum cn_error error;

    /* CN_TRACE_DROP: the CN_DROP_ counter that has gone up by one. The packet may be one that we
     * wanted to send. */
    enum cn_counter drop;

    /* CN_TRACE_RETRANSMIT: `length` sequence numbers from `seq`, which is as on the wire. They may
     * be several segments, and may yet be dropped. */
    enum cn_retransmit_reason reason;
    uint32_t seq, length;
};

/* It is called in the middle of the stack's work, so it must not call the stack or its handles.
 * `trace` lasts until it returns. */
typedef void cn_trace_function(void *context, const struct cn_trace *trace);

/* From now on `function` is called at each trace point, within cn_stack_destroy too; NULL stops
 * that. Fails with CN_ERR_UNSUPPORTED if the library was compiled without CATENET_TRACE. */
CN_API enum cn_error cn_stack_set_trace(cn_stack *stack, cn_trace_function *function,
                                        void *context);

#endif
