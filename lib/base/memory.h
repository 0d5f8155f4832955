/* The memory budget. Freed blocks are kept by size for reuse, so that steady traffic never reaches
 * the caller's allocator. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <catenet/stack.h>

/* Why memory is wanted. The value is how many sixteenths of the budget may be in use afterwards, so
 * that as it runs out, what matters least is refused first. */
enum need {
    NEED_BULK = 12, /* more buffering, or state that a stranger can make us keep */
    NEED_NEW = 13,  /* a new connection or socket */
    NEED_SEND = 14, /* a little data for an empty send queue, and the record of sending it */
    NEED_RECEIVE =
        15,         /* a little data for an empty receive queue, which frees memory at the peer */
    NEED_VITAL = 16 /* packets and timeouts, without which nothing is ever freed */
};

enum { SIZE_CLASSES = 96 };

struct memory {
    struct cn_memory source;
    struct heap *heap; /* if the source is a fixed block */
    size_t limit;
    size_t used;
    size_t spare_bytes;
    void *spare[SIZE_CLASSES];
};

enum cn_error memory_init(struct memory *memory, const struct cn_memory *source);

void *memory_allocate(struct memory *memory, size_t size, enum need need);
void *memory_allocate_zeroed(struct memory *memory, size_t size, enum need need);

/* `size` is what was asked for. NULL is ignored. */
void memory_release(struct memory *memory, void *block, size_t size);

/* Releases the block in which `memory` itself lies. Nothing may be used afterwards. */
void memory_release_owner(const struct memory *memory, void *owner, size_t size);

static inline size_t memory_allowed(const struct memory *memory, enum need need)
{
    return memory->limit / NEED_VITAL * need;
}

/* How many bytes may still be allocated for this need. */
static inline size_t memory_left(const struct memory *memory, enum need need)
{
    size_t allowed = memory_allowed(memory, need);
    return allowed > memory->used ? allowed - memory->used : 0;
}

#endif
