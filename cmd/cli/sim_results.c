#include "cli/sim_results.h"

#include "base/util.h"
#include "control/path_json.h"

/* Words of our own, since the library's texts may change. */
static const char *outcome_of(const struct transfer *transfer)
{
    switch (transfer->error) {
    case CN_OK:
        return transfer->whole                  ? "complete"
               : any_exists(transfer->receiver) ? "running"
                                                : "connecting";
    case CN_ERR_TIMED_OUT:
        return "timed_out";
    case CN_ERR_REFUSED:
        return "refused";
    case CN_ERR_RESET:
        return "reset";
    default:
        return "failed";
    }
}

static json_t *fairness_json(const struct scenario *scenario, enum way way)
{
    double fairness = scenario_fairness(scenario, way);
    return real_or_null(fairness > 0, fairness);
}

static json_t *flow_json(const struct scenario *scenario, const struct transfer *transfer)
{
    struct cn_tcp_status status = any_status(transfer->sender);
    const struct flow_plan *plan = transfer->plan;
    double sent = (double)max64(status.delivered + status.unacknowledged + status.retransmitted, 1);
    double mean_rtt = (double)transfer->round_trip_sum / (double)max64(transfer->round_trips, 1);
    json_t *flow = json_object();
    put_value(flow, "cc", plan->congestion ? json_string(plan->congestion->name) : json_null());
    put_value(flow, "way", json_string(way_name(plan->way)));
    put_value(flow, "start_seconds", json_real((double)plan->start / 1e6));
    put_value(flow, "end_seconds",
              real_or_null(transfer_has_ended(transfer), (double)transfer->ended_at / 1e6));
    put_value(flow, "outcome", json_string(outcome_of(transfer)));
    put_value(flow, "intact", json_boolean(!transfer->damaged));
    put_count(flow, "received_bytes", transfer->received);
    put_value(flow, "goodput_bits_per_second", json_real(scenario_goodput(scenario, transfer)));
    put_value(flow, "rtt_ms", real_or_null(transfer->round_trips, mean_rtt / 1e3));
    put_value(flow, "min_rtt_ms", real_or_null(transfer->round_trips, status.min_rtt_us / 1e3));
    put_count(flow, "retransmitted_bytes", status.retransmitted);
    put_value(flow, "retransmitted_percent", json_real(100 * (double)status.retransmitted / sent));
    put_value(flow, "path_mtu", status.path_mtu ? json_integer(status.path_mtu) : json_null());
    return flow;
}

static json_t *net_json(const struct scenario *scenario, size_t index)
{
    const struct net_plan *plan = &scenario->plan->epochs[scenario->next_epoch - 1].nets[index];
    struct cn_path_status statuses[WAYS] = {{.size = sizeof *statuses}, {.size = sizeof *statuses}};
    for (enum way way = 0; way < WAYS; way++)
        (void)cn_path_get_status(scenario->chain.nets[index].paths[way], &statuses[way]);
    json_t *net = path_json(plan->ways, statuses);
    json_object_set_new(net, "mtu", json_integer(plan->mtu));
    return net;
}

static json_t *account_json(const struct chain *chain, size_t gateway, enum way way)
{
    struct cn_account account = chain_account(chain, gateway, way);
    json_t *json = json_object();
    put_count(json, "from_net", gateway + (way == UP ? 1 : 2));
    put_count(json, "to_net", gateway + (way == UP ? 2 : 1));
    put_count(json, "packets_in", account.packets_in);
    put_count(json, "bytes_in", account.bytes_in);
    put_count(json, "packets_out", account.packets_out);
    put_count(json, "bytes_out", account.bytes_out);
    put_count(json, "fragmented_packets", account.fragmented);
    put_count(json, "dropped_packets", account.dropped);
    return json;
}

json_t *sim_results(const struct scenario *scenario)
{
    const struct plan *plan = scenario->plan;
    json_t *flows = json_array(), *nets = json_array(), *gateways = json_array();
    for (size_t i = 0; i < plan->flow_count; i++)
        json_array_append_new(flows, flow_json(scenario, &scenario->transfers[i]));
    for (size_t i = 0; i < plan->net_count; i++)
        json_array_append_new(nets, net_json(scenario, i));
    for (size_t i = 0; i + 1 < plan->net_count; i++)
        json_array_append_new(gateways,
                              json_pack("{so so}", "up", account_json(&scenario->chain, i, UP),
                                        "down", account_json(&scenario->chain, i, DOWN)));
    json_t *fairness = json_pack("{so so}", "up", fairness_json(scenario, UP), "down",
                                 fairness_json(scenario, DOWN));
    return json_pack("{so sI sf so so so so}", "protocol",
                     plan->year == MODERN ? json_string("modern") : json_sprintf("%u", plan->year),
                     "seed", (json_int_t)plan->seed, "seconds",
                     (double)scenario_now(scenario) / 1e6, "flows", flows, "fairness", fairness,
                     "nets", nets, "gateways", gateways);
}
