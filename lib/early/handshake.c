#include "early/handshake.h"

#include "early/receiver.h"
#include "early/retransmit.h"
#include "early/sender.h"

void early_answer_syn(cn_early_tcp *tcb, const struct early_segment *syn)
{
    early_tcb_bind(tcb, &(struct early_ends){syn->destination, syn->source}, CN_EARLY_SYN_RECEIVED);
    receiver_synchronize(tcb, syn);
    sender_take_buffer_size(tcb, syn);
    receiver_take_urgent(tcb, syn);
    (void)receiver_take_text(tcb, syn);
}

void early_take_syn(cn_early_tcp *tcb, const struct early_segment *syn)
{
    receiver_synchronize(tcb, syn);
    sender_take_buffer_size(tcb, syn);
    tcb->rcv.ack_due = true;
    if (carries(syn, EARLY_ACK)) {
        early_complete_handshake(tcb, syn);
    } else {
        retransmit_take_window(tcb, syn->window);
        tcb->state = CN_EARLY_SYN_RECEIVED;
    }
}

void early_complete_handshake(cn_early_tcp *tcb, const struct early_segment *segment)
{
    retransmit_take_ack(tcb, segment);
    early_tcb_establish(tcb);
    receiver_signal_urgent(tcb);
}

void early_abandon_handshake(cn_early_tcp *tcb)
{
    if (tcb->passive)
        early_tcb_return_to_listen(tcb);
    else
        early_tcb_end(tcb, CN_EARLY_CLOSED, CN_ERR_REFUSED);
}
