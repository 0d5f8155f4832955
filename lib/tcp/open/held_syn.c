#include "tcp/open/held_syn.h"

#include "ip/icmp_output.h"
#include "tcp/core/timestamps.h"
#include "tcp/send/send.h"

APART bool held_syn_input(cn_tcp *tcb, const struct segment *seg)
{
    bool syn = is_plain_syn(seg);
    if (syn ? seg->header.seq != tcb->rcv.irs
            : has(seg, TCP_RST) && seg->header.seq == tcb->rcv.nxt) {
        tcb_end(tcb, CN_TCP_CLOSED, CN_ERR_RESET);
        return !syn;
    }
    if (syn)
        timestamp_record(tcb, seg);
    count(runtime_of(tcb), CN_DROP_TCP_HELD);
    return true;
}

enum cn_error cn_tcp_admit(cn_tcp *tcb)
{
    if (tcb->state != CN_TCP_LISTEN)
        return CN_ERR_STATE;
    tcb->state = CN_TCP_SYN_RECEIVED;
    tcb->syn_due = true;
    tcb_wake(tcb);
    return CN_OK;
}

enum cn_error cn_tcp_refuse(cn_tcp *tcb, enum cn_error reason)
{
    if (tcb->state != CN_TCP_LISTEN)
        return CN_ERR_STATE;
    if (reason == CN_ERR_REFUSED) {
        emit_reset_and_end(tcb, CN_ERR_ABORTED);
    } else {
        (void)icmp_refuse(tcb->layer->ip, &tcb->flow, PROTOCOL_TCP, tcb->rcv.irs, reason);
        tcb_end(tcb, CN_TCP_CLOSED, CN_ERR_ABORTED);
    }
    return CN_OK;
}
