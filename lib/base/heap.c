#include "base/heap.h"

#include "base/list.h"

struct piece {
    size_t size;             /* header included; the lowest bit is IN_USE */
    size_t size_before;      /* of the piece just below, or 0 */
    struct list_node in_bin; /* while it is free; the caller's memory starts here */
};

enum {
    IN_USE = 1,
    HEADER = offsetof(struct piece, in_bin),
    ALIGNMENT = HEADER,
    BINS = 24,       /* the last takes all that is larger */
    FIT_ATTEMPTS = 8 /* in a bin whose pieces may be too small */
};

struct heap {
    struct list bins[BINS];
    size_t capacity;
};

static size_t align_up(size_t size)
{
    return (size + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
}

static unsigned bin_for(size_t size)
{
    return min32(highest_bit(size / sizeof(struct piece)), BINS - 1);
}

static struct piece *piece_at(void *base, ptrdiff_t offset)
{
    return (struct piece *)(void *)((char *)base + offset);
}

static void make_free(struct heap *heap, struct piece *piece, size_t size)
{
    piece->size = size;
    piece_at(piece, (ptrdiff_t)size)->size_before = size;
    list_prepend(&heap->bins[bin_for(size)], &piece->in_bin);
}

struct heap *heap_create(void *block, size_t size)
{
    size_t skipped = -(uintptr_t)block % ALIGNMENT;
    size_t overhead = skipped + align_up(sizeof(struct heap)) + sizeof(struct piece);
    if (size < overhead + sizeof(struct piece))
        return NULL;
    struct heap *heap = (struct heap *)(void *)((char *)block + skipped);
    for (unsigned bin = 0; bin < BINS; bin++)
        list_init(&heap->bins[bin]);
    heap->capacity = (size - overhead) & ~(size_t)(ALIGNMENT - 1);

    struct piece *all = piece_at(heap, (ptrdiff_t)align_up(sizeof *heap));
    all->size_before = 0;
    piece_at(all, (ptrdiff_t)heap->capacity)->size = IN_USE; /* stops merging at the top */
    make_free(heap, all, heap->capacity);
    return heap;
}

size_t heap_capacity(const struct heap *heap)
{
    return heap->capacity;
}

size_t heap_cost(size_t size)
{
    return HEADER + align_up(size > sizeof(struct list_node) ? size : sizeof(struct list_node));
}

static struct piece *find_free(struct heap *heap, size_t size)
{
    for (unsigned bin = bin_for(size); bin < BINS; bin++) {
        unsigned attempts = 0;
        LIST_EACH (node, &heap->bins[bin]) {
            struct piece *piece = CONTAINER_OF(node, struct piece, in_bin);
            if (piece->size >= size)
                return piece;
            if (++attempts == FIT_ATTEMPTS)
                break;
        }
    }
    return NULL;
}

void *heap_allocate(struct heap *heap, size_t size)
{
    size = heap_cost(size);
    struct piece *piece = find_free(heap, size);
    if (!piece)
        return NULL;
    list_remove(&piece->in_bin);
    if (piece->size - size >= sizeof(struct piece)) {
        struct piece *rest = piece_at(piece, (ptrdiff_t)size);
        rest->size_before = size;
        make_free(heap, rest, piece->size - size);
        piece->size = size;
    }
    piece->size |= IN_USE;
    return &piece->in_bin;
}

void heap_release(struct heap *heap, void *memory)
{
    struct piece *piece = piece_at(memory, -HEADER);
    size_t size = piece->size - IN_USE;
    struct piece *above = piece_at(piece, (ptrdiff_t)size);
    if (!(above->size & IN_USE)) {
        list_remove(&above->in_bin);
        size += above->size;
    }
    struct piece *below = piece_at(piece, -(ptrdiff_t)piece->size_before);
    if (!(below->size & IN_USE)) { /* the lowest piece finds itself, still in use */
        list_remove(&below->in_bin);
        size += below->size;
        piece = below;
    }
    make_free(heap, piece, size);
}
