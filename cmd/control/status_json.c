#include "control/status_json.h"

#include "control/hostfwd.h"
#include "control/json_text.h"

enum { MOST_LISTED = 2048 };

static void add_tcp(json_t *flow, const cn_tcp *tcp)
{
    static const char *const features[] = {"wscale", "ts", "sack", "ecn", "fastopen"};
    struct cn_tcp_status status = {.size = sizeof status};
    (void)cn_tcp_get_status(tcp, &status);
    json_t *used = json_array();
    for (size_t i = 0; i < COUNT_OF(features); i++)
        if (status.features & 1U << i)
            json_array_append_new(used, json_string(features[i]));
    put_value(flow, "state", json_string(cn_tcp_state_name(status.state)));
    put_value(flow, "cc", json_string(status.congestion->name));
    put_value(flow, "features", used);
    put_count(flow, "receive_queue_bytes", status.unread);
    put_count(flow, "send_queue_bytes", (uint64_t)status.unsent + status.unacknowledged);
    put_value(flow, "rtt_ms", real_or_null(status.srtt_us, status.srtt_us / 1e3));
    put_value(flow, "rttvar_ms", real_or_null(status.srtt_us, status.rttvar_us / 1e3));
    put_value(flow, "rto_ms", json_real(status.rto_us / 1e3));
    put_count(flow, "mss", status.send_mss);
    put_count(flow, "cwnd_bytes", status.cwnd);
    put_count(flow, "send_window_bytes", status.send_window);
    put_count(flow, "acked_bytes", status.delivered);
    put_count(flow, "received_bytes", status.received);
    put_count(flow, "retransmitted_bytes", status.retransmitted);
}

static void add_flow(void *context, const struct flow_view *view)
{
    struct json_list *flows = context;
    char text[CN_ADDRESS_TEXT_SIZE];
    if (flows->count == MOST_LISTED)
        return;
    json_t *flow = json_object();
    put_value(flow, "proto", json_string(view->protocol));
    put_value(flow, "guest_addr", json_string(cn_address_format(&view->guest.address, text)));
    put_count(flow, "guest_port", view->guest.port);
    put_value(flow, "peer_addr", json_string(cn_address_format(&view->far_end.address, text)));
    put_count(flow, "peer_port", view->far_end.port);
    if (view->tcp)
        add_tcp(flow, view->tcp);
    json_list_add(flows, flow);
}

static json_t *counters_of(const struct context *context)
{
    json_t *counters = json_object();
    put_count(counters, "denied", context->denied);
    put_count(counters, "refused_at_limit", context->refused_at_limit);
    for (enum cn_counter counter = 0; cn_counter_name(counter); counter++)
        put_count(counters, cn_counter_name(counter), cn_counter_value(context->stack, counter));
    return counters;
}

void status_write_json(struct gateway *gateway, FILE *out)
{
    const struct context *context = gateway_context(gateway);
    (void)fprintf(out, "{\"version\":\"%s\",\"flows\":[", cn_version());
    gateway_visit_flows(gateway, add_flow, &(struct json_list){.out = out});
    (void)fprintf(out,
                  "],\"flow_count\":%zu,\"max_flows\":%u,\"memory_bytes\":%zu,"
                  "\"max_memory_bytes\":%zu,\"published\":",
                  context->flows, context->options->max_flows, cn_memory_used(context->stack),
                  context->options->max_memory);
    hostfwd_write_entries(gateway_published(gateway), out);
    (void)fputs(",\"counters\":", out);
    (void)write_json(out, counters_of(context));
    (void)fputc('}', out);
}
