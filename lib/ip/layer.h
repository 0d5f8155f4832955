/* The state of the IP layer. Each part is owned by the file of its name. */
#ifndef IP_LAYER_H
#define IP_LAYER_H

#include "base/runtime.h"
#include "wire/ethernet.h"

#include <catenet/interface.h>

struct cn_interface {
    struct list_node node;
    struct ip_layer *ip;
    void *context;
    struct list addresses; /* of interface_address */
    struct list accounts;  /* of what came in here and was forwarded */
    uint32_t flags;
    uint16_t mtu;
    bool ethernet;
    struct mac mac;
};

struct interface_address {
    struct list_node node;
    struct cn_address address;
    uint8_t prefix_length;
};

/* Packets that are complete. */
struct outbox {
    struct list waiting; /* for cn_output */
    struct list lent;    /* to the caller, until its next cn_output */
    uint32_t count;      /* of those waiting */
};

struct neighbour_cache {
    struct hash_table table;
    struct list by_use;      /* the least recently used first */
    struct list undelivered; /* packets whose neighbour never answered */
    size_t pending_bytes;
};

struct reassembly {
    struct hash_table table;
    struct list by_age;
    struct timer timer;
    size_t bytes;
};

enum { PATH_MTU_ENTRIES = 8, ID_COUNTERS = 8 };

struct path_mtu {
    cn_time expires;
    struct cn_address destination;
    uint16_t mtu;
    bool proven;
};

struct ip_layer {
    struct runtime *runtime;
    bool source_routes;
    uint32_t generation; /* changes whenever a cached path may have become wrong */
    struct list interfaces;
    struct list routes;
    struct outbox outbox;
    struct neighbour_cache neighbours;
    struct reassembly reassembly;
    struct path_mtu path_mtus[PATH_MTU_ENTRIES];
    cn_time icmp_credit_spent_until;
    uint16_t id_counters[ID_COUNTERS];
};

#endif
