#include "base/checksum.h"

#include "base/bytes.h"

/* Adds up to eight bytes, as if zeros followed them. */
static uint64_t add_bytes(uint64_t sum, const uint8_t *data, size_t count)
{
    uint64_t words = 0;
    memcpy(&words, data, count);
    sum += words;
    return sum + (sum < words);
}

/* The sum does not depend on byte order, nor on the width of the words (RFC 1071 2.B and 2.C). */
uint16_t sum_finish(uint64_t native_sum, const uint8_t *rest, size_t length)
{
    for (; length >= 16; rest += 16, length -= 16)
        native_sum = add_bytes(add_bytes(native_sum, rest, 8), rest + 8, 8);
    if (length & 8)
        native_sum = add_bytes(native_sum, rest, 8);
    if (length & 4)
        native_sum = add_bytes(native_sum, rest + (length & 8), 4);
    if (length & 2)
        native_sum = add_bytes(native_sum, rest + (length & 12), 2);
    if (length & 1)
        native_sum = add_bytes(native_sum, rest + (length & 14), 1);
    uint16_t folded = sum_fold(native_sum);
    uint8_t in_memory[2];
    memcpy(in_memory, &folded, sizeof folded);
    return load16(in_memory);
}

uint16_t sum_portable(const uint8_t *data, size_t length)
{
    return sum_finish(0, data, length);
}
