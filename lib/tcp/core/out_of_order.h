/* The out-of-order queue: data that has arrived beyond a hole (RFC 9293 SHLD-31). It is kept in
 * blocks of contiguous bytes, each of which is reported as one SACK block (RFC 2018). */
#ifndef TCP_CORE_OUT_OF_ORDER_H
#define TCP_CORE_OUT_OF_ORDER_H

#include "base/byte_queue.h"
#include "base/list.h"
#include "base/range_set.h"
#include "wire/tcp.h"

#include <catenet/counters.h>

struct out_of_order_queue {
    struct range_set by_sequence;
    struct list by_recency; /* the one that changed last comes first (RFC 2018 4) */
    uint32_t count;
    uint32_t bytes;
    uint32_t fin; /* the sequence number of a FIN that came early */
    bool has_fin;
    /* timestamps.c: nothing that belongs in a hole is older than `floor`. */
    bool has_floor;
    uint32_t floor, next_floor, next_floor_from;
};

/* What became of a segment that was offered to the queue. */
struct insertion {
    struct sack_block duplicate; /* the first part that we had already; empty if none */
    bool new_block;
    bool failed;
    enum cn_counter failure;
};

/* Makes the queue if there is none, and keeps its blocks few enough for a receive buffer of
 * `buffer` bytes. */
struct insertion out_of_order_add(struct memory *memory, struct out_of_order_queue **ooo,
                                  uint32_t seq, struct payload text, bool fin, uint32_t buffer);

/* Moves what now follows on from the end of `queue` into it. Says whether a FIN comes next, and
 * frees the out-of-order queue if nothing is left. */
bool out_of_order_drain(struct memory *memory, struct out_of_order_queue **ooo,
                        struct byte_queue *queue);

/* The first part of [start, end) that the queue holds; empty if none. */
struct sack_block out_of_order_overlap(struct out_of_order_queue *ooo, uint32_t start,
                                       uint32_t end);

/* Writes up to `max` blocks, passing over the `skip` most recent, and returns how many. */
uint8_t out_of_order_sack_blocks(const struct out_of_order_queue *ooo, uint32_t skip,
                                 struct sack_block *blocks, uint32_t max);

void out_of_order_destroy(struct memory *memory, struct out_of_order_queue **ooo);

#endif
