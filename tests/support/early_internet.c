#include "support/early_internet.h"

#include <catenet/hosted.h>

static const enum early_node members[EARLY_NETS][2] = {
    {HOST_A, GATEWAY_M}, {GATEWAY_N, GATEWAY_M}, {HOST_B, GATEWAY_N}, {HOST_C, GATEWAY_M}};

static void add_net(struct early_internet *internet, const struct early_plan *plan, uint8_t index)
{
    static const uint16_t usual_mtus[EARLY_NETS] = {1006, 254, 576, 576};
    struct cn_memory memory = cn_hosted_memory(0);
    cn_early_net **ends = internet->ends[index];
    for (uint8_t end = 0; end < 2; end++) {
        struct cn_early_net_options options = {
            .address = early_endpoint(plan->year, index + 1, end + 1, 0).address,
            .mtu = plan->mtus[index] ? plan->mtus[index] : usual_mtus[index]};
        MUST(cn_early_attach(internet->stacks[members[index][end]], &options, &ends[end]));
        MUST(cn_path_create(&memory, (plan->seed * EARLY_NETS + index) * 2 + end, &plan->path,
                            &internet->paths[index][end]));
    }
    cn_early_route(ends[0], 0);
    for (size_t end = 0; end < 2; end++)
        MUST(cn_sim_wire_early(internet->sim, ends[end], internet->paths[index][end], ends[!end]));
}

void early_internet_open(struct early_internet *internet, struct early_plan plan)
{
    struct cn_memory memory = cn_hosted_memory(0);
    *internet = (struct early_internet){.year = plan.year};
    MUST(cn_sim_create(&memory, &internet->sim));
    for (enum early_node node = 0; node < EARLY_NODES; node++) {
        struct cn_early_options options = {.protocol = plan.year,
                                           .flags = node >= GATEWAY_M ? CN_EARLY_GATEWAY : 0};
        memory = ledger_memory(&internet->ledgers[node], plan.memory_limit);
        MUST(cn_early_create(&memory, (uint8_t[CN_SEED_SIZE]){(uint8_t)node}, &options,
                             &internet->stacks[node]));
        MUST(cn_sim_add_early(internet->sim, internet->stacks[node]));
    }
    for (size_t index = 0; index < EARLY_NETS; index++)
        add_net(internet, &plan, (uint8_t)index);
    cn_early_route(internet->ends[1][1], 3);
}

bool early_internet_close(struct early_internet *internet)
{
    bool clean = true;
    cn_sim_destroy(internet->sim);
    for (size_t index = 0; index < EARLY_NETS; index++)
        for (size_t end = 0; end < 2; end++)
            cn_path_destroy(internet->paths[index][end]);
    for (enum early_node node = 0; node < EARLY_NODES; node++) {
        cn_early_destroy(internet->stacks[node]);
        clean &= internet->ledgers[node].bytes == 0;
    }
    return clean;
}

struct cn_early_endpoint early_host(const struct early_internet *internet, enum early_node host,
                                    uint32_t port)
{
    return early_endpoint(internet->year, host == HOST_A ? 1 : host == HOST_B ? 3 : 4, 1, port);
}

void early_internet_run(struct early_internet *internet, cn_time duration)
{
    cn_time until = cn_sim_now(internet->sim) + duration;
    while (cn_sim_run(internet->sim, until))
        continue;
}

struct cn_early_status early_status_of(const cn_early_tcp *tcp)
{
    struct cn_early_status status = {.size = sizeof status};
    MUST(cn_early_get_status(tcp, &status));
    return status;
}
