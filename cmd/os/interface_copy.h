/* Giving a device in one network namespace the addresses and routes of a device in another. */
#ifndef OS_INTERFACE_COPY_H
#define OS_INTERFACE_COPY_H

#include "os/netlink.h"

struct interface_copy {
    struct netlink *from, *to;
    unsigned from_index, to_index;
    int family; /* AF_INET or AF_INET6 */
};

/* Those that are neither link-local nor deprecated; the copies never expire. False with errno set.
 */
bool interface_copy_addresses(const struct interface_copy *copy);

/* Those of the main table. One that the kernel refuses is left out. */
void interface_copy_routes(const struct interface_copy *copy);

#endif
