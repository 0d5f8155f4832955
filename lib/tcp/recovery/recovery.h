/* The sender's answer to loss and congestion: which phase it is in, and what moves it on. */
#ifndef TCP_RECOVERY_RECOVERY_H
#define TCP_RECOVERY_RECOVERY_H

#include "tcp/core/tcb.h"
#include "tcp/recovery/ack_info.h"

/* Finds and answers losses and ECN marks, once the ACK has updated the scoreboard. */
void recovery_on_ack(cn_tcp *tcb, struct ack_info *ack);

void recovery_on_reordering_timer(cn_tcp *tcb);
void recovery_on_timeout(cn_tcp *tcb);

/* Ends a reduction that idleness has left open. Call it before sending with nothing in flight. */
void recovery_on_restart(cn_tcp *tcb);

/* RFC 1122 4.2.3.9: a slow start, though nothing is lost. */
void recovery_on_source_quench(cn_tcp *tcb);

/* Whether the flight holds nothing worth keeping. */
bool recovery_is_idle(const cn_tcp *tcb);

/* Whether all of the flight is on its first way, with no loss, probe or reduction left to settle.
 */
bool recovery_is_untroubled(const cn_tcp *tcb);

#endif
