/* Seeded randomness for tests, and a byte stream in which every position can be checked. */
#ifndef SUPPORT_DICE_H
#define SUPPORT_DICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct dice {
    uint64_t state;
};

uint64_t dice_next(struct dice *dice);

/* From `least` to `most`, both included. */
uint32_t dice_range(struct dice *dice, uint32_t least, uint32_t most);

/* The same, with small values as likely as large ones are, by order of magnitude. */
uint32_t dice_skewed(struct dice *dice, uint32_t least, uint32_t most);

static inline bool dice_one_in(struct dice *dice, uint32_t count)
{
    return dice_next(dice) % count == 0;
}

void pattern_fill(void *data, uint64_t position, size_t length);
bool pattern_matches(const void *data, uint64_t position, size_t length);

#endif
