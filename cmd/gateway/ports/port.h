/* One published port, and all of them: what published.c and udp.c share. */
#ifndef GATEWAY_PORTS_PORT_H
#define GATEWAY_PORTS_PORT_H

#include "gateway/tcp/relays.h"
#include "gateway/udp/socket.h"

struct publication {
    struct cn_endpoint host;
    struct cn_endpoint
        guest; /* a wildcard stands for the guest's address of that family, as it is */
    bool udp;
};

struct published_port {
    struct publication publication;
    uint32_t id;
    struct list_node node;
    struct udp_socket socket;               /* of a TCP port, only its watch */
    struct published_port *same_guest_port; /* the next, of UDP */
    struct cn_address
        global_source; /* the guest's other IPv6 address, once it has sent from that */
    struct published *all;
};

struct published {
    struct context *context;
    struct tcp_relays *tcp;
    struct list ports;
    uint32_t last_id;
    int spare_fd; /* given up for a moment, to turn a client away when we have no other */
    struct published_port **udp_by_guest_port; /* 65,536, once there is one */
    void *udp_clients;                         /* a tsearch tree */
    uint32_t udp_client_count;
    struct list by_use; /* of those; the longest unused first */
};

struct ends {
    struct cn_endpoint client, guest; /* both as the guest knows them */
};

/* Where the port leads at present. */
struct cn_endpoint published_port_target(const struct published_port *port);

struct ends published_port_ends(const struct published_port *port,
                                const union socket_address *client);

#endif
