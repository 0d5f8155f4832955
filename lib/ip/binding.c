#include "ip/binding.h"

#include "ip/own_address.h"

enum { FIRST_EPHEMERAL = 32768, EPHEMERAL_PORTS = 32768 };

/* An odd step visits every port once, and unlike a step of 1 does not favour those that follow a
 * run of taken ones. */
bool port_draw(struct runtime *runtime, struct flow *flow, port_taken_function *taken,
               const void *context)
{
    uint64_t bits = random_next(&runtime->random);
    uint32_t at = (uint32_t)bits, step = (uint32_t)(bits >> 32) | 1;
    for (uint32_t tried = 0; tried < EPHEMERAL_PORTS; tried++, at += step) {
        flow->local.port = (uint16_t)(FIRST_EPHEMERAL + at % EPHEMERAL_PORTS);
        if (!taken(context, flow))
            return true;
    }
    return false;
}

void binding_table_init(struct binding_table *table, struct ip_layer *ip)
{
    table->ip = ip;
    hash_init(&table->by_port, &ip->runtime->memory);
}

static uint32_t hash_of(const struct binding_table *table, uint32_t port)
{
    return hash_bytes(&table->ip->runtime->hash_key, &port, sizeof port);
}

/* With `exactly`, only the very same pattern counts; otherwise any on the same port. */
static bool clashes(const struct binding_table *table, const struct flow *pattern, bool exactly)
{
    struct hash_node *node = hash_first(&table->by_port, hash_of(table, pattern->local.port));
    for (; node; node = hash_next(node)) {
        const struct flow *other = &CONTAINER_OF(node, struct binding, node)->pattern;
        if (exactly ? memcmp(other, pattern, sizeof *other) == 0
                    : other->local.port == pattern->local.port)
            return true;
    }
    return false;
}

static bool port_is_bound(const void *table, const struct flow *pattern)
{
    return clashes(table, pattern, false);
}

enum cn_error binding_add(struct binding_table *table, struct binding *binding, bool every_port)
{
    struct flow *pattern = &binding->pattern;
    const struct cn_address *local = &pattern->local.address, *remote = &pattern->remote.address;
    if ((every_port && pattern->local.port) ||
        (local->family && remote->family && local->family != remote->family))
        return CN_ERR_INVALID;
    if (!address_is_unspecified(local) && !ip_may_use(table->ip, local))
        return CN_ERR_NO_ADDRESS;
    bool draw = !every_port && !pattern->local.port;
    if (draw ? !port_draw(table->ip->runtime, pattern, port_is_bound, table)
             : clashes(table, pattern, true))
        return CN_ERR_IN_USE;
    hash_add(&table->by_port, &binding->node, hash_of(table, pattern->local.port));
    return CN_OK;
}

void binding_remove(struct binding_table *table, struct binding *binding)
{
    hash_remove(&table->by_port, &binding->node);
}

/* 0 if the pattern does not fit; otherwise more, the less it leaves open. */
static unsigned closeness(const struct cn_endpoint *pattern, const struct cn_endpoint *actual)
{
    bool named = !address_is_unspecified(&pattern->address);
    if ((pattern->port && pattern->port != actual->port) ||
        (pattern->address.family && pattern->address.family != actual->address.family) ||
        (named && !address_same(&pattern->address, &actual->address)))
        return 0;
    return 1U + (pattern->address.family != 0) + 2U * named + (pattern->port != 0);
}

static struct binding *find_on_port(const struct binding_table *table, const struct flow *flow,
                                    uint16_t port)
{
    struct binding *best = NULL;
    unsigned best_score = 0;
    for (struct hash_node *node = hash_first(&table->by_port, hash_of(table, port)); node;
         node = hash_next(node)) {
        struct binding *binding = CONTAINER_OF(node, struct binding, node);
        unsigned local = closeness(&binding->pattern.local, &flow->local);
        unsigned remote = closeness(&binding->pattern.remote, &flow->remote);
        unsigned score = local && remote ? 8 * remote + local : 0;
        if (score > best_score) {
            best = binding;
            best_score = score;
        }
    }
    return best;
}

struct binding *binding_find(const struct binding_table *table, const struct flow *flow)
{
    struct binding *binding = find_on_port(table, flow, flow->local.port);
    return binding ? binding : find_on_port(table, flow, 0);
}
