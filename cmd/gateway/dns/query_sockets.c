#include "gateway/dns/query_sockets.h"

#include <errno.h>
#include <stdlib.h>

#define SPARE_FOR (100 * CN_MILLISECOND)

enum { MOST_SPARES = 64 };

struct query_socket {
    struct watch watch;
    struct watch *borrower; /* NULL for a spare */
    struct query_sockets *all;
    struct list *spares; /* of its family */
    struct list_node node;
    cn_time expires;
};

static void destroy(struct query_socket *socket)
{
    socket->all->count--;
    loop_drop(socket->all->context->loop, &socket->watch);
    free(socket);
}

static struct query_socket *take_spare(struct list_node *node)
{
    struct query_socket *socket = CONTAINER_OF(node, struct query_socket, node);
    list_remove(node);
    socket->all->spare_count--;
    return socket;
}

/* A spare can be woken only by what was on its way in as the port was closed. */
static void socket_ready(struct watch *watch, uint32_t events)
{
    struct query_socket *socket = CONTAINER_OF(watch, struct query_socket, watch);
    if (socket->borrower)
        socket->borrower->ready(socket->borrower, events);
    else
        destroy(take_spare(&socket->node));
}

static struct query_socket *create(struct query_sockets *all, struct list *spares,
                                   const union socket_address *server)
{
    struct query_socket *socket = malloc(sizeof *socket);
    if (!socket)
        return NULL;
    *socket = (struct query_socket){
        .watch = {context_socket(all->context, server, SOCK_DGRAM, 0), socket_ready},
        .all = all,
        .spares = spares};
    all->count++;
    if (socket->watch.fd >= 0 && loop_watch(all->context->loop, &socket->watch, EPOLLIN))
        return socket;
    destroy(socket);
    return NULL;
}

struct query_socket *query_socket_borrow(struct query_sockets *all,
                                         const union socket_address *server, struct watch *watch)
{
    struct list *spares = &all->spares[server->any.sa_family == AF_INET6];
    struct query_socket *socket =
        list_empty(spares) ? create(all, spares, server) : take_spare(list_last(spares));
    if (!socket)
        return NULL;
    if (connect(socket->watch.fd, &server->any, socket_address_length(server))) {
        destroy(socket);
        return NULL;
    }
    own_sockets_note(&all->context->own_sockets, socket->watch.fd);
    socket->borrower = watch;
    watch->fd = socket->watch.fd;
    return socket;
}

static bool is_bound(const struct outbound *outbound)
{
    return outbound->address.family || *outbound->iface;
}

/* A lone query is no burst. Whether a socket is bound depends on its server, and disconnecting
 * would undo SO_BINDTODEVICE. */
static bool is_worth_keeping(const struct query_sockets *all)
{
    const struct gateway_options *options = all->context->options;
    return all->count > 1 && all->spare_count < MOST_SPARES && !is_bound(&options->outbound_ipv4) &&
           !is_bound(&options->outbound_ipv6);
}

/* Linux takes back a port that it chose itself, but leaves what has come to it. False if there is
 * any such datagram or error, which the next query must not take for its answer. */
static bool disconnect(int fd)
{
    struct sockaddr nobody = {.sa_family = AF_UNSPEC};
    return connect(fd, &nobody, sizeof nobody) == 0 && recv(fd, NULL, 0, 0) < 0 && errno == EAGAIN;
}

void query_socket_give_back(struct query_socket *socket)
{
    struct query_sockets *all = socket->all;
    socket->borrower->fd = -1;
    socket->borrower = NULL;
    if (!is_worth_keeping(all) || !disconnect(socket->watch.fd)) {
        destroy(socket);
        return;
    }
    socket->expires = all->context->loop->now + SPARE_FOR;
    list_append(socket->spares, &socket->node);
    all->spare_count++;
}

static cn_time first_expiry(const struct list *spares)
{
    struct list_node *first = list_first(spares);
    return first ? CONTAINER_OF(first, struct query_socket, node)->expires : CN_NEVER;
}

/* All go when the first is due, so that a burst is followed by one wake-up and not many. */
void query_sockets_expire(struct query_sockets *all, cn_time now)
{
    if (query_sockets_deadline(all) > now)
        return;
    for (size_t i = 0; i < COUNT_OF(all->spares); i++)
        LIST_EACH (node, &all->spares[i])
            destroy(take_spare(node));
}

cn_time query_sockets_deadline(const struct query_sockets *all)
{
    return min64(first_expiry(&all->spares[0]), first_expiry(&all->spares[1]));
}

void query_sockets_init(struct query_sockets *all, struct context *context)
{
    all->context = context;
    for (size_t i = 0; i < COUNT_OF(all->spares); i++)
        list_init(&all->spares[i]);
}
