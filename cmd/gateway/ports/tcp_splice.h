/* Connections between a socket on the host and one inside the guest's namespace, as pasta makes for
 * clients on loopback. The kernel moves the bytes, by splice(2); our stack has no part in them. */
#ifndef GATEWAY_PORTS_TCP_SPLICE_H
#define GATEWAY_PORTS_TCP_SPLICE_H

#include "gateway/tcp/relays.h"

enum { SPARE_PIPES = 8 };

struct pipe {
    int out, in;
};

struct tcp_splices {
    struct tcp_relays *relays; /* which keep the time of the last upload */
    struct list all;
    struct pipe spare_pipes[SPARE_PIPES];
    size_t spare_count;
};

void tcp_splices_init(struct tcp_splices *splices, struct tcp_relays *relays);

/* Resets whatever is unfinished. */
void tcp_splices_close(struct tcp_splices *splices);

/* Takes over a client's socket, and one that is connecting to its server. Both must reset on close.
 */
void tcp_splices_join(struct tcp_splices *splices, int client, int server, bool from_guest);

/* Adds theirs. */
void tcp_splices_count_uploads(const struct tcp_splices *splices, struct uploads *uploads);

void tcp_splices_visit(const struct tcp_splices *splices, flow_visitor *visit, void *context);

#endif
