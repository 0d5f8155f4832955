/* The fuzzer's bytes, taken a few at a time. When they run out, numbers are 0. */
#ifndef FUZZ_INPUT_H
#define FUZZ_INPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct input {
    const uint8_t *data;
    size_t length;
};

/* Each target defines this. */
void fuzz(struct input *input);

uint32_t take_number(struct input *input, size_t size);

static inline uint32_t take_below(struct input *input, uint32_t limit)
{
    return take_number(input, limit > 256 ? 2 : 1) % limit;
}

/* From one byte, 0 to nearly 2^bits, evenly spread by order of magnitude. */
uint32_t take_magnitude(struct input *input, unsigned bits);

/* A stretch of the input in memory of just its size, so that the sanitizer sees any overrun. It is
 * valid until the next call. */
struct stretch {
    uint8_t *data;
    size_t length;
};

struct stretch take_stretch(struct input *input);

#define REQUIRE(condition) ((condition) ? (void)0 : found_fault("not so: " #condition))
_Noreturn void found_fault(const char *fault);

#endif
