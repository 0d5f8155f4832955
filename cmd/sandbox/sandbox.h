/* Limits what a gateway could do if a guest or a peer took it over. */
#ifndef SANDBOX_SANDBOX_H
#define SANDBOX_SANDBOX_H

#include "os/write_ring.h"

#include <stdbool.h>
#include <sys/types.h>

struct sandbox_needs {
    pid_t child;    /* to send signals to; 0 for none */
    bool low_ports; /* keep CAP_NET_BIND_SERVICE, if we have it */
    bool removes_file;
    bool splices, is_daemon, takes_descriptors;
    bool truncates_file;            /* one that is open for writing */
    const char *outbound_interface; /* to bind sockets to; may be empty */
    const struct write_ring *ring;  /* the one io_uring that may be entered; may be NULL */
};

/* Drops the calling thread's capabilities for good, forbids tracing us, and allows only the system
 * calls of a gateway that is running. Complains on failure. */
bool sandbox_enter(const struct sandbox_needs *needs);

#endif
