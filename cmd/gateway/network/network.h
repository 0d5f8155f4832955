/* The guest's private network, and what its addresses mean on the host. */
#ifndef GATEWAY_NETWORK_NETWORK_H
#define GATEWAY_NETWORK_NETWORK_H

#include "dns/resolv_conf.h"
#include "os/interface.h"

struct subnet {
    struct cn_address gateway, resolver, guest;
    uint8_t prefix_length;
};

struct network {
    struct subnet ipv4, ipv6;
    uint16_t mtu;
    bool has_ipv6;
    bool has_dns;
    bool host_loopback;    /* the gateway's address stands for the host's loopback */
    bool configures_guest; /* we give it its addresses, and it need not ask */
    bool prefers_ipv6;     /* the guest also has an address in NETWORK_GLOBAL_PREFIX */
};

enum { NETWORK_LEAST_MTU = 68, NETWORK_LEAST_IPV6_MTU = 1280, NETWORK_MOST_MTU = 65521 };

enum {
    NETWORK_GATEWAY = 2,
    NETWORK_RESOLVER = 3,
    NETWORK_GUEST = 100,
    NETWORK_FIRST_LEASE = 15, /* to .30, as in slirp */
    NETWORK_LEASES = 16,
    NETWORK_LONGEST_PREFIX = 25,
    NETWORK_IPV6_PREFIX = 64 /* the one length that autoconfiguration takes (RFC 4862 5.5.3) */
};

/* A program prefers IPv4 if its only IPv6 address is a unique local one, and IPv6 if it has a
 * global one (RFC 6724 6, rule 5). This /64 counts as global, and is routed nowhere (RFC 5180 8).
 */
#define NETWORK_GLOBAL_PREFIX ((struct cn_address){CN_IPV6, {0x20, 0x01, 0, 0x02}})

/* 10.0.2.0/24 and fd00::/64, with DNS, MTU 1500, and the host's loopback closed. */
struct network network_default(void);

/* Moves the subnet of that family. */
void network_set_cidr(struct network *network, const struct cn_address *prefix, uint8_t length);

/* The one of that address's family. */
const struct subnet *network_subnet(const struct network *network,
                                    const struct cn_address *address);

/* Whether it names the same other machine to the guest as it does to the host. */
bool network_is_outside(const struct network *network, const struct cn_address *address);

struct cn_address network_lease_address(const struct network *network, uint32_t index);

struct interface_setup network_guest_setup(const struct network *network, const char *device);

bool network_is_gateway(const struct network *network, const struct cn_address *address);
bool network_is_resolver(const struct network *network, const struct cn_endpoint *endpoint);

/* Where on the host a flow to `wanted` goes; or why it may not. Flows to the DNS forwarder do not
 * come here. */
enum cn_error network_to_host(const struct network *network, const struct cn_endpoint *wanted,
                              union socket_address *target);

/* The address under which the guest should see a sender. False if it must not hear from it. */
bool network_from_host(const struct network *network, const union socket_address *sender,
                       struct cn_endpoint *seen);

#endif
