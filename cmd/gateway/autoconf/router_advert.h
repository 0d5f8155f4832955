/* Router advertisements (RFC 4861 6.2), from which a guest can configure its IPv6. */
#ifndef GATEWAY_AUTOCONF_ROUTER_ADVERT_H
#define GATEWAY_AUTOCONF_ROUTER_ADVERT_H

#include "gateway/core/context.h"

/* They must come from a link-local address: this one, unless the gateway's is such. */
#define ROUTER_ADDRESS ((struct cn_address){CN_IPV6, {0xfe, 0x80, [15] = NETWORK_GATEWAY}})

#define ADVERTISEMENT_SPACING (3 * CN_SECOND) /* RFC 4861 6.2.6 */

bool is_router_solicitation(const struct cn_datagram *icmp);

/* Returns when the next is due. */
cn_time router_advertise(struct context *context);

#endif
