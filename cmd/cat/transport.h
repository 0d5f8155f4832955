/* What carries the packets of `catenet cat`: UDP, or a TUN device. A kernel takes only IP from such
 * a device, so there the packets of 1974 and 1978 get an IPv4 header as their local one. */
#ifndef CAT_TRANSPORT_H
#define CAT_TRANSPORT_H

#include "link/tap.h"
#include "os/socket_address.h"

struct transport {
    int fd;
    bool is_device;
    uint8_t protocol; /* of the local header; 0 if there is none */
    struct cn_address
        own;       /* in that header; or, if UDP listens on any, the one that the peer used */
    uint16_t port; /* of UDP */
    union socket_address peer; /* until it is settled, whoever sent last */
    bool is_settled;
    bool has_backlog; /* it has left a socket on any address, which is yet to be read out: */
    int backlog_fd;
    bool was_refused;  /* its UDP port is closed */
    bool peer_is_gone; /* and all that it sent has been read */
    uint8_t buffer[TAP_BUFFER_SIZE];
};

/* These two complain on failure. `peer` is NULL to wait for one. */
bool transport_open_udp(struct transport *transport, const char *host, uint16_t port, bool listens);
bool transport_open_device(struct transport *transport, const char *name, unsigned year,
                           const struct cn_address *own, const struct cn_address *peer);

/* The bytes that it adds to a packet on a device. */
uint16_t transport_overhead(const struct transport *transport);

/* From now on the peer is whoever sent last. */
void transport_settle(struct transport *transport);

/* False if there is no packet. The frame lasts until the next call. */
bool transport_receive(struct transport *transport, struct cn_frame *frame);

/* A packet that cannot be sent is lost like any other. */
void transport_send(struct transport *transport, const struct cn_packet *packet);

#endif
