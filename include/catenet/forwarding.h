/* A stack as a gateway between networks (RFC 1812; RFC 8200 for IPv6).
 *
 * A packet for another host that arrives on an interface with CN_INTERFACE_FORWARD is sent on by
 * the routes. An IPv4 packet is fragmented on entry to a network that is too narrow for it, if its
 * sender allows that; fragments are never reassembled. The sender hears by ICMP of a packet that is
 * too big, has no route or no neighbour, or has run out of time to live.
 *
 * Broadcast, multicast, loopback and link-local addresses are not forwarded. Record Route and
 * Timestamp are filled in. Other options and extension headers pass unchanged, but source routes
 * only with CN_STACK_SOURCE_ROUTES. Against RFC 1812, the gateway is no waypoint of a source route,
 * and sends no redirects. */
#ifndef CATENET_FORWARDING_H
#define CATENET_FORWARDING_H

#include <catenet/interface.h>

/* The traffic from one network to another. Bytes are those of whole IP packets. A super-segment
 * (GSO) or super-datagram counts as its pieces, and what the gateway itself sends or receives does
 * not count. */
struct cn_account {
    size_t size;
    uint64_t packets_in, bytes_in;   /* arrived, with a route to the other network */
    uint64_t packets_out, bytes_out; /* passed on, if only to await ARP; each fragment counts */
    uint64_t fragmented;             /* of the packets that came in */
    uint64_t dropped;                /* likewise */
};

/* Gives the traffic so far; set `account->size` first. An account is kept until either interface is
 * removed. Fails with CN_ERR_INVALID, also if the two belong to different stacks. */
CN_API enum cn_error cn_interface_account(const cn_interface *from, const cn_interface *to,
                                          struct cn_account *account);

#endif
