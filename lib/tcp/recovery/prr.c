#include "tcp/recovery/prr.h"

/* 6.1. The records are exactly what is outstanding and not SACKed. */
void prr_begin(cn_tcp *tcb, const struct ack_info *ack, uint32_t target)
{
    const struct scoreboard *board = &tcb->flight->board;
    uint32_t recover_fs = board->flying_bytes + board->lost_bytes + ack->delivery.acked;
    tcb->flight->prr = (struct prr){.target = target, .recover_fs = max32(recover_fs, 1)};
}

/* 6.2. We send whole segments, so the proportional share is rounded up to those. */
void prr_on_ack(cn_tcp *tcb, const struct ack_info *ack)
{
    struct prr *prr = &tcb->flight->prr;
    uint32_t in_network = flight_in_network(tcb->flight), mss = tcb->snd.mss, may_send;
    if (ack->delivered == 0 && !ack->found_loss)
        return;
    prr->delivered += ack->delivered;
    if (in_network > prr->target) {
        uint32_t share = saturate32(((uint64_t)prr->delivered * prr->target + prr->recover_fs - 1) /
                                    prr->recover_fs);
        may_send = excess(divide_up(share, mss) * mss, prr->out);
    } else {
        bool safe = ack->advanced && !ack->found_loss;
        may_send = max32(excess(prr->delivered, prr->out), ack->delivered) + (safe ? mss : 0);
        may_send = min32(may_send, prr->target - in_network);
    }
    if (prr->out == 0 && tcb->flight->board.lost_bytes) /* the fast retransmit */
        may_send = max32(may_send, mss);
    tcb->cc.cwnd = max32(in_network + may_send, mss);
}
