/* One of the guest's connections, joined to a host socket: its state, and the moving of bytes
 * between its two streams. relays.c opens and ends it. */
#ifndef GATEWAY_TCP_RELAY_H
#define GATEWAY_TCP_RELAY_H

#include "gateway/proxy/dial.h"
#include "gateway/tcp/guest_stream.h"
#include "gateway/tcp/relays.h"
#include "gateway/tcp/upload_window.h"

/* A connection from the guest goes through the first two of these, and one to a published port
 * through the third. */
enum relay_state {
    RELAY_AWAITING_STREAM, /* the guest's SYN is held until its stream is ready */
    RELAY_DIALLING,        /* the guest's SYN is held until the far end has answered */
    RELAY_AWAITING_GUEST,  /* our SYN to the guest has not been answered */
    RELAY_OPEN
};

/* The host's end of a relay. */
struct host_stream {
    struct watch watch; /* its fd is -1 once both directions have ended there */
    /* The socket is edge-triggered, so we remember what it has not yet taken back. */
    bool readable, writable, hung_up;
    /* What the kernel has told of the download's end, though we may not have read so far. */
    enum { HOST_SENDING, HOST_SENT_FIN, HOST_CUT_SHORT } download;
    bool ended; /* its FIN has been passed on to the guest */
};

/* A relay has no buffers of its own. When a stream is full its source is not read, and so
 * back-pressure reaches the sender. */
struct relay {
    enum relay_state state;
    struct guest_stream guest;
    struct host_stream host;
    struct handler handler;
    struct dial dial;
    struct tcp_relays *relays;
    struct list_node in_all, in_ready, in_broken, in_probing;
    cn_time probed_at; /* the far end, for a keep-alive that is not yet answered; or 0 */
    size_t uploaded;   /* counted only until the upload is known to be bulk */
    struct upload_window window;
    cn_time reset_at;
    uint64_t delivered; /* to the guest, when reset_at was set */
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
