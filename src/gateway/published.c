#include "gateway/published.h"

#include "host/datagram.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { ARRIVALS_PER_TURN = 32, BYTES_PER_TURN = 48 << 10 };
enum { APPARENT_PORTS = 16, APPARENT_PORT_STEP = 4093 };

struct ends {
    struct cn_endpoint guest, client; /* both as the guest knows them */
};

struct udp_client {
    struct ends ends;
    struct datagram_route route;
    struct published_port *port;
    struct link by_use;
    cn_time expires;
};

/* A client whose address means nothing to the guest, such as the host's loopback, appears as the
 * gateway. */
static struct ends ends_for(const struct published_port *port, const union socket_address *client)
{
    const struct context *context = port->all->context;
    struct ends ends = {port->publication.guest, endpoint_of(client)};
    if (!ends.guest.address.family)
        ends.guest.address = context->leased;
    if (ends.client.address.family != ends.guest.address.family ||
        !network_is_outside(context->network, &ends.client.address))
        ends.client.address = network_subnet(context->network, &ends.guest.address)->gateway;
    return ends;
}

/* Left in the backlog, it would wake us for ever. */
static void turn_away(struct published_port *port)
{
    struct published *all = port->all;
    close(all->spare_fd);
    int fd = accept4(port->watch.fd, NULL, NULL, SOCK_CLOEXEC);
    if (fd >= 0)
        context_lack_descriptors(all->context);
    socket_reset_on_close(fd, true);
    close(fd);
    all->spare_fd = socket_spare();
}

static void listener_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct published_port *port = CONTAINER_OF(watch, struct published_port, watch);
    for (int count = 0; count < ARRIVALS_PER_TURN; count++) {
        union socket_address client = {0};
        int fd = accept4(watch->fd, &client.any, &(socklen_t){sizeof client},
                         SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0) {
            if (errno == EMFILE || errno == ENFILE)
                turn_away(port);
            return;
        }
        struct ends ends = ends_for(port, &client);
        tcp_relays_adopt(port->all->tcp, fd, &ends.client, &ends.guest);
    }
}

static int compare_ends(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct ends));
}

static void forget(struct published *all, struct udp_client *client)
{
    tdelete(client, &all->udp_clients, compare_ends);
    link_remove(&client->by_use);
    all->udp_client_count--;
    context_end_flow(all->context);
    free(client);
}

static void keep_alive(struct published *all, struct udp_client *client)
{
    client->expires = all->context->loop->now + all->context->options->udp_timeout;
    link_remove(&client->by_use);
    list_append(&all->by_use, &client->by_use);
}

/* A forged datagram makes a client, so strangers must not be able to take every flow. */
static bool has_room_for_client(struct published *all)
{
    struct context *context = all->context;
    if (all->udp_client_count < divide_up(context->options->max_flows, 2))
        return context_begin_flow(context);
    context->refused_at_limit++;
    context_log(context, "ignored a new UDP client: they have half of --max-flows already");
    return false;
}

static struct udp_client *add(struct published_port *port, const struct ends *ends,
                              const struct datagram_route *route)
{
    struct published *all = port->all;
    if (!has_room_for_client(all))
        return NULL;
    struct udp_client *client = malloc(sizeof *client);
    if (client) {
        *client = (struct udp_client){.ends = *ends, .route = *route, .port = port};
        if (tsearch(client, &all->udp_clients, compare_ends)) {
            all->udp_client_count++;
            return client;
        }
    }
    free(client);
    context_end_flow(all->context);
    return NULL;
}

static bool is_from(const struct udp_client *client, const struct published_port *port,
                    const struct datagram_route *route)
{
    struct cn_endpoint known = endpoint_of(&client->route.peer), sender = endpoint_of(&route->peer);
    return client->port == port && cn_address_equal(&known.address, &sender.address) &&
           known.port == sender.port && cn_address_equal(&client->route.own, &route->own);
}

