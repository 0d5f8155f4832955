/* Moves packets between the guest's device and our stack, through the shaped path if there is one.
 */
#ifndef GATEWAY_LINK_IO_H
#define GATEWAY_LINK_IO_H

#include "gateway/core/context.h"
#include "link/device.h"
#include "report/capture.h"

struct link_io {
    struct device *device;
    struct watch watch;
    struct context *context;
    struct capture *capture;             /* may be NULL */
    const struct cn_packet *packets[32]; /* from the stack; those from `next` on await room */
    size_t next, count;
    bool sends_gso;
    bool blocked;                        /* the device takes no more for now */
    bool gone;                           /* it has been deleted, or closed */
    bool broken;                         /* it has failed, and we have complained */
    char spare[DEVICE_BUFFER_SIZE];      /* to read into when the stack is short of memory */
    uint8_t segment[DEVICE_BUFFER_SIZE]; /* one that is cut for a shaped path or a capture */
};

/* Gives the stack its interface, addresses and routes, for `io->device`. Complains on failure. */
bool link_io_open(struct link_io *io, struct context *context, struct capture *capture);

/* From now on packets take this path. Complains on failure. */
bool link_io_shape(struct link_io *io, const struct cn_path_options ways[WAYS], uint64_t seed);

/* Gives the stack what has been read ahead, or has come to the end of the path. */
void link_io_receive_held(struct link_io *io);

/* Sends what the stack has for the guest. */
void link_io_send(struct link_io *io);

/* When one of those two, or the stack, next has something to do. */
cn_time link_io_deadline(const struct link_io *io);

#endif
