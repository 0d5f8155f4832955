/* catenet status: shows the flows and counters of a running gateway. */
#include "cli/commands.h"
#include "control/api_client.h"
#include "control/json_text.h"
#include "flags/flags.h"
#include "report/units.h"

#include <stdlib.h>

static const struct usage usage = {
    .subcommand = FOR_STATUS,
    .name = "status",
    .one_operand = "one socket, as in 'catenet status net.sock'",
    .synopsis = "Usage: catenet status SOCKET [FLAGS]\n\n"
                "Shows the flows, published ports and counters of the catenet whose --api-socket "
                "is SOCKET.\n"
                "A connection is shown from catenet's end of it, which faces the guest.\n",
    .examples = "  catenet run --api-socket net.sock -- make download &\n"
                "  catenet status net.sock\n",
};

static void print_details(const json_t *flow)
{
    const json_t *features = json_object_get(flow, "features");
    double mss = number_in(flow, "mss");
    putchar('\t');
    for (size_t i = 0; i < json_array_size(features); i++)
        printf("%s ", json_string_value(json_array_get(features, i)));
    printf("%s rto:%.0f rtt:%g/%g mss:%.0f cwnd:%.0f bytes_acked:%.0f bytes_received:%.0f "
           "bytes_retrans:%.0f snd_wnd:%.0f\n",
           string_in(flow, "cc"), number_in(flow, "rto_ms"), number_in(flow, "rtt_ms"),
           number_in(flow, "rttvar_ms"), mss, mss > 0 ? number_in(flow, "cwnd_bytes") / mss : 0,
           number_in(flow, "acked_bytes"), number_in(flow, "received_bytes"),
           number_in(flow, "retransmitted_bytes"), number_in(flow, "send_window_bytes"));
}

static struct text endpoint_in(const json_t *flow, const char *address_key, const char *port_key)
{
    struct cn_endpoint endpoint = {.port = (uint16_t)number_in(flow, port_key)};
    (void)cn_address_parse(string_in(flow, address_key), &endpoint.address);
    return text_of_endpoint(&endpoint);
}

static void print_flows(const json_t *flows)
{
    printf("%-5s %-12s %8s %8s  %-24s %s\n", "Netid", "State", "Recv-Q", "Send-Q", "Guest", "Peer");
    for (size_t i = 0; i < json_array_size(flows); i++) {
        const json_t *flow = json_array_get(flows, i);
        bool tcp = json_object_get(flow, "state");
        printf("%-5s %-12s %8.0f %8.0f  %-24s %s\n", string_in(flow, "proto"),
               tcp ? string_in(flow, "state") : "-", number_in(flow, "receive_queue_bytes"),
               number_in(flow, "send_queue_bytes"),
               endpoint_in(flow, "guest_addr", "guest_port").chars,
               endpoint_in(flow, "peer_addr", "peer_port").chars);
        if (tcp)
            print_details(flow);
    }
}

static void print_status(const json_t *status)
{
    const json_t *flows = json_object_get(status, "flows"),
                 *published = json_object_get(status, "published");
    json_t *counters = json_object_get(status, "counters");
    print_flows(flows);
    printf("\nFlows: %.0f of %.0f, %zu listed. Memory: %s of %s.\n",
           number_in(status, "flow_count"), number_in(status, "max_flows"), json_array_size(flows),
           text_of_bytes(number_in(status, "memory_bytes")).chars,
           text_of_bytes(number_in(status, "max_memory_bytes")).chars);
    for (size_t i = 0; i < json_array_size(published); i++) {
        const json_t *port = json_array_get(published, i);
        printf("Published: %s %s port %.0f to %s port %.0f\n", string_in(port, "proto"),
               string_in(port, "host_addr"), number_in(port, "host_port"),
               string_in(port, "guest_addr"), number_in(port, "guest_port"));
    }
    putchar('\n');
    for (void *at = json_object_iter(counters); at; at = json_object_iter_next(counters, at))
        if (json_integer_value(json_object_iter_value(at)))
            printf("%-28s %.0f\n", json_object_iter_key(at),
                   json_number_value(json_object_iter_value(at)));
}

int command_status(int argc, char **argv)
{
    struct settings settings = {0};
    char **operands;
    enum parse_result result = flags_parse(&usage, argc, argv, &settings, &operands);
    if (result != PARSED)
        return result == HELP_GIVEN ? EXIT_SUCCESS : EXIT_USAGE;
    json_t *status = api_call(operands[0], "get_status", json_object());
    if (!status)
        return EXIT_FAILURE;
    if (settings.json)
        print_json(status);
    else
        print_status(status);
    json_decref(status);
    return EXIT_SUCCESS;
}
