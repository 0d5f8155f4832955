#include "cli/status_json.h"

#include "cli/hostfwd.h"
#include "report/units.h"

enum { MOST_LISTED = 2048 }; /* each takes about 2 KiB while the reply is made */

static void add_tcp(json_t *flow, const cn_tcp *tcp)
{
    static const char *const features[] = {"wscale", "ts", "sack", "ecn", "fastopen"};
    struct cn_tcp_status status = {.size = sizeof status};
    (void)cn_tcp_get_status(tcp, &status);
    json_t *used = json_array();
    for (size_t i = 0; i < COUNT_OF(features); i++)
        if (status.features & 1U << i)
            json_array_append_new(used, json_string(features[i]));
    json_object_update_new(
        flow,
        json_pack("{ss ss so sI sI sf sf sf sI sI sI sI sI sI}", "state",
                  cn_tcp_state_name(status.state), "cc", status.congestion->name, "features", used,
                  "receive_queue", (json_int_t)status.unread, "send_queue",
                  (json_int_t)status.unsent + status.unacknowledged, "rtt_ms", status.srtt_us / 1e3,
                  "rtt_variance_ms", status.rttvar_us / 1e3, "rto_ms", status.rto_us / 1e3, "mss",
                  (json_int_t)status.send_mss, "cwnd_bytes", (json_int_t)status.cwnd, "send_window",
                  (json_int_t)status.send_window, "acked_bytes", (json_int_t)status.delivered,
                  "received_bytes", (json_int_t)status.received, "retransmitted_bytes",
                  (json_int_t)status.retransmitted));
}

static void add_flow(void *flows, const struct flow_view *view)
{
    if (json_array_size(flows) == MOST_LISTED)
        return;
    json_t *flow = json_pack("{ss ss ss}", "protocol", view->protocol, "guest",
                             text_of_endpoint(&view->guest).chars, "peer",
                             text_of_endpoint(&view->far_end).chars);
    if (view->tcp)
        add_tcp(flow, view->tcp);
    json_array_append_new(flows, flow);
}

json_t *status_json(struct gateway *gateway)
{
    const struct context *context = gateway_context(gateway);
    json_t *flows = json_array(),
           *counters = json_pack("{sI sI}", "denied", (json_int_t)context->denied,
                                 "refused_at_limit", (json_int_t)context->refused_at_limit);
    gateway_visit_flows(gateway, add_flow, flows);
    for (enum cn_counter counter = 0; cn_counter_name(counter); counter++)
        json_object_set_new(counters, cn_counter_name(counter),
                            json_integer((json_int_t)cn_counter_value(context->stack, counter)));
    return json_pack("{so sI sI sI sI so so}", "connections", flows, "flows",
                     (json_int_t)context->flows, "max_flows",
                     (json_int_t)context->options->max_flows, "memory_bytes",
                     (json_int_t)cn_memory_used(context->stack), "max_memory_bytes",
                     (json_int_t)context->options->max_memory, "published",
                     hostfwd_entries(gateway_published(gateway)), "counters", counters);
}
