/* TCP's three ancestors, each with its own wire format:
 *
 *   1974  Cerf and Kahn, "A Protocol for Packet Network Intercommunication"
 *   1978  TCP version 3 (IEN 21)
 *   1980  RFC 761, over the IP of RFC 760
 *
 * An early stack is driven by the same loop as the modern one (see stack.h). These protocols keep
 * their weaknesses, which docs/early-protocols.md lists: do not expose them to strangers. */
#ifndef CATENET_EARLY_H
#define CATENET_EARLY_H

#include <catenet/counters.h>
#include <catenet/forwarding.h>
#include <catenet/packet.h>
#include <catenet/stack.h>
#include <catenet/tcp.h>

enum cn_early_protocol {
    CN_EARLY_1974 = 1974,
    CN_EARLY_1978 = 1978,
    CN_EARLY_1980 = 1980,
    CN_EARLY_PROTOCOL_MAX_ENUM = INT32_MAX
};

/* The first byte is the network, which is not 0; the rest are the TCP or host there. An address has
 * 3 bytes in 1974, 2 to 15 in 1978, and 4 in 1980. */
struct cn_early_address {
    uint8_t length;
    uint8_t bytes[15];
};

struct cn_early_endpoint {
    struct cn_early_address address;
    uint32_t port; /* 16 bits in 1980 */
};

/* ---- Hosts and gateways ---- */

enum cn_early_flag {
    /* Send on what arrives for others, in pieces if the next network needs that. */
    CN_EARLY_GATEWAY = 1 << 0,
    /* 1978 and 1980: send and accept no segment for one MSL after the first time that the stack is
     * given, as a host must that has forgotten its sequence numbers. */
    CN_EARLY_QUIET_TIME = 1 << 1
};

struct cn_early_options {
    size_t size;
    uint32_t protocol;   /* enum cn_early_protocol; it has no default */
    uint32_t flags;      /* enum cn_early_flag */
    uint32_t msl_ms;     /* how long a packet may live; default 2 minutes */
    uint32_t min_rto_ms; /* default 20; at most 60,000 */
};

/* Makes a stack with no networks. `seed` keys only ports and hash tables, and `options` must not be
 * NULL. Fails with CN_ERR_INVALID, CN_ERR_UNSUPPORTED or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_early_create(const struct cn_memory *memory,
                                     const uint8_t seed[CN_SEED_SIZE],
                                     const struct cn_early_options *options, cn_early **stack);

/* Frees the stack and every handle made from it, and sends nothing. NULL is ignored. */
CN_API void cn_early_destroy(cn_early *stack);

struct cn_early_net_options {
    size_t size;
    void *context;                   /* comes back in every packet for this network */
    struct cn_early_address address; /* ours there */
    uint32_t mtu;                    /* 32 to 65,535, and at least 68 in 1980; default 576 */
    uint32_t reserved;
};

/* Attaches the stack, for its life, to the network that the address names. Finding a host there is
 * that network's business: the stack only hands it packets.
 * Fails with CN_ERR_INVALID, CN_ERR_UNSUPPORTED, CN_ERR_IN_USE or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_early_attach(cn_early *stack, const struct cn_early_net_options *options,
                                     cn_early_net **net);

/* From now on packets for `network` leave by `net`. Network 0 stands for all that have no route. */
CN_API void cn_early_route(cn_early_net *net, uint8_t network);

/* A gateway's traffic from one network to another. Set `account->size` first.
 * Fails with CN_ERR_INVALID. */
CN_API enum cn_error cn_early_account(const cn_early_net *from, const cn_early_net *to,
                                      struct cn_account *account);

/* These six are as cn_input, cn_output, cn_deadline, cn_next_event, cn_counter_value and
 * cn_memory_used. A frame's buffer and offloads are ignored; a packet names its `net`, and an event
 * its `early` connection. CN_EVENT_INCOMING says that a passive open has been bound to a peer; it
 * comes again if that handshake is reset and another begins. CN_EVENT_URGENT comes only when the
 * reader had caught up with the last urgent pointer. */
CN_API void cn_early_input(cn_early_net *net, cn_time now, const struct cn_frame *frames,
                           size_t count);
CN_API size_t cn_early_output(cn_early *stack, cn_time now, const struct cn_packet **packets,
                              size_t max);
CN_API cn_time cn_early_deadline(const cn_early *stack);
CN_API const struct cn_event *cn_early_next_event(cn_early *stack);
CN_API uint64_t cn_early_counter_value(const cn_early *stack, enum cn_counter counter);
CN_API size_t cn_early_memory_used(const cn_early *stack);

/* ---- Connections, which 1974 calls associations ---- */

