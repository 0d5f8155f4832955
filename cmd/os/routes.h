/* The host's routing tables. */
#ifndef OS_ROUTES_H
#define OS_ROUTES_H

#include <catenet/address.h>

struct host_route {
    struct cn_address prefix;
    uint8_t prefix_length;
    unsigned device;   /* its index; 0 if there are several */
    bool is_connected; /* it comes with one of the host's addresses */
};

/* Visits the routes of every table that lead somewhere, those to the host's own addresses included.
 * Visits none if the kernel will not tell. */
typedef void route_visitor(void *context, const struct host_route *route);
void routes_visit(route_visitor *visit, void *context);

#endif
