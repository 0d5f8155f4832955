#include "gateway/ports/udp_splice.h"

#include <errno.h>
#include <search.h>
#include <string.h>

enum { DATAGRAMS_PER_TURN = 32 };

struct key {
    struct cn_endpoint client, own;
    uint32_t port_id;
};

struct udp_splice {
    struct key key;
    struct published_port *port;
    struct datagram_route route; /* to the client */
    struct watch watch;          /* connected to the server */
    struct list_node by_use;
    cn_time expires;
    unsigned unanswered;
};

static int compare_keys(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct key));
}

static void destroy(struct udp_splice *splice)
{
    struct published *all = splice->port->all;
    tdelete(splice, &all->udp_splices, compare_keys);
    list_remove(&splice->by_use);
    loop_drop(all->context->loop, &splice->watch);
    context_end_flow(all->context, splice);
}

static void keep_alive(struct udp_splice *splice)
{
    struct published *all = splice->port->all;
    splice->expires = all->context->loop->now + all->context->options->udp_timeout;
    list_remove(&splice->by_use);
    list_append(&all->splices_by_use, &splice->by_use);
}

/* Resolvers use each port only once, so DNS needs it no longer when the answer has come. */
static void server_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct udp_splice *splice = CONTAINER_OF(watch, struct udp_splice, watch);
    struct context *context = splice->port->all->context;
    ssize_t length;
    for (int count = 0; count < DATAGRAMS_PER_TURN &&
                        (length = recv(watch->fd, context->buffer, sizeof context->buffer, 0)) >= 0;
         count++) {
        (void)datagram_send(splice->port->socket.watch.fd, context->buffer, (size_t)length,
                            &splice->route);
        splice->unanswered -= splice->unanswered > 0;
    }
    if (!splice->unanswered && splice->key.own.port == DNS_PORT)
        destroy(splice);
    else
        keep_alive(splice);
}

static struct udp_splice *create(struct published_port *port, const struct key *key,
                                 const struct datagram_route *client)
{
    struct context *context = port->all->context;
    struct udp_splice *splice = context_begin_flow(context, sizeof *splice);
    if (!splice)
        return NULL;
    *splice = (struct udp_splice){
        *key, port, *client,
        .watch = {published_port_dial(port, &client->peer, &client->own), server_ready}};
    if (splice->watch.fd >= 0 && loop_watch(context->loop, &splice->watch, EPOLLIN) &&
        tsearch(splice, &port->all->udp_splices, compare_keys)) {
        socket_enlarge_buffers(splice->watch.fd);
        return splice;
    }
    destroy(splice);
    return NULL;
}

/* A refusal of an earlier datagram makes the next send fail. */
void udp_splice_take(struct published_port *port, const struct cn_datagram *datagram,
                     const struct datagram_route *client)
{
    struct key key = {endpoint_of(&client->peer),
                      {client->own, publication_listener(&port->publication)->port},
                      port->id};
    struct udp_splice **found = tfind(&key, &port->all->udp_splices, compare_keys);
    struct udp_splice *splice = found ? *found : create(port, &key, client);
    if (!splice)
        return;
    keep_alive(splice);
    splice->unanswered++;
    if (send(splice->watch.fd, datagram->data, datagram->length, 0) < 0 && errno == ECONNREFUSED)
        (void)send(splice->watch.fd, datagram->data, datagram->length, 0);
}

void udp_splices_forget_port(const struct published_port *port)
{
    LIST_EACH (node, &port->all->splices_by_use) {
        struct udp_splice *splice = CONTAINER_OF(node, struct udp_splice, by_use);
        if (splice->port == port)
            destroy(splice);
    }
}

cn_time udp_splices_deadline(const struct published *all)
{
    struct list_node *oldest = list_first(&all->splices_by_use);
    return oldest ? CONTAINER_OF(oldest, struct udp_splice, by_use)->expires : CN_NEVER;
}

void udp_splices_expire(struct published *all)
{
    while (udp_splices_deadline(all) <= all->context->loop->now)
        destroy(CONTAINER_OF(list_pop(&all->splices_by_use), struct udp_splice, by_use));
}

void udp_splices_visit(const struct published *all, flow_visitor *visit, void *context)
{
    LIST_EACH (node, &all->splices_by_use) {
        const struct udp_splice *splice = CONTAINER_OF(node, struct udp_splice, by_use);
        int fd = splice->watch.fd;
        visit(context, splice->port->publication.from_guest
                           ? &(struct flow_view){"udp", splice->key.client, splice->key.own, NULL}
                           : &(struct flow_view){"udp", socket_peer_endpoint(fd),
                                                 socket_local_endpoint(fd), NULL});
    }
}
