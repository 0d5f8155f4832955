#include "gateway/ports/forwards.h"

#include "os/log.h"
#include "os/ticker.h"

#include <errno.h>
#include <string.h>

enum { HOST, GUEST };
enum { TCP, UDP };

/* Of each side, for TCP and UDP. */
struct survey {
    struct port_set ours[2][2], servers[2][2];
};

static bool is_wanted(const struct forwards *forwards, const struct forward_rule *rule)
{
    const struct gateway_options *options = forwards->published->context->options;
    return !(rule->udp ? options->no_udp : options->no_tcp);
}

static struct publication publication_of(const struct published *all,
                                         const struct forward_rule *rule, uint16_t port,
                                         enum cn_family family)
{
    struct cn_endpoint listener = {rule->address, port},
                       target = {rule->to_address, (uint16_t)(rule->to + port - rule->first)};
    listener.address.family = (uint8_t)family;
    if (!target.address.family && !rule->from_guest)
        target.address = published_guest_for(all, &listener.address);
    struct publication publication = {rule->from_guest ? target : listener,
                                      rule->from_guest ? listener : target,
                                      rule->udp,
                                      rule->from_guest,
                                      rule->kind == FORWARD_LISTENING,
                                      ""};
    memcpy(publication.iface, rule->iface, sizeof publication.iface);
    return publication;
}

/* With no address it is for each family that the guest has, if the kernel has that too. On failure
 * errno is set, and `tried` is what failed. */
static bool open_port(struct published *all, const struct forward_rule *rule, uint16_t port,
                      struct publication *tried)
{
    const struct network *network = all->context->network;
    bool both = !rule->address.family;
    if (both ? network->has_ipv4 : rule->address.family == CN_IPV4) {
        *tried = publication_of(all, rule, port, CN_IPV4);
        if (!published_add(all, tried))
            return false;
    }
    if (both ? !network->has_ipv6 : rule->address.family != CN_IPV6)
        return true;
    *tried = publication_of(all, rule, port, CN_IPV6);
    return published_add(all, tried) || (both && network->has_ipv4 && errno == EAFNOSUPPORT);
}

/* To run out of descriptors is an error in any case, or none would be left for the flows. */
static bool open_side(const struct forwards *forwards, bool from_guest)
{
    struct publication tried = {0};
    size_t free_asked = 0, free_opened = 0;
    for (size_t i = 0; i < forwards->rules->count; i++) {
        const struct forward_rule *rule = &forwards->rules->each[i];
        if (rule->from_guest != from_guest || rule->kind == FORWARD_LISTENING ||
            !is_wanted(forwards, rule))
            continue;
        for (uint32_t port = rule->first; port <= rule->last; port++) {
            bool opened = open_port(forwards->published, rule, (uint16_t)port, &tried);
            if (!opened && (rule->kind == FORWARD_EACH || errno == EMFILE || errno == ENFILE))
                return published_complain(&tried);
            free_asked += rule->kind == FORWARD_FREE;
            free_opened += rule->kind == FORWARD_FREE && opened;
        }
    }
    return free_opened || !free_asked || published_complain(&tried);
}

/* Our own ports are no servers, or each side's would keep the other's open. */
static void find_servers(const struct listeners *listeners, const struct port_set ours[2],
                         struct port_set servers[2])
{
    for (int udp = 0; udp < 2; udp++) {
        listeners_read(listeners, udp, &servers[udp]);
        for (size_t i = 0; i < sizeof ours->bits; i++)
            servers[udp].bits[i] &= (uint8_t)~ours[udp].bits[i];
    }
}

/* As in pasta, a TCP server stands for a UDP one too, which iperf3 opens only when its test begins.
 * But not if the other side has a server there as well: the two ports would lead to each other. */
