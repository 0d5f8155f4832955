/* What the library asks of GCC and Clang beyond C11, and what other compilers get in its place. */
#ifndef BASE_COMPILER_H
#define BASE_COMPILER_H

#include <stddef.h>
#include <stdint.h>

/* A packet passes through some 200 small functions, and the calls alone would take a quarter of its
 * time. So all that a HOT function calls is inlined, as far as those that are marked NOINLINE. */
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
#define HOT __attribute__((flatten))
#define NOINLINE __attribute__((noinline))
#define COLD __attribute__((noinline, cold)) /* and the way to it is laid out as seldom taken */
#define UNROLLED _Pragma("GCC unroll 16")
#define likely(condition) __builtin_expect(!!(condition), 1)
#else
#define HOT
#define NOINLINE
#define COLD
#define UNROLLED
#define likely(condition) (condition)
#endif

/* Asks for all of an object at once, so that its cache misses overlap. */
static inline void prefetch(const void *object, size_t size)
{
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
    UNROLLED
    for (size_t at = 0; at < size; at += 64)
        __builtin_prefetch((const char *)object + at);
#endif
    (void)object;
    (void)size;
}

/* The place of the highest bit that is set. `value` must not be 0. */
static inline unsigned highest_bit(uint64_t value)
{
#ifdef __GNUC__
    return 63 - (unsigned)__builtin_clzll(value);
#else
    unsigned place = 0;
    for (unsigned step = 32; step; step /= 2)
        place += value >> (place + step) ? step : 0;
    return place;
#endif
}

/* The place of the lowest bit that is set. `value` must not be 0. */
static inline unsigned lowest_bit(uint32_t value)
{
#ifdef __GNUC__
    return (unsigned)__builtin_ctz(value);
#else
    return highest_bit(value & (~value + 1));
#endif
}

#endif
