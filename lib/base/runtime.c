#include "base/runtime.h"

#include "base/bytes.h"

void runtime_init(struct runtime *runtime, const struct memory *memory,
                  const uint8_t seed[CN_SEED_SIZE])
{
    memset(runtime, 0, sizeof *runtime);
    runtime->memory = *memory;
    runtime->sum = sum_vector();
    if (!runtime->sum)
        runtime->sum = sum_portable;
    list_init(&runtime->events);
    random_init(&runtime->random, seed);
    hash_key_init(&runtime->hash_key, &runtime->random);
    if (FAVOURS_SPEED)
        runtime->jitter = random_keyed(&runtime->random, SECRET_STREAM, seed, 0);
}

void event_post(struct runtime *runtime, struct event_source *source, unsigned flags)
{
    source->flags |= (uint16_t)flags;
    if (source->flags && source->kind != HANDLE_NONE && !list_is_linked(&source->node))
        list_append(&runtime->events, &source->node);
}

void event_post_error(struct runtime *runtime, struct event_source *source, unsigned flags,
                      enum cn_error error)
{
    source->error = (int8_t)error;
    event_post(runtime, source, flags);
}

void event_attach(struct runtime *runtime, struct event_source *source, enum handle_kind kind)
{
    source->kind = (uint8_t)kind;
    event_post(runtime, source, 0);
}

void event_detach(struct event_source *source)
{
    source->kind = HANDLE_NONE;
    list_remove(&source->node);
}

struct event_source *event_take(struct runtime *runtime, struct cn_event *event)
{
    struct list_node *node = list_pop(&runtime->events);
    if (!node)
        return NULL;
    struct event_source *source = CONTAINER_OF(node, struct event_source, node);
    *event = (struct cn_event){
        .flags = source->flags, .error = source->error, .context = source->context};
    source->flags = 0;
    source->error = CN_OK;
    return source;
}
