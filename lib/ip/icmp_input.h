/* ICMP and ICMPv6 messages that arrive. */
#ifndef IP_ICMP_INPUT_H
#define IP_ICMP_INPUT_H

#include "ip/datagram.h"

enum icmp_outcome { ICMP_DEALT_WITH, ICMP_REPORTS /* `report` says what */, ICMP_FOR_USER };

enum icmp_outcome icmp_input(const struct datagram *datagram, struct ip_report *report);

/* The same kind of report, for the next packet that was given up for want of a neighbour. */
bool icmp_next_undelivered(struct ip_layer *ip, struct ip_report *report);

#endif
