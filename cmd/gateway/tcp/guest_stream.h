/* The guest's end of a relay: a stream of bytes in each direction. It is the guest's connection
 * itself, or something that carries that connection's bytes, such as via_stream.c. */
#ifndef GATEWAY_TCP_GUEST_STREAM_H
#define GATEWAY_TCP_GUEST_STREAM_H

#include <catenet/tcp.h>

struct guest_stream {
    const struct guest_stream_ops *ops;
    cn_tcp *tcp;
    void *state; /* for `ops` */
    bool ended;  /* its FIN has been passed on to the host */
    bool closed; /* the connection is over */
    bool failed;
};

struct guest_stream_ops {
    /* As cn_tcp_peek and cn_tcp_consume: the upload. */
    ptrdiff_t (*peek)(struct guest_stream *stream, struct cn_slice *slices, size_t max);
    void (*consume)(struct guest_stream *stream, size_t length);
    /* As cn_tcp_reserve, cn_tcp_commit and cn_tcp_close: the download. */
    ptrdiff_t (*reserve)(struct guest_stream *stream, void **space);
    void (*commit)(struct guest_stream *stream, size_t length);
    void (*close)(struct guest_stream *stream);
    /* Whether it could carry data, if the guest's connection were open. */
    bool (*is_ready)(const struct guest_stream *stream);
    /* Whether the guest's connection has been given all that was committed. */
    bool (*is_drained)(const struct guest_stream *stream);
    /* Does the stream's own work, and sets `failed` if it has. It may use the guest's connection
     * only if `is_open`. */
    void (*pump)(struct guest_stream *stream, bool is_open);
    /* Frees `state`. */
    void (*release)(struct guest_stream *stream);
};

/* For a stream that is the guest's connection and nothing more. */
extern const struct guest_stream_ops direct_stream_ops;

#endif
