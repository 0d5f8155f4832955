/* Passive opens: listeners, and the LISTEN state (RFC 9293 3.10.7.2). */
#ifndef TCP_LISTENER_H
#define TCP_LISTENER_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

enum cn_error listener_open(struct tcp_layer *layer, const struct cn_endpoint *local,
                            const struct cn_listen_options *options, cn_listener **listener);

cn_listener *listener_find(const struct tcp_layer *layer, const struct flow *flow);
cn_listener *listener_of_event(struct event_source *source);

bool listener_offers_timestamps(const cn_listener *listener);

/* `old_end` is NULL, or where a predecessor in TIME-WAIT stopped sending. */
void listener_input(cn_listener *listener, struct segment *seg, const uint32_t *old_end);

/* Once the connections are gone. */
void listener_destroy_all(struct tcp_layer *layer);

#endif
