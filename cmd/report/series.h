/* The history of one direction of a connection, in a bounded number of points. Each covers a slot
 * of time, and the slots widen as the history grows. */
#ifndef REPORT_SERIES_H
#define REPORT_SERIES_H

#include <catenet/common.h>

/* The least and the most of some values. Empty while `high` is 0. */
struct extent {
    uint64_t low, high;
};

enum measure {
    SENT, /* the first four are places in the stream */
    ACKED,
    RESENT,
    SACKED,
    IN_FLIGHT, /* bytes */
    WINDOW,    /* the congestion window, in bytes */
    ROUND_TRIP,
    MEASURES
};

struct point {
    cn_time time; /* of the latest value in it */
    struct extent of[MEASURES];
};

/* Zeroed, it is empty. */
struct series {
    struct point *points;
    uint32_t count, capacity;
    unsigned slot_bits; /* a slot is 2 to this power microseconds */
};

/* Times must not go backwards. A value of 0, or one that there is no memory for, is left out. */
void series_add(struct series *series, cn_time time, enum measure measure, uint64_t value);

void series_free(struct series *series);

#endif
