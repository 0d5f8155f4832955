/* Declaring data lost: what RACK, duplicate ACKs and timeouts all end in. */
#ifndef TCP_RECOVERY_LOSS_H
#define TCP_RECOVERY_LOSS_H

#include "tcp/core/tcb.h"
#include "tcp/recovery/ack_info.h"

enum { DUP_THRESH = 3 }; /* RFC 5681 3.2 */

void loss_declare(cn_tcp *tcb, struct sent *sent, struct ack_info *ack);

/* Declares the first unacknowledged segment lost, if it is flying. */
void loss_declare_first(cn_tcp *tcb, struct ack_info *ack);

#endif
