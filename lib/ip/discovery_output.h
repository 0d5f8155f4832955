/* Sending ARP and neighbour discovery messages. They go straight to a MAC address, and so need
 * neither routes nor neighbours. */
#ifndef IP_DISCOVERY_OUTPUT_H
#define IP_DISCOVERY_OUTPUT_H

#include "ip/layer.h"

/* Sends an ARP request (RFC 826) or a neighbour solicitation (RFC 4861 7.2.2) for `target`: to
 * everyone, or if `known` is given, only to the one who had that address. */
void discovery_solicit(cn_interface *iface, const struct cn_address *target,
                       const struct mac *known);

/* Sends an ARP reply or a neighbour advertisement for `own`. `asker` is unspecified if it is
 * checking for a duplicate address. */
void discovery_advertise(cn_interface *iface, const struct cn_address *own,
                         const struct cn_address *asker, const struct mac *asker_mac);

#endif
