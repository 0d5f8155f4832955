#include "gateway/udp_relay.h"

#include "host/log.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include <linux/errqueue.h> /* needs time.h */

#define MAPPING_LIFETIME (300 * CN_SECOND) /* RFC 4787 4.3 */
#define DNS_LIFETIME (30 * CN_SECOND)

/* A socket has only so much of each turn, so that a flood on it delays nothing else for long. */
enum { DATAGRAMS_PER_TURN = 32, BYTES_PER_TURN = 48 << 10, RECEIVE_BUFFER = 8 << 20 };

/* Queries to our resolver have a mapping of their own, connected to the host's name server, so that
 * nobody else can answer them. */
struct key {
    struct cn_endpoint guest;
    uint16_t is_dns;
};

struct mapping {
    struct key key;
    struct watch host;
    struct udp_relays *relays;
    struct link by_use;
    cn_time expires;
    struct cn_endpoint resolver; /* as the guest addressed it */
    unsigned unanswered;         /* DNS queries */
};

static int compare_keys(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct key));
}

static void destroy(struct mapping *mapping)
{
    tdelete(mapping, &mapping->relays->by_guest, compare_keys);
    link_remove(&mapping->by_use);
    close(mapping->host.fd);
    free(mapping);
}

static void keep_alive(struct mapping *mapping)
{
    struct udp_relays *relays = mapping->relays;
    mapping->expires =
        relays->context->loop->now + (mapping->key.is_dns ? DNS_LIFETIME : MAPPING_LIFETIME);
    link_remove(&mapping->by_use);
    list_append(mapping->key.is_dns ? &relays->dns : &relays->ordinary, &mapping->by_use);
}

/* Addresses a datagram between the guest and `far_end`. False if the guest must not hear from
 * there. */
static bool address_to_guest(const struct mapping *mapping, const union socket_address *far_end,
                             struct cn_datagram *datagram)
{
    *datagram = (struct cn_datagram){
        .size = sizeof *datagram, .local = mapping->resolver, .remote = mapping->key.guest};
    return mapping->key.is_dns ||
           network_from_host(&mapping->relays->context->network, far_end, &datagram->local);
}

/* Passes on the ICMP errors that the host has received. */
static void forward_errors(struct mapping *mapping)
{
    for (;;) {
        union socket_address target = {0};
        _Alignas(struct cmsghdr) char control[256];
        struct msghdr message = {.msg_name = &target,
                                 .msg_namelen = sizeof target,
                                 .msg_control = control,
                                 .msg_controllen = sizeof control};
        if (recvmsg(mapping->host.fd, &message, MSG_ERRQUEUE) < 0)
            return;
        const struct cmsghdr *header = CMSG_FIRSTHDR(&message);
        struct sock_extended_err error;
        struct cn_datagram refused;
        if (!header || !address_to_guest(mapping, &target, &refused))
            continue;
        memcpy(&error, CMSG_DATA(header), sizeof error);
        (void)cn_udp_refuse(mapping->relays->socket, &refused,
                            network_error_of((int)error.ee_errno));
    }
}

/* Returns the length of the datagram, or -1 if there was none. */
static ssize_t forward_to_guest(struct mapping *mapping)
{
    struct udp_relays *relays = mapping->relays;
    union socket_address sender = {0};
    ssize_t length = recvfrom(mapping->host.fd, relays->buffer, sizeof relays->buffer, 0,
                              &sender.any, &(socklen_t){sizeof sender});
    struct cn_datagram datagram;
    if (length >= 0 && address_to_guest(mapping, &sender, &datagram)) {
        datagram.data = relays->buffer;
        datagram.length = (size_t)length;
        (void)cn_udp_send(relays->socket, &datagram);
        mapping->unanswered -= mapping->unanswered > 0;
        keep_alive(mapping);
    }
    return length;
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
    if (mapping->key.is_dns && mapping->unanswered == 0) /* resolvers use each port only once */
        destroy(mapping);
}

