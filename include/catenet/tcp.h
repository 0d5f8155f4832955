/* TCP, with the user calls of RFC 9293 3.9.1. No call blocks or sends: each queues work for
 * cn_output. A cn_tcp stays valid, in whatever state, until cn_tcp_release. */
#ifndef CATENET_TCP_H
#define CATENET_TCP_H

#include <catenet/address.h>
#include <catenet/congestion.h>

enum cn_tcp_state {
    CN_TCP_CLOSED,
    CN_TCP_LISTEN, /* a held SYN, not yet answered */
    CN_TCP_SYN_SENT,
    CN_TCP_SYN_RECEIVED,
    CN_TCP_ESTABLISHED,
    CN_TCP_FIN_WAIT_1,
    CN_TCP_FIN_WAIT_2,
    CN_TCP_CLOSE_WAIT,
    CN_TCP_CLOSING,
    CN_TCP_LAST_ACK,
    CN_TCP_TIME_WAIT,
    CN_TCP_STATE_MAX_ENUM = INT32_MAX
};

/* As the RFC writes it, such as "FIN-WAIT-1"; never NULL. */
CN_API const char *cn_tcp_state_name(enum cn_tcp_state state);

enum cn_tcp_flag {
    CN_TCP_NO_DELAY = 1 << 0, /* no Nagle algorithm */
    CN_TCP_KEEP_ALIVE = 1 << 1,
    CN_TCP_NO_PACING = 1 << 2,
    CN_TCP_NO_QUICK_ACK = 1 << 3, /* delay ACKs even for a connection's first data */
    CN_TCP_NO_REPORTS = 1 << 4,   /* no CN_EVENT_TROUBLE */
    /* A hard ICMP error ends even an established connection. By default it ends only a handshake,
     * since such errors are easily forged (RFC 5927 5.2). */
    CN_TCP_TRUST_ICMP = 1 << 5,
    /* Over IPv4, let gateways fragment segments, in place of path MTU discovery. */
    CN_TCP_MAY_FRAGMENT = 1 << 6,
    /* The peer's keep-alive probes are not answered, but each is a CN_EVENT_KEEP_ALIVE. A proxy can
     * then ask its other side first, and call cn_tcp_answer_keep_alive if that is alive. */
    CN_TCP_HOLD_KEEP_ALIVES = 1 << 7,

    /* These count only when opening. ECN is by default accepted but not asked for; to give both of
     * its flags is CN_ERR_INVALID. */
    CN_TCP_NO_WINDOW_SCALE = 1 << 8,
    CN_TCP_NO_TIMESTAMPS = 1 << 9,
    CN_TCP_NO_SACK = 1 << 10,
    CN_TCP_NO_ECN = 1 << 11,
    CN_TCP_ASK_ECN = 1 << 12,
    /* RFC 7413. A client's SYN carries what is sent before the next cn_output, once it has a cookie
     * from an earlier connection. A server may be given such data twice. */
    CN_TCP_FAST_OPEN = 1 << 13,

    /* Congestion window validation (RFC 7661), in place of a slow start after idleness: Reno and
     * CUBIC keep their window through a pause, and cut it harder if that leads to a loss. With this
     * flag or without it, a window that is less than half used is halved every five minutes. */
    CN_TCP_VALIDATE_WINDOW = 1 << 14,

    /* Rules of RFC 793 and RFC 1122 that RFC 9293 has dropped, or leaves to special systems. */
    CN_TCP_CHECK_PRECEDENCE = 1 << 16, /* the top three bits of `tos` must agree at both ends */
    CN_TCP_CHECK_SECURITY = 1 << 17,   /* and so must cn_ipv4_options.security */
    CN_TCP_SOURCE_QUENCH = 1 << 18     /* Source Quench causes a slow start */
};

/* IPv4 options for every segment of a connection (RFC 791 3.1); 40 bytes at most in all. */
struct cn_ipv4_options {
    size_t size;
    /* A source route for an active open: the gateways in order. Needs CN_STACK_SOURCE_ROUTES. */
    const struct cn_address *route;
    uint32_t route_length; /* at most 9 */
    bool strict;
    uint8_t security[9]; /* the value of the Security option; all zero is unclassified */
    uint8_t reserved[2];
};

