/* An early host or gateway, and what sets its protocol apart from the other two. */
#ifndef EARLY_NODE_H
#define EARLY_NODE_H

#include "base/runtime.h"
#include "early/wire.h"

struct dialect {
    enum cn_early_protocol year;
    const struct early_format *format;
    bool has_handshake; /* and with it SYN and FIN take a sequence number each */
    uint32_t tcp_flags; /* those of enum cn_early_tcp_flag that it has */

    /* The internet layer: forwards or drops the packet, or says that it is for our TCP. */
    bool (*admit)(cn_early_net *net, const struct parcel *parcel);
    /* `tcb` is NULL if no connection matches. */
    void (*arrive)(cn_early *stack, cn_early_tcp *tcb, struct early_segment *segment);
    /* After a connection has sent what it can. May be NULL. */
    void (*after_sending)(cn_early_tcp *tcb);
};

extern const struct dialect dialect_1974, dialect_1978, dialect_1980;

struct cn_early_net {
    struct list_node node;
    cn_early *stack;
    void *context;
    struct cn_early_address address;
    uint32_t mtu;
    struct list accounts; /* of what it sends on to other networks */
};

/* network.c */
struct early_outbox {
    struct list waiting, lent;
    uint32_t count; /* waiting */
};

/* reassembly.c */
struct fragment_store {
    struct list by_age;
    uint32_t count;
    struct timer timer;
    uint8_t *text; /* of the segment that was last put together */
    size_t text_size;
};

/* messages.c */
enum { MOST_MESSAGES = 64 };

struct message_ring {
    struct cn_early_message all[MOST_MESSAGES], lent;
    uint32_t written, read;
};

struct cn_early {
    const struct dialect *dialect;
    bool is_gateway;
    uint16_t next_id; /* for IP */
    uint32_t names_given;
    uint32_t min_rto;
    cn_time msl;
    cn_time quiet_until; /* CN_NEVER until the clock is known, if there is to be a quiet time */
    struct list nets;
    cn_early_net *routes[UINT8_MAX + 1]; /* by network; the first is the default */
    struct early_outbox outbox;
    struct fragment_store fragments;
    struct hash_table connections;
    struct list all, listening, awake; /* connections */
    struct message_ring messages;
    struct cn_event event;
    struct runtime runtime;
};

#endif
