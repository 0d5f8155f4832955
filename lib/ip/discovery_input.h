/* ARP and neighbour discovery messages that arrive. */
#ifndef IP_DISCOVERY_INPUT_H
#define IP_DISCOVERY_INPUT_H

#include "ip/datagram.h"

void arp_input(cn_interface *iface, const uint8_t *data, size_t length);

/* A solicitation or an advertisement, whose checksum is good. */
void ndp_input(const struct datagram *datagram);

#endif
