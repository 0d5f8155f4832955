/* A guest's network that mirrors the host's, as pasta and passt make it: one of the host's devices
 * is the template for each family, and the guest has its address and its routes. */
#ifndef GATEWAY_NETWORK_MIRROR_H
#define GATEWAY_NETWORK_MIRROR_H

#include "gateway/network/network.h"

#include <net/if.h>

/* What the flags ask for. Zeroed, all is by default. */
struct mirror_wishes {
    struct family_wishes {
        bool is_off;
        unsigned template;
        struct subnet subnet; /* its addresses are those that were given */
        bool has_prefix_length;
        struct cn_address name_server; /* for the forwarder to ask */
    } ipv4, ipv6;
    bool leaves_gateway_unmapped, copies_one_address, copies_no_routes, has_name_servers;
};

struct mirror {
    struct interface_setup setup; /* its name is that of `template_name` */
    char template_name[IFNAMSIZ];
};

/* Fills in the subnets and the families of `network`, from the host as it is now. `is_restricted`
 * says that there are rules or a proxy: then no default opens the host's loopback, and the guest's
 * name server is the forwarder. Complains on failure. */
bool mirror_host(struct mirror *mirror, struct network *network, const struct mirror_wishes *wishes,
                 bool is_restricted);

#endif
