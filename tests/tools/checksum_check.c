/* The vector checksum against the portable one and a plain one, at every length and alignment. It
 * needs only libc, so that it can be built for another processor and run in an emulator. */
#include "base/checksum.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST = 65535 + 64, ALIGNMENTS = 64, EVERY_ALIGNMENT_UP_TO = 2048 };

static uint8_t data[LONGEST + ALIGNMENTS];

/* Beyond some size each length gets one alignment, in turn; the loops have no new cases there. */
static unsigned long count_mistakes(sum_function *vector)
{
    unsigned long mistakes = 0;
    for (size_t offset = 0; offset < ALIGNMENTS; offset++) {
        uint32_t plain = 0;
        for (size_t length = 0; length <= LONGEST; length++) {
            if (length <= EVERY_ALIGNMENT_UP_TO ||
                (length + length / ALIGNMENTS) % ALIGNMENTS == offset)
                mistakes += vector(data + offset, length) != plain ||
                            sum_portable(data + offset, length) != plain;
            plain += length % 2 ? data[offset + length] : (uint32_t)data[offset + length] << 8;
            plain = (plain >> 16) + (plain & 0xffff);
        }
    }
    return mistakes;
}

int main(void)
{
    static const uint8_t example[] = {0x00, 0x01, 0xf2, 0x03,
                                      0xf4, 0xf5, 0xf6, 0xf7}; /* RFC 1071 3 */
    sum_function *vector = sum_vector();
    if (!vector) {
        puts("this processor has no vector checksum, so only the portable one is checked");
        vector = sum_portable;
    }
    unsigned long mistakes = sum_portable(example, sizeof example) != 0xddf2;
    memset(data, 0xff, sizeof data); /* the most carries */
    mistakes += count_mistakes(vector);
    for (uint32_t i = 0, state = 1; i < sizeof data; i++, state = state * 1664525 + 1013904223)
        data[i] = (uint8_t)(state >> 24);
    mistakes += count_mistakes(vector);
    printf("%lu mistakes\n", mistakes);
    return mistakes ? EXIT_FAILURE : EXIT_SUCCESS;
}
