/* Forwarding (RFC 1812 5.2). */
#ifndef IP_FORWARD_H
#define IP_FORWARD_H

#include "ip/datagram.h"
#include "ip/outbox.h"

/* Sends on a packet for another host, whose IP header has been read and checked. `checksum` is the
 * state in which its link gave it. */
void ip_forward(struct datagram *datagram, enum cn_checksum checksum);

/* Tells the sender of a forwarded packet that its next hop never answered (RFC 1812 5.2.7.1). */
void forward_report_unreachable(struct ip_layer *ip, const struct outgoing *out);

#endif
