/* Passing on the guest's keep-alives (RFC 9293 3.8.4). Each makes the host's socket send one, and
 * is answered only when that has been. So the guest's own times and counts decide when to give up.
 */
#ifndef GATEWAY_TCP_KEEP_ALIVE_H
#define GATEWAY_TCP_KEEP_ALIVE_H

#include "gateway/tcp/relay.h"

void keep_alive_pass_on(struct relay *relay);

/* The kernel does not announce an answer, so this looks for them, when it is time to. */
void keep_alive_check(struct tcp_relays *relays);
cn_time keep_alive_deadline(const struct tcp_relays *relays);

#endif