struct cn_tcp_options {
    size_t size;
    const struct cn_congestion *congestion; /* the pointer is kept; default CUBIC */
    const struct cn_ipv4_options *ipv4;     /* read only by cn_tcp_connect and cn_tcp_listen */
    uint32_t flags;                         /* enum cn_tcp_flag */
    uint32_t send_buffer;                   /* fixed, up to 1 GiB; by default it tunes itself */
    uint32_t receive_buffer;                /* likewise */
    /* R2 of RFC 9293 3.8.3: give up when a SYN, data or a probe has gone unanswered for this long.
     * Default 5 minutes, which is also the most for a handshake that you have not accepted;
     * UINT32_MAX is never. The error is the status's `soft_error`, if there is
     * one, or else CN_ERR_TIMED_OUT. */
    uint32_t user_timeout_ms;
    uint32_t keep_alive_idle_ms;     /* default 2 hours */
    uint32_t keep_alive_interval_ms; /* default 75 s */
    uint16_t keep_alive_count;       /* default 9 */
    uint16_t max_segment;            /* limits the MSS in both directions; at least 88 */
    uint8_t ttl;                     /* default 64 */
    uint8_t tos;                     /* the two ECN bits are the stack's */
    uint8_t reserved[2];

    /* The rest count only if `size` is set. */

    /* As SO_MAX_PACING_RATE, in bytes of text a second. It holds with CN_TCP_NO_PACING too. */
    uint64_t max_pacing_rate;
    /* As TCP_NOTSENT_LOWAT: sending takes only so much that at most this waits unsent, or one
     * segment if that is more. CN_EVENT_WRITABLE comes when half of it has left. */
    uint32_t unsent_limit;
    uint32_t reserved_too;
};

/* ---- Opening ---- */

/* Active open. `local` may be NULL, or leave its address or its port open. The outcome is
 * CN_EVENT_CONNECTED or CN_EVENT_CLOSED; data may be sent before then. If the next hop does not
 * answer ARP, that is CN_ERR_HOST_UNREACHABLE after 3 s. Fails with CN_ERR_INVALID (also for a
 * broadcast or multicast address), CN_ERR_UNSUPPORTED, CN_ERR_NO_ROUTE, CN_ERR_NO_ADDRESS,
 * CN_ERR_IN_USE or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_tcp_connect(cn_stack *stack, const struct cn_endpoint *local,
                                    const struct cn_endpoint *remote,
                                    const struct cn_tcp_options *options, cn_tcp **tcp);

enum cn_listen_flag {
    /* Listen on every port that no other listener has. The local port must be given as 0. */
    CN_LISTEN_EVERY_PORT = 1 << 0,
    /* cn_tcp_accept gives each connection as soon as its SYN arrives, in state CN_TCP_LISTEN. The
     * peer hears nothing until cn_tcp_admit or cn_tcp_refuse. There is then no Fast Open. */
    CN_LISTEN_HOLD_SYN = 1 << 1
};

struct cn_listen_options {
    size_t size;
    const struct cn_tcp_options *tcp; /* for the connections */
    uint32_t flags;                   /* enum cn_listen_flag */
    /* With this many handshakes under way, SYNs are answered with cookies; with this many
     * connections waiting for cn_tcp_accept, they are dropped; with 128 more, so are the
     * answers to cookies. Default 128. */
    uint32_t backlog;
    struct cn_endpoint remote; /* take only this peer; its address or its port may be left open */
    uint32_t reserved;
};

/* Passive open. `local` may leave its address open; port 0 draws a random one. Where listeners
 * overlap, a SYN goes to the one that names most.
 * Fails with CN_ERR_INVALID, CN_ERR_UNSUPPORTED, CN_ERR_NO_ADDRESS, CN_ERR_IN_USE or
 * CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_tcp_listen(cn_stack *stack, const struct cn_endpoint *local,
                                   const struct cn_listen_options *options, cn_listener **listener);

/* Frees the listener, and resets the connections that have not been accepted. The others go on.
 * NULL is ignored. */
CN_API void cn_listener_release(cn_listener *listener);

