#include "gateway/network/mirror.h"

#include "base/util.h"
#include "gateway/network/host_network.h"
#include "os/log.h"
#include "os/routes.h"

#include <string.h>

enum { LOOPBACK_INDEX = 1 };

/* For a host with no network, and for a template with no gateway. */
#define LOCAL_GUEST cn_ipv4(169, 254, 2, 1)
#define LOCAL_GATEWAY cn_ipv4(169, 254, 2, 2)
#define LOCAL_ROUTER ((struct cn_address){CN_IPV6, {0xfe, 0x80, [15] = 1}})

/* Of one family. */
struct template
{
    enum cn_family family;
    unsigned wanted, device;
    bool has_default_route;
    struct cn_address gateway;
    struct host_address own;
};

static bool is_link_local(const struct cn_address *prefix)
{
    return cn_address_in_prefix(prefix, &(struct cn_address){CN_IPV4, {169, 254}}, 16) ||
           address_is_ipv6_link_local(prefix);
}

/* The device of the first default route, or else of the first route. */
static void note_route(void *context, const struct host_route *route)
{
    struct template *template = context;
    if (route->prefix.family != template->family || !route->is_main ||
        route->device == LOOPBACK_INDEX || is_link_local(&route->prefix) ||
        (template->wanted && route->device != template->wanted) || template->has_default_route ||
        (template->device && route->prefix_length))
        return;
    template->device = route->device;
    template->has_default_route = route->prefix_length == 0;
    if (template->has_default_route)
        template->gateway = route->gateway;
}

/* The first of those in the smallest subnet. */
static void note_address(void *context, const struct host_address *address)
{
    struct template *template = context;
    if (address->address.family == template->family && address->device == template->device &&
        address_is_routable(&address->address) &&
        (!template->own.device || address->prefix_length > template->own.prefix_length))
        template->own = *address;
}

/* It has no device if the guest can have no address from it. */
static struct template find_template(enum cn_family family, const struct family_wishes *wishes)
{
    struct template template = {family, wishes->template, .device = wishes->template};
    if (!wishes->is_off) {
        routes_visit(note_route, &template);
        addresses_visit(note_address, &template);
    }
    bool is_usable = !wishes->is_off && (template.own.device || wishes->subnet.guest.family);
    return is_usable ? template : (struct template){.family = family};
}

/* For an address that was given with no netmask, IPv4's classes decide (RFC 791 3.2). */
static uint8_t prefix_length_of(const struct template *template, const struct family_wishes *wishes)
{
    const struct cn_address *given = &wishes->subnet.guest;
    if (template->family == CN_IPV6)
        return NETWORK_IPV6_PREFIX;
    if (wishes->has_prefix_length)
        return wishes->subnet.prefix_length;
    if (given->family)
        return given->bytes[0] < 128 ? 8 : given->bytes[0] < 192 ? 16 : 24;
    return template->device ? template->own.prefix_length : 16;
}

static struct cn_address either(struct cn_address first, struct cn_address otherwise)
{
    return first.family ? first : otherwise;
}

/* Returns what the guest's device is to be given. */
static struct interface_address choose_addresses(struct subnet *subnet,
                                                 const struct template *template,
                                                 const struct mirror_wishes *all, bool maps_gateway)
{
    bool ipv4 = template->family == CN_IPV4;
    const struct family_wishes *wishes = ipv4 ? &all->ipv4 : &all->ipv6;
    struct cn_address local = ipv4 ? LOCAL_GATEWAY : LOCAL_ROUTER;
    struct cn_address gateway =
        either(wishes->subnet.gateway, template->device ? template->gateway : local);
    *subnet = wishes->subnet;
    subnet->guest =
        either(subnet->guest, ipv4 && !template->device ? LOCAL_GUEST : template->own.address);
    subnet->prefix_length = prefix_length_of(template, wishes);
    subnet->gateway = either(gateway, local);
    if (maps_gateway)
        subnet->loopback_alias = either(subnet->loopback_alias, gateway);
    if (!subnet->guest.family)
        subnet->host_alias = subnet->guest;
    return (struct interface_address){
        subnet->guest,
        subnet->prefix_length,
        gateway,
        template->family,
        .addresses_from =
            wishes->subnet.guest.family || all->copies_one_address ? 0 : template->device,
        .routes_from =
            wishes->subnet.gateway.family || all->copies_no_routes ? 0 : template->device};
}

