/* A TAP never slows its senders, and bounds its queue in packets. So a flood of super-datagrams
 * would hold gigabytes in the kernel, and delay every flow by a second. As CoDel does (RFC 8289),
 * we take a queue that has long not been empty for a standing one, and drop ever more until it is.
 */
#ifndef LINK_SHEDDER_H
#define LINK_SHEDDER_H

#include <catenet/packet.h>

/* Zero it whenever the queue is found empty. */
struct shedder {
    uint32_t bytes; /* of super-datagrams that have been read, less those of other frames */
    uint32_t debt;  /* of drops */
};

void shedder_note(struct shedder *shedder, const struct cn_frame *frame);

/* Whether to drop the next frame, if it is large. That is decided unseen, since to copy it out is
 * most of what it costs. */
bool shedder_take_drop(struct shedder *shedder);

/* Whether to read on until the queue is found empty, as it may be by now. */
bool shedder_suspects_queue(const struct shedder *shedder);

#endif
