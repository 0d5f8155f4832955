/* The queries that the gateway answers itself: with a proxy all, and otherwise those for what is in
 * the host's /etc/hosts. */
#ifndef GATEWAY_DNS_LOCAL_NAMES_H
#define GATEWAY_DNS_LOCAL_NAMES_H

#include "dns/message.h"
#include "gateway/core/context.h"

/* False if the host's name servers must be asked. */
bool local_names_answer(struct context *context, const uint8_t *query,
                        const struct question *question, struct own_reply *reply);

#endif
