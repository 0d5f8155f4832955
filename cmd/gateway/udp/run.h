/* Joins a run of like datagrams into one super-datagram, as GRO does, so that it is routed once and
 * costs one system call. Nothing waits for more to come: a run ends with the turn's reading. */
#ifndef GATEWAY_UDP_RUN_H
#define GATEWAY_UDP_RUN_H

#include "gateway/core/context.h"

struct udp_run {
    struct context *context; /* lends its `joined`, so there is one run at a time */
    /* Is given datagrams and super-datagrams, in order. False if it has passed on none of one, and
     * has dealt with only the first of its datagrams; it is then given the others one by one. */
    bool (*take)(struct udp_run *run, struct cn_datagram *datagram);
    struct cn_datagram held; /* empty if there is none */
};

/* True if it has joined others. It need not stay valid. */
bool udp_run_add(struct udp_run *run, const struct cn_datagram *datagram);

/* Ends the run, and gives `take` each of the datagrams that this one stands for. */
void udp_run_add_singly(struct udp_run *run, const struct cn_datagram *datagram);

void udp_run_end(struct udp_run *run);

uint32_t datagram_count(const struct cn_datagram *datagram);

/* Up to `most` of a super-datagram's datagrams, from number `first` on. */
struct cn_datagram datagram_part(const struct cn_datagram *whole, uint32_t first, uint32_t most);

#endif
