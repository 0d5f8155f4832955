/* Comparison of numbers that wrap at 2^32 (RFC 9293 3.4): sequence numbers and timestamps. */
#ifndef BASE_SEQ_H
#define BASE_SEQ_H

#include <stdbool.h>
#include <stdint.h>

static inline bool seq_lt(uint32_t a, uint32_t b)
{
    return (a - b) >> 31;
}

static inline bool seq_gt(uint32_t a, uint32_t b)
{
    return seq_lt(b, a);
}

static inline bool seq_le(uint32_t a, uint32_t b)
{
    return b - a < UINT32_C(1) << 31;
}

static inline bool seq_ge(uint32_t a, uint32_t b)
{
    return seq_le(b, a);
}

/* low =< seq =< high, going upwards from low. */
static inline bool seq_between(uint32_t low, uint32_t seq, uint32_t high)
{
    return seq - low <= high - low;
}

static inline uint32_t seq_min(uint32_t a, uint32_t b)
{
    return seq_lt(a, b) ? a : b;
}

static inline uint32_t seq_max(uint32_t a, uint32_t b)
{
    return seq_lt(a, b) ? b : a;
}

/* How far `to` lies beyond `from`; 0 if it does not. */
static inline uint32_t seq_ahead(uint32_t from, uint32_t to)
{
    return seq_lt(to, from) ? 0 : to - from;
}

#endif
