/* One published port, and all of them: what the other files here share. */
#ifndef GATEWAY_PORTS_PORT_H
#define GATEWAY_PORTS_PORT_H

#include "gateway/ports/guest_sockets.h"
#include "gateway/ports/tcp_splice.h"
#include "gateway/udp/socket.h"

/* It listens at `host` and leads to `guest`, or with `from_guest` the other way round. Where it
 * leads, a wildcard stands for the guest's address of that family, or for the host's loopback. */
struct publication {
    struct cn_endpoint host, guest;
    bool udp;
    bool from_guest;
    bool is_automatic;    /* it lasts as long as a server is there */
    char iface[IFNAMSIZ]; /* to listen on; may be empty */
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
    struct guest_sockets guest_sockets; /* if the guest is a namespace, and served as by pasta */
    struct tcp_splices tcp_splices;
    void *udp_splices;          /* a tsearch tree */
    struct list splices_by_use; /* of those; the longest unused first */
    int spare_fd; /* given up for a moment, to turn a client away when we have no other */
    struct published_port **udp_by_guest_port; /* 65,536, once there is one */
    void *udp_clients;                         /* a tsearch tree */
    uint32_t udp_client_count;
    struct list by_use; /* of those; the longest unused first */
};

struct ends {
    struct cn_endpoint client, guest; /* both as the guest knows them */
};

static inline const struct cn_endpoint *publication_listener(const struct publication *publication)
{
    return publication->from_guest ? &publication->guest : &publication->host;
}

/* Whether a client goes on from a socket on the other side, and not over the link. */
bool published_port_splices(const struct published_port *port, const union socket_address *client);

/* For such a client, which has reached us at `own`: a socket that is connecting to its server, for
 * UDP from the client's own port if that is free. Returns -1 if it is not to be served. */
int published_port_dial(struct published_port *port, const union socket_address *client,
                        const struct cn_address *own);

/* Where in the guest the port leads at present. */
struct cn_endpoint published_port_target(const struct published_port *port);

struct ends published_port_ends(const struct published_port *port,
                                const union socket_address *client);

#endif
