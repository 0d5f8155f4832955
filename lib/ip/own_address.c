#include "ip/own_address.h"

#include "wire/ip.h"
#include "wire/ndp.h"

typedef bool address_test(const struct interface_address *own, const struct cn_address *address);

static struct interface_address *find_on(const cn_interface *iface, address_test *test,
                                         const struct cn_address *address)
{
    LIST_EACH (node, &iface->addresses) {
        struct interface_address *own = CONTAINER_OF(node, struct interface_address, node);
        if (test(own, address))
            return own;
    }
    return NULL;
}

static bool found_anywhere(const struct ip_layer *ip, address_test *test,
                           const struct cn_address *address)
{
    LIST_EACH (node, &ip->interfaces)
        if (find_on(CONTAINER_OF(node, cn_interface, node), test, address))
            return true;
    return false;
}

static bool is_same(const struct interface_address *own, const struct cn_address *address)
{
    return address_same(&own->address, address);
}

static bool is_broadcast_of(const struct interface_address *own, const struct cn_address *address)
{
    if (!is_ipv4(own->address.family) || own->prefix_length > 30) /* RFC 3021 */
        return false;
    return load32(address->bytes) ==
           (load32(own->address.bytes) | UINT32_MAX >> own->prefix_length);
}

static bool is_solicited_node_of(const struct interface_address *own,
                                 const struct cn_address *address)
{
    struct cn_address group = ndp_solicited_node(&own->address);
    return is_ipv6(own->address.family) && address_same(&group, address);
}

static bool is_loopback(const struct interface_address *own, const struct cn_address *unused)
{
    (void)unused;
    return address_is_loopback(&own->address);
}

bool interface_has(const cn_interface *iface, const struct cn_address *address)
{
    return find_on(iface, is_same, address) != NULL;
}

bool interface_has_loopback(const cn_interface *iface)
{
    return find_on(iface, is_loopback, NULL) != NULL;
}

bool ip_has(const struct ip_layer *ip, const struct cn_address *address)
{
    return found_anywhere(ip, is_same, address);
}

/* The limited broadcast address, or that of one of our subnets. */
static bool ip_is_broadcast(const struct ip_layer *ip, const struct cn_address *address)
{
    return is_ipv4(address->family) &&
           (address_is_limited_broadcast(address) || found_anywhere(ip, is_broadcast_of, address));
}

bool ip_is_host(const struct ip_layer *ip, const struct cn_address *address)
{
    return address_is_unicast(address) && !ip_is_broadcast(ip, address);
}

bool ip_may_use(const struct ip_layer *ip, const struct cn_address *address)
{
    LIST_EACH (node, &ip->interfaces)
        if (CONTAINER_OF(node, cn_interface, node)->flags & CN_INTERFACE_ANY_ADDRESS)
            return ip_is_host(ip, address);
    return ip_has(ip, address);
}

bool interface_hears(const cn_interface *iface, const struct cn_address *address)
{
    static const struct cn_address all_hosts = {CN_IPV4, {224, 0, 0, 1}};
    static const struct cn_address all_routers = {CN_IPV6, {0xff, 0x02, [15] = 2}};
    if (is_ipv4(address->family))
        return address_same(address, &all_hosts) || ip_is_broadcast(iface->ip, address);
    return address_same(address, &IPV6_ALL_NODES) ||
           (interface_is_router(iface) && address_same(address, &all_routers)) ||
           find_on(iface, is_solicited_node_of, address);
}

/* After RFC 1122 3.3.4.3 and RFC 6724 5: scope counts most, then the interface, then the subnet. */
static unsigned suitability(const struct interface_address *own, bool on_interface,
                            const struct cn_address *destination, const struct cn_address *next_hop)
{
    bool link_local = address_is_link_local(&own->address);
    if (own->address.family != destination->family || (link_local && !on_interface) ||
        address_is_loopback(&own->address) != address_is_loopback(destination))
        return 0;
    return 1 + 8U * (link_local == address_is_link_local(destination)) + 4U * on_interface +
           2U * cn_address_in_prefix(next_hop, &own->address, own->prefix_length);
}

const struct cn_address *ip_choose_source(const cn_interface *iface,
                                          const struct cn_address *destination,
                                          const struct cn_address *next_hop)
{
    const struct cn_address *best = NULL;
    unsigned best_score = 0;
    LIST_EACH (each, &iface->ip->interfaces) {
        const cn_interface *holder = CONTAINER_OF(each, cn_interface, node);
        LIST_EACH (node, &holder->addresses) {
            const struct interface_address *own =
                CONTAINER_OF(node, struct interface_address, node);
            unsigned score = suitability(own, holder == iface, destination, next_hop);
            if (score > best_score) {
                best = &own->address;
                best_score = score;
            }
        }
    }
    return best;
}

enum cn_error cn_address_add(cn_interface *iface, const struct cn_address *address,
                             unsigned prefix_length)
{
    struct interface_address wanted = {.prefix_length = (uint8_t)prefix_length};
    if (!address_import(&wanted.address, address) || !address_is_unicast(&wanted.address) ||
        prefix_length > address_size(address) * 8 || iface->mtu < ip_least_mtu(address) ||
        is_broadcast_of(&wanted, &wanted.address))
        return CN_ERR_INVALID;
    if (interface_has(iface, &wanted.address))
        return CN_ERR_IN_USE;
    struct interface_address *own =
        memory_allocate(&iface->ip->runtime->memory, sizeof *own, NEED_NEW);
    if (!own)
        return CN_ERR_NO_MEMORY;
    *own = wanted;
    list_append(&iface->addresses, &own->node);
    iface->ip->generation++;
    return CN_OK;
}

static void remove_address(cn_interface *iface, struct interface_address *own)
{
    list_remove(&own->node);
    memory_release(&iface->ip->runtime->memory, own, sizeof *own);
    iface->ip->generation++;
}

enum cn_error cn_address_remove(cn_interface *iface, const struct cn_address *address)
{
    struct cn_address wanted;
    struct interface_address *own =
        address_import(&wanted, address) ? find_on(iface, is_same, &wanted) : NULL;
    if (!own)
        return CN_ERR_NO_ADDRESS;
    remove_address(iface, own);
    return CN_OK;
}

void interface_forget_addresses(cn_interface *iface)
{
    LIST_EACH (node, &iface->addresses)
        remove_address(iface, CONTAINER_OF(node, struct interface_address, node));
}
