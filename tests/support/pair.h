/* Two stacks and the two paths between them, in a simulator. Mistakes in setting up end the
 * program. */
#ifndef SUPPORT_PAIR_H
#define SUPPORT_PAIR_H

#include "support/ledger.h"

#include <catenet/catenet.h>

enum side { CLIENT, SERVER, SIDES };
enum { PAIR_PORT = 80 };

struct host_plan {
    struct cn_stack_options stack;
    struct cn_interface_options iface; /* its link is the plan's */
    struct cn_path_options path;       /* away from this host */
    size_t memory_limit;
    bool fixed_block;
};

/* Zeroed: IPv4 over a perfect, bare link. */
struct pair_plan {
    uint64_t seed;
    bool ipv6;
    enum cn_link link;
    struct host_plan hosts[SIDES];
};

struct host {
    cn_stack *stack;
    cn_interface *iface;
    cn_path *path;
    struct cn_endpoint endpoint; /* its address, with PAIR_PORT */
    struct ledger ledger;
    void *block;
    size_t empty_size; /* cn_memory_used before it had an interface */
};

struct pair {
    cn_sim *sim;
    struct host hosts[SIDES];
};

/* Ends the program if a call that cannot reasonably fail has. */
#define MUST(call) must_succeed((call), #call)
ptrdiff_t must_succeed(ptrdiff_t result, const char *call);

/* cn_stack_create. With CATENET_TEST_PLAIN in the environment, the stack has no fast path. */
cn_stack *stack_for_test(const struct cn_memory *memory, const uint8_t seed[CN_SEED_SIZE],
                         struct cn_stack_options options);

void pair_open(struct pair *pair, const struct pair_plan *plan);

/* False if either stack kept any memory, or ever had more than its limit. */
bool pair_close(struct pair *pair, const struct pair_plan *plan);

/* Runs for a while, ignoring events. */
void pair_run(struct pair *pair, cn_time duration);

/* Opens a connection, and lets its handshake finish. `options` are for both ends, and may be NULL.
 */
void pair_connect(struct pair *pair, const struct cn_tcp_options *options, cn_tcp *ends[SIDES]);

struct cn_tcp_status status_of(const cn_tcp *tcp);

#endif
