/* An early internetwork in a simulator. Mistakes in setting up end the program.
 *
 *     A --net 1-- M --net 2-- N --net 3-- B
 *                 |
 *               net 4-- C                    */
#ifndef SUPPORT_EARLY_INTERNET_H
#define SUPPORT_EARLY_INTERNET_H

#include "support/early_packet.h"
#include "support/pair.h"

enum early_node { HOST_A, HOST_B, HOST_C, GATEWAY_M, GATEWAY_N, EARLY_NODES };
enum { EARLY_NETS = 4 };

struct early_plan {
    unsigned year;
    uint64_t seed;
    uint16_t mtus[EARLY_NETS];   /* by default 1006, 254, 576 and 576 */
    struct cn_path_options path; /* for every network, both ways */
    size_t memory_limit;
};

struct early_internet {
    unsigned year;
    cn_sim *sim;
    cn_early *stacks[EARLY_NODES];
    struct ledger ledgers[EARLY_NODES];
    cn_early_net *ends[EARLY_NETS][2];
    cn_path *paths[EARLY_NETS][2];
};

void early_internet_open(struct early_internet *internet, struct early_plan plan);

/* False if any memory was kept. */
bool early_internet_close(struct early_internet *internet);

struct cn_early_endpoint early_host(const struct early_internet *internet, enum early_node host,
                                    uint32_t port);

/* Runs for a while, ignoring events. */
void early_internet_run(struct early_internet *internet, cn_time duration);

struct cn_early_status early_status_of(const cn_early_tcp *tcp);

#endif
