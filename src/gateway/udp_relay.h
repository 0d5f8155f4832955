/* UDP: each of the guest's sockets gets one socket on the host, whoever it talks to (RFC 4787). */
#ifndef GATEWAY_UDP_RELAY_H
#define GATEWAY_UDP_RELAY_H

#include "base/list.h"
#include "gateway/context.h"

struct udp_relays {
    struct context *context;
    cn_udp *socket;
    void *by_guest;            /* a tsearch tree of mappings */
    struct list ordinary, dns; /* the longest unused first */
    char buffer[65536];
};

/* Complains on failure. */
bool udp_relays_open(struct udp_relays *relays, struct context *context);
void udp_relays_close(struct udp_relays *relays);

/* Forwards what the guest has sent. */
void udp_relays_pump(struct udp_relays *relays);

void udp_relays_expire(struct udp_relays *relays);
cn_time udp_relays_deadline(const struct udp_relays *relays);

#endif
