/* DHCP (RFC 2131), for a guest that configures itself. */
#ifndef GATEWAY_DHCP_H
#define GATEWAY_DHCP_H

#include "gateway/context.h"

enum { DHCP_SERVER_PORT = 67, FIRST_LEASE = 15, LEASES = 16 }; /* .15 to .30, as in slirp */

/* Zeroed, nothing is leased. */
struct dhcp {
    struct lease {
        uint8_t mac[6];
        cn_time expires;
    } leases[LEASES];
};

/* Answers the datagram if it is for a DHCP server on this link, and says whether it was. */
bool dhcp_take(struct dhcp *dhcp, struct context *context, const struct cn_datagram *datagram);

#endif
