/* The transmission control block (RFC 9293 3.3.1), and its life from creation to release.
 *
 * Input, user calls and timers change a TCB and wake it. What it sends and when its timer next runs
 * are decided in its turn (output.c); only the last segment of a connection that ends is made on
 * the spot. Times that are not set are CN_NEVER. Each part below names the files that mainly write
 * it. */
#ifndef TCP_CORE_TCB_H
#define TCP_CORE_TCB_H

#include "base/byte_queue.h"
#include "base/seq.h"
#include "ip/output.h"
#include "tcp/core/layer.h"

#include <catenet/tcp.h>

/* Nothing tells us when the caller's allocator has memory again, so we ask. */
#define MEMORY_RETRY_INTERVAL (100 * CN_MILLISECOND)

/* The send sequence space: user/send.c fills it, next_data.c sends it, ack.c empties it. */
struct send_space {
    struct byte_queue queue; /* from SND.UNA, or the SYN's successor; a FIN follows its end */
    struct cn_buffer *reserved;
    uint32_t iss, una, nxt;
    uint32_t wnd, max_wnd, wl1, wl2;
    uint32_t up;        /* never behind SND.UNA, where it means no urgent data */
    uint32_t push;      /* the end of the last pushed data, or SND.UNA */
    uint32_t small_end; /* the end of the last short segment, or SND.UNA */
    uint16_t mss;       /* Eff.snd.MSS, less the options that every segment has */
    uint16_t peer_mss;
    uint8_t scale;
    uint8_t counted_in;  /* buffer_share.c: the low bits of a second */
    bool closed : 1;     /* the user has closed */
    bool wants_room : 1; /* the user is waiting for CN_EVENT_WRITABLE */
    bool starved : 1;    /* the user waits because memory was short */
    bool override : 1;   /* send now, however little */
};

/* The receive sequence space: receive/text.c and window.c. */
struct receive_space {
    struct byte_queue queue;
    struct out_of_order_queue *out_of_order; /* data beyond a hole, if there is any */
    uint64_t total;
    uint32_t irs, nxt;
    uint32_t edge;         /* the furthest RCV.NXT + RCV.WND that was ever offered */
    uint32_t buffer;       /* RCV.BUFF */
    uint32_t up;           /* never behind the reader, where it means no urgent data */
    uint32_t push;         /* the end of the last pushed data; never behind the reader */
    uint16_t mss;          /* as we offered it */
    uint16_t peer_segment; /* ack_policy.c: what a full-sized segment from the peer seems to be */
    uint8_t scale;
    uint8_t tos;
    uint8_t counted_in; /* buffer_share.c */
    bool closed;        /* the peer's FIN has been reached */
};

/* window.c: how much the application reads in a round trip. */
struct window_tuning {
    cn_time since;
    uint32_t from; /* where the reader was then */
    uint32_t rtt;
};

/* A rate limit for ACKs that a stranger could provoke (RFC 5961 7). */
struct ack_budget {
    uint8_t second; /* the low bits of the one in which `spent` counts */
    uint8_t spent;
};

/* ack_policy.c: the ACKs that we owe. */
struct acks {
    cn_time due_at;
    uint32_t last_sent;                /* Last.ACK.sent of RFC 7323 4.3 */
    uint32_t duplicate, duplicate_end; /* the D-SACK to report, if they differ */
    uint8_t duplicates_owed;           /* ACKs owed for segments beyond a hole */
    uint8_t quick;                     /* how many more times not to delay */
    struct ack_budget budget;
};

/* rtt.c; in microseconds. */
struct rtt {
    uint32_t srtt, rttvar; /* srtt is 0 until there is a sample */
    uint32_t min, min_second;
    uint8_t backoff;
};

/* timestamps.c */
struct timestamps {
    uint32_t offset; /* of our clock, so that it tells nothing about the stack */
    uint32_t recent, recent_second;
};

/* validation.c: RFC 7661 4.2. */
struct validation {
    uint32_t pipe_ack; /* the largest recent sample; 0 is "undefined" */
    uint32_t sampled_ms;
    uint32_t validated_second; /* when pipeACK was last half of cwnd */
};

/* congestion.c and pacer.c */
struct congestion {
    union { /* the algorithm's */
        uint64_t small[6];
        void *large;
    } state;
    uint64_t pacing_rate;
    cn_time paced_until;
    uint64_t delivered;
    uint32_t cwnd, ssthresh;
    uint32_t lost;             /* in the connection's life; wraps */
    uint32_t app_limited_left; /* what must be delivered before samples are free of that mark */
    struct validation validation;
    uint16_t pacing_remainder; /* nanoseconds beyond paced_until */
    bool awaits_pacer;
    bool behind_pace; /* only because the caller came late */
};