/* `context` comes back in the listener's events. Its connections do not inherit it. */
CN_API void cn_listener_set_context(cn_listener *listener, void *context);

/* Where it listens, with the port that was drawn. What was left open is zero. */
CN_API struct cn_endpoint cn_listener_endpoint(const cn_listener *listener);

/* Replaces the options for connections yet to come. Fails as cn_tcp_set_options does. */
CN_API enum cn_error cn_listener_set_options(cn_listener *listener,
                                             const struct cn_tcp_options *options);

/* Takes the next connection, which is yours to release; its events so far follow.
 * Fails with CN_ERR_AGAIN. */
CN_API enum cn_error cn_tcp_accept(cn_listener *listener, cn_tcp **tcp);

/* Answers a held SYN. Fails with CN_ERR_STATE, as when the peer has given up. */
CN_API enum cn_error cn_tcp_admit(cn_tcp *tcp);

/* Turns a held SYN down: with a reset for CN_ERR_REFUSED, with ICMP for one of the ICMP errors, and
 * in silence for any other reason. The handle must still be released. Fails with CN_ERR_STATE. */
CN_API enum cn_error cn_tcp_refuse(cn_tcp *tcp, enum cn_error reason);

/* ---- Sending ---- */

enum cn_send_flag {
    CN_SEND_MORE = 1 << 0,  /* no PUSH: a last, partial segment may wait a little for more */
    CN_SEND_URGENT = 1 << 1 /* the stream is urgent up to the end of this data */
};

/* Copies as much as there is room for, and returns how much. If that is not all, CN_EVENT_WRITABLE
 * will follow. Fails with CN_ERR_AGAIN if it is none, CN_ERR_CLOSING, CN_ERR_UNSUPPORTED, or the
 * error that ended the connection. */
CN_API ptrdiff_t cn_tcp_send(cn_tcp *tcp, const void *data, size_t length, uint32_t flags);

/* Sending in place: points `space` at up to `length` bytes to fill, and returns how many. They are
 * the caller's until cn_tcp_commit, the next cn_tcp_reserve, or cn_tcp_release. Fails as
 * cn_tcp_send does; CN_EVENT_WRITABLE follows only CN_ERR_AGAIN. One call gives at most 64 KiB, and
 * a `length` of 0 leaves `space` alone. */
CN_API ptrdiff_t cn_tcp_reserve(cn_tcp *tcp, size_t length, void **space);

/* Sends the first `length` bytes of the reserved space, which may be 0, and gives up the rest. It
 * needs no memory. Fails with CN_ERR_INVALID for more than was reserved, and then changes nothing;
 * or as cn_tcp_send does, but never with CN_ERR_AGAIN, and then gives up all the space. */
CN_API enum cn_error cn_tcp_commit(cn_tcp *tcp, size_t length, uint32_t flags);

/* The FLUSH call (RFC 9293 3.9.1.7). Discards queued data that lies beyond the peer's window, and
 * returns how much. */
CN_API size_t cn_tcp_discard_unsent(cn_tcp *tcp);

/* ---- Receiving ---- */

enum cn_receive_flag {
    CN_RECEIVED_PUSH = 1 << 0,  /* this data reaches the peer's latest PUSH */
    CN_RECEIVED_URGENT = 1 << 1 /* more urgent data follows this */
};

/* Copies up to `size` bytes, and returns how many. Urgent data stays in the stream, and one call
 * never crosses its end. `flags` may be NULL. With nothing to give, it fails with CN_ERR_AGAIN,
 * with CN_ERR_END if the peer closed, or with the error that cut the stream short. */
CN_API ptrdiff_t cn_tcp_receive(cn_tcp *tcp, void *buffer, size_t size, uint32_t *flags);

/* Receiving in place: points up to `max` slices at the data, and returns how many. They are valid
 * until that data is consumed or the connection is aborted or released. Fails as cn_tcp_receive
 * does. */
CN_API ptrdiff_t cn_tcp_peek(const cn_tcp *tcp, struct cn_slice *slices, size_t max);

/* Discards `length` bytes from the front. Fails with CN_ERR_INVALID if there are not so many. */
CN_API enum cn_error cn_tcp_consume(cn_tcp *tcp, size_t length);

