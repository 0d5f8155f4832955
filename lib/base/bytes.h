/* The only parts of libc that the library uses, and integers in network order. */
#ifndef BASE_BYTES_H
#define BASE_BYTES_H

#include <stddef.h>
#include <stdint.h>

/* A compiler may call itself hosted and yet have no headers for its target, as on wasm32. */
#if __STDC_HOSTED__ && defined(__has_include)
#if __has_include(<string.h>)
#define HAS_STRING_H
#endif
#elif __STDC_HOSTED__
#define HAS_STRING_H
#endif

#ifdef HAS_STRING_H
#include <string.h>
#else
void *memcpy(void *restrict destination, const void *restrict source, size_t length);
void *memmove(void *destination, const void *source, size_t length);
void *memset(void *destination, int value, size_t length);
int memcmp(const void *a, const void *b, size_t length);
#endif

/* In a large function, GCC does not always see that four bytes are one word. */
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define SWAPS_WORDS
#endif

static inline uint16_t load16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t load32(const uint8_t *at)
{
#ifdef SWAPS_WORDS
    uint32_t value;
    __builtin_memcpy(&value, at, sizeof value);
    return __builtin_bswap32(value);
#else
    return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
#endif
}

static inline void store16(uint8_t *at, uint16_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static inline void store32(uint8_t *at, uint32_t value)
{
#ifdef SWAPS_WORDS
    value = __builtin_bswap32(value);
    __builtin_memcpy(at, &value, sizeof value);
#else
    store16(at, (uint16_t)(value >> 16));
    store16(at + 2, (uint16_t)value);
#endif
}

#endif
