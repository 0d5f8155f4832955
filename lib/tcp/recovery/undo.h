/* Noticing that a retransmission was spurious, from timestamps (RFC 3522) or from D-SACKs
 * (RFC 3708), and taking back the reduction that came with it. */
#ifndef TCP_RECOVERY_UNDO_H
#define TCP_RECOVERY_UNDO_H

#include "tcp/core/tcb.h"
#include "tcp/recovery/ack_info.h"

/* Remembers cwnd and ssthresh, before they are reduced for a loss. */
void undo_prepare(cn_tcp *tcb);

void undo_note_resent(cn_tcp *tcb, uint32_t seq, uint32_t length);

bool undo_is_called_for(cn_tcp *tcb, const struct ack_info *ack);

void undo_restore(cn_tcp *tcb);

#endif
