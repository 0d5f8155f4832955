/* The host's routing tables, and its addresses. Each function visits nothing if the kernel will not
 * tell. */
#ifndef OS_ROUTES_H
#define OS_ROUTES_H

#include <catenet/address.h>

struct host_route {
    struct cn_address prefix;
    uint8_t prefix_length;
    unsigned device;           /* its index; of several, that of the first */
    struct cn_address gateway; /* likewise; of no family if there is none of the route's own */
    bool is_connected;         /* it comes with one of the host's addresses */
    bool is_main;              /* it is in the main table, and leads to other hosts */
};

/* Visits the routes of every table that lead somewhere, those to the host's own addresses included.
 */
typedef void route_visitor(void *context, const struct host_route *route);
void routes_visit(route_visitor *visit, void *context);

struct host_address {
    struct cn_address address;
    uint8_t prefix_length;
    unsigned device;
};

/* Visits those that are neither link-local nor deprecated. */
typedef void address_visitor(void *context, const struct host_address *address);
void addresses_visit(address_visitor *visit, void *context);

#endif
