#include "scenario/any.h"

#include <catenet/hosted.h>

struct cn_early_address any_early_address(unsigned year, const struct cn_address *address)
{
    const uint8_t *bytes = address->bytes;
    return year == CN_EARLY_1980
               ? (struct cn_early_address){4, {bytes[0], bytes[1], bytes[2], bytes[3]}}
               : (struct cn_early_address){3, {bytes[0], bytes[2], bytes[3]}};
}

enum cn_error any_create(struct any_stack *stack, size_t memory_limit,
                         const uint8_t seed[CN_SEED_SIZE])
{
    struct cn_memory memory = cn_hosted_memory(memory_limit);
    struct cn_early_options options = {.size = sizeof options,
                                       .protocol = stack->year,
                                       .flags = stack->is_gateway ? CN_EARLY_GATEWAY : 0};
    return stack->year == MODERN ? cn_stack_create(&memory, seed, NULL, &stack->modern)
                                 : cn_early_create(&memory, seed, &options, &stack->early);
}

void any_destroy(struct any_stack *stack)
{
    cn_stack_destroy(stack->modern);
    cn_early_destroy(stack->early);
}

enum cn_error any_attach(const struct any_stack *stack, const struct cn_address *address,
                         uint16_t mtu, void *context, struct any_port *port)
{
    *port = (struct any_port){0};
    if (stack->early) {
        struct cn_early_net_options options = {sizeof options, context,
                                               any_early_address(stack->year, address), .mtu = mtu};
        return cn_early_attach(stack->early, &options, &port->early);
    }
    struct cn_interface_options options = {
        sizeof options, context, .flags = stack->is_gateway ? CN_INTERFACE_FORWARD : 0, .mtu = mtu};
    enum cn_error error = cn_interface_add(stack->modern, &options, &port->modern);
    return error ? error : cn_address_add(port->modern, address, 24);
}

enum cn_error any_route(struct any_port port, const struct cn_address *destination,
                        const struct cn_address *gateway)
{
    struct cn_address prefix = destination ? *destination : cn_ipv4(0, 0, 0, 0);
    prefix.bytes[3] = 0;
    if (port.modern)
        return cn_route_add(port.modern, &prefix, destination ? 24 : 0, gateway);
    cn_early_route(port.early, prefix.bytes[0]);
    return CN_OK;
}

void any_input(struct any_port port, cn_time now, const struct cn_frame *frame)
{
    if (port.modern)
        cn_input(port.modern, now, frame, 1);
    else
        cn_early_input(port.early, now, frame, 1);
}

const struct cn_packet *any_output(const struct any_stack *stack, cn_time now)
{
    const struct cn_packet *packet;
    size_t count = stack->modern ? cn_output(stack->modern, now, &packet, 1)
                                 : cn_early_output(stack->early, now, &packet, 1);
    return count ? packet : NULL;
}

cn_time any_deadline(const struct any_stack *stack)
{
    return stack->modern ? cn_deadline(stack->modern) : cn_early_deadline(stack->early);
}

const struct cn_event *any_next_event(const struct any_stack *stack)
{
    return stack->modern ? cn_next_event(stack->modern) : cn_early_next_event(stack->early);
}

static void set_context(struct any_tcp tcp, void *context)
{
    if (tcp.modern)
        cn_tcp_set_context(tcp.modern, context);
    if (tcp.early)
        cn_early_set_context(tcp.early, context);
}

enum cn_error any_connect(const struct any_stack *stack, const struct cn_endpoint *remote,
                          const struct any_options *options, struct any_tcp *tcp)
{
    struct cn_early_endpoint early = {any_early_address(stack->year, &remote->address),
                                      remote->port};
    enum cn_error error =
        stack->modern ? cn_tcp_connect(stack->modern, NULL, remote, &options->modern, &tcp->modern)
                      : cn_early_connect(stack->early, 0, &early, &options->early, &tcp->early);
    set_context(*tcp, options->context);
    return error;
}

enum cn_error any_listen(const struct any_stack *stack, uint16_t port,
                         const struct any_options *options)
{
    struct cn_listen_options listening = {.size = sizeof listening, .tcp = &options->modern};
    struct any_tcp tcp = {0};
    cn_listener *listener = NULL;
    enum cn_error error =
        stack->modern ? cn_tcp_listen(stack->modern, &(struct cn_endpoint){.port = port},
                                      &listening, &listener)
                      : cn_early_listen(stack->early, port, NULL, &options->early, &tcp.early);
    set_context(tcp, options->context);
    if (listener)
        cn_listener_set_context(listener, options->context);
    return error;
}

bool any_accept(const struct cn_event *event, struct any_tcp *tcp)
{
    if (!(event->flags & CN_EVENT_INCOMING))
        return false;
    tcp->early = event->early;
    if (event->listener && cn_tcp_accept(event->listener, &tcp->modern) == CN_OK) {
        set_context(*tcp, event->context);
        cn_listener_release(event->listener);
    }
    return any_exists(*tcp);
}

ptrdiff_t any_send(struct any_tcp tcp, const void *data, size_t length, uint32_t flags)
{
    return tcp.modern ? cn_tcp_send(tcp.modern, data, length, flags)
                      : cn_early_send(tcp.early, data, length, flags);
}

ptrdiff_t any_receive(struct any_tcp tcp, void *buffer, size_t size, uint32_t *flags)
{
    return tcp.modern ? cn_tcp_receive(tcp.modern, buffer, size, flags)
                      : cn_early_receive(tcp.early, buffer, size, flags);
}

void any_close(struct any_tcp tcp)
{
    (void)(tcp.modern ? cn_tcp_close(tcp.modern) : cn_early_close(tcp.early));
}

void any_abort(struct any_tcp tcp)
{
    if (tcp.modern)
        cn_tcp_abort(tcp.modern);
    if (tcp.early)
        cn_early_abort(tcp.early);
}

struct cn_tcp_status any_status(struct any_tcp tcp)
{
    struct cn_tcp_status status = {.size = sizeof status};
    struct cn_early_status early = {.size = sizeof early};
    if (tcp.modern)
        (void)cn_tcp_get_status(tcp.modern, &status);
    if (!tcp.early || cn_early_get_status(tcp.early, &early) != CN_OK)
        return status;
    return (struct cn_tcp_status){.size = sizeof status,
                                  .delivered = early.delivered,
                                  .received = early.received,
                                  .retransmitted = early.retransmitted,
                                  .unacknowledged = early.unacknowledged,
                                  .srtt_us = early.srtt_us,
                                  .min_rtt_us = early.min_rtt_us};
}
