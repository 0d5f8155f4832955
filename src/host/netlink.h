/* Setting up the guest's side of its network. */
#ifndef HOST_NETLINK_H
#define HOST_NETLINK_H

#include <catenet/address.h>

struct device_address {
    struct cn_address address, gateway;
    uint8_t prefix_length;
};

struct device_setup {
    const char *name;
    uint16_t mtu;
    const uint8_t *mac; /* may be NULL */
    struct device_address addresses[2];
    size_t address_count;
};

/* In the current network namespace: raises loopback and the device, and gives that its addresses
 * and default routes, all usable at once. Complains on failure. */
bool netlink_configure(const struct device_setup *setup);

#endif
