/* Which addresses the guest has, for published ports to lead to. A guest that we did not configure
 * may have one from an earlier lease, or of its own choice, so they are learned from its traffic.
 */
#ifndef GATEWAY_NETWORK_GUEST_ADDRESS_H
#define GATEWAY_NETWORK_GUEST_ADDRESS_H

#include "gateway/network/network.h"

#include <catenet/catenet.h>

struct known_address {
    struct cn_address address;
    enum {
        ASSUMED, /* the usual one */
        SEEN,    /* the latest on the link's subnet to have sent anything */
        CERTAIN  /* we gave it, or have seen the usual one */
    } standing;
};

struct guest_address {
    const struct network *network;
    struct known_address ipv4, ipv6;
    bool has_asked;
};

void guest_address_init(struct guest_address *guest, const struct network *network);

/* IPv4's, unless the family is CN_IPV6. */
struct cn_address guest_address_of(const struct guest_address *guest, unsigned family);

void guest_address_note_lease(struct guest_address *guest, const struct cn_address *address);
void guest_address_note_frame(struct guest_address *guest, const struct cn_frame *frame,
                              bool ethernet);

/* A server may never speak first. So if nothing is known, this pings the addresses that it might
 * have; but only once, until a client needs an address of that family. */
void guest_address_ask(struct guest_address *guest, cn_udp *icmp, cn_interface *iface);
void guest_address_ask_again(struct guest_address *guest, unsigned family);

#endif
