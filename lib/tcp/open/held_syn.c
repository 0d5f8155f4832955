#include "tcp/open/held_syn.h"

#include "tcp/core/timestamps.h"

NOINLINE bool held_syn_input(cn_tcp *tcb, const struct segment *seg)
{
    bool syn = is_plain_syn(seg);
    if (syn ? seg->header.seq != tcb->rcv.irs
            : segment_has(seg, TCP_RST) && seg->header.seq == tcb->rcv.nxt) {
        tcb_end(tcb, CN_TCP_CLOSED, CN_ERR_RESET);
        return !syn;
    }
    if (syn)
        timestamp_record(tcb, seg);
    count(runtime_of(tcb), CN_DROP_TCP_HELD);
    return true;
}
