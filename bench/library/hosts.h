/* Two catenet stacks and the wire between them. Their clock is virtual, and goes on by a
 * microsecond for each batch of packets. */
#ifndef BENCH_HOSTS_H
#define BENCH_HOSTS_H

#include "contender.h"
#include "support/pair.h"

struct hosts {
    struct {
        cn_stack *stack;
        cn_interface *iface;

        size_t received;
        cn_tcp *heard; /* where data last arrived */
    } side[SIDES];
    cn_time now;
    uint64_t allocations;
    size_t connections, connected, ends_seen;
    cn_tcp *clients[];
};

/* There is room for so many connections, and none yet. */
struct hosts *hosts_open(size_t connections, uint32_t interface_flags,
                         const struct cn_tcp_options *options);

/* Opens one more, and completes its handshake. */
void hosts_connect(struct hosts *hosts, const struct cn_tcp_options *options);

/* Passes packets until there are none. */
void hosts_settle(struct hosts *hosts);

void hosts_close(void *context);

#endif
