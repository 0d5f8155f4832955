/* What a gateway is asked to be. */
#ifndef GATEWAY_CORE_OPTIONS_H
#define GATEWAY_CORE_OPTIONS_H

#include "gateway/network/network.h"
#include "gateway/policy/policy.h"
#include "gateway/policy/proxy.h"

#include <catenet/congestion.h>
#include <net/if.h>

/* Where host sockets of one family send from. Zeroed, the host's routes decide. */
struct outbound {
    struct cn_address address;
    char iface[IFNAMSIZ];
    unsigned index; /* of that interface, at the start */
};

/* What a guest that configures itself is told. Zeroed, it is told all that the host knows. */
struct autoconf_options {
    bool no_dhcp, no_advertisements, no_mtu, no_name_servers;
    const char *search_list, *host_name, *full_name; /* may be NULL */
};

struct gateway_options {
    struct network network;
    struct policy policy;
    struct proxy proxy;
    struct outbound outbound_ipv4, outbound_ipv6;
    struct cn_address name_servers[2]; /* for the forwarder, if either has a family */
    struct autoconf_options autoconf;
    bool no_tcp, no_udp, no_ping;
    bool no_splice;         /* clients on the host's loopback come over the link, as others do */
    bool to_guest_loopback; /* those that are spliced reach the guest's loopback */
    bool binds_freely;      /* a port may be published on an address that the host lacks */
    const struct cn_congestion *congestion; /* may be NULL */
    unsigned via;                           /* the year of a protocol to carry TCP over, or 0 */
    bool may_loop;                          /* the host might route our own sockets into the link */
    size_t max_memory;
    uint32_t max_flows;
    cn_time udp_timeout;
};

static inline const struct outbound *outbound_for(const struct gateway_options *options, int family)
{
    return family == AF_INET ? &options->outbound_ipv4 : &options->outbound_ipv6;
}

/* Whether rules or a proxy have a say in where the guest goes. */
static inline bool options_restrict(const struct gateway_options *options)
{
    return options->policy.count || options->proxy.kind;
}

#endif
