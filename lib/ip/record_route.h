/* A gateway's entries in the Record Route and Timestamp options (RFC 791 3.1, RFC 1812 5.3.13). */
#ifndef IP_RECORD_ROUTE_H
#define IP_RECORD_ROUTE_H

#include "ip/layer.h"

/* The options must be well formed. `own` is our address on the way out. The header's checksum is
 * left to the caller. */
void record_route_and_timestamp(const struct ip_layer *ip, uint8_t *options, uint32_t length,
                                const struct cn_address *own);

#endif
