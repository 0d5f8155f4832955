/* The transmission control block that the three protocols share, and its life. The names are those
 * of RFC 761 3.2. Sequence numbers have 32 bits here even in 1974, whose packets carry 16. */
#ifndef EARLY_TCB_H
#define EARLY_TCB_H

#include "base/seq.h"
#include "early/node.h"
#include "early/piece.h"

#define MEMORY_RETRY (100 * CN_MILLISECOND)

enum { MOST_EARLY = 256 }; /* segments that a receiver keeps out of order */

/* The receiver's buffers, on whose boundaries letters begin (1978 4.2.6, RFC 761 3.7). */
struct buffers {
    uint32_t size;           /* BS */
    uint32_t last_beginning; /* LBB */
};

/* sender.c */
struct early_sender {
    struct piece_list unsent, flight;
    uint32_t iss, una, nxt;
    uint32_t edge; /* SND.UNA + SND.WND */
    uint32_t wl;
    uint32_t again;         /* while it is going back, the next number to resend, */
    uint32_t credit;        /* and how many segments may go before the next ACK */
    uint32_t up;            /* never behind SND.UNA */
    uint32_t unsent_urgent; /* bytes; while there are any, SND.UP is yet to be numbered */
    struct buffers buffers;
    cn_time starved_until; /* when a send that lacked memory may be tried again */
    bool syn_due;          /* even if there is nothing else to send */
    bool confirmed;        /* the peer has acknowledged something, so it has had our SYN */
    bool knows_window;
    bool is_going_back; /* what is in flight from `again` on must be resent, as the window allows */
    bool in_letter;     /* the user has begun one, and not ended it */
    bool urgent_due;    /* the pointer should leave now, with or without text */
    bool closed, fin_sent;
    bool wants_room;
};

/* receiver.c */
struct early_receiver {
    struct piece_list early;   /* out of order, or ahead of the handshake */
    struct piece_list partial; /* with CN_EARLY_WHOLE_LETTERS_ONLY, the letter so far */
    struct piece_list ready;
    uint32_t irs, nxt;
    uint32_t syn_length; /* of the text on the peer's SYN */
    uint32_t edge;       /* RCV.NXT + RCV.WND, as last offered */
    uint32_t up;         /* never behind the reader */
    struct buffers buffers;
    bool synchronized, closed;
    bool seeks_letter; /* after a gap, nothing is kept until a BOL */
    bool ack_due;
};

/* timeouts.c and retransmit.c. Times that are not set are CN_NEVER. */
struct early_clocks {
    cn_time resend_at;     /* the oldest segment */
    cn_time waiting_since; /* for the peer's answer, or for the end of TIME-WAIT */
    uint32_t srtt, rttvar, min_rtt;
    uint32_t patience;     /* the least timeout for a first try, until a round trip is measured */
    uint32_t tries;        /* timeouts of the oldest segment */
    uint32_t unsampled;    /* timeouts since the last measurement, in this flight */
    uint32_t lone_copies;  /* in a row, whose ACKs covered nothing that was sent after them */
    bool was_given_longer; /* the oldest segment, or a hole before it, in case the path is slow */
};

enum { WIDEST_WINDOW_1974 = 32767 }; /* under half of its sequence numbers */

struct early_ends {
    struct cn_early_endpoint local, remote;
};

struct cn_early_tcp {
    struct hash_node in_table; /* once it has a peer, and until it is CLOSED */
    struct early_ends ends;
    struct cn_early_endpoint awaited; /* as a passive open named its peer */
    cn_early *stack;
    struct list_node in_all, in_listening, in_awake;
    struct event_source events;
    struct timer timer;
    struct cn_early_tcp_options options;
    struct marking marking;
    uint8_t state; /* enum cn_early_state */
    int8_t error;
    bool passive, orphan;
    uint8_t answers; /* 1974: how many it has given since it ended */
    uint32_t name;
    struct early_sender snd;
    struct early_receiver rcv;
    struct early_clocks clocks;
    uint64_t delivered, received, retransmitted;
};

