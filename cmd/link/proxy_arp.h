/* An Ethernet with one guest on it, made to look like a link of bare IP. We answer ARP and
 * neighbour solicitations for every address but the guest's (proxy ARP, RFC 1027), so the guest can
 * have the host's routes, whatever they are. */
#ifndef LINK_PROXY_ARP_H
#define LINK_PROXY_ARP_H

#include "wire/ip.h"
#include "wire/ndp.h"

#include <catenet/packet.h>

struct proxy_arp {
    struct mac own, guest; /* the guest's is the broadcast address until it has sent something */
    struct cn_address guest_ipv4, guest_ipv6, gateway_ipv4;
    bool ignores_ndp;
};

/* A frame of our own making; there is none if its length is 0. */
struct neighbour_frame {
    uint8_t bytes[ETHERNET_HEADER + IPV6_HEADER + NDP_LENGTH];
    size_t length;
};

/* Leaves the IP packet in `frame`. False if there is none for the stack; then there may be an
 * answer for the guest. */
bool proxy_arp_take(struct proxy_arp *proxy, struct cn_frame *frame,
                    struct neighbour_frame *answer);

struct framed_packet {
    struct cn_packet packet;
    struct cn_slice slices[1 + CN_MAX_SLICES];
    uint8_t header[ETHERNET_HEADER];
};

/* Puts an Ethernet header before an IP packet, whose first slice has its IP header. If the guest's
 * MAC address is not known, there may be a question to send too. */
void proxy_arp_frame(const struct proxy_arp *proxy, const struct cn_packet *packet,
                     struct framed_packet *framed, struct neighbour_frame *question);

#endif
