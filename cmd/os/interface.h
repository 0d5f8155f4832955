/* Setting up the guest's network device, from inside its namespace. */
#ifndef OS_INTERFACE_H
#define OS_INTERFACE_H

#include "os/netlink.h"

#include <catenet/address.h>

struct interface_address {
    struct cn_address address; /* may be of no family */
    uint8_t prefix_length;
    struct cn_address gateway; /* for a default route; of no family if there is to be none */
    /* With a template, the index of a device of the host's: its addresses of this family, among
     * which `address` is, or its routes of this family, are copied. */
    enum cn_family family;
    unsigned addresses_from, routes_from;
};

struct interface_setup {
    const char *name;
    uint16_t mtu;         /* 0 leaves it */
    const uint8_t *mac;   /* may be NULL */
    bool stays_down;      /* for the guest to configure; it gets only its MAC address */
    uint32_t ipv6_metric; /* of the default route; 0 for the usual */
    struct interface_address addresses[3];
    size_t address_count;
};

/* Complains if it is not. */
bool interface_name_is_valid(const char *name);

/* Raises loopback and the device, and gives that its addresses and default routes, all usable at
 * once. `host` was opened in the namespace that has the templates. Complains on failure. */
bool interface_configure(const struct interface_setup *setup, struct netlink *host);

/* Tuning, which may fail in silence. The second is for net.ipv6.conf.NAME.SETTING. */
void interface_lengthen_queue(const char *name);
void interface_set_ipv6(const char *name, const char *setting, const char *value);

#endif
