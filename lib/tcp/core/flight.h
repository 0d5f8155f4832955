/* What a sender knows while it has data in the network. An idle connection has none of this.
 *
 * The scoreboard records what was sent when. Each byte between SND.UNA and SND.NXT is in one of
 * three conditions: flying, lost, or SACKed. The first two are sets of records; a SACKed byte
 * simply has no record any more, so a block that every ACK repeats costs nothing the second time.
 */
#ifndef TCP_CORE_FLIGHT_H
#define TCP_CORE_FLIGHT_H

#include "base/byte_queue.h"
#include "base/list.h"
#include "base/range_set.h"

/* The circumstances of a transmission. */
struct stamp {
    cn_time time;
    uint32_t order; /* counts transmissions, where times could tie; wraps */
    bool retransmitted;
    /* For delivery rates (draft-ietf-ccwg-bbr 4.1.2.1.2): */
    bool app_limited;
    bool gives_no_rate;      /* rate_stamp has the reasons */
    uint32_t in_flight_base; /* add the end of any part, to get what was in flight with that part */
    uint32_t lost;
    uint64_t delivered;
    cn_time delivered_time, first_send_time;
};

/* Consecutive bytes that were sent at one time. Records are split only when their parts fare
 * differently, so a super-segment (GSO) needs one. */
struct sent {
    struct range range;
    struct list_node by_order;  /* while it is flying */
    struct queue_cursor cursor; /* where its bytes are in the send queue */
    struct stamp stamp;
};

struct scoreboard {
    struct range_set flying, lost;
    struct list by_order; /* the flying records, oldest first */
    uint32_t flying_bytes, lost_bytes;
    uint32_t retransmitting_bytes; /* of those flying */
    uint32_t records;
    uint32_t next_order;
};

/* A part of a record that has just been acknowledged. */
struct arrived {
    uint32_t start, end;
    struct stamp stamp;
};

/* rack.c: RFC 8985 5.3. */
struct rack {
    cn_time timer_at;
    uint32_t order, end_seq; /* RACK.segment */
    uint32_t rtt;
    uint32_t fack;
    uint32_t sacked_segments;
    uint32_t dsack_round;
    bool has_segment, in_dsack_round;
};

/* tail_loss_probe.c: RFC 8985 5.3. */
struct tail_probe {
    cn_time timer_at;
    uint32_t end_seq;
    bool due, outstanding, is_retransmission, needs_rtt_sample;
};

/* recovery.c */
struct recovery {
    uint8_t phase;            /* enum cn_congestion_phase */
    bool has_point;           /* SND.UNA has not yet gone beyond `point` */
    uint32_t point;           /* SND.NXT when the phase began */
    uint32_t order;           /* and the next transmission then */
    uint32_t duplicates;      /* duplicate ACKs in a row, for a peer without SACK */
    uint32_t duplicate_bytes; /* what they suggest has left the network */
    cn_time patience_ends;    /* newreno.c: one timeout after the first partial ACK, or 0 */
};

/* frto.c: RFC 5682. */
struct frto {
    enum { FRTO_OFF, FRTO_STEP_2, FRTO_STEP_3 } step;
    uint32_t new_end; /* of the new data that step 2 lets out */
};

/* validation.c: a reduction that began in the non-validated phase (RFC 7661 4.4.1). */
struct unvalidated_loss {
    uint32_t size;   /* Max(pipeACK, LossFlightSize), or 0 */
    uint32_t resent; /* R */
};

/* prr.c: RFC 9937 6. */
struct prr {
    uint32_t target, recover_fs, delivered, out;
};

/* undo.c */
struct undo {
    bool possible, awaits_first_ack;
    uint32_t cwnd, ssthresh;
    uint32_t from;           /* SND.UNA at the start */
    uint32_t unexplained;    /* bytes retransmitted, and not yet reported as duplicates */
    uint32_t timestamp;      /* of the first retransmission */
    uint32_t resent_end;     /* of the furthest retransmission, in this stretch or an earlier one */
    uint32_t complete_from;  /* from here on, `resent` leaves out no unexplained retransmission */
    uint32_t ranges;         /* how many `resent` has */
    struct range_set resent; /* the unexplained bytes, as far as there was room to record them */
};

/* congestion.c: how much of cwnd was used in the last round trip. */
struct usage {
    uint32_t until, peak;
    bool full;
};

struct flight {
    struct scoreboard board;
    struct rack rack;
    struct tail_probe tail;
    struct recovery recovery;
    struct prr prr;
    struct undo undo;
    struct frto frto;
    struct unvalidated_loss unvalidated_loss;
    struct usage usage;
    struct queue_cursor cursor;              /* next_data.c: near SND.NXT */
    cn_time delivered_time, first_send_time; /* delivery_rate.c */
    uint32_t unpaced;                        /* pacer.c: what may still leave in the first burst */
    uint32_t probe_start, probe_length;      /* mtu_probe.c */
};

/* NULL without memory. */
struct flight *flight_create(struct memory *memory, uint32_t snd_nxt);
void flight_destroy(struct memory *memory, struct flight **flight);

/* Empties undo.resent. */
void flight_forget_resent(struct memory *memory, struct flight *flight);

/* "pipe" of RFC 6675, "inflight" of RFC 9937 6.2. */
static inline uint32_t flight_in_network(const struct flight *flight)
{
    return flight ? excess(flight->board.flying_bytes, flight->recovery.duplicate_bytes) : 0;
}

/* Records new data, as part of the last record if `may_join` and it left at the same time. Each of
 * the functions that make a record returns NULL without memory, and then changes nothing. */
struct sent *board_add(struct scoreboard *board, struct memory *memory, uint32_t start,
                       uint32_t end, const struct stamp *stamp, bool may_join);

/* Records that the front of a record, lost or not, has been sent again. */
struct sent *board_resend(struct scoreboard *board, struct memory *memory, struct sent *lost,
                          uint32_t length, const struct stamp *stamp);

/* Cuts a flying record down to [start, end), leaving the rest in records of their own. */
struct sent *board_isolate(struct scoreboard *board, struct memory *memory, struct sent *sent,
                           uint32_t start, uint32_t end);

/* Takes the next recorded part out of [start, end). A part in the middle of a record stays unless
 * there is memory, and fewer than `most_records`, to split that. */
bool board_take(struct scoreboard *board, struct memory *memory, uint32_t start, uint32_t end,
                uint32_t most_records, struct arrived *arrived);

/* Takes all of [start, end), which must be flying, with no record before it. Returns when its first
 * part was sent, and gives the last. */
cn_time board_take_front(struct scoreboard *board, struct memory *memory, uint32_t start,
                         uint32_t end, struct arrived *last);

void board_mark_lost(struct scoreboard *board, struct sent *sent);
void board_mark_all_lost(struct scoreboard *board);
void board_unmark_all(struct scoreboard *board, uint32_t snd_una);

/* Forgets all SACKs: the whole of [start, end) is lost. */
void board_start_over(struct scoreboard *board, struct memory *memory, uint32_t start,
                      uint32_t end);

/* The record in the set that holds `seq`, or else the next, or NULL. */
static inline struct sent *board_find(struct range_set *set, uint32_t seq)
{
    struct range *range = range_find(set, seq);
    return range ? CONTAINER_OF(range, struct sent, range) : NULL;
}

static inline struct sent *board_oldest(const struct scoreboard *board)
{
    struct list_node *node = list_first(&board->by_order);
    return node ? CONTAINER_OF(node, struct sent, by_order) : NULL;
}

#endif
