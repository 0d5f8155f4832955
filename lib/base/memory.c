#include "base/memory.h"

#include "base/bytes.h"
#include "base/heap.h"
#include "base/sized.h"
#include "base/util.h"

/* A spare block is still allocated, so AddressSanitizer has to be told that it is out of bounds. */
#ifdef CATENET_SANITIZED
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(block, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(block, size) ((void)0)
#endif

#define DEFAULT_LIMIT ((size_t)256 << 20)
#define MOST_SPARE ((size_t)8 << 20)

/* Sizes go up by 32 to 1 KiB, and from there in eight steps to each doubling. */
enum { SMALL_STEP = 32, SMALL_BITS = 10, SMALL_CLASSES = (1 << SMALL_BITS) / SMALL_STEP };

static unsigned class_of(size_t size)
{
    if (likely(size <= 1 << SMALL_BITS))
        return (unsigned)(size - 1) / SMALL_STEP;
    unsigned top = highest_bit(size - 1);
    return SMALL_CLASSES + (top - SMALL_BITS) * 8 + (unsigned)((size - 1) >> (top - 3) & 7);
}

static size_t class_size(unsigned size_class)
{
    if (size_class < SMALL_CLASSES)
        return (size_t)(size_class + 1) * SMALL_STEP;
    size_class -= SMALL_CLASSES;
    return (size_t)(9 + size_class % 8) << (SMALL_BITS - 3 + size_class / 8);
}

static size_t cost_of(const struct memory *memory, size_t size)
{
    if (memory->heap)
        return heap_cost(size);
    unsigned size_class = class_of(size);
    return size_class < SIZE_CLASSES ? class_size(size_class) : size;
}

enum cn_error memory_init(struct memory *memory, const struct cn_memory *source)
{
    *memory = (struct memory){0};
    enum cn_error error = sized_read(&memory->source, sizeof memory->source, source,
                                     SIZE_THROUGH(struct cn_memory, context));
    if (error)
        return error;
    source = &memory->source;
    if (source->block ? source->allocate || source->release : !source->allocate || !source->release)
        return CN_ERR_INVALID;
    if (!source->block) {
        memory->limit = source->limit ? source->limit : DEFAULT_LIMIT;
        return CN_OK;
    }
    memory->heap = heap_create(source->block, source->limit);
    if (!memory->heap)
        return CN_ERR_NO_MEMORY;
    memory->limit = heap_capacity(memory->heap);
    return CN_OK;
}

static void *take_spare(struct memory *memory, unsigned size_class)
{
    void **block = memory->spare[size_class];
    ASAN_UNPOISON_MEMORY_REGION(block, class_size(size_class));
    memory->spare[size_class] = *block;
    memory->spare_bytes -= class_size(size_class);
    return block;
}

/* Largest first, until no more than `keep` bytes are spare. */
static COLD void release_spares(struct memory *memory, size_t keep)
{
    for (unsigned size_class = SIZE_CLASSES; size_class-- > 0;)
        while (memory->spare[size_class] && memory->spare_bytes > keep)
            memory->source.release(memory->source.context, take_spare(memory, size_class),
                                   class_size(size_class));
}

static void *allocate_from_source(struct memory *memory, size_t cost)
{
    size_t room = memory->limit - memory->used - cost;
    if (memory->spare_bytes > room)
        release_spares(memory, room);
    void *block = memory->source.allocate(memory->source.context, cost);
    if (!block)
        release_spares(memory, 0); /* so that the next attempt has a better chance */
    return block;
}

static COLD void *allocate_afresh(struct memory *memory, size_t size, enum need need)
{
    size_t cost = cost_of(memory, size);
    if (cost > memory_left(memory, need))
        return NULL;
    void *block =
        memory->heap ? heap_allocate(memory->heap, size) : allocate_from_source(memory, cost);
    if (!block)
        return NULL;
    memory->used += cost;
    ASSERT(memory->used <= memory->limit);
    if (!memory->heap)
        ASAN_POISON_MEMORY_REGION((char *)block + size, cost - size);
    return block;
}

void *memory_allocate(struct memory *memory, size_t size, enum need need)
{
    unsigned size_class = class_of(size);
    if (size_class >= SIZE_CLASSES || !memory->spare[size_class])
        return allocate_afresh(memory, size, need);
    size_t cost = class_size(size_class);
    if (!likely(memory->used + cost <= memory_allowed(memory, need)))
        return NULL;
    memory->used += cost;
    void *block = take_spare(memory, size_class);
    ASAN_POISON_MEMORY_REGION((char *)block + size, cost - size);
    return block;
}

void *memory_allocate_zeroed(struct memory *memory, size_t size, enum need need)
{
    void *block = memory_allocate(memory, size, need);
    return block ? memset(block, 0, size) : NULL;
}

static COLD void release_for_good(struct memory *memory, void *block, size_t size)
{
    size_t cost = cost_of(memory, size);
    ASSERT(cost <= memory->used);
    memory->used -= cost;
    if (memory->heap)
        heap_release(memory->heap, block);
    else
        memory->source.release(memory->source.context, block, cost);
}

void memory_release(struct memory *memory, void *block, size_t size)
{
    if (!block)
        return;
    unsigned size_class = class_of(size);
    if (memory->heap || size_class >= SIZE_CLASSES) {
        release_for_good(memory, block, size);
        return;
    }
    size_t cost = class_size(size_class);
    ASAN_UNPOISON_MEMORY_REGION(block, cost);
    *(void **)block = memory->spare[size_class];
    memory->spare[size_class] = block;
    memory->spare_bytes += cost;
    memory->used -= cost;
    ASAN_POISON_MEMORY_REGION(block, cost);
    /* Make room rather than refuse, or sizes that are no longer wanted would keep their place. */
    if (memory->spare_bytes > MOST_SPARE)
        release_spares(memory, MOST_SPARE - MOST_SPARE / 16);
}

void memory_release_owner(const struct memory *memory, void *owner, size_t size)
{
    struct memory survivor = *memory;
    memory_release(&survivor, owner, size);
    release_spares(&survivor, 0);
}
