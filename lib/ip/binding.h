/* Local ports that wait for packets: those of TCP listeners, and of UDP sockets. */
#ifndef IP_BINDING_H
#define IP_BINDING_H

#include "ip/layer.h"

/* Any part of the pattern may be left open. A local port of 0 stands for every port. */
struct binding {
    struct hash_node node;
    struct flow pattern;
};

struct binding_table {
    struct ip_layer *ip;
    struct hash_table by_port;
};

void binding_table_init(struct binding_table *table, struct ip_layer *ip);

/* Checks the pattern, draws a local port if it has none and is not for `every_port`, and adds it.
 */
enum cn_error binding_add(struct binding_table *table, struct binding *binding, bool every_port);
void binding_remove(struct binding_table *table, struct binding *binding);

/* The binding that fits the flow most closely, or NULL. */
struct binding *binding_find(const struct binding_table *table, const struct flow *flow);

/* Sets flow->local.port to a random ephemeral port that is not `taken` (RFC 6056 3.3.1). */
typedef bool port_taken_function(const void *context, const struct flow *flow);
bool port_draw(struct runtime *runtime, struct flow *flow, port_taken_function *taken,
               const void *context);

#endif
