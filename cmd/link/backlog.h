/* A TAP never slows its senders, and bounds its queue in packets. So a flood of super-datagrams
 * would hold gigabytes in the kernel, and delay every flow by a second. As CoDel does (RFC 8289),
 * we take a queue that has long not been empty for a standing one, and drop ever more until it is.
 */
#ifndef LINK_BACKLOG_H
#define LINK_BACKLOG_H

#include <catenet/packet.h>

/* Zero it whenever the queue is found empty. */
struct backlog {
    uint32_t bytes; /* of super-datagrams that have been read, less those of other frames */
    uint32_t debt;  /* of drops */
};

void backlog_note(struct backlog *backlog, const struct cn_frame *frame);

/* Whether to drop the next frame, if it is large. That is decided unseen, since to copy it out is
 * most of what it costs. */
bool backlog_take_drop(struct backlog *backlog);

/* Whether to read on until the queue is found empty, as it may be by now. */
bool backlog_is_suspected(const struct backlog *backlog);

#endif
