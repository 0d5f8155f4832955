#include "gateway/proxy/socks_udp.h"

#include "base/list.h"
#include "gateway/proxy/dial.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum { PREAMBLE = 3, MOST_WAITING_BYTES = 16 << 10, NAMED_PEERS = 8, DATAGRAMS_PER_TURN = 16 };

struct waiting {
    struct list_node node;
    size_t length;
    uint8_t bytes[];
};

struct socks_udp {
    struct watch control, relay; /* the relay's fd is -1 until the proxy has agreed */
    struct dial dial;
    struct context *context;
    struct socks_udp_user *user;
    struct list waiting;
    size_t waiting_bytes;
    /* The proxy answers for a name with its real address, so only the port tells them apart. */
    struct cn_endpoint named_peers[NAMED_PEERS];
};

/* With no relay, they are lost. */
static void flush_waiting(struct socks_udp *association)
{
    for (struct list_node *node; (node = list_pop(&association->waiting));) {
        struct waiting *waiting = CONTAINER_OF(node, struct waiting, node);
        if (association->relay.fd >= 0)
            (void)send(association->relay.fd, waiting->bytes, waiting->length, 0);
        association->context->datagrams_awaiting_proxy--;
        free(waiting);
    }
}

void socks_udp_free(struct socks_udp *association)
{
    loop_drop(association->context->loop, &association->control);
    loop_drop(association->context->loop, &association->relay);
    flush_waiting(association);
    dial_free(&association->dial);
    free(association);
}

/* That of the port, or else a free one, or else any. */
static size_t place_for(const struct socks_udp *association, uint16_t port)
{
    size_t place = port % NAMED_PEERS;
    for (size_t i = 0; i < NAMED_PEERS; i++) {
        if (association->named_peers[i].port == port)
            return i;
        if (!association->named_peers[i].port)
            place = i;
    }
    return place;
}

static bool find_sender(const struct socks_udp *association, const struct cn_endpoint *given,
                        struct cn_endpoint *seen)
{
    struct context *context = association->context;
    *seen = association->named_peers[place_for(association, given->port)];
    if (seen->address.family && seen->port == given->port)
        return !policy_denies(&context->options->policy, &context->learned, &given->address,
                              given->port);
    union socket_address sender = socket_address_of(given);
    return given->address.family && !socket_address_is_loopback(&sender) &&
           context_admits(context, &sender, seen);
}

/* Fragments of the proxy's own kind are dropped, as RFC 1928 allows. */
static void relay_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct socks_udp *association = CONTAINER_OF(watch, struct socks_udp, relay);
    uint8_t *bytes = association->context->buffer;
    ssize_t got;
    for (int count = 0; count < DATAGRAMS_PER_TURN &&
                        (got = recv(watch->fd, bytes, sizeof association->context->buffer, 0)) >= 0;
         count++) {
        struct cn_endpoint given;
        size_t length = (size_t)got,
               header = length < PREAMBLE + 2 || bytes[2]
                            ? 0
                            : socks_parse_address(bytes + PREAMBLE, length - PREAMBLE, &given);
        struct cn_datagram datagram = {.size = sizeof datagram,
                                       .data = bytes + PREAMBLE + header,
                                       .length = length - PREAMBLE - header};
        if (header && PREAMBLE + header <= length &&
            find_sender(association, &given, &datagram.local) &&
            !association->user->receive(association->user, &datagram)) {
            association->user->end(association->user);
            return;
        }
    }
}

/* A proxy that is not on this host must not aim our datagrams at what only we can reach: this host
 * itself, its link, or a private network that the proxy is no part of. */
static bool may_be_relay(const struct context *context, const union socket_address *proxy,
                         const struct cn_endpoint *named)
{
    struct cn_endpoint own = endpoint_of(proxy);
    if (address_is_wildcard(&named->address))
        return false;
    if (socket_address_is_loopback(proxy))
        return true;
    return network_is_outside(context->network, &named->address) &&
           !cn_address_in_prefix(&named->address, &(struct cn_address){CN_IPV4, {169, 254}}, 16) &&
           (!address_is_private(&named->address) || address_is_private(&own.address)) &&
           !host_has_address(&named->address);
}

/* Where the proxy names no address, or one that is not believed, it is its own. */
static union socket_address find_relay(const struct socks_udp *association)
{
    const struct proxy_handshake *handshake = association->dial.handshake;
    union socket_address relay = handshake->proxy->addresses[association->dial.attempt - 1];
    if (may_be_relay(association->context, &relay, &handshake->bound))
        return socket_address_of(&handshake->bound);
    *(relay.any.sa_family == AF_INET ? &relay.ipv4.sin_port : &relay.ipv6.sin6_port) =
        htons(handshake->bound.port);
    return relay;
}

static bool open_relay(struct socks_udp *association)
{
    union socket_address to = find_relay(association);
    dial_free(&association->dial);
    association->relay.fd = context_connect(association->context, &to, SOCK_DGRAM, 0);
    if (association->relay.fd < 0 ||
        !loop_watch(association->context->loop, &association->relay, EPOLLIN))
        return false;
    socket_enlarge_buffers(association->relay.fd);
    flush_waiting(association);
    return true;
}

/* The association lasts as long as this connection. */
static void control_ready(struct watch *watch, uint32_t events)
{
    struct socks_udp *association = CONTAINER_OF(watch, struct socks_udp, control);
    bool lives = !(events & (EPOLLRDHUP | EPOLLHUP));
    if (association->relay.fd < 0) {
        enum cn_error outcome = dial_continue(&association->dial, association->context, watch,
                                              socket_take_error(watch->fd));
        lives = outcome == CN_ERR_AGAIN || (outcome == CN_OK && lives && open_relay(association));
    }
    if (!lives)
        association->user->end(association->user);
}

enum cn_error socks_udp_open(struct context *context, struct socks_udp_user *user,
                             struct socks_udp **association)
{
    struct socks_udp *made = malloc(sizeof *made);
    if (!made)
        return CN_ERR_REFUSED;
    *made = (struct socks_udp){.control = {-1, control_ready},
                               .relay = {-1, relay_ready},
                               .context = context,
                               .user = user};
    list_init(&made->waiting);
    enum cn_error error = dial_start(&made->dial, context, &made->control, NULL);
    if (error)
        socks_udp_free(made);
    else
        *association = made;
    return error;
}

void socks_udp_send(struct socks_udp *association, const struct exit *exit,
                    const struct cn_datagram *datagram)
{
    uint8_t *bytes = memset(association->context->buffer, 0, PREAMBLE);
    size_t length = PREAMBLE + socks_emit_address(bytes + PREAMBLE, &exit->far_end);
    memcpy(bytes + length, datagram->data, datagram->length);
    length += datagram->length;
    association->named_peers[place_for(association, datagram->local.port)] =
        exit->far_end.name ? datagram->local : (struct cn_endpoint){0};
    if (association->relay.fd >= 0) {
        (void)send(association->relay.fd, bytes, length, 0);
        return;
    }
    struct waiting *waiting =
        association->waiting_bytes < MOST_WAITING_BYTES ? malloc(sizeof *waiting + length) : NULL;
    if (!waiting)
        return;
    waiting->length = length;
    memcpy(waiting->bytes, bytes, length);
    list_append(&association->waiting, &waiting->node);
    association->context->datagrams_awaiting_proxy++;
    association->waiting_bytes += sizeof *waiting + length;
}
