/* Servers on ports 53 and 80 of the loopback, for UDP and TCP. They give back what they were sent,
 * changed as the input says, and so can pass for a name server or a SOCKS proxy. */
#ifndef FUZZ_SERVERS_H
#define FUZZ_SERVERS_H

#include "support/input.h"

/* Has one of them answer, if anyone is waiting. */
void servers_answer(struct input *input);

/* Forgets all clients. Call it before the first, too. */
void servers_reset(void);

#endif
