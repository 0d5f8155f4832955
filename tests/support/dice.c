#include "support/dice.h"

#include <string.h>

uint64_t dice_next(struct dice *dice)
{
    uint64_t bits = dice->state += 0xa0761d6478bd642f;
    bits = (bits ^ bits >> 32) * 0xd6e8feb86659fd93;
    bits = (bits ^ bits >> 32) * 0xd6e8feb86659fd93;
    return bits ^ bits >> 32;
}

uint32_t dice_range(struct dice *dice, uint32_t least, uint32_t most)
{
    return least + (uint32_t)(dice_next(dice) % ((uint64_t)most - least + 1));
}

uint32_t dice_skewed(struct dice *dice, uint32_t least, uint32_t most)
{
    uint32_t span = most - least, bits = 0;
    while (span >> bits > 1)
        bits++;
    return least + dice_range(dice, 0, span >> dice_range(dice, 0, bits));
}

/* Each eight bytes of the stream are a scrambled copy of their own number. */
static size_t pattern_piece(uint8_t piece[8], uint64_t position, size_t most)
{
    uint64_t word = (position / 8 + 1) * 0x9e3779b97f4a7c15;
    size_t skipped = position % 8, length = 8 - skipped < most ? 8 - skipped : most;
    word ^= word >> 29;
    if (length == 8)
        memcpy(piece, &word, 8);
    else
        memcpy(piece, (uint8_t *)&word + skipped, length);
    return length;
}

void pattern_fill(void *data, uint64_t position, size_t length)
{
    for (size_t done = 0; done < length;)
        done += pattern_piece((uint8_t *)data + done, position + done, length - done);
}

bool pattern_matches(const void *data, uint64_t position, size_t length)
{
    uint8_t expected[1024];
    for (size_t done = 0, count; done < length; done += count) {
        count = length - done < sizeof expected ? length - done : sizeof expected;
        pattern_fill(expected, position + done, count);
        if (memcmp(expected, (const uint8_t *)data + done, count) != 0)
            return false;
    }
    return true;
}