/* rack.c: what is known of reordering, which outlasts any one flight. */
struct reordering {
    bool seen;
    uint8_t extra_steps; /* RACK.reo_wnd_mult - 1 */
    uint8_t persist;
};

/* mtu.c */
struct mtu_search {
    uint32_t next_second; /* the earliest time for the next probe */
    uint16_t current;     /* eff_pmtu, and search_low, of RFC 4821 7.1 */
    uint16_t high;
    uint8_t probe_timeouts; /* in a row */
    uint8_t stalls;         /* series of timeouts so far, up to a few */
    bool bisecting : 1;     /* a probe of the full size has failed */
    bool is_guess : 1;      /* timeouts lowered it, and those may have had another cause */
    bool fragments;         /* the path is too narrow for discovery, so gateways must fragment */
};

/* timeouts.c: the retransmission timer, the persist timer (zero-window probes) and the override of
 * silly window avoidance. They never overlap, so one timer serves them all (RFC 8985 8). */
enum timer_purpose { FOR_RETRANSMISSION, FOR_ZERO_WINDOW_PROBE, FOR_SWS_OVERRIDE };

struct clocks {
    cn_time retransmit_at; /* or whatever else `purpose` says */
    cn_time retry_at;      /* after an allocation has failed */
    cn_time waiting_since; /* for the peer to answer; the user timeout runs from here */
    cn_time heard_at;      /* or when the last keep-alive was sent */
    cn_time sent_at;       /* the last SYN or data */
    uint16_t keep_alives;
    uint8_t retries; /* timeouts since the last progress */
    uint8_t probes;
    uint8_t purpose; /* enum timer_purpose */
};

struct cn_tcp {
    struct hash_node in_table;
    struct flow flow;
    struct tcp_layer *layer;
    struct list_node in_layer;  /* in the layer's `awake` or `ended`, or in neither */
    struct backlog *backlog;    /* until it is accepted */
    struct event_source events; /* until it is accepted, its node is in the backlog */
    struct timer timer;
    struct ip_path path;
    const struct cn_tcp_options *options; /* shared */
    struct ip_options *ip_options;        /* IPv4 options, if there are any */

    uint8_t state;    /* enum cn_tcp_state */
    uint8_t features; /* enum cn_tcp_feature: on offer, until the handshake has settled them */
    int8_t error, soft_error;
    uint8_t tos;      /* from the options, but the peer may raise its precedence */
    bool passive : 1; /* it came from a listener (RFC 9293 MUST-11) */
    bool orphan : 1;  /* the handle has been released */
    bool syn_due : 1, syn_resent : 1;
    bool reopens : 1;               /* its predecessor is still in TIME-WAIT */
    bool fast_open_unvalidated : 1; /* it counts in the layer's `unvalidated_fast_opens` */
    bool probe_due : 1;
    bool offer_cookie : 1;                 /* our SYN or SYN-ACK has a Fast Open option */
    bool echo_congestion : 1, cwr_due : 1; /* RFC 3168 6.1 */
    bool ecn_withdrawn : 1; /* a SYN without ECN went one way or the other (6.1.1.1) */
    bool dsack_seen : 1;
    bool path_duplicates : 1; /* the network copies packets (RFC 3708 3, A.4) */
    bool calm : 1;  /* fast_output.c has found nothing unusual, and nobody has called tcb_wake since
                     */
    bool ready : 1; /* which of the backlog's lists it is in */

    struct send_space snd;
    struct receive_space rcv;
    struct window_tuning tuning;
    struct acks acks;
    struct rtt rtt;
    struct timestamps ts;
    struct congestion cc;
    struct reordering reordering;
    struct mtu_search mtu;
    struct clocks clocks;
    struct flight *flight; /* the record of what is in the network; NULL when idle */
    uint64_t retransmitted;
};

/* With what malloc and the table add, an idle connection stays within 640 bytes. */
_Static_assert(sizeof(struct cn_tcp) <= 608, "a million of these may be idle at once");

/* A listener's connections, before the application has them. */
struct backlog {
    struct list handshaking, ready;
    uint32_t handshakes, ready_count;
    struct event_source *events;
};

static inline struct runtime *runtime_of(const cn_tcp *tcb)
{
    return tcb->layer->runtime;
}

static inline struct memory *memory_of(const cn_tcp *tcb)
{
    return &tcb->layer->runtime->memory;
}

static inline cn_time now_of(const cn_tcp *tcb)
{
    return tcb->layer->runtime->now;
}

static inline uint32_t second_of(const cn_tcp *tcb)
{
    return tcb->layer->runtime->second;
}

static inline bool uses_fast_path(const cn_tcp *tcb)
{
    return HAS_FAST_PATH && likely(tcb->layer->settings.fast_path);
}

