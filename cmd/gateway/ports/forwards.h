/* pasta's port forwarding: its rules, made into published ports. */
#ifndef GATEWAY_PORTS_FORWARDS_H
#define GATEWAY_PORTS_FORWARDS_H

#include "gateway/ports/published.h"
#include "os/listeners.h"

struct forward_rule {
    enum {
        FORWARD_EACH,     /* or it is an error */
        FORWARD_FREE,     /* those that can be bound, of which there must be one */
        FORWARD_LISTENING /* those that have a server on the other side, while they have */
    } kind;
    bool udp, from_guest;
    uint16_t first, last, to;              /* `first` leads to `to`, and so on */
    struct cn_address address, to_address; /* of no family if there is none */
    char iface[IFNAMSIZ];
};

/* Zeroed, it is empty. */
struct forward_rules {
    struct forward_rule *each;
    size_t count;
};

/* Zeroed, it can be closed. */
struct forwards {
    const struct forward_rules *rules;
    struct published *published;
    struct watch ticker;
    struct listeners on_host, in_guest;
};

/* Binds the ports of the host's. It comes first, since we may lose privileges on the way to the
 * guest's sockets. Keeps `rules`. Both complain on failure. */
bool forwards_open_on_host(struct forwards *forwards, const struct forward_rules *rules,
                           struct published *published);

/* Binds the ports of the guest's, and starts to look for servers each second if a rule asks. */
bool forwards_open_in_guest(struct forwards *forwards);

/* Leaves the ports as they are. */
void forwards_close(struct forwards *forwards);

#endif
