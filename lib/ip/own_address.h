/* The stack's own addresses. */
#ifndef IP_OWN_ADDRESS_H
#define IP_OWN_ADDRESS_H

#include "ip/layer.h"

bool interface_has(const cn_interface *iface, const struct cn_address *address);

/* Whether the address is ours, on any interface: the weak host model of RFC 1122 3.3.4.2. */
bool ip_has(const struct ip_layer *ip, const struct cn_address *address);

/* Whether a socket may take this as its local address. */
bool ip_may_use(const struct ip_layer *ip, const struct cn_address *address);

/* Whether the address can be one host's, and so the far end of a connection. */
bool ip_is_host(const struct ip_layer *ip, const struct cn_address *address);

/* Whether it is the broadcast or multicast address of a group that every host here is in. */
bool interface_hears(const cn_interface *iface, const struct cn_address *address);

static inline bool interface_is_router(const cn_interface *iface)
{
    return iface->flags & (CN_INTERFACE_ANY_ADDRESS | CN_INTERFACE_FORWARD);
}

bool interface_has_loopback(const cn_interface *iface);

/* The best of our addresses from which to reach `destination` through `next_hop`, or NULL. */
const struct cn_address *ip_choose_source(const cn_interface *iface,
                                          const struct cn_address *destination,
                                          const struct cn_address *next_hop);

void interface_forget_addresses(cn_interface *iface);

#endif
