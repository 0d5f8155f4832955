/* The guest's name server, over UDP and TCP. It applies the policy, and then answers from
 * /etc/hosts or for the proxy, or passes the query on unchanged. */
#ifndef GATEWAY_DNS_FORWARDER_H
#define GATEWAY_DNS_FORWARDER_H

#include "gateway/dns/upstream.h"

struct resolver {
    struct handler handler; /* of the listeners */
    struct upstream upstream;
    cn_listener *listeners[2];
    struct list askers; /* over TCP; the longest idle first */
};

void resolver_init(struct resolver *resolver, struct context *context);

/* Complains on failure. */
bool resolver_listen(struct resolver *resolver);
void resolver_close(struct resolver *resolver);

cn_time resolver_deadline(const struct resolver *resolver);
void resolver_expire(struct resolver *resolver, cn_time now);

void resolver_take_datagram(struct resolver *resolver, const struct cn_datagram *datagram);

#endif
