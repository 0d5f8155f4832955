/* The DNS forwarder: the guest's name server, over UDP and TCP. It applies the policy, and then
 * answers from /etc/hosts or for the proxy, or passes the query on unchanged. */
#ifndef GATEWAY_DNS_FORWARDER_H
#define GATEWAY_DNS_FORWARDER_H

#include "gateway/dns/upstream.h"

struct dns_forwarder {
    struct handler handler; /* of the listeners */
    struct upstream upstream;
    cn_listener *listeners[2];
    struct list askers; /* over TCP; the longest idle first */
};

void dns_forwarder_init(struct dns_forwarder *forwarder, struct context *context);

/* Complains on failure. */
bool dns_forwarder_listen(struct dns_forwarder *forwarder);
void dns_forwarder_close(struct dns_forwarder *forwarder);

cn_time dns_forwarder_deadline(const struct dns_forwarder *forwarder);
void dns_forwarder_expire(struct dns_forwarder *forwarder, cn_time now);

void dns_forwarder_take_datagram(struct dns_forwarder *forwarder,
                                 const struct cn_datagram *datagram);

#endif
