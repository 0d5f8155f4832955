/* An ordered set of disjoint ranges of sequence numbers, all within 2^31 of each other.
 *
 * It is a splay tree. TCP works at a few places that each move slowly through the set (its two
 * ends, the edges of SACK blocks), and a splay tree keeps exactly those near the root; no pattern
 * of access costs more than a logarithm on average. A member's bounds may be changed in place as
 * long as it stays non-empty and clear of the others. */
#ifndef BASE_RANGE_SET_H
#define BASE_RANGE_SET_H

#include <stdint.h>

struct range {
    struct range *left, *right;
    uint32_t start, end; /* end is one past the last */
};

struct range_set {
    struct range *root;
};

static inline uint32_t range_length(const struct range *range)
{
    return range->end - range->start;
}

/* The range that holds `seq`, or else the first one after it, or NULL. */
struct range *range_find(struct range_set *set, uint32_t seq);

void range_insert(struct range_set *set, struct range *range);
void range_remove(struct range_set *set, struct range *range);

#endif
