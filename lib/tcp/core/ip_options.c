#include "tcp/core/ip_options.h"

#include "base/sized.h"

/* RFC 791 3.1: the first gateway goes in the IP header, and the true destination last in the
 * option. */
static void set_route(struct ip_extras *extras, const struct source_route *gateways,
                      const struct cn_address *remote)
{
    struct source_route *route = &extras->options.route;
    *route = (struct source_route){.count = gateways->count, .strict = gateways->strict};
    extras->options.has_route = route->count > 0;
    if (route->count == 0)
        return;
    address_load(&extras->first_hop, CN_IPV4, gateways->hops[0]);
    memcpy(route->hops, (const uint8_t *)gateways->hops + 4, (size_t)4 * (route->count - 1U));
    memcpy(route->hops[route->count - 1], remote->bytes, 4);
}

static bool encode(struct ip_extras *extras)
{
    uint32_t length = ipv4_options_length(&extras->options);
    if (length > IPV4_MOST_OPTIONS)
        return false;
    extras->length = (uint8_t)length;
    ipv4_options_emit(extras->bytes, &extras->options);
    return true;
}

enum cn_error extras_import(struct ip_extras *extras, const struct cn_ipv4_options *options,
                            const struct cn_address *remote, bool routes_allowed)
{
    struct cn_ipv4_options wanted;
    enum cn_error error =
        sized_read(&wanted, sizeof wanted, options, SIZE_THROUGH(struct cn_ipv4_options, reserved));
    if (error)
        return error;
    if (wanted.reserved[0] || wanted.reserved[1])
        return CN_ERR_UNSUPPORTED;
    *extras = (struct ip_extras){0};
    memcpy(extras->options.security, wanted.security, sizeof wanted.security);
    if (wanted.route_length && (!remote || !routes_allowed || wanted.route_length > IPV4_MOST_HOPS))
        return CN_ERR_INVALID;
    struct source_route gateways = {.count = (uint8_t)wanted.route_length, .strict = wanted.strict};
    for (size_t i = 0; i < gateways.count; i++) {
        if (wanted.route[i].family != CN_IPV4 || !address_is_unicast(&wanted.route[i]))
            return CN_ERR_INVALID;
        memcpy(gateways.hops[i], wanted.route[i].bytes, 4);
    }
    if (remote)
        set_route(extras, &gateways, remote);
    return encode(extras) && !(extras->length && remote && remote->family != CN_IPV4)
               ? CN_OK
               : CN_ERR_INVALID;
}

bool extras_copy(struct memory *memory, struct ip_extras **copy, const struct ip_extras *extras)
{
    if (!extras || extras->length == 0)
        return true;
    *copy = memory_allocate(memory, sizeof **copy, NEED_NEW);
    if (*copy)
        **copy = *extras;
    return *copy != NULL;
}

bool extras_reverse_route(struct memory *memory, struct ip_extras **extras,
                          const struct source_route *arrived, const struct cn_address *remote)
{
    struct ip_extras changed = *extras ? **extras : (struct ip_extras){0};
    struct source_route gateways = *arrived;
    for (size_t i = 0; i < arrived->count; i++)
        memcpy(gateways.hops[i], arrived->hops[arrived->count - 1 - i], 4);
    set_route(&changed, &gateways, remote);
    if (!encode(&changed) || (changed.options.has_route && !address_is_unicast(&changed.first_hop)))
        return false;
    if (!*extras)
        return extras_copy(memory, extras, &changed);
    **extras = changed;
    return true;
}
