/* Small arithmetic that every part needs. */
#ifndef BASE_UTIL_H
#define BASE_UTIL_H

#include "base/assert.h"
#include "base/compiler.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member)                                                        \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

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

#endif
