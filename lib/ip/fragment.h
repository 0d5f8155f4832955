/* Fragmentation (RFC 791 3.2, RFC 8200 4.5), of our own datagrams and of those that we forward. */
#ifndef IP_FRAGMENT_H
#define IP_FRAGMENT_H

#include "ip/outbox.h"
#include "wire/ip.h"

/* Makes `fragments` a list of finished IP packets of at most `mtu` bytes. The datagram may itself
 * be a fragment. False without memory, and then none are made, since some would be no use. */
bool ip_fragment(struct ip_layer *ip, const struct ip_header *whole, const uint8_t *payload,
                 uint32_t mtu, struct list *fragments);

#endif
