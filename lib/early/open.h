/* The OPEN call (1978 2.4.1, RFC 761 3.8). */
#ifndef EARLY_OPEN_H
#define EARLY_OPEN_H

#include "early/tcb.h"

/* From LISTEN to SYN-SENT. Fails as cn_early_connect does, and then stays in LISTEN. */
enum cn_error early_go_active(cn_early_tcp *tcb);

#endif
