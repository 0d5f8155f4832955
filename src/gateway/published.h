/* Ports of the host that lead to the guest. */
#ifndef GATEWAY_PUBLISHED_H
#define GATEWAY_PUBLISHED_H

#include "gateway/tcp_relay.h"

struct publication {
    struct cn_endpoint host;
    struct cn_endpoint guest; /* with no family, the guest's IPv4 address as it is then */
    bool udp;
};

struct published_port {
    struct publication publication;
    uint32_t id;
    struct link link;
    struct watch watch;
    struct published *all;
};

struct published {
    struct context *context;
    struct tcp_relays *tcp;
    struct list ports;
    uint32_t last_id;
    int spare_fd;      /* given up for a moment, to turn a client away when we have no other */
    void *udp_clients; /* a tsearch tree */
    uint32_t udp_client_count;
    struct list by_use; /* of those; the longest unused first */
};

void published_init(struct published *all, struct context *context, struct tcp_relays *tcp);
void published_close(struct published *all);

/* Returns its id, from 1; or 0 with errno set. */
uint32_t published_add(struct published *all, const struct publication *publication);

/* TCP connections that it has made go on. False if there is none such. */
bool published_remove(struct published *all, uint32_t id);

/* Forwards the guest's datagram if it is for a published port's client. Says whether it was. */
bool published_take_reply(struct published *all, const struct cn_datagram *datagram);

void published_expire(struct published *all);
cn_time published_deadline(const struct published *all);

void published_visit(const struct published *all, flow_visitor *visit, void *context);

#endif
