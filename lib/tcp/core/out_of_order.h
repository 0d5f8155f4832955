/* Data that has arrived beyond a hole (SHLD-31). Each island is one unbroken stretch, and so one
 * SACK block. */
#ifndef TCP_CORE_OUT_OF_ORDER_H
#define TCP_CORE_OUT_OF_ORDER_H

#include "base/byte_queue.h"
#include "base/list.h"
#include "base/range_set.h"
#include "wire/tcp.h"

#include <catenet/counters.h>

struct islands {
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

/* What became of a segment. */
struct landing {
    struct sack_block duplicate; /* the first part that we had already; empty if none */
    bool new_island;
    bool failed;
    enum cn_counter failure;
};

/* Makes the set if there is none, and keeps its islands few enough for a receive buffer of `buffer`
 * bytes. */
struct landing islands_add(struct memory *memory, struct islands **islands, uint32_t seq,
                           struct payload text, bool fin, uint32_t buffer);

/* Moves what now follows on from the end of `queue` into it. Says whether a FIN comes next, and
 * frees the set if nothing is left. */
bool islands_join(struct memory *memory, struct islands **islands, struct byte_queue *queue);

/* The first part of [start, end) that is in an island; empty if none. */
struct sack_block islands_overlap(struct islands *islands, uint32_t start, uint32_t end);

/* Writes up to `max` blocks, passing over the `skip` most recent, and returns how many. */
uint8_t islands_report(const struct islands *islands, uint32_t skip, struct sack_block *blocks,
                       uint32_t max);

void islands_destroy(struct memory *memory, struct islands **islands);

#endif
