#include "cli/tables.h"

#include "base/util.h"
#include "control/json_text.h"
#include "report/units.h"
#include "report/ways.h"

static void print_path_heading(const char *first_column)
{
    printf("%-12s %-4s %11s %8s %9s %7s %10s %8s %10s\n", first_column, "Way", "Rate", "Delay",
           "Queue", "Loss", "Packets", "Lost", "Overflowed");
}

/* Those that have no column. */
static void print_mishaps(const json_t *way)
{
    static const char *const shares[][2] = {{"reorder", "reorder_percent"},
                                            {"duplicate", "duplicate_percent"},
                                            {"corrupt", "corrupt_percent"}};
    if (number_in(way, "jitter_ms") > 0)
        printf("  jitter %s", text_of_time(number_in(way, "jitter_ms") * 1e3).chars);
    if (number_in(way, "loss_burst") > 1)
        printf("  loss-burst %.0f", number_in(way, "loss_burst"));
    for (size_t i = 0; i < COUNT_OF(shares); i++)
        if (number_in(way, shares[i][1]) > 0)
            printf("  %s %g%%", shares[i][0], number_in(way, shares[i][1]));
}

/* A row for each way. */
static void print_path(const char *label, const json_t *path)
{
    for (enum way each = 0; each < WAYS; each++) {
        const json_t *way = json_object_get(path, way_name(each));
        double rate = number_in(way, "rate_bits_per_second");
        printf("%-12s %-4s %11s %8s %9s %6g%% %10.0f %8.0f %10.0f", each == UP ? label : "",
               way_name(each), rate > 0 ? text_of_rate(rate).chars : "unlimited",
               text_of_time(number_in(way, "delay_ms") * 1e3).chars,
               rate > 0 ? text_of_bytes(number_in(way, "queue_bytes")).chars : "-",
               number_in(way, "loss_percent"), number_in(way, "sent_packets"),
               number_in(way, "lost_packets"), number_in(way, "overflowed_packets"));
        print_mishaps(way);
        puts(json_is_true(json_object_get(path, "cut")) ? "  cut" : "");
    }
}

void tables_print_path(const json_t *path)
{
    print_path_heading("");
    print_path("", path);
}

static void print_flows(const json_t *flows)
{
    printf(
        "Flow  Sender Way    Start   Received      Goodput  Round trip  Retransmitted  Outcome\n");
    for (size_t i = 0; i < json_array_size(flows); i++) {
        const json_t *flow = json_array_get(flows, i);
        printf("%-5zu %-6s %-4s %7s %10s %12s %11s %13.2f%%  %s", i + 1,
               *string_in(flow, "cc") ? string_in(flow, "cc") : "-", string_in(flow, "way"),
               text_of_time(number_in(flow, "start_seconds") * 1e6).chars,
               text_of_bytes(number_in(flow, "received_bytes")).chars,
               text_of_rate(number_in(flow, "goodput_bits_per_second")).chars,
               text_of_time(number_in(flow, "rtt_ms") * 1e3).chars,
               number_in(flow, "retransmitted_percent"), string_in(flow, "outcome"));
        if (json_is_number(json_object_get(flow, "end_seconds")))
            printf(" at %s", text_of_time(number_in(flow, "end_seconds") * 1e6).chars);
        puts(json_is_true(json_object_get(flow, "intact")) ? "" : "; damaged");
    }
}

static void print_nets(const json_t *nets)
{
    print_path_heading("Net, at end");
    for (size_t i = 0; i < json_array_size(nets); i++) {
        struct text label;
        (void)snprintf(label.chars, sizeof label.chars, "%zu, MTU %d", i + 1,
                       (int)number_in(json_array_get(nets, i), "mtu"));
        print_path(label.chars, json_array_get(nets, i));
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
                   number_in(account, "fragmented_packets"), number_in(account, "dropped_packets"));
        }
}

void tables_print_sim(const json_t *results)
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
