/* The active open (RFC 9293 3.10.1). */
#include "ip/own_address.h"
#include "ip/route.h"
#include "tcp/core/ip_options.h"
#include "tcp/open/handshake.h"
#include "tcp/receive/time_wait.h"
#include "tcp/tcp.h"
#include "tcp/user/options.h"

static bool flow_in_use(const struct tcp_layer *layer, const struct flow *flow)
{
    return tcb_find(layer, flow) || time_wait_find(layer, flow);
}

/* A port that we draw should not be one that a listener has asked for by number. */
static bool port_unsuitable(const void *context, const struct flow *flow)
{
    const struct tcp_layer *layer = context;
    const struct binding *listener = binding_find(&layer->listeners, flow);
    return flow_in_use(layer, flow) || (listener && listener->pattern.local.port);
}

/* Fills in what the user has left open (MUST-43, MUST-44). */
static enum cn_error complete_flow(struct tcp_layer *layer, struct flow *flow,
                                   const struct ip_options *ip_options)
{
    if (!flow->remote.address.family || !flow->remote.port ||
        !ip_is_host(layer->ip, &flow->remote.address))
        return CN_ERR_INVALID; /* MUST-46 */
    const struct cn_address *first_hop =
        ip_options->options.has_route ? &ip_options->first_hop : &flow->remote.address;
    enum cn_error error = route_source(layer->ip, NULL, &flow->local.address, first_hop);
    if (error)
        return error;
    bool available = flow->local.port ? !flow_in_use(layer, flow)
                                      : port_draw(layer->runtime, flow, port_unsuitable, layer);
    return available ? CN_OK : CN_ERR_IN_USE;
}

enum cn_error tcp_connect(struct tcp_layer *layer, const struct cn_endpoint *local,
                          const struct cn_endpoint *remote, const struct cn_tcp_options *options,
                          cn_tcp **tcp)
{
    struct flow flow;
    struct cn_tcp_options wanted;
    struct ip_options ip_options;
    if (!endpoint_import(&flow.local, local) || !endpoint_import(&flow.remote, remote))
        return CN_ERR_INVALID;
    enum cn_error error = options_import(&wanted, options);
    if (error ||
        (error = ip_options_import(&ip_options, options ? options->ipv4 : NULL,
                                   &flow.remote.address, layer->ip->source_routes)) ||
        (error = complete_flow(layer, &flow, &ip_options)))
        return error;
    cn_tcp *tcb = tcb_create(layer, &flow, &wanted, CN_TCP_SYN_SENT);
    if (!tcb)
        return CN_ERR_NO_MEMORY;
    error = ip_options_copy(memory_of(tcb), &tcb->ip_options, &ip_options) ? handshake_prepare(tcb)
                                                                           : CN_ERR_NO_MEMORY;
    if (error) {
        tcb_end(tcb, CN_TCP_CLOSED, error);
        tcb_destroy(tcb);
        return error;
    }
    tcb->syn_due = true;
    tcb->offer_cookie = tcb_has_flag(tcb, CN_TCP_FAST_OPEN);
    tcb->events.kind = HANDLE_TCP;
    *tcp = tcb;
    return CN_OK;
}
