#include "ip/route.h"

#include "ip/own_address.h"

struct route {
    struct list_node node;
    cn_interface *iface;
    struct cn_address prefix;
    struct cn_address gateway; /* of no family if the prefix is on the link */
    uint8_t prefix_length;
};

struct search {
    const cn_interface *only;
    const struct cn_address *source, *destination;
    struct hop *best;
    unsigned best_score;
};

static void consider(struct search *search, cn_interface *iface, const struct cn_address *prefix,
                     unsigned length, const struct cn_address *next_hop)
{
    if ((search->only && iface != search->only) ||
        !cn_address_in_prefix(search->destination, prefix, length))
        return;
    unsigned score = 1 + 2 * length + interface_has(iface, search->source);
    if (score > search->best_score) {
        search->best_score = score;
        *search->best = (struct hop){iface, *next_hop};
    }
}

bool route_find(const struct ip_layer *ip, cn_interface *only, const struct cn_address *source,
                const struct cn_address *destination, struct hop *hop)
{
    struct search search = {only, source, destination, hop, 0};
    bool on_link = address_is_link_local(destination) && is_ipv6(destination->family);
    LIST_EACH (each, &ip->interfaces) {
        cn_interface *iface = CONTAINER_OF(each, cn_interface, node);
        LIST_EACH (node, &iface->addresses) {
            const struct interface_address *own =
                CONTAINER_OF(node, struct interface_address, node);
            consider(&search, iface, &own->address, own->prefix_length, destination);
            if (on_link && is_ipv6(own->address.family)) /* RFC 4861 5.2 */
                consider(&search, iface, destination, 10, destination);
        }
    }
    LIST_EACH (node, &ip->routes) {
        struct route *route = CONTAINER_OF(node, struct route, node);
        consider(&search, route->iface, &route->prefix, route->prefix_length,
                 route->gateway.family ? &route->gateway : destination);
    }
    if (!search.best_score && only)
        *hop = (struct hop){only, *destination};
    return search.best_score || only;
}

enum cn_error route_source(const struct ip_layer *ip, cn_interface *only, struct cn_address *source,
                           const struct cn_address *destination)
{
    struct hop hop;
    if (source->family && source->family != destination->family)
        return CN_ERR_INVALID;
    if (!route_find(ip, only, source, destination, &hop) ||
        ((address_is_loopback(destination) || address_is_loopback(source)) &&
         !interface_has_loopback(hop.iface)))
        return CN_ERR_NO_ROUTE;
    if (!address_is_unspecified(source))
        return ip_may_use(ip, source) ? CN_OK : CN_ERR_NO_ADDRESS;
    const struct cn_address *chosen = ip_choose_source(hop.iface, destination, &hop.address);
    if (!chosen)
        return CN_ERR_NO_ADDRESS;
    *source = *chosen;
    return CN_OK;
}

static struct route *find_exactly(const cn_interface *iface, const struct cn_address *prefix,
                                  unsigned length)
{
    LIST_EACH (node, &iface->ip->routes) {
        struct route *route = CONTAINER_OF(node, struct route, node);
        if (route->iface == iface && route->prefix_length == length &&
            cn_address_in_prefix(prefix, &route->prefix, length))
            return route;
    }
    return NULL;
}

enum cn_error cn_route_add(cn_interface *iface, const struct cn_address *prefix,
                           unsigned prefix_length, const struct cn_address *gateway)
{
    struct route wanted = {.iface = iface, .prefix_length = (uint8_t)prefix_length};
    if (!address_import(&wanted.prefix, prefix) || !address_import(&wanted.gateway, gateway) ||
        !prefix->family || prefix_length > address_size(prefix) * 8 ||
        (gateway && (gateway->family != prefix->family || !address_is_unicast(&wanted.gateway))))
        return CN_ERR_INVALID;
    if (find_exactly(iface, prefix, prefix_length))
        return CN_ERR_IN_USE;
    struct route *route = memory_allocate(&iface->ip->runtime->memory, sizeof *route, NEED_NEW);
    if (!route)
        return CN_ERR_NO_MEMORY;
    *route = wanted;
    list_append(&iface->ip->routes, &route->node);
    iface->ip->generation++;
    return CN_OK;
}

static void remove_route(struct route *route)
{
    struct ip_layer *ip = route->iface->ip;
    list_remove(&route->node);
    memory_release(&ip->runtime->memory, route, sizeof *route);
    ip->generation++;
}

enum cn_error cn_route_remove(cn_interface *iface, const struct cn_address *prefix,
                              unsigned prefix_length)
{
    struct route *route = find_exactly(iface, prefix, prefix_length);
    if (!route)
        return CN_ERR_NO_ROUTE;
    remove_route(route);
    return CN_OK;
}

void route_forget_interface(const cn_interface *iface)
{
    LIST_EACH (node, &iface->ip->routes) {
        struct route *route = CONTAINER_OF(node, struct route, node);
        if (route->iface == iface)
            remove_route(route);
    }
}