/* A client keeps its port, unless the guest could then not tell it from another. */
static struct udp_client *find_or_add(struct published_port *port,
                                      const struct datagram_route *route)
{
    struct ends ends = ends_for(port, &route->peer), vacant = {0};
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

static void datagrams_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct published_port *port = CONTAINER_OF(watch, struct published_port, watch);
    struct context *context = port->all->context;
    struct datagram_route route;
    ssize_t bytes = 0, length;
    for (int count = 0; count < ARRIVALS_PER_TURN && bytes < BYTES_PER_TURN &&
                        (length = datagram_receive(watch->fd, context->buffer,
                                                   sizeof context->buffer, &route)) >= 0;
         count++, bytes += length) {
        struct udp_client *client = find_or_add(port, &route);
        if (!client)
            continue;
        keep_alive(port->all, client);
        (void)cn_udp_send(context->udp, &(struct cn_datagram){.size = sizeof(struct cn_datagram),
                                                              .data = context->buffer,
                                                              .length = (size_t)length,
                                                              .local = client->ends.client,
                                                              .remote = client->ends.guest});
    }
}

bool published_take_reply(struct published *all, const struct cn_datagram *datagram)
{
    struct udp_client **found =
        tfind(&(struct ends){datagram->remote, datagram->local}, &all->udp_clients, compare_ends);
    if (!found)
        return false;
    (void)datagram_send((*found)->port->watch.fd, datagram->data, datagram->length,
                        &(*found)->route);
    keep_alive(all, *found);
    return true;
}

static bool open_port(struct published_port *port)
{
    bool udp = port->publication.udp;
    union socket_address address = socket_address_of(&port->publication.host);
    int family = address.any.sa_family;
    int fd = port->watch.fd =
        socket(family, (udp ? SOCK_DGRAM : SOCK_STREAM) | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return false;
    if (family == AF_INET6)
        socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
    if (udp) /* a reply must come from the address that was asked */
        datagram_want_own_address(fd, family);
    else
        socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    return bind(fd, &address.any, socket_address_length(&address)) == 0 &&
           (udp || listen(fd, SOMAXCONN) == 0) &&
           loop_watch(port->all->context->loop, &port->watch, EPOLLIN);
}

static void close_port(struct published_port *port)
{
    LIST_EACH (link, &port->all->by_use) {
        struct udp_client *client = CONTAINER_OF(link, struct udp_client, by_use);
        if (client->port == port)
            forget(port->all, client);
    }
    loop_drop(port->all->context->loop, &port->watch);
    link_remove(&port->link);
    free(port);
}

uint32_t published_add(struct published *all, const struct publication *publication)
{
    struct published_port *port = malloc(sizeof *port);
    if (!port)
        return 0;
    *port =
        (struct published_port){.publication = *publication,
                                .watch = {-1, publication->udp ? datagrams_ready : listener_ready},
                                .all = all};
    if (all->spare_fd < 0)
        all->spare_fd = socket_spare();
    if (open_port(port)) {
        list_append(&all->ports, &port->link);
        return port->id = ++all->last_id;
    }
    int error = errno;
    close_port(port);
    errno = error;
    return 0;
}

bool published_remove(struct published *all, uint32_t id)
{
    LIST_EACH (link, &all->ports) {
        struct published_port *port = CONTAINER_OF(link, struct published_port, link);
        if (port->id == id) {
            close_port(port);
            return true;
        }
    }
    return false;
}

cn_time published_deadline(const struct published *all)
{
    struct link *oldest = list_first(&all->by_use);
    return oldest ? CONTAINER_OF(oldest, struct udp_client, by_use)->expires : CN_NEVER;
}

void published_expire(struct published *all)
{
    while (published_deadline(all) <= all->context->loop->now)
        forget(all, CONTAINER_OF(list_pop(&all->by_use), struct udp_client, by_use));
}

void published_visit(const struct published *all, flow_visitor *visit, void *context)
{
    LIST_EACH (link, &all->by_use) {
        const struct ends *ends = &CONTAINER_OF(link, struct udp_client, by_use)->ends;
        visit(context, &(struct flow_view){"udp", ends->guest, ends->client, NULL});
    }
}

void published_init(struct published *all, struct context *context, struct tcp_relays *tcp)
{
    *all = (struct published){.context = context, .tcp = tcp, .spare_fd = -1};
    list_init(&all->ports);
    list_init(&all->by_use);
}

void published_close(struct published *all)
{
    LIST_EACH (link, &all->ports)
        close_port(CONTAINER_OF(link, struct published_port, link));
    close(all->spare_fd);
    all->spare_fd = -1;
}
