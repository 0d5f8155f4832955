/* What carries the packets of `catenet cat`: UDP, or a TUN device. A kernel takes only IP from such
 * a device, so there the packets of 1974 and 1978 get an IPv4 header as their local one. */
#ifndef CAT_TRANSPORT_H
#define CAT_TRANSPORT_H

#include "link/tap.h"
#include "os/socket_address.h"

struct carrier {
    int fd;
    bool is_device;
    uint8_t protocol; /* of the local header; 0 if there is none */
    struct cn_address
        own;       /* in that header; or, if UDP listens on any, the one that the peer used */
    uint16_t port; /* of UDP */
    union socket_address peer; /* until it is settled, whoever sent last */
    bool is_settled;
    bool was_refused;  /* its UDP port is closed */
    bool peer_is_gone; /* and all that it sent has been read */
    uint8_t buffer[TAP_BUFFER_SIZE];
};

/* These two complain on failure. `peer` is NULL to wait for one. */
bool carrier_open_udp(struct carrier *carrier, const char *host, uint16_t port, bool listens);
bool carrier_open_device(struct carrier *carrier, const char *name, unsigned year,
                         const struct cn_address *own, const struct cn_address *peer);

/* The bytes that it adds to a packet on a device. */
uint16_t carrier_overhead(const struct carrier *carrier);

/* From now on the peer is whoever sent last. */
void carrier_settle(struct carrier *carrier);

/* False if there is no packet. The frame lasts until the next call. */
bool carrier_receive(struct carrier *carrier, struct cn_frame *frame);

/* A packet that cannot be sent is lost like any other. */
void carrier_send(struct carrier *carrier, const struct cn_packet *packet);

#endif
