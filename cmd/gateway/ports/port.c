#include "gateway/ports/port.h"

#include <errno.h>

/* A guest that configures itself gets the host's IPv4 address, but makes up its own for IPv6. */
struct cn_endpoint published_port_target(const struct published_port *port)
{
    const struct guest_address *guest = &port->all->context->guest;
    struct cn_endpoint target = port->publication.guest;
    bool lacks_ipv6 =
        guest->network->mirrors_host && guest->network->has_ipv4 && guest->ipv6.standing == ASSUMED;
    if (address_is_wildcard(&target.address))
        target.address = guest_address_of(guest, lacks_ipv6 ? CN_IPV4 : target.address.family);
    return target;
}

/* A client whose address means nothing to the guest, or is the guest's own, appears as the gateway.
 */
struct ends published_port_ends(const struct published_port *port,
                                const union socket_address *client)
{
    const struct network *network = port->all->context->network;
    struct ends ends = {.guest = published_port_target(port)};
    if (!network_from_host(network, client, &ends.client) ||
        ends.client.address.family != ends.guest.address.family ||
        cn_address_equal(&ends.client.address, &ends.guest.address))
        ends.client.address = network_subnet(network, &ends.guest.address)->gateway;
    return ends;
}

/* Only a socket inside can reach the guest's loopback. Otherwise a shaped path is not bypassed. */
bool published_port_splices(const struct published_port *port, const union socket_address *client)
{
    const struct context *context = port->all->context;
    if (!port->all->guest_sockets.thread.is_running)
        return false;
    if (port->publication.from_guest || endpoint_is_loopback(&port->publication.guest))
        return true;
    return socket_address_is_loopback(client) && !context->options->no_splice &&
           (context->options->to_guest_loopback ||
            !(shaper_is_on(&context->shaper) || via_is_on(&context->via)));
}

/* A client in the guest keeps the loopback address that it asked for, such as 127.0.0.53. False if
 * it asked for the guest's address on the link, which also arrives by the loopback device. */
static bool find_server(const struct published_port *port, const struct cn_address *own,
                        struct cn_endpoint *server)
{
    const struct publication *publication = &port->publication;
    if (!publication->from_guest) {
        *server = published_port_target(port);
        if (port->all->context->options->to_guest_loopback &&
            address_is_wildcard(&publication->guest.address))
            server->address = loopback_of(publication->host.address.family);
        return true;
    }
    bool asked_loopback = endpoint_is_loopback(&(struct cn_endpoint){.address = *own});
    *server = publication->host;
    if (address_is_wildcard(&server->address))
        server->address = asked_loopback ? *own : loopback_of(own->family);
    return (asked_loopback || !address_is_wildcard(&publication->guest.address)) &&
           !context_denies(port->all->context, publication->udp ? "UDP" : "TCP", server);
}

int published_port_dial(struct published_port *port, const union socket_address *client,
                        const struct cn_address *own)
{
    struct published *all = port->all;
    struct cn_endpoint server;
    if (!find_server(port, own, &server))
        return -1;
    union socket_address to = socket_address_of(&server),
                         from = socket_address_of(&(struct cn_endpoint){
                             {.family = server.address.family}, endpoint_of(client).port});
    int type = port->publication.udp ? SOCK_DGRAM : SOCK_STREAM;
    int fd = port->publication.from_guest
                 ? context_socket(all->context, &to, type, 0)
                 : guest_socket_open(&all->guest_sockets, to.any.sa_family, type);
    if (fd < 0 && errno == EMFILE && !port->publication.from_guest)
        context_lack_descriptors(all->context);
    if (fd < 0)
        return -1;
    if (port->publication.udp)
        (void)bind(fd, &from.any, socket_address_length(&from));
    else /* from the start, since we may be killed at any time */
        socket_reset_on_close(fd, true);
    return connect(fd, &to.any, socket_address_length(&to)) == 0 || errno == EINPROGRESS
               ? fd
               : socket_give_up(fd);
}
