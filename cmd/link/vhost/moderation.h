/* Moderation of a guest's kicks, as a network card moderates its interrupts. While a stream is
 * under way, we look at the ring a little later in place of being woken for each frame. That is
 * kept up only for as long as the stream is no slower for it. */
#ifndef LINK_VHOST_MODERATION_H
#define LINK_VHOST_MODERATION_H

#include <catenet/common.h>

/* An epoch lasts for so many bytes. Zeroed, there has been no traffic. */
struct moderation {
    cn_time epoch_start;
    size_t epoch_bytes;
    cn_time baseline;        /* how long the last epoch took that was not moderated */
    unsigned epochs_left;    /* to moderate, before the baseline is measured again */
    unsigned pause, backoff; /* epochs to leave alone after a failure, now and next time */
    bool has_traffic;        /* since the last delay */
};

/* For each frame, in either direction. */
void moderation_note(struct moderation *moderation, size_t length, cn_time now);

/* When the ring is empty: how long to wait before looking again, or 0 to ask for a kick. */
cn_time moderation_delay(struct moderation *moderation, cn_time now);

#endif