static void add_likely_udp_servers(struct survey *survey)
{
    struct port_set *host = survey->servers[HOST], *guest = survey->servers[GUEST];
    for (size_t i = 0; i < sizeof host->bits; i++) {
        unsigned on_host = host[TCP].bits[i] | host[UDP].bits[i],
                 in_guest = guest[TCP].bits[i] | guest[UDP].bits[i];
        host[UDP].bits[i] |= (uint8_t)(on_host & ~in_guest & ~survey->ours[HOST][UDP].bits[i]);
        guest[UDP].bits[i] |= (uint8_t)(in_guest & ~on_host & ~survey->ours[GUEST][UDP].bits[i]);
    }
}

static void take_survey(const struct forwards *forwards, struct survey *survey)
{
    memset(survey, 0, sizeof *survey);
    LIST_EACH (node, &forwards->published->ports) {
        const struct publication *each =
            &CONTAINER_OF(node, struct published_port, node)->publication;
        port_set_add(&survey->ours[each->from_guest][each->udp], publication_listener(each)->port);
    }
    find_servers(&forwards->on_host, survey->ours[HOST], survey->servers[HOST]);
    find_servers(&forwards->in_guest, survey->ours[GUEST], survey->servers[GUEST]);
    add_likely_udp_servers(survey);
}

/* A port that cannot be bound is tried again next time. */
static void follow_servers(const struct forwards *forwards)
{
    struct survey survey;
    struct publication tried;
    take_survey(forwards, &survey);
    LIST_EACH (node, &forwards->published->ports) {
        struct published_port *port = CONTAINER_OF(node, struct published_port, node);
        const struct publication *each = &port->publication;
        if (each->is_automatic &&
            !port_set_has(&survey.servers[!each->from_guest][each->udp], each->host.port))
            published_port_close(port);
    }
    for (size_t i = 0; i < forwards->rules->count; i++) {
        const struct forward_rule *rule = &forwards->rules->each[i];
        if (rule->kind != FORWARD_LISTENING || !is_wanted(forwards, rule))
            continue;
        for (uint32_t port = rule->first; port <= rule->last; port++)
            if (port_set_has(&survey.servers[!rule->from_guest][rule->udp], (uint16_t)port) &&
                !port_set_has(&survey.ours[rule->from_guest][rule->udp], (uint16_t)port))
                (void)open_port(forwards->published, rule, (uint16_t)port, &tried);
    }
}

static void tick(struct watch *watch, uint32_t events)
{
    (void)events;
    ticker_acknowledge(watch);
    follow_servers(CONTAINER_OF(watch, struct forwards, ticker));
}

bool forwards_open_on_host(struct forwards *forwards, const struct forward_rules *rules,
                           struct published *published)
{
    *forwards = (struct forwards){rules, published, .ticker = {-1, tick}};
    return open_side(forwards, false);
}

static bool open_listeners(void *listeners)
{
    return listeners_open(listeners);
}

bool forwards_open_in_guest(struct forwards *forwards)
{
    struct published *published = forwards->published;
    bool follows_guest = false, follows_host = false;
    for (size_t i = 0; i < forwards->rules->count; i++)
        if (forwards->rules->each[i].kind == FORWARD_LISTENING)
            *(forwards->rules->each[i].from_guest ? &follows_host : &follows_guest) = true;
    if (!open_side(forwards, true))
        return false;
    if (!follows_guest && !follows_host)
        return true;
    if ((follows_host && !listeners_open(&forwards->on_host)) ||
        (follows_guest && !namespace_thread_run(&published->guest_sockets.thread, open_listeners,
                                                &forwards->in_guest)))
        return complain("cannot read /proc/net, to forward ports by 'auto': %m");
    follow_servers(forwards);
    return ticker_start(published->context->loop, &forwards->ticker);
}

void forwards_close(struct forwards *forwards)
{
    if (!forwards->published)
        return;
    loop_drop(forwards->published->context->loop, &forwards->ticker);
    listeners_close(&forwards->on_host);
    listeners_close(&forwards->in_guest);
    forwards->published = NULL;
}