/* Returns -1 with errno set. */
static int open_socket(const union socket_address *target, bool connected)
{
    bool ipv6 = target->any.sa_family == AF_INET6;
    int fd = socket(target->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), on = 1;
    if (fd < 0)
        return -1;
    if (setsockopt(fd, ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, ipv6 ? IPV6_RECVERR : IP_RECVERR, &on,
                   sizeof on) == 0 &&
        (connected ? connect(fd, &target->any, socket_address_length(target)) == 0
                   : !ipv6 || setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof on) == 0))
        return fd;
    int error = errno;
    close(fd);
    errno = error;
    return -1;
}

/* Returns NULL with errno set. */
static struct mapping *create(struct udp_relays *relays, const struct key *key,
                              const union socket_address *target)
{
    struct mapping *mapping = malloc(sizeof *mapping);
    if (!mapping)
        return NULL;
    *mapping = (struct mapping){
        .key = *key, .host = {open_socket(target, key->is_dns), host_ready}, .relays = relays};
    if (mapping->host.fd >= 0 && loop_watch(relays->context->loop, &mapping->host, EPOLLIN) &&
        tsearch(mapping, &relays->by_guest, compare_keys))
        return mapping;
    int error = errno;
    destroy(mapping);
    errno = error;
    return NULL;
}

/* An ICMP error for an earlier datagram makes the next send fail, whoever that one is for. */
static bool send_to_host(struct mapping *mapping, const struct cn_datagram *datagram,
                         const union socket_address *target)
{
    for (int attempt = 0; attempt < 2; attempt++)
        if (sendto(mapping->host.fd, datagram->data, datagram->length, 0,
                   target ? &target->any : NULL, target ? socket_address_length(target) : 0) >= 0)
            return true;
    return false;
}

static enum cn_error forward_to_host(struct udp_relays *relays, const struct cn_datagram *datagram)
{
    struct context *context = relays->context;
    struct key key = {datagram->remote, network_is_resolver(&context->network, &datagram->local)};
    struct mapping **found = tfind(&key, &relays->by_guest, compare_keys);
    union socket_address target;
    enum cn_error error =
        key.is_dns ? CN_OK : network_to_host(&context->network, &datagram->local, &target);
    if (error)
        return error;
    if (key.is_dns && !found)
        target = context_name_server(context);
    struct mapping *mapping = found ? *found : create(relays, &key, &target);
    if (!mapping)
        return network_error_of(errno);
    keep_alive(mapping);
    if (key.is_dns) {
        mapping->resolver = datagram->local;
        mapping->unanswered++;
    }
    return send_to_host(mapping, datagram, key.is_dns ? NULL : &target) ? CN_OK
                                                                        : network_error_of(errno);
}

void udp_relays_pump(struct udp_relays *relays)
{
    for (const struct cn_datagram *datagram; (datagram = cn_udp_receive(relays->socket));) {
        enum cn_error error = forward_to_host(relays, datagram);
        if (error)
            (void)cn_udp_refuse(relays->socket, datagram, error);
    }
}

static cn_time first_expiry(const struct list *mappings)
{
    struct link *oldest = list_first(mappings);
    return oldest ? CONTAINER_OF(oldest, struct mapping, by_use)->expires : CN_NEVER;
}

static void expire_until(struct udp_relays *relays, cn_time time)
{
    struct list *lists[] = {&relays->ordinary, &relays->dns};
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
    return min64(first_expiry(&relays->ordinary), first_expiry(&relays->dns));
}

bool udp_relays_open(struct udp_relays *relays, struct context *context)
{
    relays->context = context;
    list_init(&relays->ordinary);
    list_init(&relays->dns);
    struct cn_udp_options options = {
        .size = sizeof options, .flags = CN_UDP_EVERY_PORT, .receive_buffer = RECEIVE_BUFFER};
    enum cn_error error = cn_udp_open(context->stack, NULL, &options, &relays->socket);
    return !error || complain("cannot listen for the guest's datagrams: %s", cn_error_text(error));
}

void udp_relays_close(struct udp_relays *relays)
{
    if (!relays->socket)
        return;
    expire_until(relays, CN_NEVER - 1);
    cn_udp_close(relays->socket);
    relays->socket = NULL;
}
