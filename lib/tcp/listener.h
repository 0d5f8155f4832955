/* Passive opens: listeners, and the LISTEN state (RFC 9293 3.10.7.2). */
#ifndef TCP_LISTENER_H
#define TCP_LISTENER_H

#include "tcp/core/segment.h"
#include "tcp/core/tcb.h"

struct cn_listener {
    struct binding binding;
    struct event_source events;
    struct tcp_layer *layer;
    struct backlog backlog;
    struct cn_tcp_options options;
    struct ip_options *ip_options;
    cn_time cookies_until; /* a SYN cookie of ours may be valid until then */
    uint32_t limit;
    bool holds_syns;
};

cn_listener *listener_find(const struct tcp_layer *layer, const struct flow *flow);
cn_listener *listener_of_event(struct event_source *source);

bool listener_offers_timestamps(const cn_listener *listener);

/* A segment arrives in LISTEN. `old_end` is NULL, or the last SND.NXT of an earlier connection
 * between the same ends that is in TIME-WAIT. */
void listener_input(cn_listener *listener, struct segment *seg, const uint32_t *old_end);

/* Each frees what no connection refers to any longer. */
void listener_destroy(cn_listener *listener);
void listener_destroy_all(struct tcp_layer *layer);

#endif
