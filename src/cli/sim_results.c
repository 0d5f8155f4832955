#include "cli/sim_results.h"

#include "base/util.h"
#include "cli/path_json.h"
#include "report/units.h"

static const char *outcome_of(const struct transfer *transfer)
{
    if (transfer->error)
        return cn_error_text(transfer->error);
    return transfer->whole ? "complete" : any_exists(transfer->receiver) ? "running" : "connecting";
}

static json_t *fairness_json(const struct scenario *scenario, enum way way)
{
    double fairness = scenario_fairness(scenario, way);
    return fairness > 0 ? json_real(fairness) : json_null();
}

static json_t *flow_json(const struct scenario *scenario, const struct transfer *transfer)
{
    struct cn_tcp_status status = any_status(transfer->sender);
    return json_pack(
        "{ss ss sf so ss sb sI sf sf sf sI sf sI}", "cc",
        transfer->plan->congestion ? transfer->plan->congestion->name : "none", "way",
        way_name(transfer->plan->way), "start_seconds", (double)transfer->plan->start / 1e6,
        "end_seconds",
        transfer_has_ended(transfer) ? json_real((double)transfer->ended_at / 1e6) : json_null(),
        "outcome", outcome_of(transfer), "intact", !transfer->damaged, "received_bytes",
        (json_int_t)transfer->received, "goodput_bits_per_second",
        scenario_goodput(scenario, transfer), "round_trip_ms",
        (double)transfer->round_trip_sum / (double)max64(transfer->round_trips, 1) / 1e3,
        "least_round_trip_ms", transfer->round_trips ? status.min_rtt_us / 1e3 : 0,
        "retransmitted_bytes", (json_int_t)status.retransmitted, "retransmitted_percent",
        100 * (double)status.retransmitted /
            (double)max64(status.delivered + status.unacknowledged + status.retransmitted, 1),
        "path_mtu", (json_int_t)status.path_mtu);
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
    return json_pack(
        "{sI sI sI sI sI sI sI sI}", "from_net", (json_int_t)gateway + (way == UP ? 1 : 2),
        "to_net", (json_int_t)gateway + (way == UP ? 2 : 1), "packets_in",
        (json_int_t)account.packets_in, "bytes_in", (json_int_t)account.bytes_in, "packets_out",
        (json_int_t)account.packets_out, "bytes_out", (json_int_t)account.bytes_out, "fragmented",
        (json_int_t)account.fragmented, "dropped", (json_int_t)account.dropped);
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

static void print_flows(const json_t *flows)
{
    printf(
        "Flow  Sender Way    Start   Received      Goodput  Round trip  Retransmitted  Outcome\n");
    for (size_t i = 0; i < json_array_size(flows); i++) {
        const json_t *flow = json_array_get(flows, i);
        printf("%-5zu %-6s %-4s %7s %10s %12s %11s %13.2f%%  %s", i + 1, string_in(flow, "cc"),
               string_in(flow, "way"), text_of_time(number_in(flow, "start_seconds") * 1e6).chars,
               text_of_bytes(number_in(flow, "received_bytes")).chars,
               text_of_rate(number_in(flow, "goodput_bits_per_second")).chars,
               text_of_time(number_in(flow, "round_trip_ms") * 1e3).chars,
               number_in(flow, "retransmitted_percent"), string_in(flow, "outcome"));
        if (json_is_number(json_object_get(flow, "end_seconds")))
            printf(" at %s", text_of_time(number_in(flow, "end_seconds") * 1e6).chars);
        puts(json_is_true(json_object_get(flow, "intact"))
                 ? ""
                 : "; damaged by errors that cancelled in the checksum");
    }
}

static void print_nets(const json_t *nets)
{
    path_json_print_heading("Net, at end");
    for (size_t i = 0; i < json_array_size(nets); i++) {
        struct text label;
        (void)snprintf(label.chars, sizeof label.chars, "%zu, MTU %d", i + 1,
                       (int)number_in(json_array_get(nets, i), "mtu"));
        path_json_print(label.chars, json_array_get(nets, i));
    }
}

static void print_gateways(const json_t *gateways)
{
    printf("Gateway    Nets  Packets in     Bytes in  Packets out    Bytes out  Fragmented  "
           "Dropped\n");
    for (size_t i = 0; i < json_array_size(gateways); i++)
        for (enum way way = 0; way < WAYS; way++) {
            const json_t *account = json_object_get(json_array_get(gateways, i), way_name(way));
            printf("%-7zu %2.0f to %.0f %11.0f %12.0f %12.0f %12.0f %11.0f %8.0f\n", i + 1,
                   number_in(account, "from_net"), number_in(account, "to_net"),
                   number_in(account, "packets_in"), number_in(account, "bytes_in"),
                   number_in(account, "packets_out"), number_in(account, "bytes_out"),
                   number_in(account, "fragmented"), number_in(account, "dropped"));
        }
}

void sim_results_print(const json_t *results)
{
    const json_t *gateways = json_object_get(results, "gateways");
    printf("%s simulated, with seed %.0f.\n\n",
           text_of_time(number_in(results, "seconds") * 1e6).chars, number_in(results, "seed"));
    print_flows(json_object_get(results, "flows"));
    for (enum way way = 0; way < WAYS; way++) {
        double fairness = number_in(json_object_get(results, "fairness"), way_name(way));
        if (fairness > 0)
            printf("Fairness %s, while all ran (Jain's index): %.3f\n", way_name(way), fairness);
    }
    putchar('\n');
    print_nets(json_object_get(results, "nets"));
    if (json_array_size(gateways)) {
        putchar('\n');
        print_gateways(gateways);
    }
}
