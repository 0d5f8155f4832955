/* For programs that have a C library: memory from malloc. All of it is inline, so that the library
 * itself needs no allocator. */
#ifndef CATENET_HOSTED_H
#define CATENET_HOSTED_H

#include <catenet/stack.h>
#include <stdlib.h>

/* malloc and free, in the form that cn_memory takes. */
static inline void *cn_hosted_allocate(void *context, size_t size)
{
    (void)context;
    return malloc(size);
}

static inline void cn_hosted_release(void *context, void *memory, size_t size)
{
    (void)context;
    (void)size;
    free(memory);
}

/* A budget of `limit` bytes from malloc; 0 for the default. */
static inline struct cn_memory cn_hosted_memory(size_t limit)
{
    struct cn_memory memory = {sizeof memory,     limit, NULL, cn_hosted_allocate,
                               cn_hosted_release, NULL};
    return memory;
}

#endif
