/* Keeping the guest from running far ahead of a slow uplink (bufferbloat). Its kernel sizes a send
 * buffer by the congestion window, which on our short link grows with the window that we offer. So
 * an upload gets only a small one, until the host has shown that it takes data fast. */
#ifndef GATEWAY_TCP_UPLOAD_WINDOW_H
#define GATEWAY_TCP_UPLOAD_WINDOW_H

#include "gateway/core/context.h"

enum {
    /* What a host socket may hold that it has not yet sent (TCP_NOTSENT_LOWAT). */
    UPLOAD_MOST_UNSENT = 128 << 10,
    /* The guest's send buffer starts at twenty segments, each rounded up to a power of two. Where
     * the link has GSO, larger ones than this would be no faster. */
    UPLOAD_LARGEST_SEGMENT = 16000
};

/* Zeroed, nothing has been uploaded. */
struct upload_window {
    enum { UPLOAD_SHORT, UPLOAD_ON_TRIAL, UPLOAD_FAST } stage;
    size_t bytes;          /* of this trial */
    cn_time blocked_since; /* or 0 */
    cn_time blocked_for;   /* in this trial */
};

/* After each write to the host, which took `written` bytes, and is now `blocked` or not. */
void upload_window_note(struct upload_window *upload, const struct context *context, cn_tcp *guest,
                        size_t written, bool blocked);

#endif
