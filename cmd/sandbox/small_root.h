/* The root directory of a gateway with --enable-sandbox, so that it keeps nothing else mounted. */
#ifndef SANDBOX_SMALL_ROOT_H
#define SANDBOX_SMALL_ROOT_H

#include <stdbool.h>

/* Moves to a mount namespace that has only /etc, /run, and the directory that resolv.conf leads to.
 * Complains on failure. */
bool small_root_enter(void);

#endif
