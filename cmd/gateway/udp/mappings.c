#include "gateway/udp/mappings.h"

#include "base/bytes.h"
#include "gateway/proxy/socks_udp.h"
#include "gateway/udp/receive.h"
#include "gateway/udp/run.h"
#include "wire/ip.h"

#include <errno.h>
#include <search.h>

#define BRIEF_LIFETIME (60 * CN_SECOND) /* for ping (RFC 5508 3.2) and DNS */

enum kind { DIRECT, PROXIED, PING, TO_CLIENT };

struct key {
    struct cn_endpoint guest;  /* for ping, the port is its identifier */
    struct cn_endpoint client; /* with TO_CLIENT, as the guest knows it */
    uint8_t kind;
    bool to_loopback; /* such a socket is not tied to the outbound address */
};

struct mapping {
    struct key key;
    struct udp_socket host;        /* unless it is proxied */
    struct socks_udp *association; /* if it is */
    struct socks_udp_user user;
    struct udp_mappings *table;
    struct list_node by_use;
    cn_time expires;
    struct cn_endpoint latest; /* far end; with TO_CLIENT, as the host knows it */
    bool only_dns;             /* so far */
    unsigned unanswered;
};

static int compare_keys(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct key));
}

static void destroy(struct mapping *mapping)
{
    tdelete(mapping, &mapping->table->by_guest, compare_keys);
    list_remove(&mapping->by_use);
    loop_drop(mapping->table->context->loop, &mapping->host.watch);
    if (mapping->association)
        socks_udp_free(mapping->association);
    context_end_flow(mapping->table->context, mapping);
}

static void keep_alive(struct mapping *mapping)
{
    struct udp_mappings *table = mapping->table;
    bool brief = mapping->only_dns || mapping->key.kind == PING;
    cn_time lifetime = table->context->options->udp_timeout;
    mapping->expires =
        table->context->loop->now + (brief ? min64(lifetime, BRIEF_LIFETIME) : lifetime);
    list_remove(&mapping->by_use);
    list_append(brief ? &table->brief : &table->ordinary, &mapping->by_use);
}

static void give_to_guest(struct mapping *mapping, struct cn_datagram *datagram)
{
    struct context *context = mapping->table->context;
    datagram->remote = mapping->key.guest;
    if (mapping->key.kind == PING)
        (void)cn_udp_send(context->icmp, datagram);
    else
        context_send_datagram(context, datagram);
    mapping->unanswered = excess(mapping->unanswered, datagram_count(datagram));
    keep_alive(mapping);
}

/* As whom the guest sees a sender. False if it must not hear from it. */
static bool admits(const struct mapping *mapping, const union socket_address *sender,
                   struct cn_endpoint *seen)
{
    if (mapping->key.kind != TO_CLIENT)
        return context_admits(mapping->table->context, sender, seen);
    struct cn_endpoint real = endpoint_of(sender);
    *seen = mapping->key.client;
    return endpoint_equal(&real, &mapping->latest);
}

static bool take_from_host(struct udp_socket *host, struct cn_datagram *datagram,
                           const struct datagram_route *route)
{
    struct mapping *mapping = CONTAINER_OF(host, struct mapping, host);
    if (!admits(mapping, &route->peer, &datagram->local))
        return true;
    if (mapping->key.kind == PING) /* the host's kernel chose its own */
        store16((uint8_t *)datagram->data + ECHO_ID_AT, mapping->key.guest.port);
    give_to_guest(mapping, datagram);
    return true;
}

/* Resolvers use each port only once. */
static bool is_spent(const struct mapping *mapping)
{
    return mapping->only_dns && mapping->unanswered == 0;
}

static void host_ready(struct watch *watch, uint32_t events)
{
    struct mapping *mapping = CONTAINER_OF(watch, struct mapping, host.watch);
    struct context *context = mapping->table->context;
    if (events & EPOLLERR)
        udp_socket_forward_errors(&mapping->host, context, &mapping->key.guest);
    udp_socket_receive(&mapping->host, context, take_from_host);
    if (is_spent(mapping))
        destroy(mapping);
}

static bool proxy_received(struct socks_udp_user *user, struct cn_datagram *datagram)
{
    struct mapping *mapping = CONTAINER_OF(user, struct mapping, user);
    give_to_guest(mapping, datagram);
    return !is_spent(mapping);
}

static void proxy_ended(struct socks_udp_user *user)
{
    struct mapping *mapping = CONTAINER_OF(user, struct mapping, user);
    struct cn_datagram latest = {
        .size = sizeof latest, .local = mapping->latest, .remote = mapping->key.guest};
    if (mapping->unanswered)
        (void)cn_udp_refuse(mapping->table->context->udp, &latest, CN_ERR_REFUSED);
    destroy(mapping);
}

static enum cn_error open_socket(struct mapping *mapping, const union socket_address *to)
{
    struct context *context = mapping->table->context;
    int family = to->any.sa_family;
    int protocol = mapping->key.kind != PING ? 0
                   : family == AF_INET       ? PROTOCOL_ICMP
                                             : PROTOCOL_ICMPV6;
    int fd = mapping->host.watch.fd = mapping->key.kind == TO_CLIENT
                                          ? socket_open(family, SOCK_DGRAM, 0)
                                          : context_socket(context, to, SOCK_DGRAM, protocol);
    if (fd < 0 && protocol && errno == EACCES)
        context_log(
            context,
            "cannot ping: the host does not let our group (see sysctl net.ipv4.ping_group_range)");
    if (fd < 0 || !loop_watch(context->loop, &mapping->host.watch, EPOLLIN))
        return network_error_of(errno);
    udp_socket_prepare(&mapping->host, context, family);
    return CN_OK;
}

