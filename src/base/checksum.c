#include "base/checksum.h"

#include "base/bytes.h"

/* The sum does not depend on byte order, nor on the width of the words (RFC 1071 2.B and 2.C). */
uint16_t sum_finish(uint64_t native_sum, const uint8_t *rest, size_t length)
{
    for (; length >= 8; rest += 8, length -= 8) {
        uint64_t words;
        memcpy(&words, rest, sizeof words);
        native_sum += (words >> 32) + (words & 0xffffffff);
    }
    uint16_t folded = sum_fold(native_sum);
    uint8_t in_memory[2];
    memcpy(in_memory, &folded, sizeof folded);

    uint32_t sum = load16(in_memory);
    for (; length >= 2; rest += 2, length -= 2)
        sum += load16(rest);
    return sum_fold(length ? sum + ((uint32_t)rest[0] << 8) : sum);
}

uint16_t sum_portable(const uint8_t *data, size_t length)
{
    return sum_finish(0, data, length);
}
