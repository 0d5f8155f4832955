#include "link/backlog.h"

#include "base/util.h"
#include "link/virtio_header.h"

/* PATIENCE is what a full queue of single datagrams holds at an MTU of 1500, so no burst that would
 * fit there is dropped. With each STEP beyond it, one more is dropped for each that is read. */
enum { PATIENCE = 48 << 20, STEP = 64 << 20, MOST_STEPS = 15 };

void backlog_note(struct backlog *backlog, const struct cn_frame *frame)
{
    if (!is_super_datagram(&frame->offload)) { /* a queue that TCP keeps busy is no flood */
        backlog->bytes = excess(backlog->bytes, (uint32_t)frame->length);
        return;
    }
    backlog->bytes = min32(backlog->bytes + (uint32_t)frame->length, PATIENCE + MOST_STEPS * STEP);
    backlog->debt = min32(backlog->debt + excess(backlog->bytes, PATIENCE), MOST_STEPS * STEP);
}

bool backlog_take_drop(struct backlog *backlog)
{
    bool is_due = backlog->debt >= STEP;
    if (is_due)
        backlog->debt -= STEP;
    return is_due;
}

bool backlog_is_suspected(const struct backlog *backlog)
{
    return backlog->bytes > PATIENCE / 2;
}