static enum cn_error find_or_create(struct udp_mappings *table, const struct key *key,
                                    const union socket_address *to, struct mapping **result)
{
    struct mapping **found = tfind(key, &table->by_guest, compare_keys);
    if (found) {
        *result = *found;
        return CN_OK;
    }
    struct mapping *mapping = context_begin_flow(table->context, sizeof *mapping);
    if (!mapping)
        return CN_ERR_REFUSED;
    *mapping = (struct mapping){.key = *key,
                                .host = {{-1, host_ready}, .is_ping = key->kind == PING},
                                .user = {proxy_received, proxy_ended},
                                .table = table,
                                .only_dns = true};
    enum cn_error error = !tsearch(mapping, &table->by_guest, compare_keys) ? CN_ERR_REFUSED
                          : key->kind == PROXIED ? socks_udp_open(table->context, &mapping->user,
                                                                  &mapping->association)
                                                 : open_socket(mapping, to);
    if (error)
        destroy(mapping);
    else
        *result = mapping;
    return error;
}

static void note_sending(struct mapping *mapping, struct cn_endpoint far_end, uint32_t count)
{
    mapping->latest = far_end;
    mapping->only_dns &= far_end.port == DNS_PORT;
    mapping->unanswered += count;
    keep_alive(mapping);
}

static enum cn_error forward_to_host(struct udp_mappings *table, struct key *key,
                                     const struct cn_datagram *datagram)
{
    struct context *context = table->context;
    struct exit exit;
    struct mapping *mapping;
    enum cn_error error =
        context_route(context, key->kind == PING ? "ping" : "UDP", &datagram->local, &exit);
    if (error)
        return error;
    if (exit.proxied && (key->kind == PING || context->options->proxy.kind != SOCKS5)) {
        context_log(context, "refused %s, which the proxy cannot carry",
                    key->kind == PING ? "a ping" : "UDP");
        return CN_ERR_PROHIBITED;
    }
    if (exit.proxied && datagram->ttl <= 1)
        return CN_ERR_TIME_EXCEEDED;
    struct datagram_route route = {.peer = socket_address_of(&exit.far_end.endpoint)};
    key->to_loopback = socket_address_is_loopback(&route.peer);
    key->kind = exit.proxied ? PROXIED : key->kind;
    if ((error = find_or_create(table, key, &route.peer, &mapping)))
        return error;
    note_sending(mapping, datagram->local, datagram_count(datagram));
    if (!mapping->association)
        return udp_socket_send(&mapping->host, context, datagram, &route);
    for (uint32_t i = 0; i < datagram_count(datagram); i++) {
        struct cn_datagram single = datagram_part(datagram, i, 1);
        socks_udp_send(mapping->association, &exit, &single);
    }
    return CN_OK;
}

enum cn_error udp_mappings_send(struct udp_mappings *table, const struct cn_datagram *datagram)
{
    return forward_to_host(table, &(struct key){datagram->remote, .kind = DIRECT}, datagram);
}

enum cn_error udp_mappings_send_to_client(struct udp_mappings *table,
                                          const struct cn_datagram *datagram,
                                          const struct datagram_route *client)
{
    struct key key = {datagram->remote, datagram->local, .kind = TO_CLIENT};
    struct mapping *mapping;
    enum cn_error error = find_or_create(table, &key, &client->peer, &mapping);
    if (error)
        return error;
    note_sending(mapping, endpoint_of(&client->peer), datagram_count(datagram));
    return udp_socket_send(&mapping->host, table->context, datagram, client);
}

enum cn_error udp_mappings_ping(struct udp_mappings *table, const struct cn_datagram *echo)
{
    struct key key = {{echo->remote.address, load16((const uint8_t *)echo->data + ECHO_ID_AT)},
                      .kind = PING};
    return forward_to_host(table, &key, echo);
}

static cn_time first_expiry(const struct list *mappings)
{
    struct list_node *oldest = list_first(mappings);
    return oldest ? CONTAINER_OF(oldest, struct mapping, by_use)->expires : CN_NEVER;
}

static void expire_until(struct udp_mappings *table, cn_time time)
{
    struct list *lists[] = {&table->ordinary, &table->brief};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        while (first_expiry(lists[i]) <= time)
            destroy(CONTAINER_OF(list_pop(lists[i]), struct mapping, by_use));
}

void udp_mappings_expire(struct udp_mappings *table)
{
    expire_until(table, table->context->loop->now);
}

cn_time udp_mappings_deadline(const struct udp_mappings *table)
{
    return min64(first_expiry(&table->ordinary), first_expiry(&table->brief));
}

void udp_mappings_visit(const struct udp_mappings *table, flow_visitor *visit, void *context)
{
    const struct list *lists[] = {&table->ordinary, &table->brief};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        LIST_EACH (node, lists[i]) {
            const struct mapping *mapping = CONTAINER_OF(node, struct mapping, by_use);
            visit(context, &(struct flow_view){mapping->key.kind == PING ? "ping" : "udp",
                                               mapping->key.guest,
                                               mapping->key.kind == TO_CLIENT ? mapping->key.client
                                                                              : mapping->latest,
                                               NULL});
        }
}

void udp_mappings_init(struct udp_mappings *table, struct context *context)
{
    table->context = context;
    list_init(&table->ordinary);
    list_init(&table->brief);
}

void udp_mappings_close(struct udp_mappings *table)
{
    expire_until(table, CN_NEVER - 1);
}
