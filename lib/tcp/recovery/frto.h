/* F-RTO (RFC 5682): after a timeout, send new data, and see whether the old is acknowledged without
 * being sent again. It is for peers without timestamps; with them, undo.c knows one ACK sooner. */
#ifndef TCP_RECOVERY_FRTO_H
#define TCP_RECOVERY_FRTO_H

#include "tcp/core/tcb.h"
#include "tcp/recovery/ack_info.h"

/* Step 1. Call it before the timeout changes the phase. */
void frto_on_timeout(cn_tcp *tcb);

/* Steps 2 and 3. */
bool frto_finds_spurious(cn_tcp *tcb, const struct ack_info *ack);

/* Whether retransmissions wait for step 3. Meanwhile new data goes out, up to `frto.new_end`. */
bool frto_is_testing(const cn_tcp *tcb);

#endif
