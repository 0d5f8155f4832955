/* A connection's turn in cn_early_output: its timeouts, one segment, and its timer. */
#ifndef EARLY_TURN_H
#define EARLY_TURN_H

#include "early/tcb.h"

/* The connection may have been freed when this returns. */
void early_take_turn(cn_early_tcp *tcb);

/* ABORT, as the documents have it for each state. */
void early_abort(cn_early_tcp *tcb);

#endif
