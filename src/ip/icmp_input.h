/* ICMP and ICMPv6 messages that arrive. */
#ifndef IP_ICMP_INPUT_H
#define IP_ICMP_INPUT_H

#include "ip/datagram.h"

/* True if the message is an error for a transport, which is then in `report`. */
bool icmp_input(const struct datagram *datagram, struct ip_report *report);

/* The same kind of report, for the next packet that was given up for want of a neighbour. */
bool icmp_next_undelivered(struct ip_layer *ip, struct ip_report *report);

#endif
