/* Going to the background once all is set up, so that whoever started us sees any mistake, and can
 * take our exit for a sign that we are ready. */
#ifndef OS_DAEMON_H
#define OS_DAEMON_H

#include <stdbool.h>
#include <stddef.h>

struct daemon_options {
    bool stays_in_front;
    const char *pid_path, *log_path; /* may be NULL */
    size_t log_limit;
};

/* Descriptors, or -1. */
struct daemon {
    int parent, null, pid_file, log;
    const struct daemon_options *options;
};

/* Opens all that it will need. To go to the background it forks, and returns only in the child. The
 * parent exits with 0 at daemon_announce, or with 1 if the child ends first. Keeps `options`.
 * Complains on failure. */
bool daemon_begin(struct daemon *daemon, const struct daemon_options *options);

/* Writes the pid file, and starts the log. In the background it lets go of the standard streams,
 * and with no log file complains to the system's logger. It works in the sandbox. */
bool daemon_announce(struct daemon *daemon);

#endif
