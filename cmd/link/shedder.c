#include "link/shedder.h"

#include "base/util.h"
#include "link/virtio_header.h"

/* PATIENCE is what a full queue of single datagrams holds at an MTU of 1500, so no burst that would
 * fit there is dropped. With each STEP beyond it, one more is dropped for each that is read. */
enum { PATIENCE = 48 << 20, STEP = 64 << 20, MOST_STEPS = 15 };

void shedder_note(struct shedder *shedder, const struct cn_frame *frame)
{
    if (!is_super_datagram(&frame->offload)) { /* a queue that TCP keeps busy is no flood */
        shedder->bytes = excess(shedder->bytes, (uint32_t)frame->length);
        return;
    }
    shedder->bytes = min32(shedder->bytes + (uint32_t)frame->length, PATIENCE + MOST_STEPS * STEP);
    shedder->debt = min32(shedder->debt + excess(shedder->bytes, PATIENCE), MOST_STEPS * STEP);
}

bool shedder_take_drop(struct shedder *shedder)
{
    bool is_due = shedder->debt >= STEP;
    if (is_due)
        shedder->debt -= STEP;
    return is_due;
}

bool shedder_suspects_queue(const struct shedder *shedder)
{
    return shedder->bytes > PATIENCE / 2;
}
