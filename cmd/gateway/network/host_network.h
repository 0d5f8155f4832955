/* Checking the guest's network against the host's routes, as they are at the start. */
#ifndef GATEWAY_NETWORK_HOST_NETWORK_H
#define GATEWAY_NETWORK_HOST_NETWORK_H

#include "gateway/network/network.h"

/* Warns of a subnet that would hide machines which the host can reach, and has the guest prefer
 * IPv6 if that takes the host further. `own_device` is the index of the guest's link if that is in
 * the host's namespace, and otherwise 0. */
void network_fit_to_host(struct network *network, unsigned own_device);

/* Warns if it does not. */
bool mtu_allows_ipv6(uint16_t mtu);

#endif
