/* An allocator over one fixed block, with constant-time operations: free pieces are kept in a bin
 * for each power of two, and merge with their free neighbours. */
#ifndef BASE_HEAP_H
#define BASE_HEAP_H

#include <stddef.h>

struct heap;

/* The heap keeps its own state at the start of the block. NULL if the block is too small. */
struct heap *heap_create(void *block, size_t size);

/* How much of the block can be handed out, in the units of heap_cost. */
size_t heap_capacity(const struct heap *heap);

/* What an allocation of `size` takes from the block. */
size_t heap_cost(size_t size);

void *heap_allocate(struct heap *heap, size_t size);
void heap_release(struct heap *heap, void *memory);

#endif
