#include "gateway/udp_relay.h"

#include "base/bytes.h"
#include "gateway/association.h"
#include "gateway/icmp_error.h"
#include "host/datagram.h"
#include "wire/ip.h"
#include "wire/udp.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>

#define BRIEF_LIFETIME (60 * CN_SECOND) /* for ping (RFC 5508 3.2) and DNS */

/* A socket has only so much of each turn, so that a flood on it delays nothing else for long. */
enum { DATAGRAMS_PER_TURN = 32, BYTES_PER_TURN = 48 << 10 };
enum { ECHO_ID_AT = 4 };

enum kind { DIRECT, PROXIED, PING };

struct key {
    struct cn_endpoint guest; /* for ping, the port is its identifier */
    uint8_t kind;
    bool to_loopback; /* such a socket is not tied to the outbound address */
};

struct mapping {
    struct key key;
    struct watch host;               /* unless it is proxied */
    struct association *association; /* if it is */
    struct association_user user;
    struct udp_relays *relays;
    struct link by_use;
    cn_time expires;
    struct cn_endpoint latest; /* far end */
    bool only_dns;             /* so far */
    unsigned unanswered;
};

static int compare_keys(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct key));
}

static void destroy(struct mapping *mapping)
{
    tdelete(mapping, &mapping->relays->by_guest, compare_keys);
    link_remove(&mapping->by_use);
    loop_drop(mapping->relays->context->loop, &mapping->host);
    if (mapping->association)
        association_free(mapping->association);
    context_end_flow(mapping->relays->context);
    free(mapping);
}

static void keep_alive(struct mapping *mapping)
{
    struct udp_relays *relays = mapping->relays;
    bool brief = mapping->only_dns || mapping->key.kind == PING;
    cn_time lifetime = relays->context->options->udp_timeout;
    mapping->expires =
        relays->context->loop->now + (brief ? min64(lifetime, BRIEF_LIFETIME) : lifetime);
    link_remove(&mapping->by_use);
    list_append(brief ? &relays->brief : &relays->ordinary, &mapping->by_use);
}

/* `echo` is the header of a ping, and is not looked at for UDP. */
static struct quotation quote(const struct key *key, const struct cn_endpoint *far_end,
                              const void *echo)
{
    struct quotation quotation = {key->guest.address, far_end->address, PROTOCOL_UDP, {0}};
    udp_emit(quotation.transport,
             &(struct udp_header){key->guest.port, far_end->port, UDP_HEADER, 0});
    if (key->kind == PING) {
        quotation.protocol = ip_icmp_protocol(far_end->address.family);
        memcpy(quotation.transport, echo, ICMP_HEADER);
        store16(quotation.transport + ECHO_ID_AT, key->guest.port);
    }
    return quotation;
}

/* Each goes on as it came, from the router that sent it. The host's kernel fragments for itself,
 * and a redirect is for it alone. */
static void forward_errors(struct mapping *mapping)
{
    struct context *context = mapping->relays->context;
    for (struct datagram_error error; datagram_take_error(mapping->host.fd, &error);) {
        struct cn_endpoint far_end, router;
        struct icmp_header icmp = {error.type, error.code, error.value};
        if (!error.by_icmp || error.number == EMSGSIZE ||
            !network_from_host(context->network, &error.target, &far_end) ||
            icmp_meaning(far_end.address.family, &icmp) == CN_OK)
            continue;
        bool router_known = network_from_host(context->network, &error.router, &router);
        struct quotation quotation = quote(&mapping->key, &far_end, error.start);
        icmp_error_send(context, router_known ? &router.address : NULL, &icmp, &quotation);
    }
}

static void give_to_guest(struct mapping *mapping, struct cn_datagram *datagram)
{
    struct context *context = mapping->relays->context;
    datagram->remote = mapping->key.guest;
    (void)cn_udp_send(mapping->key.kind == PING ? context->icmp : context->udp, datagram);
    mapping->unanswered -= mapping->unanswered > 0;
    keep_alive(mapping);
}

