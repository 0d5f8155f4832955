/* ICMP and ICMPv6 messages that arrive. */
#ifndef IP_ICMP_INPUT_H
#define IP_ICMP_INPUT_H

#include "ip/datagram.h"

enum icmp_outcome {
    ICMP_DEALT_WITH,
    ICMP_REPORTS /* an error, which is in `report` */,
    ICMP_FOR_USER
};

enum icmp_outcome icmp_input(const struct datagram *datagram, struct ip_report *report);

/* Fills in a report for the next packet that was dropped because its next hop never answered. */
bool icmp_next_undelivered(struct ip_layer *ip, struct ip_report *report);

#endif
