/* A stack, and the loop that drives it:
 *
 *     for (;;) {
 *         wait for packets, but no longer than until cn_deadline(stack);
 *         cn_input(iface, now, frames, count);
 *         while ((event = cn_next_event(stack)))
 *             receive, send, accept, close...;
 *         while ((count = cn_output(stack, now, packets, max)))
 *             put the packets on their links;
 *     }
 *
 * The stack never calls back, except to allocate memory, to a congestion control of your own, and
 * at the trace points of trace.h. */
#ifndef CATENET_STACK_H
#define CATENET_STACK_H

#include <catenet/common.h>

/* Where the memory of a stack, a path or a simulator comes from: either an allocator or one fixed
 * block, not both. The struct is copied. <catenet/hosted.h> makes one from malloc. */
struct cn_memory {
    size_t size;
    /* The most that the stack will hold, itself included. With a block, this is the block's size;
     * otherwise the default is 256 MiB. Buffers stop growing at 3/4 of it and new connections are
     * refused at 13/16; the rest keeps established ones going. */
    size_t limit;
    void *block; /* the stack's alone, until it is destroyed */
    /* Returns memory aligned as malloc's is, or NULL; the stack survives any failure. */
    void *(*allocate)(void *context, size_t size);
    /* `size` is what was asked of `allocate`. Neither may call the stack. */
    void (*release)(void *context, void *memory, size_t size);
    void *context; /* for those two */
};

enum cn_stack_flag {
    /* Accept and use IPv4 source routes. Otherwise a packet with one is dropped (RFC 7126). */
    CN_STACK_SOURCE_ROUTES = 1 << 0,
    /* Send and accept no TCP segment for one MSL after the first time that the stack is given, for
     * a host that has lost all memory of its sequence numbers (RFC 9293 3.4.3). */
    CN_STACK_QUIET_TIME = 1 << 1,
    /* Take no shortcut for the usual TCP segment. The packets and events are the same, only slower
     * to come: this is for tests, and for ruling the fast path out as the cause of a fault. */
    CN_STACK_NO_FAST_PATH = 1 << 2
};

struct cn_stack_options {
    size_t size;
    uint32_t flags; /* enum cn_stack_flag */
    /* How far one connection's buffers may tune themselves. Default 32 MiB, and never more than a
     * quarter of the memory limit, or 1 GiB. */
    uint32_t max_send_buffer;
    uint32_t max_receive_buffer;
    /* The least by which the retransmission timeout exceeds the smoothed round trip. Default 200,
     * and at most 60,000; 1000 gives the floor that RFC 6298 recommends. */
    uint32_t rto_margin_ms;
    uint32_t ack_delay_ms; /* default 40; under 500 */
    uint32_t msl_ms;       /* TIME-WAIT lasts twice this; default 30,000 */
    /* A released connection that makes no progress for this long is reset. Default 60,000. */
    uint32_t orphan_timeout_ms;
    /* Of the TCP timestamp clock; default 1000, at most 1 s. RFC 7323 5.4 allows no less than the
     * default: after an idle 2^31 ticks, 36 minutes at 1, the peer would drop all that we send. */
    uint32_t timestamp_tick_us;
};

#define CN_SEED_SIZE 16

/* Makes a stack with no interfaces. `seed` keys sequence numbers, ports and hash tables: draw it
 * from a good random source, or fix it to get the same bytes from the same inputs.
 * Fails with CN_ERR_INVALID, CN_ERR_UNSUPPORTED or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_stack_create(const struct cn_memory *memory,
                                     const uint8_t seed[CN_SEED_SIZE],
                                     const struct cn_stack_options *options, cn_stack **stack);

/* Frees the stack and every handle made from it, and sends nothing. Buffers from cn_buffer_new must
 * have been released. NULL is ignored. */
CN_API void cn_stack_destroy(cn_stack *stack);

/* Bytes in use, the stack itself included. Freed memory that is kept for reuse is not in this
 * figure, though it does count against the limit. */
CN_API size_t cn_memory_used(const cn_stack *stack);

/* When to call cn_output next if nothing else happens: a time not in the future if packets or
 * events are waiting, CN_NEVER if the stack is idle. Any call may change it, so ask last. */
CN_API cn_time cn_deadline(const cn_stack *stack);

enum cn_event_flag {
    CN_EVENT_INCOMING = 1 << 0,  /* a listener has connections to accept */
    CN_EVENT_CONNECTED = 1 << 1, /* the handshake is complete */
    CN_EVENT_READABLE = 1 << 2,  /* data, the end of the stream or a failure has arrived */
    CN_EVENT_WRITABLE = 1 << 3,  /* a send that found too little room may be tried again */
    CN_EVENT_DELIVERED = 1 << 4, /* after a close, the peer has acknowledged everything */
    CN_EVENT_CLOSED = 1 << 5,    /* it is over: cleanly, or for the reason in `error` */
    CN_EVENT_URGENT = 1 << 6,    /* the peer's urgent pointer has advanced */
    CN_EVENT_TROUBLE = 1 << 7,   /* a soft error, in `error`; the socket goes on */
    CN_EVENT_KEEP_ALIVE = 1 << 8 /* with CN_TCP_HOLD_KEEP_ALIVES: the peer has sent a probe */
};

/* All that has happened to one handle since its last event. Events mark changes, so after
 * CN_EVENT_INCOMING or CN_EVENT_READABLE go on until there is no more, or remember that you did
 * not. */
struct cn_event {
    uint32_t flags;        /* enum cn_event_flag; ignore those that you do not know */
    enum cn_error error;   /* with CN_EVENT_CLOSED or CN_EVENT_TROUBLE; the latest */
    void *context;         /* as set on the handle */
    cn_listener *listener; /* exactly one of the handles is set */
    cn_tcp *tcp;
    cn_udp *udp;
    cn_early_tcp *early;
};

/* The next event, valid until the next call of this function, or NULL. A handle that has been given
 * up has no more events. */
CN_API const struct cn_event *cn_next_event(cn_stack *stack);

#endif