/* Returns the length of the datagram, or -1 if there was none. */
static ssize_t forward_to_guest(struct mapping *mapping)
{
    struct context *context = mapping->relays->context;
    struct datagram_route route;
    ssize_t length =
        datagram_receive(mapping->host.fd, context->buffer, sizeof context->buffer, &route);
    struct cn_datagram datagram = {
        .size = sizeof datagram, .data = context->buffer, .length = (size_t)length};
    if (length < 0 || !context_admits(context, &route.peer, &datagram.local))
        return length;
    if (mapping->key.kind == PING) /* the host's kernel chose its own */
        store16(context->buffer + ECHO_ID_AT, mapping->key.guest.port);
    give_to_guest(mapping, &datagram);
    return length;
}

/* Resolvers use each port only once. */
static bool is_spent(const struct mapping *mapping)
{
    return mapping->only_dns && mapping->unanswered == 0;
}

static void host_ready(struct watch *watch, uint32_t events)
{
    struct mapping *mapping = CONTAINER_OF(watch, struct mapping, host);
    if (events & EPOLLERR)
        forward_errors(mapping);
    ssize_t bytes = 0, length;
    for (int count = 0; count < DATAGRAMS_PER_TURN && bytes < BYTES_PER_TURN &&
                        (length = forward_to_guest(mapping)) >= 0;
         count++)
        bytes += length;
    if (is_spent(mapping))
        destroy(mapping);
}

static bool proxy_received(struct association_user *user, struct cn_datagram *datagram)
{
    struct mapping *mapping = CONTAINER_OF(user, struct mapping, user);
    give_to_guest(mapping, datagram);
    return !is_spent(mapping);
}

static void proxy_ended(struct association_user *user)
{
    struct mapping *mapping = CONTAINER_OF(user, struct mapping, user);
    struct cn_datagram latest = {
        .size = sizeof latest, .local = mapping->latest, .remote = mapping->key.guest};
    if (mapping->unanswered)
        (void)cn_udp_refuse(mapping->relays->context->udp, &latest, CN_ERR_REFUSED);
    destroy(mapping);
}

static enum cn_error open_socket(struct mapping *mapping, const struct exit *exit)
{
    struct context *context = mapping->relays->context;
    union socket_address to = socket_address_of(&exit->far_end.endpoint);
    int protocol = mapping->key.kind != PING     ? 0
                   : to.any.sa_family == AF_INET ? PROTOCOL_ICMP
                                                 : PROTOCOL_ICMPV6;
    mapping->host.fd = context_socket(context, &to, SOCK_DGRAM, protocol);
    if (mapping->host.fd < 0 && protocol && errno == EACCES)
        context_log(
            context,
            "cannot ping: the host does not let our group (see sysctl net.ipv4.ping_group_range)");
    if (mapping->host.fd < 0 || !loop_watch(context->loop, &mapping->host, EPOLLIN))
        return network_error_of(errno);
    datagram_want_errors(mapping->host.fd, to.any.sa_family);
    return CN_OK;
}

static enum cn_error create(struct udp_relays *relays, const struct key *key,
                            const struct exit *exit, struct mapping **made)
{
    struct mapping *mapping = malloc(sizeof *mapping);
    if (!mapping || !context_begin_flow(relays->context)) {
        free(mapping);
        return CN_ERR_REFUSED;
    }
    *mapping = (struct mapping){.key = *key,
                                .host = {-1, host_ready},
                                .user = {proxy_received, proxy_ended},
                                .relays = relays,
                                .only_dns = true};
    enum cn_error error = !tsearch(mapping, &relays->by_guest, compare_keys) ? CN_ERR_REFUSED
                          : key->kind == PROXIED ? association_open(relays->context, &mapping->user,
                                                                    &mapping->association)
                                                 : open_socket(mapping, exit);
    if (error)
        destroy(mapping);
    else
        *made = mapping;
    return error;
}

