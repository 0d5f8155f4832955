#include "gateway/core/context.h"

#include "base/rate_limit.h"
#include "os/log.h"
#include "report/units.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void context_log(struct context *context, const char *format, ...)
{
    enum { BURST = 20 };
    if (!rate_limit_allows(&context->log_credit_spent_until, context->loop->now, CN_SECOND,
                           BURST)) {
        context->lines_held_back++;
        return;
    }
    char message[LOG_LONGEST];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (context->lines_held_back)
        complain("%s (after %" PRIu64 " lines that were left out)", message,
                 context->lines_held_back);
    else
        complain("%s", message);
    context->lines_held_back = 0;
}

/* It has four names, and a server there may well listen under all of them. */
static bool is_loopback_denied(const struct context *context, uint16_t port)
{
    const struct cn_address names[] = {context->network->ipv4.loopback_alias,
                                       context->network->ipv6.loopback_alias, loopback_of(CN_IPV4),
                                       loopback_of(CN_IPV6)};
    for (const struct cn_address *name = names; name < names + COUNT_OF(names); name++)
        if (name->family && policy_denies(&context->options->policy, &context->learned, name, port))
            return true;
    return false;
}

static bool is_loopback_allowed(const struct context *context, const struct cn_endpoint *wanted)
{
    static const struct learned none; /* no name admits it */
    const struct policy *policy = &context->options->policy;
    struct cn_address loopback = loopback_of(wanted->address.family);
    return !is_loopback_denied(context, wanted->port) &&
           (policy_grants(policy, &none, &wanted->address, wanted->port) ||
            policy_grants(policy, &none, &loopback, wanted->port));
}

static void log_denial(struct context *context, const char *protocol, const char *name,
                       const struct cn_endpoint *wanted)
{
    char address[CN_ADDRESS_TEXT_SIZE];
    const char *host = name ? name : cn_address_format(&wanted->address, address);
    context->denied++;
    if (wanted->port)
        context_log(context, strchr(host, ':') ? "denied %s to [%s]:%u" : "denied %s to %s:%u",
                    protocol, host, wanted->port);
    else
        context_log(context, "denied %s to %s", protocol, host);
}

bool context_denies(struct context *context, const char *protocol, const struct cn_endpoint *to)
{
    bool denies =
        policy_denies(&context->options->policy, &context->learned, &to->address, to->port) ||
        (endpoint_is_loopback(to) && is_loopback_denied(context, to->port));
    if (denies)
        log_denial(context, protocol, NULL, to);
    return denies;
}

const struct hosts_file *context_hosts(struct context *context)
{
    if (context->hosts_checked_at != context->loop->now)
        hosts_file_refresh(&context->hosts);
    context->hosts_checked_at = context->loop->now;
    return &context->hosts;
}

void context_refresh_resolv_conf(struct context *context)
{
    struct resolv_conf *conf = &context->resolv_conf;
    const struct cn_address *given = context->options->name_servers;
    resolv_conf_refresh(conf);
    if (given[0].family || given[1].family)
        conf->server_count = 0;
    for (size_t i = 0; i < COUNT_OF(context->options->name_servers); i++)
        if (given[i].family)
            conf->servers[conf->server_count++] =
                socket_address_of(&(struct cn_endpoint){given[i], DNS_PORT});
}

/* With a proxy every name exists, so a search would never get past its first. */
const char *context_search_list(struct context *context)
{
    if (context->options->autoconf.search_list)
        return context->options->autoconf.search_list;
    if (!context->network->has_dns || context->options->proxy.kind)
        return "";
    context_refresh_resolv_conf(context);
    return context->resolv_conf.search_list;
}

/* The guest may have found the address in /etc/hosts, without asking our resolver. */
static void learn_from_hosts(struct context *context, const struct cn_address *address)
{
    struct hosts_range found = hosts_file_find_address(context_hosts(context), address);
    for (size_t i = 0; i < found.count; i++)
        policy_learn(&context->options->policy, &context->learned, found.first[i].name, address);
}

/* An address that is mapped has two names, and a rule may use either. */
static bool is_allowed(struct context *context, const struct cn_endpoint *guests,
                       const struct far_end *hosts)
{
    const struct policy *policy = &context->options->policy;
    const struct learned *learned = &context->learned;
    const struct cn_address *real = &hosts->endpoint.address;
    if (!policy->count && !hosts->name)
        return true;
    if (hosts->name)
        return policy_allows_name(policy, hosts->name, guests->port);
    if (endpoint_is_loopback(&hosts->endpoint))
        return is_loopback_allowed(context, guests);
    learn_from_hosts(context, real);
    bool is_mapped = !cn_address_equal(&guests->address, real);
    return (policy_grants(policy, learned, real, guests->port) ||
            (is_mapped && policy_grants(policy, learned, &guests->address, guests->port))) &&
           !policy_denies(policy, learned, real, guests->port) &&
           !(is_mapped && policy_denies(policy, learned, &guests->address, guests->port));
}

