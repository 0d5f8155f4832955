/* Asking the host's name servers, as its resolv.conf has them at that moment. The next is asked as
 * soon as one fails, or as well when one is slow. */
#ifndef GATEWAY_DNS_UPSTREAM_H
#define GATEWAY_DNS_UPSTREAM_H

#include "base/list.h"
#include "dns/message.h"
#include "gateway/dns/query_sockets.h"

struct upstream {
    struct context *context;
    struct query_sockets sockets;
    cn_time conf_checked_at;
    union socket_address favourite; /* it answered when an earlier one did not */
    cn_time favourite_until;
    /* Lookups with servers left to try, and with none; by deadline. */
    struct list hurrying, lingering;
    struct list unsent; /* this turn's attempts over UDP */
};

struct lookup;

/* `reply` is NULL if no server gave one, and `code` is then what to say. The lookup is over. */
typedef void lookup_done(void *asker, const uint8_t *query, size_t query_length,
                         const struct cn_slice *reply, ns_rcode code);

void upstream_init(struct upstream *upstream, struct context *context);

/* Copies the query. `done` is called later, unless the lookup is cancelled. NULL if it cannot
 * start. */
struct lookup *lookup_start(struct upstream *upstream, struct cn_slice query, bool over_tcp,
                            lookup_done *done, void *asker);
void lookup_cancel(struct lookup *lookup);

/* At the end of each turn: sends its datagrams together, so that a server wakes once. */
void upstream_send(struct upstream *upstream);

/* With CN_NEVER, it ends every lookup. */
void upstream_expire(struct upstream *upstream, cn_time now);
cn_time upstream_deadline(const struct upstream *upstream);

#endif