/* We are a hop on the way to anywhere but the host's loopback, so traceroute tells the truth. */
static enum cn_error forward_to_host(struct udp_relays *relays, struct key *key,
                                     const struct cn_datagram *datagram)
{
    struct context *context = relays->context;
    struct exit exit;
    enum cn_error error =
        context_route(context, key->kind == PING ? "ping" : "UDP", &datagram->local, &exit);
    if (error)
        return error;
    if (exit.proxied && (key->kind == PING || context->options->proxy.kind != SOCKS5)) {
        context_log(context, "refused %s, which the proxy cannot carry",
                    key->kind == PING ? "a ping" : "UDP");
        return CN_ERR_PROHIBITED;
    }
    struct datagram_route route = {.peer = socket_address_of(&exit.far_end.endpoint)};
    key->to_loopback = socket_address_is_loopback(&route.peer);
    if (!key->to_loopback && (route.ttl = (int)datagram->ttl - 1) <= 0)
        return CN_ERR_TIME_EXCEEDED;
    key->kind = exit.proxied ? PROXIED : key->kind;
    struct mapping **found = tfind(key, &relays->by_guest, compare_keys),
                   *mapping = found ? *found : NULL;
    if (!mapping && (error = create(relays, key, &exit, &mapping)))
        return error;
    mapping->latest = datagram->local;
    mapping->only_dns &= datagram->local.port == DNS_PORT;
    mapping->unanswered++;
    keep_alive(mapping);
    if (mapping->association)
        association_send(mapping->association, &exit, datagram);
    else if (!datagram_send(mapping->host.fd, datagram->data, datagram->length, &route))
        return network_error_of(errno);
    return CN_OK;
}

void udp_relays_take(struct udp_relays *relays, const struct cn_datagram *datagram)
{
    enum cn_error error =
        datagram->local.port
            ? forward_to_host(relays, &(struct key){datagram->remote, .kind = DIRECT}, datagram)
            : CN_OK;
    if (error)
        (void)cn_udp_refuse(relays->context->udp, datagram, error);
}

void udp_relays_take_ping(struct udp_relays *relays, const struct cn_datagram *echo)
{
    struct key key = {{echo->remote.address, load16((const uint8_t *)echo->data + ECHO_ID_AT)},
                      .kind = PING};
    struct quotation quotation = quote(&key, &echo->local, echo->data);
    struct icmp_header icmp;
    enum cn_error error = forward_to_host(relays, &key, echo);
    if (error && icmp_for_error(echo->local.address.family,
                                error == CN_ERR_REFUSED ? CN_ERR_HOST_UNREACHABLE : error, &icmp))
        icmp_error_send(relays->context, NULL, &icmp, &quotation);
}

static cn_time first_expiry(const struct list *mappings)
{
    struct link *oldest = list_first(mappings);
    return oldest ? CONTAINER_OF(oldest, struct mapping, by_use)->expires : CN_NEVER;
}

static void expire_until(struct udp_relays *relays, cn_time time)
{
    struct list *lists[] = {&relays->ordinary, &relays->brief};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        while (first_expiry(lists[i]) <= time)
            destroy(CONTAINER_OF(list_pop(lists[i]), struct mapping, by_use));
}

void udp_relays_expire(struct udp_relays *relays)
{
    expire_until(relays, relays->context->loop->now);
}

cn_time udp_relays_deadline(const struct udp_relays *relays)
{
    return min64(first_expiry(&relays->ordinary), first_expiry(&relays->brief));
}

void udp_relays_visit(const struct udp_relays *relays, flow_visitor *visit, void *context)
{
    const struct list *lists[] = {&relays->ordinary, &relays->brief};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        LIST_EACH (link, lists[i]) {
            const struct mapping *mapping = CONTAINER_OF(link, struct mapping, by_use);
            visit(context, &(struct flow_view){mapping->key.kind == PING ? "ping" : "udp",
                                               mapping->key.guest, mapping->latest, NULL});
        }
}

void udp_relays_init(struct udp_relays *relays, struct context *context)
{
    relays->context = context;
    list_init(&relays->ordinary);
    list_init(&relays->brief);
}

void udp_relays_close(struct udp_relays *relays)
{
    expire_until(relays, CN_NEVER - 1);
}
