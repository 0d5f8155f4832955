#include "gateway/path/via.h"

/* The ARPANET's, the packet radio network's, and what RFC 760 asks every host to take. */
static const uint16_t mtus[] = {1006, 254, 576};

enum { NETS = sizeof mtus / sizeof *mtus, FIRST_PORT = 1024 };

enum cn_error via_open(struct via *via, unsigned year, size_t memory_limit, uint64_t seed,
                       cn_time now)
{
    struct epoch perfect = {0};
    for (size_t net = 0; net < NETS; net++)
        perfect.nets[net].mtu = mtus[net];
    enum cn_error error = chain_build(&via->chain, &(struct plan){.year = year,
                                                                  .epochs = &perfect,
                                                                  .net_count = NETS,
                                                                  .seed = seed,
                                                                  .memory_limit = memory_limit});

    via->started_at = via->observer.recorder_start = now;
    via->observer.capture_start = capture_now();
    via->observer.chain = &via->chain;
    if (!error)
        cn_sim_observe(via->chain.sim, observer_note, &via->observer);
    return error;
}

void via_close(struct via *via)
{
    chain_free(&via->chain);
}

enum cn_error via_shape(struct via *via, const struct cn_path_options ways[WAYS])
{
    struct epoch epoch = {0};
    for (size_t net = 0; net < NETS; net++)
        for (enum way way = 0; way < WAYS; way++)
            epoch.nets[net].ways[way] = ways[way];
    return chain_change(&via->chain, &epoch);
}

struct cn_path_status via_path_status(const struct via *via, enum way way)
{
    struct cn_path_status sum = {.size = sizeof sum}, one = sum;
    for (size_t net = 0; net < NETS; net++) {
        (void)cn_path_get_status(via->chain.nets[net].paths[way], &one);
        sum.sent += one.sent;
        sum.delivered += one.delivered;
        sum.delivered_bytes += one.delivered_bytes;
        sum.lost += one.lost;
        sum.overflowed += one.overflowed;
        sum.reordered += one.reordered;
        sum.duplicated += one.duplicated;
        sum.corrupted += one.corrupted;
    }
    return sum;
}

const struct cn_event *via_next_event(struct via *via, cn_time now)
{
    return via_is_on(via) ? cn_sim_run(via->chain.sim, now - via->started_at) : NULL;
}

cn_time via_deadline(const struct via *via)
{
    cn_time deadline = via_is_on(via) ? cn_sim_deadline(via->chain.sim) : CN_NEVER;
    return deadline == CN_NEVER ? CN_NEVER : via->started_at + deadline;
}

static struct cn_early_endpoint endpoint_for(const struct via *via, enum way way, uint16_t port)
{
    struct cn_address address = chain_host_address(&via->chain, way);
    return (struct cn_early_endpoint){any_early_address(via->chain.year, &address), port};
}

enum cn_error via_connect(struct via *via, enum way way, uint16_t port, cn_early_tcp *ends[WAYS])
{
    enum way back = way_back(way);
    via->last_port = via->last_port >= FIRST_PORT && via->last_port < UINT16_MAX
                         ? via->last_port + 1
                         : FIRST_PORT;
    struct cn_early_endpoint client = endpoint_for(via, way, via->last_port),
                             server = endpoint_for(via, back, port);
    struct cn_early_tcp_options options = {.size = sizeof options,
                                           .flags = any_stream_flags(via->chain.year)};
    enum cn_error error = cn_early_listen(chain_host(&via->chain, back)->early, server.port,
                                          &client, &options, &ends[back]);
    if (!error && (error = cn_early_connect(chain_host(&via->chain, way)->early, client.port,
                                            &server, &options, &ends[way])))
        cn_early_release(ends[back]);
    return error;
}
