/* Interfaces, their addresses, and routes.
 *
 * An address has no zone. So for TCP to tell links apart, give each interface a link-local address
 * of its own. Nothing is looped back: a packet for our own address goes out on the link. */
#ifndef CATENET_INTERFACE_H
#define CATENET_INTERFACE_H

#include <catenet/address.h>

enum cn_link {
    CN_LINK_IP = 0,       /* bare IPv4 and IPv6 packets, as on a TUN device */
    CN_LINK_ETHERNET = 1, /* frames without their check sequence, as on a TAP device */
    CN_LINK_MAX_ENUM = INT32_MAX
};

enum cn_interface_flag {
    /* The link completes TCP and UDP checksums: packets may leave as CN_CHECKSUM_PARTIAL. */
    CN_INTERFACE_CHECKSUM_OFFLOAD = 1 << 0,
    /* The link cuts TCP super-segments (GSO) of up to 64 KiB. Implies checksum offload. */
    CN_INTERFACE_SEGMENT_OFFLOAD = 1 << 1,
    /* Take TCP and UDP for any unicast address as our own, and send from any, as a gateway that
     * terminates connections must. ARP, neighbour discovery and ping are still answered only for
     * the addresses that were added. */
    CN_INTERFACE_ANY_ADDRESS = 1 << 2,
    /* Send on what arrives here for other hosts (see forwarding.h). Not with the flag above. */
    CN_INTERFACE_FORWARD = 1 << 3,
    /* The link cuts UDP super-datagrams (USO) of up to 64 KiB and 64 datagrams. Implies checksum
     * offload. Without it the stack cuts them; they may arrive in either case. */
    CN_INTERFACE_UDP_SEGMENT_OFFLOAD = 1 << 4
};

struct cn_interface_options {
    size_t size;
    void *context;  /* comes back in every packet for this interface */
    uint32_t link;  /* enum cn_link */
    uint32_t flags; /* enum cn_interface_flag */
    uint16_t mtu;   /* of IP packets: at least 68, and 1280 for IPv6; default 1500 */
    uint8_t mac[6]; /* for Ethernet, and unicast; by default a random local one */
};

/* Adds an interface with no addresses. It lives until it is removed or the stack is destroyed.
 * Fails with CN_ERR_INVALID, CN_ERR_UNSUPPORTED or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_interface_add(cn_stack *stack, const struct cn_interface_options *options,
                                      cn_interface **iface);

/* Replaces the flags, for packets yet to be made.
 * Fails with CN_ERR_INVALID or CN_ERR_UNSUPPORTED, and then changes nothing. */
CN_API enum cn_error cn_interface_set_flags(cn_interface *iface, uint32_t flags);

/* Frees the interface, with its addresses, routes, neighbours and waiting packets. Connections that
 * used it find another route or time out. In packets and datagrams that name it, `iface`
 * becomes NULL. */
CN_API void cn_interface_remove(cn_interface *iface);

/* Gives the interface a unicast address, usable at once, and makes its prefix reachable there.
 * Fails with CN_ERR_INVALID (also if the MTU is too small for the family), CN_ERR_IN_USE if this
 * interface has it already, or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_address_add(cn_interface *iface, const struct cn_address *address,
                                    unsigned prefix_length);

/* Undoes cn_address_add. Connections from it send nothing more until it is back, or they time out.
 * Fails with CN_ERR_NO_ADDRESS. */
CN_API enum cn_error cn_address_remove(cn_interface *iface, const struct cn_address *address);

/* Routes a prefix out of the interface, through `gateway`, or directly if that is NULL. The longest
 * prefix wins; among equals, the interface that has the source address, then an address's
 * prefix before a route, and then the oldest interface or route.
 * Fails with CN_ERR_INVALID, CN_ERR_IN_USE or CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_route_add(cn_interface *iface, const struct cn_address *prefix,
                                  unsigned prefix_length, const struct cn_address *gateway);

/* Undoes cn_route_add. Fails with CN_ERR_NO_ROUTE. */
CN_API enum cn_error cn_route_remove(cn_interface *iface, const struct cn_address *prefix,
                                     unsigned prefix_length);

#endif
