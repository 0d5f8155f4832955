/* SYN cookies (RFC 4987 3.6): a handshake that needs no memory, because our ISS holds what we must
 * remember of the SYN. */
#ifndef TCP_OPEN_SYN_COOKIE_H
#define TCP_OPEN_SYN_COOKIE_H

#include "tcp/core/layer.h"
#include "tcp/core/segment.h"

/* No cookie is older than this. */
#define COOKIE_LIFETIME (128 * CN_SECOND)

uint32_t cookie_make(const struct tcp_layer *layer, const struct segment *syn);

enum cookie_verdict {
    COOKIE_NONE,
    /* It seems to acknowledge one, but has another sequence number. So does one stray in 128. */
    COOKIE_OF_LATER_SEGMENT,
    COOKIE_VALID
};

/* Whether the segment acknowledges a cookie. If so, `syn` is the SYN that it was made for. */
enum cookie_verdict cookie_check(const struct tcp_layer *layer, const struct segment *ack,
                                 struct segment *syn);

#endif