enum cn_error context_route(struct context *context, const char *protocol,
                            const struct cn_endpoint *wanted, struct exit *exit)
{
    union socket_address target;
    enum cn_error error = network_to_host(context->network, wanted, &target);
    if (error == CN_ERR_REFUSED && network_is_loopback_alias(context->network, &wanted->address)) {
        context->denied++;
        context_log(context, "denied %s to %s: the host's loopback is closed (see --host-loopback)",
                    protocol, text_of_endpoint(wanted).chars);
    }
    if (error)
        return error;
    *exit = (struct exit){.far_end.endpoint = endpoint_of(&target)};
    /* The host's loopback is not for a proxy to reach. */
    exit->proxied = context->options->proxy.kind && !socket_address_is_loopback(&target);
    if (exit->proxied && is_fake_ip(&wanted->address) &&
        !(exit->far_end.name = fake_ip_name(&context->fake_ips, &wanted->address)))
        return CN_ERR_HOST_UNREACHABLE;
    if (is_allowed(context, wanted, &exit->far_end))
        return CN_OK;
    log_denial(context, protocol, exit->far_end.name, wanted);
    return CN_ERR_PROHIBITED;
}

bool context_admits(struct context *context, const union socket_address *sender,
                    struct cn_endpoint *seen)
{
    return network_from_host(context->network, sender, seen) &&
           is_allowed(context, seen, &(struct far_end){.endpoint = endpoint_of(sender)});
}

/* The flow's own bytes come after this. */
union flow_header {
    cn_buffer *buffer;
    uint64_t alignment;
};

void *context_begin_flow(struct context *context, size_t size)
{
    bool is_below_limit = context->flows < context->options->max_flows;
    cn_buffer *buffer =
        is_below_limit ? cn_buffer_new(context->stack, sizeof(union flow_header) + size) : NULL;
    if (buffer) {
        union flow_header *header = cn_buffer_data(buffer);
        header->buffer = buffer;
        context->flows++;
        return header + 1;
    }
    context->refused_at_limit++;
    if (is_below_limit)
        context_log(context, "refused a new flow: memory is short (see --max-memory)");
    else
        context_log(context, "refused a new flow: there are %zu already (see --max-flows)",
                    context->flows);
    return NULL;
}

void context_end_flow(struct context *context, void *flow)
{
    context->flows--;
    cn_buffer_release(((union flow_header *)flow)[-1].buffer);
}

void context_lack_descriptors(struct context *context)
{
    context->refused_at_limit++;
    context_log(context, "refused a new flow: there are no descriptors left (see ulimit -Hn)");
}

static bool bind_outbound(int fd, const struct outbound *outbound, const union socket_address *to)
{
    const struct cn_address *own = &outbound->address;
    if (socket_address_is_loopback(to))
        return true;
    if (*outbound->iface && setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, outbound->iface,
                                       (socklen_t)strlen(outbound->iface)))
        return false;
    union socket_address from = socket_address_of(&(struct cn_endpoint){.address = *own});
    if (own->family) /* so that connections to different peers can share a port */
        socket_set(fd, IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT, 1);
    return !own->family || bind(fd, &from.any, socket_address_length(&from)) == 0;
}

int context_socket(struct context *context, const union socket_address *to, int type, int protocol)
{
    int fd = socket_open(to->any.sa_family, type, protocol);
    if (fd < 0 && (errno == EMFILE || errno == ENFILE))
        context_lack_descriptors(context);
    if (fd < 0 || bind_outbound(fd, outbound_for(context->options, to->any.sa_family), to))
        return fd;
    int error = errno;
    context_log(context, "cannot send from the outbound address or interface: %s", strerror(error));
    errno = error;
    return socket_give_up(fd);
}

int context_connect(struct context *context, const union socket_address *to, int type, uint8_t tos)
{
    int fd = context_socket(context, to, type, 0);
    if (fd < 0)
        return -1;
    if (tos)
        socket_set_tos(fd, to->any.sa_family, tos);
    if (type == SOCK_STREAM) /* from the start, since we may be killed at any time */
        socket_reset_on_close(fd, true);
    if (connect(fd, &to->any, socket_address_length(to)) && errno != EINPROGRESS)
        return socket_give_up(fd);
    own_sockets_note(&context->own_sockets, fd);
    return fd;
}

bool context_is_own_flow(struct context *context, int protocol, const struct cn_endpoint *from,
                         const struct cn_endpoint *to)
{
    char address[CN_ADDRESS_TEXT_SIZE];
    if (!own_sockets_sent(&context->own_sockets, protocol, from, to))
        return false;
    context_log(context,
                "routing loop: what catenet sends to %s comes back into the tunnel. Give that "
                "address a route of its own, or say --outbound-interface",
                cn_address_format(&to->address, address));
    return true;
}

bool context_is_own_connection(struct context *context, const cn_tcp *tcp)
{
    struct cn_tcp_status status = {.size = sizeof status};
    return context->options->may_loop && cn_tcp_get_status(tcp, &status) == CN_OK &&
           context_is_own_flow(context, IPPROTO_TCP, &status.remote, &status.local);
}

void context_send_datagram(struct context *context, const struct cn_datagram *datagram)
{
    context->last_recipient = datagram->remote;
    (void)cn_udp_send(context->udp, datagram);
}

void context_hint_closed_port(struct context *context, const struct cn_endpoint *guest)
{
    if (port_set_has(&context->hinted_ports, guest->port))
        return;
    port_set_add(&context->hinted_ports, guest->port);
    context_log(context,
                "a published port leads to %s, where nothing listens. A server on 127.0.0.1 or ::1 "
                "cannot be reached: have it listen on %s",
                text_of_endpoint(guest).chars, guest->address.family == CN_IPV4 ? "0.0.0.0" : "::");
}
