#include "support/bulk.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

struct pair_plan bulk_plan(uint64_t rate, cn_time round_trip, uint32_t loss)
{
    struct cn_path_options path = {.rate = rate, .delay = round_trip / 2};
    struct pair_plan plan = {.seed = 1, .hosts = {{.path = path}, {.path = path}}};
    plan.hosts[CLIENT].path.loss = loss;
    return plan;
}

/* Every kilobyte begins with its own position, which is enough to check at these speeds. */
enum { MARK_EVERY = 1024 };

static uint8_t mark_at(uint64_t position)
{
    return (uint8_t)(position / MARK_EVERY % 251);
}

static void pump(struct bulk_flow *flow)
{
    void *space;
    for (ptrdiff_t room; (room = cn_tcp_reserve(flow->ends[CLIENT], SIZE_MAX, &space)) > 0;
         flow->sent += (uint64_t)room) {
        memset(space, 0, (size_t)room);
        for (size_t at = -flow->sent % MARK_EVERY; at < (size_t)room; at += MARK_EVERY)
            ((uint8_t *)space)[at] = mark_at(flow->sent + at);
        MUST(cn_tcp_commit(flow->ends[CLIENT], (size_t)room, 0));
    }
    for (struct cn_slice slice; cn_tcp_peek(flow->ends[SERVER], &slice, 1) > 0;
         flow->received += slice.length) {
        for (size_t at = -flow->received % MARK_EVERY; at < slice.length; at += MARK_EVERY)
            if (((const uint8_t *)slice.data)[at] != mark_at(flow->received + at))
                errx(EXIT_FAILURE, "a bulk flow delivered the wrong data");
        MUST(cn_tcp_consume(flow->ends[SERVER], slice.length));
    }
}

static bool step(struct pair *pair, cn_time until)
{
    const struct cn_event *event = cn_sim_run(pair->sim, until);
    if (event && event->context)
        pump(event->context);
    return event != NULL;
}

void bulk_start(struct pair *pair, struct bulk_flow *flow, const struct cn_tcp_options *options)
{
    const struct host *server = &pair->hosts[SERVER];
    cn_listener *listener;
    *flow = (struct bulk_flow){0};
    MUST(cn_tcp_listen(server->stack, &server->endpoint,
                       &(struct cn_listen_options){.tcp = options}, &listener));
    MUST(cn_tcp_connect(pair->hosts[CLIENT].stack, NULL, &server->endpoint, options,
                        &flow->ends[CLIENT]));
    while (cn_tcp_accept(listener, &flow->ends[SERVER]) != CN_OK)
        if (!step(pair, CN_NEVER))
            errx(EXIT_FAILURE, "a bulk flow did not connect");
    cn_listener_release(listener);
    for (enum side side = 0; side < SIDES; side++)
        cn_tcp_set_context(flow->ends[side], flow);
    pump(flow);
}

double bulk_run(struct pair *pair, struct bulk_flow *flow, cn_time duration)
{
    uint64_t before = flow->received;
    for (cn_time until = cn_sim_now(pair->sim) + duration; step(pair, until);)
        continue;
    return (double)(flow->received - before) * 8 / (double)duration;
}

double bulk_retransmitted(const struct bulk_flow *flow)
{
    struct cn_tcp_status status = status_of(flow->ends[CLIENT]);
    return (double)status.retransmitted / (double)status.delivered;
}
