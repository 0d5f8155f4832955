/* What a gateway is asked to be. */
#ifndef GATEWAY_CORE_OPTIONS_H
#define GATEWAY_CORE_OPTIONS_H

#include "gateway/network/network.h"
#include "gateway/policy/policy.h"
#include "gateway/policy/proxy.h"

#include <catenet/congestion.h>
#include <net/if.h>

/* Where host sockets send from. Zeroed, the host's routes decide. */
struct outbound {
    struct cn_address ipv4, ipv6;
    char iface[IFNAMSIZ];
    unsigned index; /* of that interface, at the start */
};

struct gateway_options {
    struct network network;
    struct policy policy;
    struct proxy proxy;
    struct outbound outbound;
    const struct cn_congestion *congestion; /* may be NULL */
    unsigned via;                           /* the year of a protocol to carry TCP over, or 0 */
    bool may_loop;                          /* the host might route our own sockets into the link */
    size_t max_memory;
    uint32_t max_flows;
    cn_time udp_timeout;
};

#endif
