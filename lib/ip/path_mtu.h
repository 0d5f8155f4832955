/* The path MTU cache: a few paths that are narrower than their first link (RFC 1191, RFC 8201). A
 * TCP connection keeps its own figure; this serves datagrams and new connections. */
#ifndef IP_PATH_MTU_H
#define IP_PATH_MTU_H

#include "ip/layer.h"

/* RFC 1191 6.3 and RFC 8201 5.3: after this long, see whether the path has widened. */
#define PATH_MTU_LIFETIME (600 * CN_SECOND)

/* An ICMP report is proven if it quotes a sequence number that is in flight (RFC 5927 4.1). One
 * about a datagram is easily forged, so TCP does not go by it. */
uint16_t path_mtu_limit(const struct ip_layer *ip, const struct cn_address *destination,
                        uint16_t link_mtu, bool only_proven);

void path_mtu_learn(struct ip_layer *ip, const struct cn_address *destination, uint16_t mtu,
                    bool proven);

#endif
