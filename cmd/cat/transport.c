#include "cat/transport.h"

#include "os/datagram.h"
#include "os/log.h"
#include "os/socket.h"
#include "wire/ip.h"

#include <catenet/early.h>
#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <netdb.h>
#include <unistd.h>

enum { PROTOCOL_1974 = 253, PROTOCOL_1978 = 254 }; /* those for experiments (RFC 3692) */

static bool is_any(const union socket_address *address)
{
    return address->any.sa_family == AF_INET ? address->ipv4.sin_addr.s_addr == INADDR_ANY
                                             : IN6_IS_ADDR_UNSPECIFIED(&address->ipv6.sin6_addr);
}

bool transport_open_udp(struct transport *transport, const char *host, uint16_t port, bool listens)
{
    struct addrinfo hints = {.ai_socktype = SOCK_DGRAM}, *found;
    union socket_address address;
    int error = getaddrinfo(host, NULL, &hints, &found);
    if (error)
        return complain("cannot find the host '%s': %s", host, gai_strerror(error));
    const struct addrinfo *chosen = found; /* IPv4 first, which is where a listener is by default */
    while (chosen->ai_family != AF_INET && chosen->ai_next)
        chosen = chosen->ai_next;
    memcpy(&address, chosen->ai_addr, chosen->ai_addrlen);
    freeaddrinfo(found);
    *(address.any.sa_family == AF_INET ? &address.ipv4.sin_port : &address.ipv6.sin6_port) =
        htons(port);
    transport->is_settled = !listens;
    transport->fd = socket(address.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    transport->port = port;
    if (listens && is_any(&address))
        datagram_want_own_address(transport->fd, address.any.sa_family);
    return (transport->fd >= 0 &&
            (listens ? bind : connect)(transport->fd, &address.any,
                                       socket_address_length(&address)) == 0) ||
           complain("cannot %s UDP port %u of %s: %m", listens ? "listen on" : "send to", port,
                    host);
}

bool transport_open_device(struct transport *transport, const char *name, unsigned year,
                           const struct cn_address *own, const struct cn_address *peer)
{
    if (!if_nametoindex(name)) /* a new one would be down, and lead nowhere */
        return complain("--tun: there is no device '%s'; 'ip tuntap add %s mode tun' makes one",
                        name, name);
    transport->is_device = true;
    transport->protocol = year == CN_EARLY_1974   ? PROTOCOL_1974
                          : year == CN_EARLY_1978 ? PROTOCOL_1978
                                                  : 0;
    transport->own = *own;
    transport->is_settled = peer != NULL;
    if (peer)
        transport->peer = socket_address_of(&(struct cn_endpoint){.address = *peer});
    transport->fd = tap_open(&(struct tap_options){.name = name});
    return transport->fd >= 0;
}

uint16_t transport_overhead(const struct transport *transport)
{
    return transport->protocol ? IPV4_HEADER : 0;
}

/* To connect a socket that is bound to any address lets the route choose one, which the peer may
 * not be talking to. The port stays open throughout, or the peer would take us for gone.
 * The peer's first window may be waiting in the old socket already. */
static void narrow_to_own_address(struct transport *transport)
{
    union socket_address own =
        socket_address_of(&(struct cn_endpoint){transport->own, transport->port});
    if (own.any.sa_family == AF_INET6)
        own.ipv6.sin6_scope_id = transport->peer.ipv6.sin6_scope_id;
    int fd = socket(own.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    socket_set(transport->fd, SOL_SOCKET, SO_REUSEADDR, 1);
    socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    transport->has_backlog = bind(fd, &own.any, socket_address_length(&own)) == 0;
    socket_set(transport->fd, SOL_SOCKET, SO_REUSEADDR, 0);
    socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 0);
    if (transport->has_backlog) {
        transport->backlog_fd = transport->fd;
        transport->fd = fd;
    } else {
        close(fd);
    }
}

void transport_settle(struct transport *transport)
{
    if (!transport->is_settled && !transport->is_device && transport->own.family)
        narrow_to_own_address(transport);
    if (!transport->is_settled && !transport->is_device)
        (void)connect(transport->fd, &transport->peer.any, socket_address_length(&transport->peer));
    transport->is_settled = true;
}

static bool unwrap(struct transport *transport, struct cn_frame *frame)
{
    struct ip_header ip;
    if (!ip_parse(frame->data, frame->length, &ip) || ip.protocol != transport->protocol ||
        ip.fragment || !cn_address_equal(&ip.destination, &transport->own))
        return false;
    if (!transport->is_settled)
        transport->peer = socket_address_of(&(struct cn_endpoint){.address = ip.source});
    frame->data = (const uint8_t *)frame->data + ip_header_length(&ip);
    frame->length -= ip_header_length(&ip);
    return true;
}

/* A stranger's datagram ends it too, or the socket could be kept open for ever. */
static ssize_t read_backlog(struct transport *transport)
{
    struct datagram_route route;
    ssize_t length = datagram_receive(transport->backlog_fd, transport->buffer,
                                      sizeof transport->buffer, &route);
    if (length >= 0) {
        struct cn_endpoint sender = endpoint_of(&route.peer), peer = endpoint_of(&transport->peer);
        if (endpoint_equal(&sender, &peer))
            return length;
    }
    close(transport->backlog_fd);
    transport->has_backlog = false;
    return -1;
}

static ssize_t read_datagram(struct transport *transport)
{
    struct datagram_route route;
    ssize_t length = transport->has_backlog ? read_backlog(transport) : -1;
    if (length >= 0)
        return length;
    length = datagram_receive(transport->fd, transport->buffer, sizeof transport->buffer, &route);
    if (length >= 0 && !transport->is_settled) {
        transport->peer = route.peer;
        transport->own = route.own;
    }
    return length;
}

bool transport_receive(struct transport *transport, struct cn_frame *frame)
{
    if (transport->is_device) {
        while (tap_read(transport->fd, transport->buffer, frame, &(bool){false}))
            if (!transport->protocol || unwrap(transport, frame))
                return true;
        transport->peer_is_gone |= errno == EBADFD;
        return false;
    }
    ssize_t length;
    /* The kernel tells of a refusal ahead of the datagrams that came before it. */
    while ((length = read_datagram(transport)) < 0 && errno == ECONNREFUSED)
        transport->was_refused = true;
    transport->peer_is_gone |= length < 0 && transport->was_refused;
    *frame = (struct cn_frame){.data = transport->buffer, .length = (size_t)length};
    return length >= 0;
}

static void send_wrapped(const struct transport *transport, const struct cn_packet *packet)
{
    uint8_t header[IPV4_HEADER];
    ip_emit(header, &(struct ip_header){.source = transport->own,
                                        .destination = endpoint_of(&transport->peer).address,
                                        .protocol = transport->protocol,
                                        .ttl = 64,
                                        .dont_fragment = true,
                                        .payload_length = (uint32_t)packet->length});
    struct cn_slice slices[] = {{header, sizeof header}, packet->slices[0]};
    (void)tap_write(transport->fd, &(struct cn_packet){.slices = slices, .slice_count = 2});
}

static void send_datagram(struct transport *transport, const struct cn_packet *packet)
{
    uint8_t bytes[CN_MAX_PACKET];
    size_t length = cn_packet_copy(packet, bytes, sizeof bytes);
    if (!transport->is_settled)
        (void)datagram_send(
            transport->fd, bytes, length,
            &(struct datagram_route){.peer = transport->peer, .own = transport->own});
    else if (send(transport->fd, bytes, length, 0) < 0)
        transport->was_refused |= errno == ECONNREFUSED;
}

void transport_send(struct transport *transport, const struct cn_packet *packet)
{
    if (transport->protocol)
        send_wrapped(transport, packet);
    else if (transport->is_device)
        (void)tap_write(transport->fd, packet);
    else
        send_datagram(transport, packet);
}
