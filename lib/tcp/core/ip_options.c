#include "tcp/core/ip_options.h"

#include "base/sized.h"

/* RFC 791 3.1: the first gateway goes in the IP header, and the true destination last in the
 * option. */
static void set_route(struct ip_options *ip_options, const struct source_route *gateways,
                      const struct cn_address *remote)
{
    struct source_route *route = &ip_options->options.route;
    *route = (struct source_route){.count = gateways->count, .strict = gateways->strict};
    ip_options->options.has_route = route->count > 0;
    if (route->count == 0)
        return;
    address_load(&ip_options->first_hop, CN_IPV4, gateways->hops[0]);
    memcpy(route->hops, (const uint8_t *)gateways->hops + 4, (size_t)4 * (route->count - 1U));
    memcpy(route->hops[route->count - 1], remote->bytes, 4);
}

static bool encode(struct ip_options *ip_options)
{
    uint32_t length = ipv4_options_length(&ip_options->options);
    if (length > IPV4_MOST_OPTIONS)
        return false;
    ip_options->length = (uint8_t)length;
    ipv4_options_emit(ip_options->bytes, &ip_options->options);
    return true;
}

enum cn_error ip_options_import(struct ip_options *ip_options,
                                const struct cn_ipv4_options *options,
                                const struct cn_address *remote, bool routes_allowed)
{
    *ip_options = (struct ip_options){0};
    if (!options)
        return CN_OK;
    struct cn_ipv4_options wanted;
    enum cn_error error =
        sized_read(&wanted, sizeof wanted, options, SIZE_THROUGH(struct cn_ipv4_options, reserved));
    if (error)
        return error;
    if (wanted.reserved[0] || wanted.reserved[1])
        return CN_ERR_UNSUPPORTED;
    memcpy(ip_options->options.security, wanted.security, sizeof wanted.security);
    if (wanted.route_length && (!remote || !routes_allowed || wanted.route_length > IPV4_MOST_HOPS))
        return CN_ERR_INVALID;
    struct source_route gateways = {.count = (uint8_t)wanted.route_length, .strict = wanted.strict};
    for (size_t i = 0; i < gateways.count; i++) {
        if (wanted.route[i].family != CN_IPV4 || !address_is_unicast(&wanted.route[i]))
            return CN_ERR_INVALID;
        memcpy(gateways.hops[i], wanted.route[i].bytes, 4);
    }
    if (remote)
        set_route(ip_options, &gateways, remote);
    return encode(ip_options) && !(ip_options->length && remote && remote->family != CN_IPV4)
               ? CN_OK
               : CN_ERR_INVALID;
}

bool ip_options_copy(struct memory *memory, struct ip_options **copy,
                     const struct ip_options *ip_options)
{
    if (!ip_options || ip_options->length == 0)
        return true;
    *copy = memory_allocate(memory, sizeof **copy, NEED_NEW);
    if (*copy)
        **copy = *ip_options;
    return *copy != NULL;
}

bool ip_options_reverse_route(struct memory *memory, struct ip_options **ip_options,
                              const struct source_route *arrived, const struct cn_address *remote)
{
    struct ip_options changed = *ip_options ? **ip_options : (struct ip_options){0};
    struct source_route gateways = *arrived;
    for (size_t i = 0; i < arrived->count; i++)
        memcpy(gateways.hops[i], arrived->hops[arrived->count - 1 - i], 4);
    set_route(&changed, &gateways, remote);
    if (!encode(&changed) || (changed.options.has_route && !address_is_unicast(&changed.first_hop)))
        return false;
    if (!*ip_options)
        return ip_options_copy(memory, ip_options, &changed);
    **ip_options = changed;
    return true;
}