static inline struct memory *early_memory(const cn_early_tcp *tcb)
{
    return &tcb->stack->runtime.memory;
}

static inline cn_time early_now(const cn_early_tcp *tcb)
{
    return tcb->stack->runtime.now;
}

static inline bool early_has_ended(const cn_early_tcp *tcb)
{
    return tcb->state == CN_EARLY_CLOSED || tcb->state == CN_EARLY_TIME_WAIT;
}

static inline bool early_is_established(const cn_early_tcp *tcb)
{
    return tcb->state >= CN_EARLY_ESTABLISHED;
}

static inline bool early_fin_acknowledged(const cn_early_tcp *tcb)
{
    return tcb->snd.fin_sent && tcb->snd.flight.count == 0;
}

/* The sequence numbers that SYN and FIN take among these flags. */
static inline uint32_t early_controls(const cn_early *stack, unsigned flags)
{
    return stack->dialect->has_handshake
               ? (flags & EARLY_SYN ? 1U : 0U) + (flags & EARLY_FIN ? 1U : 0U)
               : 0;
}

/* How many sequence numbers the peer's window has from `seq` on; any, until it has given one. */
static inline uint32_t early_room(const cn_early_tcp *tcb, uint32_t seq)
{
    return tcb->snd.knows_window ? seq_ahead(seq, tcb->snd.edge) : UINT32_MAX;
}

/* SEG.SEQ + SEG.LEN */
static inline uint32_t early_piece_end(const cn_early_tcp *tcb, const struct piece *piece)
{
    return piece->seq + piece->length + early_controls(tcb->stack, piece->flags);
}

/* The sequence number that follows a segment which ends at `end`. */
static inline uint32_t buffers_advance(struct buffers *buffers, uint32_t end, bool ends_letter)
{
    uint32_t used = (end - buffers->last_beginning) % buffers->size;
    if (ends_letter && used) {
        end += buffers->size - used;
        used = 0;
    }
    buffers->last_beginning = end - used;
    return end;
}

static inline void early_notify(cn_early_tcp *tcb, unsigned events)
{
    event_post(&tcb->stack->runtime, &tcb->events, events);
}

/* A TCB in LISTEN, or NULL. */
cn_early_tcp *early_tcb_create(cn_early *stack, uint32_t port,
                               const struct cn_early_endpoint *awaited,
                               const struct cn_early_tcp_options *options);
void early_tcb_destroy(cn_early_tcp *tcb);

cn_early_tcp *early_tcb_find(const cn_early *stack, const struct early_ends *ends);

/* The connection between those ends, or else the passive open that names most of the peer
 * (1978 2.2). */
cn_early_tcp *early_tcb_match(const cn_early *stack, const struct early_ends *ends);

/* Leaves LISTEN for `state`, and chooses an initial sequence number. */
void early_tcb_bind(cn_early_tcp *tcb, const struct early_ends *ends, enum cn_early_state state);

void early_tcb_return_to_listen(cn_early_tcp *tcb);
void early_tcb_establish(cn_early_tcp *tcb);

/* Takes the step that the user's CLOSE has been waiting for, if it is due. */
void early_tcb_follow_close(cn_early_tcp *tcb);

/* Enters CLOSED or TIME-WAIT, and tells the user. What was received in order can still be read. */
void early_tcb_end(cn_early_tcp *tcb, enum cn_early_state state, enum cn_error error);

/* Gives it a turn in the next cn_early_output. */
void early_tcb_wake(cn_early_tcp *tcb);

/* Counts a drop. Returns false, for steps that say whether a segment goes on. */
static inline bool early_reject(const cn_early_tcp *tcb, enum cn_counter reason)
{
    return drop(&tcb->stack->runtime, reason);
}

#endif
