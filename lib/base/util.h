/* Small arithmetic that every part needs. */
#ifndef BASE_UTIL_H
#define BASE_UTIL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member)                                                        \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

/* A packet passes through some 200 small functions, and the calls alone would take a quarter of its
 * time. So all that a HOT function calls is inlined, as far as those that are marked NOINLINE. */
#ifdef __OPTIMIZE_SIZE__
#define HOT
#define NOINLINE
#else
#define HOT __attribute__((flatten))
#define NOINLINE __attribute__((noinline))
#endif

/* Asks for all of an object at once, so that its cache misses overlap. */
static inline void prefetch(const void *object, size_t size)
{
#ifndef __OPTIMIZE_SIZE__
#pragma GCC unroll 16
    for (size_t at = 0; at < size; at += 64)
        __builtin_prefetch((const char *)object + at);
#endif
    (void)object;
    (void)size;
}

static inline uint32_t min32(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static inline uint32_t max32(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

static inline uint64_t min64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t max64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* a - b, or 0 if that would be negative. */
static inline uint32_t excess(uint32_t a, uint32_t b)
{
    return a > b ? a - b : 0;
}

static inline uint32_t saturate32(uint64_t value)
{
    return (uint32_t)min64(value, UINT32_MAX);
}

static inline uint32_t divide_up(uint32_t a, uint32_t b)
{
    return a / b + (a % b != 0);
}

static inline uint32_t or_default(uint32_t value, uint32_t fallback)
{
    return value ? value : fallback;
}

/* These two need a value that is not 0. */
static inline unsigned highest_bit(uint64_t value)
{
    return 63 - (unsigned)__builtin_clzll(value);
}

static inline unsigned lowest_bit(uint32_t value)
{
    return (unsigned)__builtin_ctz(value);
}

#endif
