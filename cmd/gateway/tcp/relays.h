/* TCP: each of the guest's connections is joined to a socket on the host. */
#ifndef GATEWAY_TCP_RELAYS_H
#define GATEWAY_TCP_RELAYS_H

#include "base/list.h"
#include "gateway/core/context.h"
#include "gateway/core/flow_view.h"

struct tcp_relays {
    struct context *context;
    cn_listener *listener;
    struct handler handler;
    struct list all;
    struct list ready;   /* something has happened at one end or the other */
    struct list broken;  /* the host's end has failed */
    struct list probing; /* a keep-alive has been passed on */
    cn_time check_probes_at;
    cn_time last_upload;
    cn_time record_at;
};

/* What the guest has begun to send and we have not seen the end of. */
struct uploads {
    size_t open;    /* connections that the guest has not closed */
    size_t blocked; /* of those, the ones that wait for the host to take more */
};

/* Complains on failure. */
bool tcp_relays_open(struct tcp_relays *relays, struct context *context);

/* For connections yet to come, when the link has stopped using GSO. */
enum cn_error tcp_relays_renew_options(struct tcp_relays *relays);

/* Resets whatever is unfinished, so that nobody takes a cut stream for a whole one. */
void tcp_relays_close(struct tcp_relays *relays);

/* Takes over the socket of a published port's client, and connects to the guest as `client`. */
void tcp_relays_adopt(struct tcp_relays *relays, int fd, const struct cn_endpoint *client,
                      const struct cn_endpoint *guest);

void tcp_relays_visit(const struct tcp_relays *relays, flow_visitor *visit, void *context);

/* Moves data for the relays that are ready, and answers keep-alives. */
void tcp_relays_pump(struct tcp_relays *relays);

/* After output: passes on the host's resets, once the data before them has left. */
void tcp_relays_reset_broken(struct tcp_relays *relays);

/* Shows the recorder our congestion windows, if it is time to. */
void tcp_relays_record(struct tcp_relays *relays);

cn_time tcp_relays_deadline(const struct tcp_relays *relays);

struct uploads tcp_relays_uploads(const struct tcp_relays *relays);

#endif
