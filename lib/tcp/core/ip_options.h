/* The IPv4 options of a connection: its source route (RFC 9293 3.9.2.1) and its security label. */
#ifndef TCP_CORE_IP_OPTIONS_H
#define TCP_CORE_IP_OPTIONS_H

#include "base/memory.h"
#include "wire/ipv4_options.h"

#include <catenet/tcp.h>

struct ip_options {
    /* The route here starts after the first hop, and ends at the peer. */
    struct ipv4_options options;
    struct cn_address first_hop; /* if there is a route */
    uint8_t length;
    uint8_t bytes[IPV4_MOST_OPTIONS];
};

/* Leaves `length` 0 if the user asks for nothing. `remote` is NULL for a listener. */
enum cn_error ip_options_import(struct ip_options *ip_options,
                                const struct cn_ipv4_options *options,
                                const struct cn_address *remote, bool routes_allowed);

/* Gives a connection its own copy, if there is anything to copy. False without memory. */
bool ip_options_copy(struct memory *memory, struct ip_options **copy,
                     const struct ip_options *ip_options);

/* Takes the way back from a source route that has arrived (MUST-53, SHLD-24). It is for passive
 * connections, so it never replaces a route of the user's (MUST-52). False if nothing has changed.
 */
bool ip_options_reverse_route(struct memory *memory, struct ip_options **ip_options,
                              const struct source_route *arrived, const struct cn_address *remote);

#endif
