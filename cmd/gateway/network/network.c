#include "gateway/network/network.h"

#include "base/bytes.h"
#include "base/util.h"

/* At the usual 1,024 ours would share the traffic with a default route that is there already. */
enum { IPV6_METRIC = 1 };

/* The host's number reads the same in both families: 10.0.2.100 and fd00::100. */
static struct cn_address ipv6_host(const struct cn_address *prefix, uint16_t host)
{
    struct cn_address address = {CN_IPV6, {[14] = (uint8_t)(host >> 8), (uint8_t)host}};
    memcpy(address.bytes, prefix->bytes, NETWORK_IPV6_PREFIX / 8);
    return address;
}

static struct cn_address ipv4_host(const struct cn_address *prefix, uint8_t length, uint32_t host)
{
    struct cn_address address = {.family = CN_IPV4};
    store32(address.bytes, (load32(prefix->bytes) & ~(UINT32_MAX >> length)) + host);
    return address;
}

struct network network_default(void)
{
    struct network network = {.mtu = 1500, .has_ipv4 = true, .has_ipv6 = true, .has_dns = true};
    network_set_cidr(&network, &(struct cn_address){CN_IPV4, {10, 0, 2}}, 24);
    network_set_cidr(&network, &(struct cn_address){CN_IPV6, {0xfd}}, NETWORK_IPV6_PREFIX);
    return network;
}

static struct subnet private_subnet(struct cn_address gateway, struct cn_address resolver,
                                    struct cn_address guest, uint8_t length)
{
    return (struct subnet){gateway, guest, length, resolver, {resolver}, .loopback_alias = gateway};
}

void network_set_cidr(struct network *network, const struct cn_address *prefix, uint8_t length)
{
    if (prefix->family == CN_IPV6)
        network->ipv6 = private_subnet(ipv6_host(prefix, 0x2), ipv6_host(prefix, 0x3),
                                       ipv6_host(prefix, 0x100), length);
    else
        network->ipv4 = private_subnet(ipv4_host(prefix, length, NETWORK_GATEWAY),
                                       ipv4_host(prefix, length, NETWORK_RESOLVER),
                                       ipv4_host(prefix, length, NETWORK_GUEST), length);
}

uint32_t network_lease_count(const struct network *network)
{
    return network->mirrors_host ? 1 : NETWORK_LEASES;
}

struct cn_address network_lease_address(const struct network *network, uint32_t index)
{
    return network->mirrors_host ? network->ipv4.guest
                                 : ipv4_host(&network->ipv4.gateway, network->ipv4.prefix_length,
                                             NETWORK_FIRST_LEASE + index);
}

struct interface_setup network_guest_setup(const struct network *network, const char *device)
{
    const struct subnet *ipv4 = &network->ipv4, *ipv6 = &network->ipv6;
    return (struct interface_setup){
        .name = device,
        .mtu = network->mtu,
        .ipv6_metric = IPV6_METRIC,
        .addresses = {{ipv4->guest, ipv4->prefix_length, ipv4->gateway, .family = CN_IPV4},
                      {ipv6->guest, ipv6->prefix_length, ipv6->gateway, .family = CN_IPV6},
                      {ipv6_host(&NETWORK_GLOBAL_PREFIX, 0x100), 128, .family = CN_IPV6}},
        .address_count = 1U + network->has_ipv6 + network->prefers_ipv6,
    };
}

const struct subnet *network_subnet(const struct network *network, const struct cn_address *address)
{
    return address->family == CN_IPV4 ? &network->ipv4 : &network->ipv6;
}

struct cn_address loopback_of(unsigned family)
{
    return family == CN_IPV4 ? cn_ipv4(127, 0, 0, 1) : (struct cn_address){CN_IPV6, {[15] = 1}};
}

bool network_is_gateway(const struct network *network, const struct cn_address *address)
{
    return cn_address_equal(address, &network_subnet(network, address)->gateway);
}

bool network_is_loopback_alias(const struct network *network, const struct cn_address *address)
{
    return cn_address_equal(address, &network_subnet(network, address)->loopback_alias);
}

bool network_is_resolver(const struct network *network, const struct cn_endpoint *endpoint)
{
    return network->has_dns && endpoint->port == DNS_PORT &&
           cn_address_equal(&endpoint->address,
                            &network_subnet(network, &endpoint->address)->resolver);
}

/* The stack has dropped most of these already; the closed loopback should not depend on that. */
bool address_is_routable(const struct cn_address *address)
{
    static const struct {
        struct cn_address prefix;
        uint8_t length;
    } special[] = {
        {{CN_IPV4, {0}}, 8},           {{CN_IPV4, {127}}, 8},
        {{CN_IPV4, {224}}, 4},         {{CN_IPV4, {255, 255, 255, 255}}, 32},
        {{CN_IPV6, {0}}, 80}, /* unspecified, loopback, and IPv4 in IPv6's clothes */
        {{CN_IPV6, {0xfe, 0x80}}, 10}, {{CN_IPV6, {0xff}}, 8},
    };
    for (size_t i = 0; i < COUNT_OF(special); i++)
        if (cn_address_in_prefix(address, &special[i].prefix, special[i].length))
            return false;
    return address->family;
}

bool network_is_outside(const struct network *network, const struct cn_address *address)
{
    const struct subnet *subnet = network_subnet(network, address);
    if (!address_is_routable(address))
        return false;
    if (!network->mirrors_host)
        return !cn_address_in_prefix(address, &subnet->gateway, subnet->prefix_length);
    return !network_is_loopback_alias(network, address) &&
           !cn_address_equal(address, &subnet->host_alias);
}

enum cn_error network_to_host(const struct network *network, const struct cn_endpoint *wanted,
                              union socket_address *target)
{
    const struct cn_address *address = &wanted->address;
    const struct subnet *subnet = network_subnet(network, address);
    bool to_loopback = network_is_loopback_alias(network, address),
         to_resolver = cn_address_equal(address, &subnet->resolver);
    struct cn_endpoint real = *wanted;
    if (!(address->family == CN_IPV4 ? network->has_ipv4 : network->has_ipv6))
        return CN_ERR_NET_UNREACHABLE;
    if (to_resolver && wanted->port == DNS_OVER_TLS_PORT && subnet->tls_server.family)
        real.address = subnet->tls_server;
    else if (to_loopback && network->host_loopback)
        real.address = loopback_of(address->family);
    else if (cn_address_equal(address, &subnet->host_alias))
        real.address = subnet->guest;
    else if (!network_is_outside(network, address))
        return to_loopback || to_resolver ? CN_ERR_REFUSED : CN_ERR_HOST_UNREACHABLE;
    *target = socket_address_of(&real);
    return CN_OK;
}

bool network_from_host(const struct network *network, const union socket_address *sender,
                       struct cn_endpoint *seen)
{
    *seen = endpoint_of(sender);
    const struct subnet *subnet = network_subnet(network, &seen->address);
    struct cn_address real = seen->address, loopback = loopback_of(real.family);
    if (!real.family)
        return false;
    if (seen->port == DNS_OVER_TLS_PORT && cn_address_equal(&real, &subnet->tls_server))
        seen->address = subnet->resolver;
    else if (cn_address_equal(&real, &loopback) && network->host_loopback)
        seen->address = subnet->loopback_alias;
    else if (cn_address_equal(&real, &subnet->guest) && subnet->host_alias.family)
        seen->address = subnet->host_alias;
    else
        return network_is_outside(network, &real);
    return seen->address.family;
}
