#include "gateway/ports/published.h"

#include "gateway/ports/udp.h"
#include "gateway/ports/udp_splice.h"
#include "os/log.h"
#include "report/units.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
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
    close(fd);
    all->spare_fd = socket_spare();
}

static void splice_client(struct published_port *port, int fd, const union socket_address *client)
{
    bool from_guest = port->publication.from_guest;
    struct cn_endpoint own = from_guest ? socket_local_endpoint(fd) : port->publication.host;
    int server = published_port_dial(port, client, &own.address);
    if (server >= 0) {
        tcp_splices_join(&port->all->tcp_splices, fd, server, from_guest);
        return;
    }
    close(fd);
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
        if (published_port_splices(port, &client)) {
            splice_client(port, fd, &client);
            continue;
        }
        struct ends ends = published_port_ends(port, &client);
        guest_address_ask_again(&port->all->context->guest, ends.guest.address.family);
        tcp_relays_adopt(port->all->tcp, fd, &ends.client, &ends.guest);
    }
}

/* In the guest, a port with no address is for the loopback alone, by any of its addresses. */
static bool tie_to_device(int fd, const struct publication *publication)
{
    const char *name = publication->iface;
    if (!*name && publication->from_guest && address_is_wildcard(&publication->guest.address))
        name = "lo";
    return !*name || !setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, name, (socklen_t)strlen(name));
}

static bool open_port(struct published_port *port)
{
    const struct publication *publication = &port->publication;
    union socket_address address = socket_address_of(publication_listener(publication));
    int family = address.any.sa_family, type = publication->udp ? SOCK_DGRAM : SOCK_STREAM;
    int fd = port->socket.watch.fd =
        publication->from_guest ? guest_socket_open(&port->all->guest_sockets, family, type)
                                : socket_open(family, type, 0);
    if (fd < 0)
        return false;
    if (family == AF_INET6)
        socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
    if (!publication->udp) {
        socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1);
        socket_reset_on_close(fd, true); /* each client's socket inherits that */
    }
    if (port->all->context->options->binds_freely)
        socket_set(fd, IPPROTO_IP, IP_FREEBIND, 1); /* IPv6 obeys it too */
    return tie_to_device(fd, publication) &&
           bind(fd, &address.any, socket_address_length(&address)) == 0 &&
           (publication->udp ? published_udp_open(port) : listen(fd, SOMAXCONN) == 0) &&
           loop_watch(port->all->context->loop, &port->socket.watch, EPOLLIN);
}

void published_port_close(struct published_port *port)
{
    if (port->publication.udp)
        published_udp_close(port);
    loop_drop(port->all->context->loop, &port->socket.watch);
    list_remove(&port->node);
    free(port);
}

bool published_complain(const struct publication *publication)
{
    const char *advice = "";
    if (errno == EMFILE)
        advice = ". Each port takes a descriptor for each family; see ulimit -Hn";
    else if (errno == EACCES && geteuid() != 0)
        advice =
            ". Only root may use a low port: take a higher one on the host, as in '-p 8080:80' "
            "(pasta's -t), or lower net.ipv4.ip_unprivileged_port_start with sysctl";
    else if (errno == EACCES)
        advice = ". A low port needs CAP_NET_BIND_SERVICE, which root in a user namespace lacks "
                 "outside it, and which 'run' and 'tunnel' drop once they have started";
    return complain("cannot publish %s/%s%s%s: %m%s",
                    text_of_endpoint(publication_listener(publication)).chars,
                    publication->udp ? "udp" : "tcp", *publication->iface ? " on " : "",
                    publication->iface, advice);
}

struct cn_address published_guest_for(const struct published *all, const struct cn_address *host)
{
    const struct network *network = all->context->network;
    bool ipv6 = network->has_ipv6 && network->ipv6.guest.family &&
                (host->family == CN_IPV6 || !network->has_ipv4);
    return (struct cn_address){.family = ipv6 ? CN_IPV6 : CN_IPV4};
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
    published_port_close(port);
    errno = error;
    return 0;
}

bool published_remove(struct published *all, uint32_t id)
{
    LIST_EACH (node, &all->ports) {
        struct published_port *port = CONTAINER_OF(node, struct published_port, node);
        if (port->id == id && !port->publication.from_guest) {
            published_port_close(port);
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
    list_init(&all->splices_by_use);
    tcp_splices_init(&all->tcp_splices, tcp);
}

cn_time published_deadline(const struct published *all)
{
    return min64(published_udp_deadline(all), udp_splices_deadline(all));
}

void published_expire(struct published *all)
{
    published_udp_expire(all);
    udp_splices_expire(all);
}

void published_visit(const struct published *all, flow_visitor *visit, void *context)
{
    tcp_splices_visit(&all->tcp_splices, visit, context);
    published_udp_visit(all, visit, context);
    udp_splices_visit(all, visit, context);
}

void published_close_ports(struct published *all)
{
    LIST_EACH (node, &all->ports)
        published_port_close(CONTAINER_OF(node, struct published_port, node));
    close(all->spare_fd);
    all->spare_fd = -1;
    free(all->udp_by_guest_port);
    all->udp_by_guest_port = NULL;
}

void published_close(struct published *all)
{
    published_close_ports(all);
    tcp_splices_close(&all->tcp_splices);
    guest_sockets_close(&all->guest_sockets);
}
