/* The routing table: the routes that were added, and the prefixes of our own addresses. */
#ifndef IP_ROUTE_H
#define IP_ROUTE_H

#include "ip/layer.h"

struct hop {
    cn_interface *iface;
    struct cn_address address; /* a gateway, or the destination itself */
};

/* `source` may be unspecified. `only`, if not NULL, is the one interface to consider, and what no
 * route covers is then taken to be on its link. */
bool route_find(const struct ip_layer *ip, cn_interface *only, const struct cn_address *source,
                const struct cn_address *destination, struct hop *hop);

/* Fills in `source` if it is unspecified, and checks it otherwise (RFC 1122 3.4, GET_SRCADDR). */
enum cn_error route_source(const struct ip_layer *ip, cn_interface *only, struct cn_address *source,
                           const struct cn_address *destination);

void route_forget_interface(const cn_interface *iface);

#endif
