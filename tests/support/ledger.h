/* An allocator that keeps accounts, and fails when it is told to. */
#ifndef SUPPORT_LEDGER_H
#define SUPPORT_LEDGER_H

#include "support/dice.h"

#include <catenet/stack.h>

struct ledger {
    size_t bytes, peak_bytes;
    uint64_t calls;
    uint64_t fail_call;   /* this one fails, counting from 1 */
    uint32_t fail_one_in; /* and so many others, by chance */
    struct dice dice;
};

/* Aborts if a block is released with another size than it was allocated with. */
struct cn_memory ledger_memory(struct ledger *ledger, size_t limit);

#endif
