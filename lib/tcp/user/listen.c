/* The user's side of a passive open (RFC 9293 3.10.1): listening, accepting, and held SYNs. */
#include "base/sized.h"
#include "ip/icmp_output.h"
#include "tcp/core/ip_options.h"
#include "tcp/listener.h"
#include "tcp/send/send.h"
#include "tcp/tcp.h"
#include "tcp/user/options.h"

enum { DEFAULT_BACKLOG = 128 };

static enum cn_error configure(cn_listener *listener, const struct cn_endpoint *local,
                               const struct cn_listen_options *options)
{
    struct cn_listen_options wanted;
    struct ip_options ip_options;
    enum cn_error error = sized_read(&wanted, sizeof wanted, options,
                                     SIZE_THROUGH(struct cn_listen_options, reserved));
    if (error || (error = cn_listener_set_options(listener, wanted.tcp)) ||
        (error = ip_options_import(&ip_options, wanted.tcp ? wanted.tcp->ipv4 : NULL, NULL, false)))
        return error;
    if (wanted.flags & ~(uint32_t)(CN_LISTEN_EVERY_PORT | CN_LISTEN_HOLD_SYN) || wanted.reserved)
        return CN_ERR_UNSUPPORTED;
    struct flow *pattern = &listener->binding.pattern;
    if (!endpoint_import(&pattern->local, local) ||
        !endpoint_import(&pattern->remote, &wanted.remote) ||
        (ip_options.length && pattern->local.address.family != CN_IPV4))
        return CN_ERR_INVALID;
    if (!ip_options_copy(&listener->layer->runtime->memory, &listener->ip_options, &ip_options))
        return CN_ERR_NO_MEMORY;
    listener->limit = or_default(wanted.backlog, DEFAULT_BACKLOG);
    listener->holds_syns = wanted.flags & CN_LISTEN_HOLD_SYN;
    return binding_add(&listener->layer->listeners, &listener->binding,
                       wanted.flags & CN_LISTEN_EVERY_PORT);
}

enum cn_error tcp_listen(struct tcp_layer *layer, const struct cn_endpoint *local,
                         const struct cn_listen_options *options, cn_listener **listener)
{
    cn_listener *made = memory_allocate_zeroed(&layer->runtime->memory, sizeof *made, NEED_NEW);
    if (!made)
        return CN_ERR_NO_MEMORY;
    made->layer = layer;
    made->events.kind = HANDLE_LISTENER;
    made->backlog.events = &made->events;
    list_init(&made->backlog.handshaking);
    list_init(&made->backlog.ready);
    enum cn_error error = configure(made, local, options);
    if (error)
        listener_destroy(made);
    else
        *listener = made;
    return error;
}

static void reset_all(struct list *connections)
{
    LIST_EACH (node, connections) {
        cn_tcp *tcb = CONTAINER_OF(node, cn_tcp, events.node);
        send_reset_and_end(tcb, CN_ERR_ABORTED);
        tcb_destroy(tcb);
    }
}

void cn_listener_release(cn_listener *listener)
{
    if (!listener)
        return;
    reset_all(&listener->backlog.handshaking);
    reset_all(&listener->backlog.ready);
    binding_remove(&listener->layer->listeners, &listener->binding);
    listener_destroy(listener);
}

void cn_listener_set_context(cn_listener *listener, void *context)
{
    listener->events.context = context;
}

struct cn_endpoint cn_listener_endpoint(const cn_listener *listener)
{
    return listener->binding.pattern.local;
}

enum cn_error cn_listener_set_options(cn_listener *listener, const struct cn_tcp_options *options)
{
    struct cn_tcp_options wanted;
    enum cn_error error = options_import(&wanted, options);
    if (!error)
        listener->options = wanted;
    return error;
}

enum cn_error cn_tcp_accept(cn_listener *listener, cn_tcp **tcp)
{
    struct list_node *node = list_first(&listener->backlog.ready);
    if (!node)
        return CN_ERR_AGAIN;
    *tcp = CONTAINER_OF(node, cn_tcp, events.node);
    backlog_remove(*tcp);
    event_attach(listener->layer->runtime, &(*tcp)->events, HANDLE_TCP);
    return CN_OK;
}

enum cn_error cn_tcp_admit(cn_tcp *tcb)
{
    if (tcb->state != CN_TCP_LISTEN)
        return CN_ERR_STATE;
    tcb_set_state(tcb, CN_TCP_SYN_RECEIVED);
    tcb->syn_due = true;
    tcb_wake(tcb);
    return CN_OK;
}

enum cn_error cn_tcp_refuse(cn_tcp *tcb, enum cn_error reason)
{
    if (tcb->state != CN_TCP_LISTEN)
        return CN_ERR_STATE;
    if (reason == CN_ERR_REFUSED) {
        send_reset_and_end(tcb, CN_ERR_ABORTED);
    } else {
        (void)icmp_refuse(tcb->layer->ip, &tcb->flow, PROTOCOL_TCP, tcb->rcv.irs, reason);
        tcb_end(tcb, CN_TCP_CLOSED, CN_ERR_ABORTED);
    }
    return CN_OK;
}