/* The first eight are numbered as in 1978 (4.3.3). 1974 names no states, and borrows these. */
enum cn_early_state {
    CN_EARLY_CLOSED,
    CN_EARLY_LISTEN, /* OPEN in 1978 */
    CN_EARLY_SYN_SENT,
    CN_EARLY_SYN_RECEIVED,
    CN_EARLY_ESTABLISHED,
    CN_EARLY_CLOSE_WAIT,
    CN_EARLY_FIN_WAIT_1, /* FIN-WAIT in 1978 */
    CN_EARLY_CLOSING,
    CN_EARLY_FIN_WAIT_2,
    CN_EARLY_TIME_WAIT,
    CN_EARLY_STATE_MAX_ENUM = INT32_MAX
};

/* As that protocol's document writes it; never NULL. */
CN_API const char *cn_early_state_name(enum cn_early_protocol protocol, enum cn_early_state state);

enum cn_early_tcp_flag {
    /* 1978 and 1980: the SYN carries the first of what is sent before the next cn_early_output, as
     * it always does in 1974. */
    CN_EARLY_DATA_ON_SYN = 1 << 0,
    /* 1978 (4.2.8): acknowledge whatever arrives, and deliver only the letters that came whole. A
     * letter of more than 1 MiB is lost. */
    CN_EARLY_WHOLE_LETTERS_ONLY = 1 << 1,
    /* 1974, against the paper: go on sending after the peer's REL, and answer it when we close. */
    CN_EARLY_HALF_CLOSE = 1 << 2,
    /* 1974, as the paper suggests: remember an association for 2 MSL after its end, so that a
     * repeated message is answered but not delivered again. */
    CN_EARLY_LINGER = 1 << 3,
    /* 1974, the paper's "special case": text can be received as soon as its segment is whole, in
     * the order of arrival. Each byte still comes once, what is lost is still resent, and the end
     * comes after all of it. One receive gives only bytes that were sent next to each other;
     * CN_RECEIVED_PUSH marks the last byte of a message, though others may be yet to come. Nothing
     * says where the bytes belong. The peer need not know. */
    CN_EARLY_IGNORE_SEQUENCING = 1 << 4
};

/* What the protocol does not have must be zero. */
struct cn_early_tcp_options {
    size_t size;
    uint32_t flags;      /* enum cn_early_tcp_flag */
    uint32_t timeout_ms; /* give up when a segment has no answer for this long; default 30,000 */
    uint16_t window;     /* the most that we offer: default 16,384, and under 32,768 in 1974 */
    /* 1978 and 1980: every cn_early_receive will be of this size. The peer is told, and each letter
     * then takes a whole number of such buffers from the sequence numbers and the window. The
     * window is rounded down to whole buffers, but is at least one. */
    uint16_t buffer_size;
    /* The most text in a segment, up to 8192. By default segments fill the first network's packets,
     * but in 1980 only as far as 576 bytes. */
    uint16_t max_segment;
    uint8_t precedence;  /* 1980: 0 to 7; the connection takes the higher of the two ends' */
    uint8_t security;    /* 1980: 0 to 3; this and the next must be the same at both ends */
    uint8_t compartment; /* 1980 */
    uint8_t reserved[7];
};

/* Active open. Port 0 draws a random one. The outcome is CN_EVENT_CONNECTED or CN_EVENT_CLOSED;
 * data may be sent before then. From 1978 the first sequence number comes from the latest time that
 * the stack was given, so give it one first. Fails with CN_ERR_INVALID, CN_ERR_UNSUPPORTED,
 * CN_ERR_NO_ADDRESS if `remote` is one that only a passive open may name, CN_ERR_NO_ROUTE (also if
 * the network's MTU leaves no room for text), CN_ERR_IN_USE or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_early_connect(cn_early *stack, uint32_t port,
                                      const struct cn_early_endpoint *remote,
                                      const struct cn_early_tcp_options *options,
                                      cn_early_tcp **tcp);

/* Passive open, for one connection, which the handle itself becomes: to be ready for more, call it
 * more often. `remote` may be NULL for anyone. Before 1980 it may also leave zero its port, or all
 * but its network; a SYN goes to the open that names most. Fails as cn_early_connect does. */
CN_API enum cn_error cn_early_listen(cn_early *stack, uint32_t port,
                                     const struct cn_early_endpoint *remote,
                                     const struct cn_early_tcp_options *options,
                                     cn_early_tcp **tcp);

/* As cn_tcp_send. Once all of it is taken the data ends a letter (1974: a message), unless
 * CN_SEND_MORE is given; then its last part waits for more. A passive open that names its peer
 * fully becomes active, and may fail as cn_early_connect does; any other fails with
 * CN_ERR_NO_ADDRESS. A `length` of 0 is CN_ERR_INVALID, and CN_SEND_URGENT in 1974
 * CN_ERR_UNSUPPORTED. */
