#include "link/vhost/moderation.h"

#include "base/util.h"

#define LONGEST_DELAY CN_MILLISECOND
#define SLOWEST_EPOCH (200 * CN_MILLISECOND) /* below 170 Mbit/s, a delay gathers nothing */

enum { EPOCH_BYTES = 4 << 20, DELAYS_IN_EPOCH = 8, EPOCHS_ON_TRIAL = 16, LONGEST_PAUSE = 256 };

static void begin_epoch(struct moderation *moderation, cn_time now)
{
    moderation->epoch_start = now;
    moderation->epoch_bytes = 0;
}

void moderation_note(struct moderation *moderation, size_t length, cn_time now)
{
    moderation->has_traffic = true;
    if ((moderation->epoch_bytes += length) < EPOCH_BYTES)
        return;
    if (moderation->epochs_left) {
        moderation->epochs_left--;
        moderation->backoff /= 2;
    } else if (moderation->pause) {
        moderation->pause--;
    } else {
        moderation->baseline = now - moderation->epoch_start;
        moderation->epochs_left = moderation->baseline <= SLOWEST_EPOCH ? EPOCHS_ON_TRIAL : 0;
    }
    begin_epoch(moderation, now);
}

/* A sender with a small window, or one that waits for answers, is held up by any delay. */
cn_time moderation_delay(struct moderation *moderation, cn_time now)
{
    bool had_traffic = moderation->has_traffic;
    moderation->has_traffic = false;
    if (moderation->epochs_left && now - moderation->epoch_start > moderation->baseline * 4 / 3) {
        moderation->epochs_left = 0;
        moderation->pause = moderation->backoff;
        moderation->backoff = min32(2 * moderation->backoff + 1, LONGEST_PAUSE);
        begin_epoch(moderation, now);
    }
    return moderation->epochs_left && had_traffic
               ? min64(moderation->baseline / DELAYS_IN_EPOCH, LONGEST_DELAY)
               : 0;
}
