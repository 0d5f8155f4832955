/* A stack's networks: which way a packet leaves, and the packets that wait to. */
#ifndef EARLY_NETWORK_H
#define EARLY_NETWORK_H

#include "early/node.h"

struct early_packet {
    struct list_node node;
    struct cn_packet packet;
    struct cn_slice slice;
    uint32_t capacity;
    uint8_t bytes[];
};

/* False if it cannot be an address in the stack's protocol. */
bool early_address_import(const cn_early *stack, struct cn_early_address *ours,
                          const struct cn_early_address *theirs);

/* The network on which that is our address, or NULL. */
cn_early_net *early_net_with(const cn_early *stack, const struct cn_early_address *address);

/* NULL if there is no route. */
cn_early_net *early_net_towards(const cn_early *stack, const struct cn_early_address *address);

/* A packet to fill and then post. NULL, after counting why, if there is no room. */
struct early_packet *early_packet_new(cn_early *stack, uint32_t capacity);

/* With no `net`, the packet is for ourselves. */
void early_packet_post(cn_early *stack, struct early_packet *out, cn_early_net *net,
                       uint32_t length);

/* The oldest packet that waits, or NULL. It lasts until early_packets_reclaim. */
const struct cn_packet *early_packet_lend(cn_early *stack);
void early_packets_reclaim(cn_early *stack);

/* Sends a segment of our own. */
void early_transmit(cn_early *stack, struct early_segment *segment);

#endif
