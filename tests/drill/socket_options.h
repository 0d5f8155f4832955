/* setsockopt and getsockopt, and a socket's pending error. */
#ifndef DRILL_SOCKET_OPTIONS_H
#define DRILL_SOCKET_OPTIONS_H

#include "drill/sockets.h"

bool socket_option_known(const struct call *call, bool reading);

int64_t call_setsockopt(struct world *world, struct attempt *attempt);
int64_t call_getsockopt(struct world *world, struct attempt *attempt);

int errno_for(enum cn_error error);

/* The errno that ended the connection, the first time that it is asked for; otherwise 0.
 * Where stacks differ, --loose gives the one that is `expected`. */
int socket_take_error(const struct world *world, struct socket *socket, int64_t expected);

#endif
