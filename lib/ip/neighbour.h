/* The neighbour cache (ARP cache). One state machine, that of RFC 4861 7.3, serves both ARP and
 * IPv6. */
#ifndef IP_NEIGHBOUR_H
#define IP_NEIGHBOUR_H

#include "ip/outbox.h"

struct neighbour;

/* What an ARP or neighbour discovery message says about a neighbour. */
struct neighbour_news {
    const struct mac *mac; /* may be NULL */
    bool create;           /* it asked for us, so we are about to need it */
    bool solicited;        /* it answered us, so it is reachable */
    bool override;
};

void neighbour_cache_init(struct ip_layer *ip);

/* Finds or makes the entry; NULL without memory. It stays valid while `ip->generation` does. */
struct neighbour *neighbour_get(cn_interface *iface, const struct cn_address *address);

/* Whether its link address is known. */
bool neighbour_is_resolved(const struct neighbour *neighbour);

/* Whether a datagram can be sent, or can wait. It asks for the neighbour's address if need be, and
 * counts a drop if the answer is no. */
bool neighbour_admit(struct neighbour *neighbour, size_t length);

/* Posts a packet that has been admitted, or keeps it until the neighbour's address is known. */
void neighbour_send(struct neighbour *neighbour, struct outgoing *out);

/* Updates the cache. False if the neighbour has no entry, and is to have none. */
bool neighbour_learn(cn_interface *iface, const struct cn_address *address,
                     struct neighbour_news news);

/* Advice from a transport, that it is or is not making progress (RFC 1122 3.3.1.4). */
void neighbour_confirm(struct neighbour *neighbour);
void neighbour_doubt(struct neighbour *neighbour);

void neighbour_forget_interface(const cn_interface *iface);

#endif
