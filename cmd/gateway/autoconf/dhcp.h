/* DHCP (RFC 2131), for a guest that configures itself. */
#ifndef GATEWAY_AUTOCONF_DHCP_H
#define GATEWAY_AUTOCONF_DHCP_H

#include "gateway/core/context.h"

enum { DHCP_SERVER_PORT = 67 };

/* Its client identifier option, or else its hardware type and address (RFC 2131 4.2). */
struct dhcp_client {
    uint8_t length;
    uint8_t bytes[UINT8_MAX];
};

/* Zeroed, nothing is leased. */
struct dhcp {
    struct lease {
        struct dhcp_client client;
        cn_time expires;
    } leases[NETWORK_LEASES];
};

/* Answers the datagram if it is for a DHCP server on this link, and says whether it was. */
bool dhcp_take(struct dhcp *dhcp, struct context *context, const struct cn_datagram *datagram);

#endif
