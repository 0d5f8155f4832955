/* What a caller sets on a connection. */
#ifndef TCP_USER_OPTIONS_H
#define TCP_USER_OPTIONS_H

#include <catenet/tcp.h>

#define TCP_OPTIONS_FIRST_SIZE SIZE_THROUGH(struct cn_tcp_options, reserved)

/* Checks and copies the caller's options; `theirs` may be NULL. Afterwards `ours->congestion` is
 * never NULL, and `ours->ipv4`, which is not to be kept, always is. */
enum cn_error options_import(struct cn_tcp_options *ours, const struct cn_tcp_options *theirs);

#endif
