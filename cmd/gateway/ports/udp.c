#include "gateway/ports/udp.h"

#include "gateway/ports/udp_splice.h"
#include "gateway/udp/receive.h"
#include "gateway/udp/run.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

enum { APPARENT_PORTS = 16, APPARENT_PORT_STEP = 4093 };

struct udp_client {
    struct ends ends;
    struct datagram_route route;
    struct published_port *port;
    struct list_node by_use;
    cn_time expires;
};

static int compare_ends(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct ends));
}

/* The same order, without the guest's port. */
static int compare_but_for_port(const void *a, const void *b)
{
    return memcmp(a, b, offsetof(struct ends, guest.port));
}

static void forget(struct published *all, struct udp_client *client)
{
    tdelete(client, &all->udp_clients, compare_ends);
    list_remove(&client->by_use);
    all->udp_client_count--;
    context_end_flow(all->context, client);
}

static void keep_alive(struct published *all, struct udp_client *client)
{
    client->expires = all->context->loop->now + all->context->options->udp_timeout;
    list_remove(&client->by_use);
    list_append(&all->by_use, &client->by_use);
}

/* A forged datagram makes a client, so strangers must not be able to take every flow. */
static bool has_room_for_client(struct published *all)
{
    struct context *context = all->context;
    if (all->udp_client_count < divide_up(context->options->max_flows, 2))
        return true;
    context->refused_at_limit++;
    context_log(context, "ignored a new UDP client: they have half of --max-flows already");
    return false;
}

static struct udp_client *add(struct published_port *port, const struct ends *ends,
                              const struct datagram_route *route)
{
    struct published *all = port->all;
    struct udp_client *client =
        has_room_for_client(all) ? context_begin_flow(all->context, sizeof *client) : NULL;
    if (!client)
        return NULL;
    *client = (struct udp_client){.ends = *ends, .route = *route, .port = port};
    if (!tsearch(client, &all->udp_clients, compare_ends)) {
        context_end_flow(all->context, client);
        return NULL;
    }
    all->udp_client_count++;
    return client;
}

static bool is_from(const struct udp_client *client, const struct published_port *port,
                    const struct datagram_route *route)
{
    struct cn_endpoint known = endpoint_of(&client->route.peer), sender = endpoint_of(&route->peer);
    return client->port == port && endpoint_equal(&known, &sender) &&
           cn_address_equal(&client->route.own, &route->own);
}

/* A client keeps its port, unless the guest could then not tell it from another. */
static struct udp_client *find_or_add(struct published_port *port,
                                      const struct datagram_route *route)
{
    struct ends ends = published_port_ends(port, &route->peer), vacant = {0};
    for (int tried = 0; tried < APPARENT_PORTS; tried++, ends.client.port += APPARENT_PORT_STEP) {
        struct udp_client **found = tfind(&ends, &port->all->udp_clients, compare_ends);
        if (found && is_from(*found, port, route))
            return *found;
        if (!found && !vacant.client.port)
            vacant = ends;
    }
    if (vacant.client.port)
        return add(port, &vacant, route);
    context_log(port->all->context, "ignored a new UDP client: %d others have its port already",
                APPARENT_PORTS);
    return NULL;
}

static bool is_global_source(const struct published *all, const struct cn_address *address)
{
    return all->context->network->prefers_ipv6 &&
           cn_address_in_prefix(address, &NETWORK_GLOBAL_PREFIX, NETWORK_IPV6_PREFIX);
}

/* A guest that prefers IPv6 sends to the outside from a second address. It is known by its first.
 */
static struct ends ends_of(const struct published *all, const struct cn_datagram *datagram)
{
    struct ends ends = {datagram->local, datagram->remote};
    if (is_global_source(all, &ends.guest.address))
        ends.guest.address = guest_address_of(&all->context->guest, CN_IPV6);
    return ends;
}

/* A socket that has sent from that second address may be connected, and hear on no other. */
static void note_source(struct published_port *port, const struct cn_datagram *datagram)
{
    if (is_global_source(port->all, &datagram->remote.address))
        port->global_source = datagram->remote.address;
}

static bool take_from_client(struct udp_socket *host, struct cn_datagram *datagram,
                             const struct datagram_route *route)
{
    struct published_port *port = CONTAINER_OF(host, struct published_port, socket);
    if (published_port_splices(port, &route->peer)) {
        struct cn_datagram first = datagram_part(datagram, 0, 1);
        udp_splice_take(port, &first, route);
        return false; /* so that the others follow singly */
    }
    struct udp_client *client = find_or_add(port, route);
    if (!client)
        return false;
    keep_alive(port->all, client);
    datagram->local = client->ends.client;
    datagram->remote = client->ends.guest;
    if (port->global_source.family &&
        network_is_outside(port->all->context->network, &datagram->local.address))
        datagram->remote.address = port->global_source;
    context_send_datagram(port->all->context, datagram);
    return true;
}

static void datagrams_ready(struct watch *watch, uint32_t events)
{
    struct published_port *port = CONTAINER_OF(watch, struct published_port, socket.watch);
    struct context *context = port->all->context;
    struct cn_endpoint guest = published_port_target(port);
    if (port->global_source.family)
        guest.address = port->global_source;
    if (events & EPOLLERR)
        udp_socket_forward_errors(&port->socket, context, &guest);
    guest_address_ask_again(&context->guest, guest.address.family);
    udp_socket_receive(&port->socket, context, take_from_client);
}

/* Where the port is, or would be added, in the list for its guest's port. */
static struct published_port **place_of(const struct published_port *port)
{
    struct published_port **place = &port->all->udp_by_guest_port[port->publication.guest.port];
    while (*place && *place != port)
        place = &(*place)->same_guest_port;
    return place;
}

