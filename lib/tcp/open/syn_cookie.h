/* SYN cookies (RFC 4987 3.6): a handshake that needs no memory, because our ISS holds what we must
 * remember of the SYN. */
#ifndef TCP_OPEN_SYN_COOKIE_H
#define TCP_OPEN_SYN_COOKIE_H

#include "tcp/core/layer.h"
#include "tcp/core/segment.h"

/* No cookie is older than this. */
#define COOKIE_LIFETIME (128 * CN_SECOND)

uint32_t cookie_make(const struct tcp_layer *layer, const struct segment *syn);

/* Whether the segment seems to acknowledge a cookie, whatever its own sequence number. One stray
 * segment in 128 does. */
bool cookie_is_for_flow(const struct tcp_layer *layer, const struct segment *ack);

/* If the segment acknowledges a cookie, rebuilds the SYN that it was made for. */
bool cookie_redeem(const struct tcp_layer *layer, const struct segment *ack, struct segment *syn);

#endif
