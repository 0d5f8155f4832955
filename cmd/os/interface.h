/* Setting up the guest's network device, from inside its namespace. */
#ifndef OS_INTERFACE_H
#define OS_INTERFACE_H

#include <catenet/address.h>

struct interface_address {
    struct cn_address address;
    uint8_t prefix_length;
    struct cn_address gateway; /* for a default route; of no family if there is to be none */
};

struct interface_setup {
    const char *name;
    uint16_t mtu;
    const uint8_t *mac; /* may be NULL */
    struct interface_address addresses[3];
    size_t address_count;
};

/* Complains if it is not. */
bool interface_name_is_valid(const char *name);

/* Raises loopback and the device, and gives that its addresses and default routes, all usable at
 * once. Complains on failure. */
bool interface_configure(const struct interface_setup *setup);

/* Tuning, which may fail in silence. The second is for net.ipv6.conf.NAME.SETTING. */
void interface_lengthen_queue(const char *name);
void interface_set_ipv6(const char *name, const char *setting, const char *value);

#endif
