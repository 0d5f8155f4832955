#include "tcp/recovery/loss.h"

#include "tcp/cc/congestion.h"
#include "tcp/recovery/mtu_probe.h"

NOINLINE void loss_declare(cn_tcp *tcb, struct sent *sent, struct ack_info *ack)
{
    const struct recovery *recovery = &tcb->flight->recovery;
    board_mark_lost(&tcb->flight->board, sent);
    if (mtu_is_probe(tcb, sent)) {
        ack->lost_mtu_probe = true;
        return;
    }
    ack->found_loss = true;
    ack->found_fresh_loss |=
        recovery->phase == CN_PHASE_OPEN || seq_ge(sent->stamp.order, recovery->order);
    congestion_on_loss(tcb, sent);
}

void loss_declare_first(cn_tcp *tcb, struct ack_info *ack)
{
    struct scoreboard *board = &tcb->flight->board;
    struct sent *first = board_find(&board->flying, tcb->snd.una);
    if (!first || first->range.start != tcb->snd.una)
        return;
    if (!mtu_is_probe(tcb, first)) /* without memory to split the record, all of it will do */
        (void)board_isolate(board, memory_of(tcb), first, tcb->snd.una,
                            tcb->snd.una + tcb->snd.mss);
    loss_declare(tcb, first, ack);
}