CN_API ptrdiff_t cn_early_send(cn_early_tcp *tcp, const void *data, size_t length, uint32_t flags);

/* The timeout of SEND (1978 2.4.2, RFC 761 3.8), in any year and state: call it before that send.
 * It replaces `timeout_ms` for all of the connection from now on, and 0 is again the default. A
 * wait that has begun still counts from its beginning, so it may end the connection in the next
 * cn_early_output. TIME-WAIT keeps its length. It adds no message. */
CN_API void cn_early_set_timeout(cn_early_tcp *tcp, uint32_t timeout_ms);

/* The URGENT call of 1978: all that has been sent so far is urgent. Fails as cn_early_send does,
 * and in other years with CN_ERR_UNSUPPORTED. */
CN_API enum cn_error cn_early_urgent(cn_early_tcp *tcp);

/* As cn_tcp_receive, but it never goes beyond the end of a letter, which CN_RECEIVED_PUSH marks.
 * With a buffer_size it waits for a full buffer or the end of a letter, even across the end of
 * urgent data, and any other `size` is CN_ERR_INVALID. So is a `size` of 0. */
CN_API ptrdiff_t cn_early_receive(cn_early_tcp *tcp, void *buffer, size_t size, uint32_t *flags);

/* Ends the letter, and sends a FIN or REL after it. In 1978 and 1980 an open that has had no answer
 * is aborted, unless it has CN_EARLY_DATA_ON_SYN. In 1974 the peer's REL closes our side too.
 * Closing twice does no harm. Fails with the error that ended the connection. */
CN_API enum cn_error cn_early_close(cn_early_tcp *tcp);

/* Discards the data of both directions. The peer is not told in 1974, which has no reset, nor in
 * CN_EARLY_CLOSING. */
CN_API void cn_early_abort(cn_early_tcp *tcp);

/* As cn_tcp_release, with `timeout_ms` as the orphan's limit; but it closes as cn_early_close
 * does, so an open that has had no answer may lose what is queued. NULL is ignored. */
CN_API void cn_early_release(cn_early_tcp *tcp);

/* `context` comes back in the connection's events. */
CN_API void cn_early_set_context(cn_early_tcp *tcp, void *context);

struct cn_early_status {
    size_t size;
    struct cn_early_endpoint local, remote;
    uint64_t delivered, received, retransmitted; /* bytes of text */
    uint32_t name;                               /* as messages give it */
    uint32_t state;                              /* enum cn_early_state */
    int32_t error;                               /* enum cn_error: what ended the connection */
    uint32_t send_next, receive_next;            /* sequence numbers, as on the wire */
    uint32_t send_window, receive_window;
    uint32_t send_buffer_size, receive_buffer_size; /* 1 if none was given */
    uint32_t unsent, unacknowledged, unread;        /* bytes of text */
    uint32_t urgent; /* sequence numbers from the reader to the urgent pointer */
    uint32_t precedence, security, compartment;
    uint32_t timeout_ms, srtt_us, min_rtt_us, rto_us;
};

/* Describes the connection, in any state. Set `status->size` first. In 1978 it adds a message, as
 * the other calls do. Fails with CN_ERR_INVALID. */
CN_API enum cn_error cn_early_get_status(const cn_early_tcp *tcp, struct cn_early_status *status);

/* ---- The TCP-to-user messages of 1978 (2.5) ---- */

enum cn_early_type {
    CN_EARLY_TYPE_GENERAL = 0,
    CN_EARLY_TYPE_OPEN = 1,
    CN_EARLY_TYPE_CLOSE = 2,
    CN_EARLY_TYPE_URGENT = 3,
    CN_EARLY_TYPE_ABORT = 4,
    CN_EARLY_TYPE_SEND = 10,
    CN_EARLY_TYPE_RECEIVE = 20,
    CN_EARLY_TYPE_STATUS = 30
};

/* The two high bits of an event code. */
enum cn_early_code_flag { CN_EARLY_CODE_ERROR = 1 << 7, CN_EARLY_CODE_PERMANENT = 1 << 6 };

struct cn_early_message {
    uint32_t name;       /* of the connection; 0 if an open failed */
    uint32_t byte_count; /* of a SEND or RECEIVE */
    uint8_t type;        /* enum cn_early_type */
    uint8_t code;        /* the event code of 2.5.3, with its flags */
    bool end_of_letter;
};

/* A 1978 stack also tells of each call's outcome, and of its events, in its document's own terms.
 * Once a connection is CLOSED a call gets "connection not open", whatever it returns; but not a
 * receive that finds text, and after a failure only status and abort, since the others repeat that.
 * Returns the oldest of the latest 64 that is unread, valid until the next call, or NULL. */
CN_API const struct cn_early_message *cn_early_next_message(cn_early *stack);

#endif