bool published_udp_open(struct published_port *port)
{
    struct published *all = port->all;
    int family = socket_family(&publication_listener(&port->publication)->address);
    if (!all->udp_by_guest_port &&
        !(all->udp_by_guest_port = calloc(UINT16_MAX + 1, sizeof(struct published_port *))))
        return false;
    if (!port->publication.from_guest)
        *place_of(port) = port;
    port->socket.watch.ready = datagrams_ready;
    udp_socket_prepare(&port->socket, all->context, family);
    /* A reply must come from the address that was asked. */
    datagram_want_own_address(port->socket.watch.fd, family);
    return true;
}

void published_udp_close(struct published_port *port)
{
    LIST_EACH (node, &port->all->by_use) {
        struct udp_client *client = CONTAINER_OF(node, struct udp_client, by_use);
        if (client->port == port)
            forget(port->all, client);
    }
    udp_splices_forget_port(port);
    if (port->all->udp_by_guest_port)
        *place_of(port) = port->same_guest_port;
}

/* The first, from `port` on in its list, that leads to the guest's socket. */
static struct published_port *next_leading_to(struct published_port *port,
                                              const struct cn_endpoint *guest)
{
    for (; port; port = port->same_guest_port) {
        struct cn_endpoint target = published_port_target(port);
        if (endpoint_equal(&target, guest))
            return port;
    }
    return NULL;
}

static struct published_port *first_leading_to(const struct published *all,
                                               const struct cn_endpoint *guest)
{
    return all->udp_by_guest_port ? next_leading_to(all->udp_by_guest_port[guest->port], guest)
                                  : NULL;
}

bool published_udp_leads_to(const struct published *all, const struct cn_endpoint *guest)
{
    return first_leading_to(all, guest) != NULL;
}

/* The port's address may rule out the outbound one. One that is tied to an interface only answers.
 */
static bool can_reach(const struct published_port *port, struct datagram_route *route)
{
    const struct cn_address *own = &port->publication.host.address;
    const struct outbound *outbound = outbound_for(port->all->context->options, socket_family(own));
    union socket_address bound = socket_address_of(&port->publication.host);
    if (bound.any.sa_family != route->peer.any.sa_family || *port->publication.iface)
        return false;
    if (socket_address_is_loopback(&route->peer))
        return address_is_wildcard(own) || socket_address_is_loopback(&bound);
    route->own = outbound->address;
    route->device = outbound->index;
    return address_is_wildcard(own) || (!socket_address_is_loopback(&bound) &&
                                        (!route->own.family || cn_address_equal(own, &route->own)));
}

/* To one who is no client, the rules apply as to any datagram. */
static bool speak_first(struct published *all, const struct cn_datagram *datagram,
                        enum cn_error *error)
{
    struct cn_endpoint guest = ends_of(all, datagram).guest;
    struct published_port *port = first_leading_to(all, &guest);
    struct exit exit;
    if (!port)
        return false;
    if ((*error = context_route(all->context, "UDP", &datagram->local, &exit)))
        return true;
    for (; port && !exit.proxied; port = next_leading_to(port->same_guest_port, &guest)) {
        struct datagram_route route = {.peer = socket_address_of(&exit.far_end.endpoint)};
        if (can_reach(port, &route)) {
            note_source(port, datagram);
            *error = udp_socket_send(&port->socket, all->context, datagram, &route);
            return true;
        }
    }
    return false;
}

bool published_udp_send(struct published *all, const struct cn_datagram *datagram,
                        enum cn_error *error)
{
    struct ends ends = ends_of(all, datagram);
    struct udp_client **found = tfind(&ends, &all->udp_clients, compare_ends);
    if (!found)
        return speak_first(all, datagram, error);
    keep_alive(all, *found);
    note_source((*found)->port, datagram);
    *error = udp_socket_send(&(*found)->port->socket, all->context, datagram, &(*found)->route);
    return true;
}

/* An ordinary mapping serves where it can, since it keeps one port for all peers. And a stranger
 * who appears as the gateway must not get what is meant for the host's loopback. */
const struct datagram_route *published_udp_find_client(struct published *all,
                                                       const struct cn_datagram *datagram)
{
    const struct gateway_options *options = all->context->options;
    struct ends ends = ends_of(all, datagram);
    struct udp_client **found = tfind(&ends, &all->udp_clients, compare_but_for_port);
    if (!found)
        return NULL;
    const struct datagram_route *route = &(*found)->route;
    struct cn_endpoint real = endpoint_of(&route->peer);
    const struct outbound *outbound = outbound_for(options, route->peer.any.sa_family);
    bool is_restricted = options_restrict(options) || outbound->index || outbound->address.family;
    if (endpoint_equal(&real, &datagram->local) && !is_restricted)
        return NULL;
    if (options->network.host_loopback && !socket_address_is_loopback(&route->peer) &&
        network_is_loopback_alias(&options->network, &datagram->local.address))
        return NULL;
    keep_alive(all, *found);
    return route;
}

cn_time published_udp_deadline(const struct published *all)
{
    struct list_node *oldest = list_first(&all->by_use);
    return oldest ? CONTAINER_OF(oldest, struct udp_client, by_use)->expires : CN_NEVER;
}

void published_udp_expire(struct published *all)
{
    while (published_udp_deadline(all) <= all->context->loop->now)
        forget(all, CONTAINER_OF(list_pop(&all->by_use), struct udp_client, by_use));
}

void published_udp_visit(const struct published *all, flow_visitor *visit, void *context)
{
    LIST_EACH (node, &all->by_use) {
        const struct ends *ends = &CONTAINER_OF(node, struct udp_client, by_use)->ends;
        visit(context, &(struct flow_view){"udp", ends->guest, ends->client, NULL});
    }
}
