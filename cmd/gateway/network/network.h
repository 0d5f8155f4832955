/* The guest's private network, and what its addresses mean on the host. */
#ifndef GATEWAY_NETWORK_NETWORK_H
#define GATEWAY_NETWORK_NETWORK_H

#include "dns/resolv_conf.h"
#include "os/interface.h"

enum { DNS_OVER_TLS_PORT = 853 };

/* An address that there is none of has no family. */
struct subnet {
    struct cn_address gateway, guest;
    uint8_t prefix_length;
    struct cn_address resolver;                          /* where the DNS forwarder answers */
    struct cn_address name_servers[MOST_LISTED_SERVERS]; /* that the guest is told of */
    struct cn_address loopback_alias;                    /* stands for the host's loopback */
    struct cn_address host_alias; /* stands for the host's address, which the guest has too */
    struct cn_address tls_server; /* where DNS_OVER_TLS_PORT of the resolver leads */
};

/* It is private, as slirp's is; or it mirrors the host's, as pasta's does. Then the subnets and the
 * gateways are real ones, outside. */
struct network {
    struct subnet ipv4, ipv6;
    uint16_t mtu;
    bool mirrors_host;
    bool has_ipv4, has_ipv6;
    bool has_dns;
    bool host_loopback;    /* its aliases are open */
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

uint32_t network_lease_count(const struct network *network);
struct cn_address network_lease_address(const struct network *network, uint32_t index);

struct interface_setup network_guest_setup(const struct network *network, const char *device);

bool network_is_gateway(const struct network *network, const struct cn_address *address);
bool network_is_loopback_alias(const struct network *network, const struct cn_address *address);
bool network_is_resolver(const struct network *network, const struct cn_endpoint *endpoint);

/* Whether it can be one host's, beyond its own machine and link. */
bool address_is_routable(const struct cn_address *address);

static inline bool address_is_ipv6_link_local(const struct cn_address *address)
{
    return cn_address_in_prefix(address, &(struct cn_address){CN_IPV6, {0xfe, 0x80}}, 10);
}

/* 127.0.0.1 or ::1. */
struct cn_address loopback_of(unsigned family);

/* Where on the host a flow to `wanted` goes; or why it may not. Flows to the DNS forwarder do not
 * come here. */
enum cn_error network_to_host(const struct network *network, const struct cn_endpoint *wanted,
                              union socket_address *target);

/* The address under which the guest should see a sender. False if it must not hear from it. */
bool network_from_host(const struct network *network, const union socket_address *sender,
                       struct cn_endpoint *seen);

#endif