static inline bool tcb_uses(const cn_tcp *tcb, enum cn_tcp_feature feature)
{
    return tcb->features & feature & TCP_FEATURES;
}

static inline bool tcb_has_flag(const cn_tcp *tcb, enum cn_tcp_flag flag)
{
    return tcb->options->flags & flag & TCP_FLAGS;
}

/* RFC 3168 6.1.1: once ECN is withdrawn we still answer marks, but invite none. */
static inline bool invites_ecn(const cn_tcp *tcb)
{
    return tcb_uses(tcb, CN_FEATURE_ECN) && !tcb->ecn_withdrawn;
}

static inline bool has_ip_options(const cn_tcp *tcb)
{
    return HAS_IP_OPTIONS && tcb->ip_options;
}

/* TIME-WAIT is kept by time_wait.c, so for the TCB it is as final as CLOSED. */
static inline bool has_ended(const cn_tcp *tcb)
{
    return tcb->state == CN_TCP_CLOSED || tcb->state == CN_TCP_TIME_WAIT;
}

static inline bool both_have_closed(const cn_tcp *tcb)
{
    return tcb->state == CN_TCP_CLOSING || tcb->state == CN_TCP_LAST_ACK;
}

static inline bool is_synchronized(const cn_tcp *tcb)
{
    return tcb->state >= CN_TCP_ESTABLISHED;
}

static inline uint32_t flight_size(const cn_tcp *tcb)
{
    return tcb->snd.nxt - tcb->snd.una;
}

/* The FIN waits for the handshake, though a Fast Open server's data does not. */
static inline bool fin_queued(const cn_tcp *tcb)
{
    return tcb->snd.closed && is_synchronized(tcb);
}

/* One past the last sequence number that is queued, a FIN included. */
static inline uint32_t send_end(const cn_tcp *tcb)
{
    return queue_end(&tcb->snd.queue) + fin_queued(tcb);
}

static inline uint32_t unsent_bytes(const cn_tcp *tcb)
{
    return min32(seq_ahead(tcb->snd.nxt, queue_end(&tcb->snd.queue)), tcb->snd.queue.length);
}

static inline bool fin_acknowledged(const cn_tcp *tcb)
{
    return fin_queued(tcb) && tcb->snd.una == send_end(tcb);
}

static inline uint32_t receive_window(const cn_tcp *tcb)
{
    return seq_ahead(tcb->rcv.nxt, tcb->rcv.edge);
}

static inline void tcb_notify(cn_tcp *tcb, unsigned events)
{
    event_post(runtime_of(tcb), &tcb->events, events);
}

static inline void tcb_trace(const cn_tcp *tcb, struct cn_trace *trace)
{
    trace->local = tcb->flow.local;
    trace->remote = tcb->flow.remote;
    trace->context = tcb->orphan ? NULL : tcb->events.context;
    trace_emit(runtime_of(tcb), trace);
}

/* A connection's state changes only here, so that each change is a trace point. */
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

static inline bool state_is_large(const cn_tcp *tcb, const struct cn_congestion *algorithm)
{
    return algorithm->state_size > sizeof tcb->cc.state;
}

/* Sets up a TCB that holds no memory and is in no table. It keeps the pointer to `options`. */
void tcb_init(cn_tcp *tcb, struct tcp_layer *layer, const struct flow *flow,
              const struct cn_tcp_options *options);

/* Allocates a TCB, and enters it in the table. NULL without memory. */
cn_tcp *tcb_create(struct tcp_layer *layer, const struct flow *flow,
                   const struct cn_tcp_options *options, enum cn_tcp_state state);

cn_tcp *tcb_find(const struct tcp_layer *layer, const struct flow *flow);

/* Takes a share of `options`, and if they change the algorithm, a zeroed state for that. False
 * without memory, and then nothing has changed. */
bool tcb_set_options(cn_tcp *tcb, const struct cn_tcp_options *options);

/* Has output.c look at it during the next cn_output. */
void tcb_wake(cn_tcp *tcb);

/* The same, after a change that leaves a calm connection calm: data has come or gone in order. */
void tcb_give_turn(cn_tcp *tcb);

/* Enters CLOSED or TIME-WAIT, and tells the user. Received data can still be read. */
void tcb_end(cn_tcp *tcb, enum cn_tcp_state state, enum cn_error error);

/* The handshake of a Fast Open has ended, one way or the other. */
void tcb_settle_fast_open(cn_tcp *tcb);

/* Tells the user of a soft error (RFC 9293 3.9.1.8). */
void tcb_report(cn_tcp *tcb, enum cn_error error);

/* Frees a TCB that has ended. */
void tcb_destroy(cn_tcp *tcb);

void backlog_add(struct backlog *backlog, cn_tcp *tcb);
void backlog_make_ready(cn_tcp *tcb);
void backlog_remove(cn_tcp *tcb);

#endif
