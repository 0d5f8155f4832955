#include "gateway/ports/published.h"

#include "gateway/ports/udp.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum { ARRIVALS_PER_TURN = 32 };

/* Left in the backlog, it would wake us for ever. */
static void turn_away(struct published_port *port)
{
    struct published *all = port->all;
    close(all->spare_fd);
    int fd = accept4(port->socket.watch.fd, NULL, NULL, SOCK_CLOEXEC);
    if (fd >= 0)
        context_lack_descriptors(all->context);
    socket_reset_on_close(fd, true);
    close(fd);
    all->spare_fd = socket_spare();
}

static void listener_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct published_port *port = CONTAINER_OF(watch, struct published_port, socket.watch);
    for (int count = 0; count < ARRIVALS_PER_TURN; count++) {
        union socket_address client = {0};
        int fd = accept4(watch->fd, &client.any, &(socklen_t){sizeof client},
                         SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0) {
            if (errno == EMFILE || errno == ENFILE)
                turn_away(port);
            return;
        }
        struct ends ends = published_port_ends(port, &client);
        guest_address_ask_again(&port->all->context->guest, ends.guest.address.family);
        tcp_relays_adopt(port->all->tcp, fd, &ends.client, &ends.guest);
    }
}

static bool open_port(struct published_port *port)
{
    bool udp = port->publication.udp;
    union socket_address address = socket_address_of(&port->publication.host);
    int family = address.any.sa_family;
    int fd = port->socket.watch.fd = socket_open(family, udp ? SOCK_DGRAM : SOCK_STREAM, 0);
    if (fd < 0)
        return false;
    if (family == AF_INET6)
        socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
    if (!udp)
        socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    return bind(fd, &address.any, socket_address_length(&address)) == 0 &&
           (udp ? published_udp_open(port) : listen(fd, SOMAXCONN) == 0) &&
           loop_watch(port->all->context->loop, &port->socket.watch, EPOLLIN);
}

static void close_port(struct published_port *port)
{
    if (port->publication.udp)
        published_udp_close(port);
    loop_drop(port->all->context->loop, &port->socket.watch);
    list_remove(&port->node);
    free(port);
}

uint32_t published_add(struct published *all, const struct publication *publication)
{
    struct published_port *port = malloc(sizeof *port);
    if (!port)
        return 0;
    *port = (struct published_port){
        .publication = *publication, .socket.watch = {-1, listener_ready}, .all = all};
    if (all->spare_fd < 0)
        all->spare_fd = socket_spare();
    if (open_port(port)) {
        list_append(&all->ports, &port->node);
        return port->id = ++all->last_id;
    }
    int error = errno;
    close_port(port);
    errno = error;
    return 0;
}

bool published_remove(struct published *all, uint32_t id)
{
    LIST_EACH (node, &all->ports) {
        struct published_port *port = CONTAINER_OF(node, struct published_port, node);
        if (port->id == id) {
            close_port(port);
            return true;
        }
    }
    return false;
}

void published_init(struct published *all, struct context *context, struct tcp_relays *tcp)
{
    *all = (struct published){.context = context, .tcp = tcp, .spare_fd = -1};
    list_init(&all->ports);
    list_init(&all->by_use);
}

void published_close(struct published *all)
{
    LIST_EACH (node, &all->ports)
        close_port(CONTAINER_OF(node, struct published_port, node));
    close(all->spare_fd);
    all->spare_fd = -1;
    free(all->udp_by_guest_port);
    all->udp_by_guest_port = NULL;
}
