/* The Internet checksum (RFC 1071). */
#ifndef BASE_CHECKSUM_H
#define BASE_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* The ones' complement sum of big-endian 16-bit words, not inverted. An odd last byte is padded. */
typedef uint16_t sum_function(const uint8_t *data, size_t length);

sum_function sum_portable;

/* Vector code for this processor, or NULL. */
sum_function *sum_vector(void);

/* Adding a number to itself with its halves swapped leaves their sum, carry and all, in the top. */
static inline uint16_t sum_fold(uint64_t sum)
{
    uint32_t half = (uint32_t)((sum + (sum << 32 | sum >> 32)) >> 32);
    return (uint16_t)((half + (half << 16 | half >> 16)) >> 16);
}

/* For data that starts at an odd offset in what is being summed (RFC 1071 2.B). */
static inline uint16_t sum_swap(uint16_t sum)
{
    return (uint16_t)(sum << 8 | sum >> 8);
}

/* Completes a sum of words that were read in the processor's own byte order, with the data that
 * remains. */
uint16_t sum_finish(uint64_t native_sum, const uint8_t *rest, size_t length);

#endif
