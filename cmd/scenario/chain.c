#include "scenario/chain.h"

#include <catenet/hosted.h>

static struct cn_address entry_address(const struct chain *chain, size_t net, enum way way)
{
    uint8_t number = (uint8_t)(net + 1), host = way == UP ? 1 : 2;
    return chain->year == MODERN ? cn_ipv4(10, 0, number, host) : cn_ipv4(number, 0, 0, host);
}

static enum cn_error add_node(struct chain *chain, size_t index, const struct plan *plan)
{
    struct any_stack *node = &chain->nodes[index];
    uint8_t secret[CN_SEED_SIZE] = {(uint8_t)index};
    for (size_t i = 0; i < sizeof plan->seed; i++)
        secret[1 + i] = (uint8_t)(plan->seed >> 8 * i);
    *node = (struct any_stack){chain->year, .is_gateway = index > 0 && index < chain->net_count};
    enum cn_error error = any_create(node, plan->memory_limit, secret);
    if (error)
        return error;
    return node->modern ? cn_sim_add(chain->sim, node->modern)
                        : cn_sim_add_early(chain->sim, node->early);
}

/* Every network further on is reached through the other end of this one. */
static enum cn_error add_entry(struct chain *chain, size_t net, enum way way, uint16_t mtu)
{
    struct cn_address own = entry_address(chain, net, way),
                      next = entry_address(chain, net, way_back(way));
    struct any_port *entry = &chain->nets[net].entries[way];
    enum cn_error error =
        any_attach(&chain->nodes[way == UP ? net : net + 1], &own, mtu, &chain->nets[net], entry);
    for (size_t other = 0; !error && other < chain->net_count; other++) {
        struct cn_address beyond = entry_address(chain, other, way);
        if (way == UP ? other > net : other < net)
            error = any_route(*entry, &beyond, &next);
    }
    return error;
}

static enum cn_error wire(cn_sim *sim, struct any_port from, cn_path *path, struct any_port to)
{
    return from.modern ? cn_sim_wire(sim, from.modern, path, to.modern)
                       : cn_sim_wire_early(sim, from.early, path, to.early);
}

static enum cn_error add_net(struct chain *chain, size_t index, const struct plan *plan)
{
    const struct net_plan *first = &plan->epochs[0].nets[index];
    struct cn_memory memory = cn_hosted_memory(plan->memory_limit);
    struct net *net = &chain->nets[index];
    enum cn_error error = CN_OK;
    for (enum way way = 0; !error && way < WAYS; way++)
        error = add_entry(chain, index, way, first->mtu);
    for (enum way way = 0; !error && way < WAYS; way++) {
        error = cn_path_create(&memory, (plan->seed * MOST_NETS + index) * WAYS + way,
                               &first->ways[way], &net->paths[way]);
        if (!error)
            error =
                wire(chain->sim, net->entries[way], net->paths[way], net->entries[way_back(way)]);
    }
    return error;
}

enum cn_error chain_build(struct chain *chain, const struct plan *plan)
{
    struct cn_memory memory = cn_hosted_memory(0);
    chain->year = plan->year;
    chain->net_count = plan->net_count;
    enum cn_error error = cn_sim_create(&memory, &chain->sim);
    for (size_t node = 0; !error && node <= chain->net_count; node++)
        error = add_node(chain, node, plan);
    for (size_t net = 0; !error && net < chain->net_count; net++)
        error = add_net(chain, net, plan);
    return error;
}

void chain_free(struct chain *chain)
{
    cn_sim_destroy(chain->sim);
    for (size_t node = 0; node <= chain->net_count; node++)
        any_destroy(&chain->nodes[node]);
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

const struct any_stack *chain_host(const struct chain *chain, enum way way)
{
    return &chain->nodes[way == UP ? 0 : chain->net_count];
}

struct cn_address chain_host_address(const struct chain *chain, enum way way)
{
    return entry_address(chain, first_net(chain, way), way);
}

bool chain_is_at_host(const struct chain *chain, const struct cn_packet *packet)
{
    for (enum way way = 0; way < WAYS; way++) {
        struct any_port port = chain->nets[first_net(chain, way)].entries[way];
        if (port.modern ? packet->iface == port.modern : packet->net == port.early)
            return true;
    }
    return false;
}

struct cn_account chain_account(const struct chain *chain, size_t gateway, enum way way)
{
    const struct any_port facing[WAYS] = {chain->nets[gateway + 1].entries[UP],
                                          chain->nets[gateway].entries[DOWN]};
    struct any_port from = facing[way_back(way)], to = facing[way];
    struct cn_account account = {.size = sizeof account};
    (void)(from.modern ? cn_interface_account(from.modern, to.modern, &account)
                       : cn_early_account(from.early, to.early, &account));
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
