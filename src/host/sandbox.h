/* Limits what a gateway could do if a guest or a peer took it over. Each function complains on
 * failure. */
#ifndef HOST_SANDBOX_H
#define HOST_SANDBOX_H

#include <stdbool.h>
#include <sys/types.h>

/* Moves to a mount namespace that has only /etc and /run, so that we keep nothing else mounted. */
bool sandbox_leave_mounts(void);

struct sandbox_needs {
    pid_t child;    /* to send signals to; 0 for none */
    bool low_ports; /* keep CAP_NET_BIND_SERVICE, if we have it */
    bool removes_file;
};

/* Drops our capabilities for good, forbids tracing us, and allows only the system calls of a
 * gateway that is running. */
bool sandbox_enter(const struct sandbox_needs *needs);

#endif
