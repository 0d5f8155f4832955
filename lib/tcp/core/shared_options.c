#include "tcp/core/shared_options.h"

/* Only those that were lately asked for are searched: a miss just costs another copy. */
enum { LONGEST_SEARCH = 8 };

struct shared_options {
    struct cn_tcp_options options;
    struct list_node node;
    size_t users;
};

static struct shared_options *find(const struct tcp_layer *layer,
                                   const struct cn_tcp_options *options)
{
    unsigned searched = 0;
    LIST_EACH (node, &layer->shared_options) {
        struct shared_options *shared = CONTAINER_OF(node, struct shared_options, node);
        if (memcmp(&shared->options, options, sizeof *options) == 0)
            return shared;
        if (++searched == LONGEST_SEARCH)
            break;
    }
    return NULL;
}

const struct cn_tcp_options *options_share(struct tcp_layer *layer,
                                           const struct cn_tcp_options *options)
{
    struct shared_options *shared = find(layer, options);
    if (!shared) {
        shared = memory_allocate(&layer->runtime->memory, sizeof *shared, NEED_VITAL);
        if (!shared)
            return NULL;
        shared->options = *options;
        shared->node = (struct list_node){0};
        shared->users = 0;
    }
    shared->users++;
    list_remove(&shared->node);
    list_prepend(&layer->shared_options, &shared->node);
    return &shared->options;
}

void options_unshare(struct tcp_layer *layer, const struct cn_tcp_options *options)
{
    struct shared_options *shared =
        options ? CONTAINER_OF(options, struct shared_options, options) : NULL;
    if (!shared || --shared->users)
        return;
    list_remove(&shared->node);
    memory_release(&layer->runtime->memory, shared, sizeof *shared);
}
