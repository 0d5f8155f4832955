/* The back end of vhost-user for a virtio-net device: what the front end's requests set up. */
#ifndef LINK_VHOST_BACK_END_H
#define LINK_VHOST_BACK_END_H

#include "link/vhost/message.h"
#include "link/vhost/virtqueue.h"

/* Features of VIRTIO 1.3, which the headers of Linux have only from 6.2. */
enum { F_GUEST_USO4 = 54, F_GUEST_USO6 = 55, F_HOST_USO = 56 };

enum { RECEIVE_QUEUE, TRANSMIT_QUEUE, QUEUES }; /* as the guest names them */

struct ring {
    struct virtqueue queue;
    int kick, call; /* eventfds, or -1; the ring is started while it has the first */
    bool is_enabled;
};

struct back_end {
    int epoll; /* has the kicks, edge-triggered, so that they need never be read */
    uint64_t features, protocol_features;
    struct guest_memory memory;
    struct ring rings[QUEUES];
};

void back_end_init(struct back_end *back_end, int epoll);

/* Lets go of all that the front end has given, and is then as new. */
void back_end_reset(struct back_end *back_end);

/* Carries out a request, and replies on `fd`. Complains if the connection cannot go on. */
bool back_end_serve(struct back_end *back_end, struct vhost_message *request, int fd);

static inline bool back_end_has(const struct back_end *back_end, unsigned feature)
{
    return back_end->features >> feature & 1;
}

static inline bool ring_is_started(const struct ring *ring)
{
    return ring->kick >= 0;
}

/* Shows the guest the buffers that have been used, with an interrupt if it wants one. */
void ring_publish(struct ring *ring);

#endif
