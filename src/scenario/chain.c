#include "scenario/chain.h"

#include <catenet/hosted.h>

#define MEMORY_FOR_EACH ((size_t)2 << 30) /* enough for 10 Gbit/s at 100 ms */

static struct cn_address entry_address(size_t net, enum way way)
{
    return cn_ipv4(10, 0, (uint8_t)(net + 1), way == UP ? 1 : 2);
}

static enum cn_error add_node(struct chain *chain, size_t node, uint64_t seed)
{
    struct cn_memory memory = cn_hosted_memory(MEMORY_FOR_EACH);
    uint8_t secret[CN_SEED_SIZE] = {(uint8_t)node};
    for (size_t i = 0; i < sizeof seed; i++)
        secret[1 + i] = (uint8_t)(seed >> 8 * i);
    enum cn_error error = cn_stack_create(&memory, secret, NULL, &chain->nodes[node]);
    return error ? error : cn_sim_add(chain->sim, chain->nodes[node]);
}

/* Every network further on is reached through the other end of this one. */
static enum cn_error add_entry(struct chain *chain, size_t net, enum way way, uint16_t mtu)
{
    size_t node = way == UP ? net : net + 1;
    bool gateway = node > 0 && node < chain->net_count;
    struct cn_interface_options options = {.size = sizeof options,
                                           .context = &chain->nets[net],
                                           .flags = gateway ? CN_INTERFACE_FORWARD : 0,
                                           .mtu = mtu};
    struct cn_address own = entry_address(net, way), next = entry_address(net, way_back(way));
    cn_interface **entry = &chain->nets[net].entries[way];
    enum cn_error error = cn_interface_add(chain->nodes[node], &options, entry);
    if (!error)
        error = cn_address_add(*entry, &own, 24);
    for (size_t other = 0; !error && other < chain->net_count; other++) {
        struct cn_address prefix = cn_ipv4(10, 0, (uint8_t)(other + 1), 0);
        if (way == UP ? other > net : other < net)
            error = cn_route_add(*entry, &prefix, 24, &next);
    }
    return error;
}

static enum cn_error add_net(struct chain *chain, size_t index, const struct net_plan *plan,
                             uint64_t seed)
{
    struct cn_memory memory = cn_hosted_memory(MEMORY_FOR_EACH);
    struct net *net = &chain->nets[index];
    enum cn_error error = CN_OK;
    for (enum way way = 0; !error && way < WAYS; way++)
        error = add_entry(chain, index, way, plan->mtu);
    for (enum way way = 0; !error && way < WAYS; way++) {
        error = cn_path_create(&memory, (seed * MOST_NETS + index) * WAYS + way, &plan->ways[way],
                               &net->paths[way]);
        if (!error)
            error = cn_sim_wire(chain->sim, net->entries[way], net->paths[way],
                                net->entries[way_back(way)]);
    }
    return error;
}

enum cn_error chain_build(struct chain *chain, const struct plan *plan)
{
    struct cn_memory memory = cn_hosted_memory(0);
    chain->net_count = plan->net_count;
    enum cn_error error = cn_sim_create(&memory, &chain->sim);
    for (size_t node = 0; !error && node <= chain->net_count; node++)
        error = add_node(chain, node, plan->seed);
    for (size_t net = 0; !error && net < chain->net_count; net++)
        error = add_net(chain, net, &plan->epochs[0].nets[net], plan->seed);
    return error;
}

void chain_free(struct chain *chain)
{
    cn_sim_destroy(chain->sim);
    for (size_t node = 0; node <= chain->net_count; node++)
        cn_stack_destroy(chain->nodes[node]);
    for (size_t net = 0; net < chain->net_count; net++)
        for (enum way way = 0; way < WAYS; way++)
            cn_path_destroy(chain->nets[net].paths[way]);
}

enum cn_error chain_change(struct chain *chain, const struct epoch *epoch)
{
    enum cn_error error = CN_OK;
    for (size_t net = 0; net < chain->net_count; net++)
        for (enum way way = 0; !error && way < WAYS; way++)
            error = cn_path_set_options(chain->nets[net].paths[way], cn_sim_now(chain->sim),
                                        &epoch->nets[net].ways[way]);
    return error;
}

static size_t first_net(const struct chain *chain, enum way way)
{
    return way == UP ? 0 : chain->net_count - 1;
}

cn_stack *chain_host(const struct chain *chain, enum way way)
{
    return chain->nodes[way == UP ? 0 : chain->net_count];
}

cn_interface *chain_host_interface(const struct chain *chain, enum way way)
{
    return chain->nets[first_net(chain, way)].entries[way];
}

struct cn_address chain_host_address(const struct chain *chain, enum way way)
{
    return entry_address(first_net(chain, way), way);
}

struct cn_account chain_account(const struct chain *chain, size_t gateway, enum way way)
{
    const cn_interface *facing[WAYS] = {chain->nets[gateway + 1].entries[UP],
                                        chain->nets[gateway].entries[DOWN]};
    struct cn_account account = {.size = sizeof account};
    (void)cn_interface_account(facing[way_back(way)], facing[way], &account);
    return account;
}

bool chain_is_empty(const struct chain *chain)
{
    for (size_t net = 0; net < chain->net_count; net++)
        for (enum way way = 0; way < WAYS; way++)
            if (cn_path_deadline(chain->nets[net].paths[way]) != CN_NEVER)
                return false;
    return true;
}
