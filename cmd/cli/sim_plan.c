#include "cli/sim_plan.h"

#include "base/util.h"
#include "flags/schedule.h"
#include "os/log.h"

#include <stdlib.h>

#define DEFAULT_RATE 100000000
#define DEFAULT_TIME (10 * CN_SECOND)     /* after the last thing that is planned */
#define MEMORY_FOR_EACH ((size_t)2 << 30) /* enough for 10 Gbit/s at 100 ms */
#define TIME_TO_FINISH (3600 * CN_SECOND)

_Static_assert((int)MOST_REPEATS <= (int)MOST_FLOWS, "a plan must hold every --flow");

struct net_settings {
    struct path_settings path;
    uint32_t mtu;
};

struct nets {
    struct net_settings all[MOST_NETS];
    size_t count;
    uint64_t implied_rate; /* of a network that is given none */
    uint32_t chosen;       /* by net=N in a change; 0 for all */
};

static bool read_net(void *context, const char *what, const char *key, const char *value)
{
    struct net_settings *net = context;
    if (is_word(key, "mtu"))
        return parse_number(what, value, NETWORK_LEAST_MTU, UINT16_MAX, &net->mtu);
    return path_has_key(key)
               ? path_set(&net->path, what, key, value)
               : complain("--net: '%s' is neither mtu nor a path flag, as in mtu=576,rate=10mbit",
                          key);
}

/* The plain flags are where each network starts from. */
static bool read_nets(struct nets *nets, const struct settings *settings)
{
    nets->implied_rate = DEFAULT_RATE;
    nets->count = (size_t)max64(settings->nets.count, 1);
    if (nets->count > MOST_NETS)
        return complain("--net: there can be at most %d networks", MOST_NETS);
    for (size_t i = 0; i < nets->count; i++) {
        nets->all[i] = (struct net_settings){settings->path, settings->gateway.network.mtu};
        path_begin_change(&nets->all[i].path);
        if (settings->nets.count &&
            !parse_list("--net", settings->nets.values[i], read_net, &nets->all[i]))
            return false;
        path_warn_of_idle_bursts(&nets->all[i].path);
        for (enum way way = 0; way < WAYS; way++)
            nets->implied_rate = max64(nets->implied_rate, nets->all[i].path.ways[way].rate);
    }
    return true;
}

static bool read_chosen_net(void *context, const char *what, const char *key, const char *value)
{
    struct nets *nets = context;
    if (is_word(key, "net") && nets->chosen)
        return complain(
            "--at: a change names one network, or none for all; repeat --at for others");
    return !is_word(key, "net") ||
           parse_number(what, value, 1, (uint32_t)nets->count, &nets->chosen);
}

static bool read_change(void *path, const char *what, const char *key, const char *value)
{
    return is_word(key, "net") ||
           (path_has_key(key)
                ? path_set(path, what, key, value)
                : complain(
                      "--at: '%s' is not net, cut, restore or a path flag, as in 5s,net=2,loss=1%%",
                      key));
}

static bool change_nets(struct nets *nets, const char *list)
{
    nets->chosen = 0;
    bool good = parse_list("--at", list, read_chosen_net, nets);
    for (size_t i = 0; good && i < nets->count; i++) {
        path_begin_change(&nets->all[i].path);
        if (nets->chosen == 0 || nets->chosen == i + 1)
            good = parse_list("--at", list, read_change, &nets->all[i].path);
    }
    return good;
}

/* Without a rate, a sender could go on for ever while no time passed. */
static void resolve(const struct nets *nets, struct epoch *epoch)
{
    cn_time round_trip = 0;
    for (const struct net_settings *net = nets->all; net < nets->all + nets->count; net++)
        round_trip += path_round_trip(&net->path);
    for (size_t i = 0; i < nets->count; i++) {
        struct path_settings path = nets->all[i].path;
        for (enum way way = 0; way < WAYS; way++)
            if (!path.ways[way].rate)
                path.ways[way].rate = nets->implied_rate;
        epoch->nets[i].mtu = (uint16_t)nets->all[i].mtu;
        path_resolve(&path, epoch->nets[i].mtu, round_trip, epoch->nets[i].ways);
    }
}

