#include "support/ledger.h"

#include <err.h>
#include <stdlib.h>

union header {
    size_t size;
    max_align_t alignment;
};

static void *allocate(void *context, size_t size)
{
    struct ledger *ledger = context;
    if (++ledger->calls == ledger->fail_call ||
        (ledger->fail_one_in && dice_one_in(&ledger->dice, ledger->fail_one_in)))
        return NULL;
    union header *header = malloc(sizeof *header + size);
    if (!header)
        err(EXIT_FAILURE, "malloc");
    header->size = size;
    ledger->bytes += size;
    if (ledger->bytes > ledger->peak_bytes)
        ledger->peak_bytes = ledger->bytes;
    return header + 1;
}

static void release(void *context, void *memory, size_t size)
{
    struct ledger *ledger = context;
    union header *header = (union header *)memory - 1;
    if (header->size != size) {
        warnx("a block of %zu bytes was released as one of %zu", header->size, size);
        abort();
    }
    ledger->bytes -= size;
    free(header);
}

struct cn_memory ledger_memory(struct ledger *ledger, size_t limit)
{
    return (struct cn_memory){.size = sizeof(struct cn_memory),
                              .limit = limit,
                              .allocate = allocate,
                              .release = release,
                              .context = ledger};
}
