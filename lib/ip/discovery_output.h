/* Sending ARP and neighbour discovery messages. They go straight to a MAC address, and so need
 * neither routes nor neighbours. */
#ifndef IP_DISCOVERY_OUTPUT_H
#define IP_DISCOVERY_OUTPUT_H

#include "ip/layer.h"

/* Asks who has `target`: everyone, or if `known` is given, only the one who had it. */
void announce_question(cn_interface *iface, const struct cn_address *target,
                       const struct mac *known);

/* Says that we have `own`. `asker` is unspecified if it is checking for a duplicate address. */
void announce_answer(cn_interface *iface, const struct cn_address *own,
                     const struct cn_address *asker, const struct mac *asker_mac);

#endif
