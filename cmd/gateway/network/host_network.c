#include "gateway/network/host_network.h"

#include "base/util.h"
#include "os/log.h"
#include "os/routes.h"

enum reach { NOWHERE, SOME_NETWORKS, EVERYWHERE };

struct survey {
    const struct network *network;
    unsigned own_device;
    struct family_survey {
        enum reach reach;
        struct host_route clash; /* of no family if there is none */
    } ipv4, ipv6;
};

/* A VPN may take everything by two routes of /1, or by 2000::/3. */
static enum reach reach_of(const struct host_route *route)
{
    static const struct host_route local[] = {
        {{CN_IPV4, {127}}, .prefix_length = 8},
        {{CN_IPV4, {169, 254}}, .prefix_length = 16},
        {{CN_IPV6, {[15] = 1}}, .prefix_length = 128},
        {{CN_IPV6, {0xfe, 0x80}}, .prefix_length = 10},
        {{CN_IPV6, {0xff}}, .prefix_length = 8},
    };
    for (size_t i = 0; i < COUNT_OF(local); i++)
        if (cn_address_in_prefix(&route->prefix, &local[i].prefix, local[i].prefix_length))
            return NOWHERE;
    return route->prefix_length <= 3 ? EVERYWHERE : SOME_NETWORKS;
}

/* A route for all of 10.0.0.0/8 says no more of our corner of it than a default route does. */
static bool clashes(const struct host_route *route, const struct subnet *subnet)
{
    unsigned one_site = route->prefix.family == CN_IPV4 ? 16 : 48;
    return (route->is_connected || route->prefix_length >= one_site) && route->prefix_length &&
           cn_address_in_prefix(&route->prefix, &subnet->gateway,
                                min32(route->prefix_length, subnet->prefix_length));
}

static void note_route(void *context, const struct host_route *route)
{
    struct survey *survey = context;
    struct family_survey *family = route->prefix.family == CN_IPV4 ? &survey->ipv4 : &survey->ipv6;
    if (survey->own_device && route->device == survey->own_device)
        return;
    family->reach = max32(family->reach, reach_of(route));
    if (clashes(route, network_subnet(survey->network, &route->prefix)) &&
        (!family->clash.prefix.family || route->prefix_length < family->clash.prefix_length))
        family->clash = *route;
}

static void warn_of(const struct host_route *clash, const char *elsewhere)
{
    char prefix[CN_ADDRESS_TEXT_SIZE];
    if (clash->prefix.family)
        complain("the host's network %s/%u overlaps the guest's, which cannot reach the machines "
                 "there. Move the guest's with --cidr, such as --cidr %s",
                 cn_address_format(&clash->prefix, prefix), clash->prefix_length, elsewhere);
}

void network_fit_to_host(struct network *network, unsigned own_device)
{
    struct survey survey = {network, own_device, {0}, {0}};
    routes_visit(note_route, &survey);
    warn_of(&survey.ipv4.clash,
            network->ipv4.gateway.bytes[0] == 10 ? "172.30.2.0/24" : "10.0.2.0/24");
    if (network->has_ipv6)
        warn_of(&survey.ipv6.clash, network->ipv6.gateway.bytes[1] ? "fd00::/64" : "fd7c:a7e::/64");
    network->prefers_ipv6 = network->has_ipv6 && survey.ipv6.reach > survey.ipv4.reach;
}

bool mtu_allows_ipv6(uint16_t mtu)
{
    return mtu >= NETWORK_LEAST_IPV6_MTU ||
           complain("--mtu: IPv6 needs at least %d, so the guest has only IPv4",
                    NETWORK_LEAST_IPV6_MTU);
}
