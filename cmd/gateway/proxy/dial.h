/* Making a host's TCP connection, directly or through the proxy. */
#ifndef GATEWAY_PROXY_DIAL_H
#define GATEWAY_PROXY_DIAL_H

#include "gateway/core/context.h"

#define DIAL_EVENTS (EPOLLIN | EPOLLOUT | EPOLLRDHUP | EPOLLPRI | EPOLLET)

/* Zeroed, it is direct. */
struct dial {
    struct proxy_handshake *handshake;
    size_t attempt;
    uint8_t tos; /* for the socket; set it first */
};

/* Opens `watch->fd`, and watches it for DIAL_EVENTS. With a NULL `exit`, it asks the proxy for a
 * UDP association. */
enum cn_error dial_start(struct dial *dial, struct context *context, struct watch *watch,
                         const struct exit *exit);

/* For each event on the watch, with the error that its socket had. Returns CN_ERR_AGAIN, or the
 * outcome. It may change `watch->fd`. */
enum cn_error dial_continue(struct dial *dial, struct context *context, struct watch *watch,
                            int socket_error);

void dial_free(struct dial *dial);

#endif
