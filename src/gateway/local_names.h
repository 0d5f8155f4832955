/* The queries that the gateway answers itself: with a proxy all, and otherwise those for what is in
 * the host's /etc/hosts. */
#ifndef GATEWAY_LOCAL_NAMES_H
#define GATEWAY_LOCAL_NAMES_H

#include "gateway/context.h"
#include "host/dns_message.h"

/* False if the host's name servers must be asked. */
bool local_names_answer(struct context *context, const uint8_t *query,
                        const struct question *question, struct own_reply *reply);

#endif
