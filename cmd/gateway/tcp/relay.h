/* One of the guest's connections, joined to a host socket: its state, and the moving of its two
 * streams. tcp_relay.c opens and ends it. */
#ifndef GATEWAY_TCP_RELAY_H
#define GATEWAY_TCP_RELAY_H

#include "gateway/proxy/dial.h"
#include "gateway/tcp/relays.h"
#include "gateway/tcp/upload_window.h"
#include "gateway/tcp/via_stream.h"

/* The stack's queues are the only buffers. When one is full its source is not read, and so
 * back-pressure reaches the sender. */
struct relay {
    struct watch host; /* its fd is -1 once both directions have ended there */
    struct handler handler;
    struct dial dial;
    cn_tcp *guest;
    struct detour *detour; /* only with --via */
    struct tcp_relays *relays;
    struct list_node in_all, in_ready, in_broken, in_probing;
    cn_time probed_at; /* the far end, for a keep-alive that is not yet answered; or 0 */
    size_t uploaded;   /* counted only until the upload is known to be bulk */
    struct upload_window window;
    cn_time reset_at;
    uint64_t delivered;   /* to the guest, when reset_at was set */
    bool connecting;      /* to the far end */
    bool awaiting_detour; /* which must connect before the far end is dialled */
    bool awaiting_guest;  /* which has not yet answered a published port's client */
    /* The socket is edge-triggered, so we remember what it has not yet taken back. */
    bool readable, writable, hung_up;
    bool host_ended, guest_ended; /* their FINs have been passed on */
    bool host_sent_fin;           /* though we may not have read so far */
    bool host_was_cut;            /* it failed before its FIN, so the end of its data is no end */
    bool guest_failed, guest_closed;
};

static inline bool relay_is_broken(const struct relay *relay)
{
    return list_is_linked(&relay->in_broken);
}

/* Each moves what it can, and passes on the end of its stream. */
void relay_upload(struct relay *relay);
void relay_download(struct relay *relay);

/* The guest's DSCP, in place in a type of service. ECN is each connection's own affair. */
uint8_t relay_guest_dscp(const struct relay *relay);

/* Lists it as broken, for the errno that its socket gave. */
void relay_host_failed(struct relay *relay, int error);

/* Starts afresh the time that the guest has to read on, before it is reset. */
void relay_put_off_reset(struct relay *relay);

#endif