/* Sends the ACK that CN_TCP_HOLD_KEEP_ALIVES has held back. Fails with CN_ERR_STATE before the
 * handshake is complete, and once the connection has ended. */
CN_API enum cn_error cn_tcp_answer_keep_alive(cn_tcp *tcp);

/* ---- Ending ---- */

/* "I have no more to send": a FIN follows the queued data, and receiving goes on. An open that has
 * had no answer and has nothing queued is given up, and a held SYN is refused. Closing twice does
 * no harm. The handle must still be released. Fails with the error that ended the connection, which
 * is CN_ERR_ABORTED if an earlier close gave it up. */
CN_API enum cn_error cn_tcp_close(cn_tcp *tcp);

/* Resets the connection, and discards its data in both directions. The handle must still be
 * released. */
CN_API void cn_tcp_abort(cn_tcp *tcp);

/* Gives up the handle, and closes. The stack still delivers what is queued, for as long as it makes
 * progress (see orphan_timeout_ms). Data that is unread, or arrives later, resets the connection,
 * so that the peer knows it was lost. NULL is ignored. */
CN_API void cn_tcp_release(cn_tcp *tcp);

/* ---- Settings and status ---- */

/* `context` comes back in the connection's events, also in those that are already waiting. */
CN_API void cn_tcp_set_context(cn_tcp *tcp, void *context);

/* Replaces all the options; to change one, get them first. What a SYN says is settled by
 * cn_tcp_connect, or when the peer's arrives, even if that is held: the flags that count when
 * opening, the MSS that the peer is asked to keep to, and the window scale, which goes by
 * `receive_buffer` and bounds the window for good.
 * Fails with CN_ERR_INVALID, CN_ERR_UNSUPPORTED or CN_ERR_NO_MEMORY, and then changes nothing. */
CN_API enum cn_error cn_tcp_set_options(cn_tcp *tcp, const struct cn_tcp_options *options);

/* The options in force. What was left to its default is still zero, but for `congestion`; `ipv4` is
 * NULL. Set `options->size` first. Fails with CN_ERR_INVALID. */
CN_API enum cn_error cn_tcp_get_options(const cn_tcp *tcp, struct cn_tcp_options *options);

/* What the handshake agreed on; or what we offer, until the peer's SYN has come. */
enum cn_tcp_feature {
    CN_FEATURE_WINDOW_SCALE = 1 << 0,
    CN_FEATURE_TIMESTAMPS = 1 << 1,
    CN_FEATURE_SACK = 1 << 2,
    CN_FEATURE_ECN = 1 << 3,
    CN_FEATURE_FAST_OPEN = 1 << 4 /* data on the SYN was accepted */
};

/* Amounts are in bytes. */
struct cn_tcp_status {
    size_t size;
    const struct cn_congestion *congestion;
    uint64_t pacing_rate; /* a second; 0 if not paced */
    uint64_t delivered;   /* to the peer, even beyond a hole; a FIN counts as one */
    uint64_t received;    /* from the peer, in order */
    uint64_t retransmitted;
    struct cn_endpoint local, remote;
    uint32_t state;     /* enum cn_tcp_state */
    int32_t error;      /* enum cn_error: what ended the connection */
    int32_t soft_error; /* enum cn_error: the latest trouble since data was last acknowledged */
    uint32_t features;  /* enum cn_tcp_feature */
    uint32_t phase;     /* enum cn_congestion_phase */
    uint32_t send_mss, receive_mss, path_mtu;
    uint32_t send_window, receive_window;
    uint32_t send_buffer, receive_buffer; /* as they are tuned now */
    uint32_t unsent, unacknowledged, unread;
    uint32_t urgent;                       /* how far the urgent pointer is ahead of the reader */
    uint32_t sacked, lost, retransmitting; /* parts of `unacknowledged` */
    uint32_t cwnd, ssthresh;
    uint32_t srtt_us, rttvar_us, min_rtt_us, rto_us;
    uint32_t received_tos; /* of the latest segment */
};

/* Describes the connection, in any state. Set `status->size` first. Fails with CN_ERR_INVALID. */
CN_API enum cn_error cn_tcp_get_status(const cn_tcp *tcp, struct cn_tcp_status *status);

#endif
