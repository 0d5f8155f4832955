#include "support/pair.h"

#include "support/packet.h"

#include <catenet/hosted.h>
#include <err.h>
#include <string.h>

ptrdiff_t must_succeed(ptrdiff_t result, const char *call)
{
    if (result < 0)
        errx(EXIT_FAILURE, "%s: %s", call, cn_error_text((enum cn_error)result));
    return result;
}

cn_stack *stack_for_test(const struct cn_memory *memory, const uint8_t seed[CN_SEED_SIZE],
                         struct cn_stack_options options)
{
    cn_stack *stack;
    options.flags |= getenv("CATENET_TEST_PLAIN") ? CN_STACK_NO_FAST_PATH : 0;
    MUST(cn_stack_create(memory, seed, &options, &stack));
    return stack;
}

static void open_host(struct host *host, enum side side, const struct pair_plan *plan)
{
    const struct host_plan *own = &plan->hosts[side];
    struct cn_memory memory = ledger_memory(&host->ledger, own->memory_limit),
                     path_memory = cn_hosted_memory(1 << 30);
    if (own->fixed_block)
        memory = (struct cn_memory){.limit = own->memory_limit,
                                    .block = host->block = malloc(own->memory_limit)};
    uint8_t seed[CN_SEED_SIZE];
    pattern_fill(seed, (plan->seed * SIDES + side) * sizeof seed, sizeof seed);
    host->stack = stack_for_test(&memory, seed, own->stack);
    host->empty_size = cn_memory_used(host->stack);

    struct cn_interface_options iface = own->iface;
    struct cn_path_options path = own->path;
    iface.link = path.link = plan->link;
    memcpy(iface.mac, side == SERVER ? (uint8_t[])STACK_MAC : (uint8_t[])PEER_MAC, 6);
    struct cn_address ipv6 = {CN_IPV6, {0x20, 0x01, 0x0d, 0xb8, [15] = (uint8_t)(1 + side)}};
    host->endpoint = (struct cn_endpoint){
        plan->ipv6 ? ipv6 : cn_ipv4(192, 0, 2, (uint8_t)(1 + side)), PAIR_PORT};
    MUST(cn_interface_add(host->stack, &iface, &host->iface));
    MUST(cn_address_add(host->iface, &host->endpoint.address, 24));
    MUST(cn_path_create(&path_memory, plan->seed * SIDES + side, &path, &host->path));
}

void pair_open(struct pair *pair, const struct pair_plan *plan)
{
    struct cn_memory memory = cn_hosted_memory(0);
    *pair = (struct pair){0};
    MUST(cn_sim_create(&memory, &pair->sim));
    for (enum side side = 0; side < SIDES; side++) {
        open_host(&pair->hosts[side], side, plan);
        MUST(cn_sim_add(pair->sim, pair->hosts[side].stack));
    }
    for (enum side side = 0; side < SIDES; side++)
        MUST(cn_sim_wire(pair->sim, pair->hosts[side].iface, pair->hosts[side].path,
                         pair->hosts[!side].iface));
}

bool pair_close(struct pair *pair, const struct pair_plan *plan)
{
    bool clean = true;
    cn_sim_destroy(pair->sim);
    for (enum side side = 0; side < SIDES; side++) {
        struct host *host = &pair->hosts[side];
        size_t limit = plan->hosts[side].memory_limit;
        cn_path_destroy(host->path);
        cn_stack_destroy(host->stack);
        free(host->block);
        clean &= host->ledger.bytes == 0 && (limit == 0 || host->ledger.peak_bytes <= limit);
    }
    return clean;
}

void pair_run(struct pair *pair, cn_time duration)
{
    cn_time until = cn_sim_now(pair->sim) + duration;
    while (cn_sim_run(pair->sim, until))
        continue;
}

void pair_connect(struct pair *pair, const struct cn_tcp_options *options, cn_tcp *ends[SIDES])
{
    const struct cn_endpoint *service = &pair->hosts[SERVER].endpoint;
    cn_listener *listener;
    MUST(cn_tcp_listen(pair->hosts[SERVER].stack, service,
                       &(struct cn_listen_options){.tcp = options}, &listener));
    MUST(cn_tcp_connect(pair->hosts[CLIENT].stack, NULL, service, options, &ends[CLIENT]));
    for (const struct cn_event *event;
         (event = cn_sim_run(pair->sim, CN_NEVER)) && event->listener != listener;)
        continue;
    MUST(cn_tcp_accept(listener, &ends[SERVER]));
    cn_listener_release(listener);
}

struct cn_tcp_status status_of(const cn_tcp *tcp)
{
    struct cn_tcp_status status = {.size = sizeof status};
    MUST(cn_tcp_get_status(tcp, &status));
    return status;
}
