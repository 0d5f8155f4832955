#include "ip/interface.h"

#include "base/sized.h"
#include "ip/account.h"
#include "ip/neighbour.h"
#include "ip/own_address.h"
#include "ip/reassembly.h"
#include "ip/route.h"

enum { DEFAULT_MTU = 1500 };

void ip_layer_init(struct ip_layer *ip, struct runtime *runtime, bool source_routes)
{
    ip->runtime = runtime;
    ip->source_routes = source_routes;
    list_init(&ip->interfaces);
    list_init(&ip->routes);
    outbox_init(&ip->outbox);
    neighbour_cache_init(ip);
    reassembly_init(ip);
}

void ip_layer_destroy(struct ip_layer *ip)
{
    LIST_EACH (node, &ip->interfaces)
        interface_remove(CONTAINER_OF(node, cn_interface, node));
    outbox_reclaim(ip);
}

static struct mac choose_mac(struct ip_layer *ip, const uint8_t wanted[6])
{
    enum { GROUP = 1, LOCAL = 2 };
    struct mac mac;
    memcpy(&mac, wanted, sizeof mac);
    if (!mac_same(&mac, &(struct mac){{0}}))
        return mac;
    uint64_t bits = random_next(&ip->runtime->random);
    store16(mac.bytes, (uint16_t)(bits >> 32));
    store32(mac.bytes + 2, (uint32_t)bits);
    mac.bytes[0] = (uint8_t)((mac.bytes[0] & ~GROUP) | LOCAL);
    return mac;
}

enum cn_error cn_interface_set_flags(cn_interface *iface, uint32_t flags)
{
    if (flags & ~(uint32_t)INTERFACE_FLAGS)
        return CN_ERR_UNSUPPORTED;
    if (flags & CN_INTERFACE_ANY_ADDRESS && flags & CN_INTERFACE_FORWARD)
        return CN_ERR_INVALID;
    uint32_t cutting = CN_INTERFACE_SEGMENT_OFFLOAD | CN_INTERFACE_UDP_SEGMENT_OFFLOAD;
    iface->flags =
        flags & cutting & INTERFACE_FLAGS ? flags | CN_INTERFACE_CHECKSUM_OFFLOAD : flags;
    return CN_OK;
}

enum cn_error interface_add(struct ip_layer *ip, const struct cn_interface_options *options,
                            cn_interface **iface)
{
    struct cn_interface_options wanted;
    enum cn_error error =
        sized_read(&wanted, sizeof wanted, options, SIZE_THROUGH(struct cn_interface_options, mac));
    if (error)
        return error;
    if (wanted.link > CN_LINK_ETHERNET)
        return CN_ERR_UNSUPPORTED;

    cn_interface made = {
        .ip = ip,
        .context = wanted.context,
        .mtu = (uint16_t)or_default(wanted.mtu, DEFAULT_MTU),
        .ethernet = wanted.link == CN_LINK_ETHERNET,
        .mac = choose_mac(ip, wanted.mac),
    };
    if ((error = cn_interface_set_flags(&made, wanted.flags)))
        return error;
    if (made.mtu < IPV4_LEAST_MTU || mac_is_group(&made.mac))
        return CN_ERR_INVALID;
    *iface = memory_allocate(&ip->runtime->memory, sizeof made, NEED_NEW);
    if (!*iface)
        return CN_ERR_NO_MEMORY;
    **iface = made;
    list_init(&(*iface)->addresses);
    list_init(&(*iface)->accounts);
    list_append(&ip->interfaces, &(*iface)->node);
    return CN_OK;
}

void interface_remove(cn_interface *iface)
{
    struct ip_layer *ip = iface->ip;
    reassembly_forget_interface(iface);
    neighbour_forget_interface(iface);
    outbox_forget_interface(iface);
    route_forget_interface(iface);
    account_forget_interface(iface);
    interface_forget_addresses(iface);
    list_remove(&iface->node);
    memory_release(&ip->runtime->memory, iface, sizeof *iface);
    ip->generation++;
}