/* Returns the first, which may be on the host's loopback, and lists those that the guest can reach.
 */
static struct cn_address list_name_servers(const struct resolv_conf *conf, enum cn_family family,
                                           struct cn_address listed[MOST_LISTED_SERVERS])
{
    struct cn_address first = {0};
    for (size_t i = 0, count = 0; i < conf->server_count && count < MOST_LISTED_SERVERS; i++) {
        struct cn_address server = endpoint_of(&conf->servers[i]).address;
        if (server.family == family)
            first = either(first, server);
        if (server.family == family && address_is_routable(&server))
            listed[count++] = server;
    }
    return first;
}

/* The forwarder stands in for a name server that the guest could not reach as it is: one on the
 * host's loopback, one at the address that stands for that, or any that rules or a proxy forbid. */
static void choose_name_servers(struct subnet *subnet, const struct resolv_conf *conf,
                                const struct mirror_wishes *all, bool is_restricted)
{
    enum cn_family family = subnet->gateway.family;
    struct cn_address listed[MOST_LISTED_SERVERS] = {0};
    struct cn_address first = list_name_servers(conf, family, listed);
    struct cn_address made_up =
        family == CN_IPV4 ? cn_ipv4(169, 254, 1, 1) : network_default().ipv6.resolver;
    if (first.family &&
        (!address_is_routable(&first) || cn_address_equal(&first, &subnet->loopback_alias)))
        subnet->resolver = either(subnet->resolver, subnet->loopback_alias);
    if (is_restricted)
        subnet->resolver = either(subnet->resolver, either(listed[0], made_up));
    else if (subnet->resolver.family)
        subnet->tls_server =
            either((family == CN_IPV4 ? &all->ipv4 : &all->ipv6)->name_server, first);
    if (all->has_name_servers)
        return;
    if (subnet->resolver.family)
        subnet->name_servers[0] = subnet->resolver;
    else
        memcpy(subnet->name_servers, listed, sizeof listed);
}

bool mirror_host(struct mirror *mirror, struct network *network, const struct mirror_wishes *wishes,
                 bool is_restricted)
{
    struct template ipv4 = find_template(CN_IPV4, &wishes->ipv4),
                    ipv6 = find_template(CN_IPV6, &wishes->ipv6);
    bool is_local = !ipv4.device && !ipv6.device;
    if (is_local && (wishes->ipv4.template || wishes->ipv6.template))
        return complain("the interface that is named has no address for the guest; see --address");
    *network = (struct network){.mtu = network->mtu,
                                .mirrors_host = true,
                                .has_ipv4 = ipv4.device || (is_local && !wishes->ipv4.is_off),
                                .has_ipv6 = (ipv6.device || (is_local && !wishes->ipv6.is_off)) &&
                                            mtu_allows_ipv6(network->mtu),
                                .has_dns = true,
                                .host_loopback = true};
    if (!network->has_ipv4 && !network->has_ipv6)
        return complain("the guest would have neither IPv4 nor IPv6");
    *mirror = (struct mirror){.setup.name = mirror->template_name};
    if (is_local || !if_indextoname(ipv4.device ? ipv4.device : ipv6.device, mirror->template_name))
        memcpy(mirror->template_name, "tap0", sizeof "tap0");
    struct resolv_conf conf = {0};
    resolv_conf_refresh(&conf);
    for (int i = 0; i < 2; i++) {
        struct subnet *subnet = i ? &network->ipv6 : &network->ipv4;
        if (!(i ? network->has_ipv6 : network->has_ipv4))
            continue;
        mirror->setup.addresses[mirror->setup.address_count++] = choose_addresses(
            subnet, i ? &ipv6 : &ipv4, wishes, !wishes->leaves_gateway_unmapped && !is_restricted);
        choose_name_servers(subnet, &conf, wishes, is_restricted);
    }
    return true;
}