static bool plan_nets(struct plan *plan, const struct settings *settings)
{
    struct nets nets = {0};
    struct schedule schedule;
    if (!read_nets(&nets, settings) || !schedule_parse(&schedule, &settings->changes))
        return false;
    plan->net_count = nets.count;
    plan->epoch_count = 1 + schedule.count;
    if (!(plan->epochs = calloc(plan->epoch_count, sizeof *plan->epochs)))
        return complain("out of memory");
    resolve(&nets, &plan->epochs[0]);
    for (size_t i = 0; i < schedule.count; i++) {
        if (!change_nets(&nets, schedule.changes[i].list))
            return false;
        plan->epochs[1 + i].start = schedule.changes[i].at;
        resolve(&nets, &plan->epochs[1 + i]);
    }
    return true;
}

static bool read_flow(void *context, const char *what, const char *key, const char *value)
{
    enum { CC, START, STOP, SIZE, TIMEOUT, WAY, PMTUD };
    static const char *const keys[] = {"cc",      "start", "stop",  "size",
                                       "timeout", "way",   "pmtud", NULL};
    struct flow_plan *flow = context;
    size_t chosen = 0;
    bool good = parse_choice(what, key, keys, &chosen);
    if (!good)
        return false;
    switch (chosen) {
    case CC:
        return parse_congestion(what, value, &flow->congestion);
    case START:
        return parse_duration(what, value, &flow->start);
    case STOP:
        return parse_duration(what, value, &flow->stop);
    case SIZE:
        return parse_size(what, value, &flow->size);
    case TIMEOUT:
        return parse_duration(what, value, &flow->timeout);
    case WAY:
        good = parse_choice(what, value, (const char *[]){"up", "down", NULL}, &chosen);
        flow->way = chosen ? DOWN : UP;
        return good;
    default:
        good = parse_choice(what, value, (const char *[]){"on", "off", NULL}, &chosen);
        flow->may_fragment = chosen;
        return good;
    }
}

static bool plan_flows(struct plan *plan, const struct settings *settings)
{
    plan->flow_count = (size_t)max64(settings->flows.count, 1);
    for (size_t i = 0; i < plan->flow_count; i++) {
        struct flow_plan *flow = &plan->flows[i];
        *flow = (struct flow_plan){settings->gateway.congestion, .stop = CN_NEVER};
        if (settings->flows.count &&
            !parse_list("--flow", settings->flows.values[i], read_flow, flow))
            return false;
        if (!check_congestion(plan->year, flow->congestion))
            return false;
        if (plan->year == MODERN && !flow->congestion)
            flow->congestion = cn_congestion_cubic();
        if (flow->stop <= flow->start)
            return complain("--flow: stop must come after start, as in start=5s,stop=15s");
        if (settings->duration && flow->start >= settings->duration)
            return complain(
                "--flow: flow %zu would start after the run has ended; give a longer --time",
                i + 1);
    }
    return true;
}

static cn_time default_duration(const struct plan *plan)
{
    cn_time last = plan->epochs[plan->epoch_count - 1].start;
    bool all_end = true;
    for (const struct flow_plan *flow = plan->flows; flow < plan->flows + plan->flow_count;
         flow++) {
        last = max64(last, flow->stop == CN_NEVER ? flow->start : flow->stop);
        all_end &= flow->size || flow->stop != CN_NEVER;
    }
    return last + (all_end ? TIME_TO_FINISH : DEFAULT_TIME);
}

bool sim_plan_make(struct plan *plan, const struct settings *settings)
{
    *plan = (struct plan){.seed = settings->has_seed ? settings->seed : 1,
                          .year = settings->protocol,
                          .memory_limit = MEMORY_FOR_EACH};
    if (!plan_nets(plan, settings) || !plan_flows(plan, settings))
        return false;
    plan->duration = settings->duration ? settings->duration : default_duration(plan);
    return plan->epochs[plan->epoch_count - 1].start < plan->duration ||
           complain("--at: a change would come after the run has ended; give a longer --time");
}
