#include "gateway/network/network.h"

#include "base/bytes.h"
#include "base/util.h"

static const struct cn_address ipv4_loopback = {CN_IPV4, {127, 0, 0, 1}};
static const struct cn_address ipv6_loopback = {CN_IPV6, {[15] = 1}};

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
    struct network network = {.mtu = 1500, .has_ipv6 = true, .has_dns = true};
    network_set_cidr(&network, &(struct cn_address){CN_IPV4, {10, 0, 2}}, 24);
    network_set_cidr(&network, &(struct cn_address){CN_IPV6, {0xfd}}, NETWORK_IPV6_PREFIX);
    return network;
}

void network_set_cidr(struct network *network, const struct cn_address *prefix, uint8_t length)
{
    if (prefix->family == CN_IPV6)
        network->ipv6 = (struct subnet){ipv6_host(prefix, 0x2), ipv6_host(prefix, 0x3),
                                        ipv6_host(prefix, 0x100), length};
    else
        network->ipv4 = (struct subnet){ipv4_host(prefix, length, NETWORK_GATEWAY),
                                        ipv4_host(prefix, length, NETWORK_RESOLVER),
                                        ipv4_host(prefix, length, NETWORK_GUEST), length};
}

struct cn_address network_lease_address(const struct network *network, uint32_t index)
{
    return ipv4_host(&network->ipv4.gateway, network->ipv4.prefix_length,
                     NETWORK_FIRST_LEASE + index);
}

struct interface_setup network_guest_setup(const struct network *network, const char *device)
{
    const struct subnet *ipv4 = &network->ipv4, *ipv6 = &network->ipv6;
    return (struct interface_setup){
        .name = device,
        .mtu = network->mtu,
        .addresses = {{ipv4->guest, ipv4->prefix_length, ipv4->gateway},
                      {ipv6->guest, ipv6->prefix_length, ipv6->gateway},
                      {.address = ipv6_host(&NETWORK_GLOBAL_PREFIX, 0x100), .prefix_length = 128}},
        .address_count = 1U + network->has_ipv6 + network->prefers_ipv6,
    };
}

const struct subnet *network_subnet(const struct network *network, const struct cn_address *address)
{
    return address->family == CN_IPV4 ? &network->ipv4 : &network->ipv6;
}

static const struct cn_address *loopback_for(const struct cn_address *address)
{
    return address->family == CN_IPV4 ? &ipv4_loopback : &ipv6_loopback;
}

bool network_is_gateway(const struct network *network, const struct cn_address *address)
{
    return cn_address_equal(address, &network_subnet(network, address)->gateway);
}

bool network_is_resolver(const struct network *network, const struct cn_endpoint *endpoint)
{
    return network->has_dns && endpoint->port == DNS_PORT &&
           cn_address_equal(&endpoint->address,
                            &network_subnet(network, &endpoint->address)->resolver);
}

/* The stack has dropped most of these already; the closed loopback should not depend on that. */
bool network_is_outside(const struct network *network, const struct cn_address *address)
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
    const struct subnet *subnet = network_subnet(network, address);
    return !cn_address_in_prefix(address, &subnet->gateway, subnet->prefix_length);
}

enum cn_error network_to_host(const struct network *network, const struct cn_endpoint *wanted,
                              union socket_address *target)
{
    const struct cn_address *address = &wanted->address;
    const struct subnet *subnet = network_subnet(network, address);
    bool to_gateway = network_is_gateway(network, address);
    if (address->family == CN_IPV6 && !network->has_ipv6)
        return CN_ERR_NET_UNREACHABLE;
    if (to_gateway && network->host_loopback)
        *target = socket_address_of(&(struct cn_endpoint){*loopback_for(address), wanted->port});
    else if (network_is_outside(network, address))
        *target = socket_address_of(wanted);
    else
        return to_gateway || cn_address_equal(address, &subnet->resolver) ? CN_ERR_REFUSED
                                                                          : CN_ERR_HOST_UNREACHABLE;
    return CN_OK;
}

bool network_from_host(const struct network *network, const union socket_address *sender,
                       struct cn_endpoint *seen)
{
    *seen = endpoint_of(sender);
    if (!cn_address_equal(&seen->address, loopback_for(&seen->address)))
        return seen->address.family && network_is_outside(network, &seen->address);
    seen->address = network_subnet(network, &seen->address)->gateway;
    return network->host_loopback;
}
