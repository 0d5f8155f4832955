/* Standing in for a child process, so that whoever started us sees it and not us: signals reach it,
 * job control stops us both, and we end as it did. */
#ifndef GUEST_CHILD_H
#define GUEST_CHILD_H

#include "os/loop.h"

#include <signal.h>

struct child {
    struct watch signals;
    pid_t pid;
    sigset_t original_mask;
    struct sigaction original_sigchld;
    int status;     /* from waitpid */
    int stop_asked; /* the stop signal that we have had, until the child stops too */
    cn_time stop_asked_at;
    bool stopped;
    bool exited;
    bool interrupted; /* we were told to end, after the child had */
    bool waits_for_all;
    bool
        is_over; /* it has exited; with `waits_for_all`, so has all that it left, or we were told */
};

/* Before the fork: holds signals back, so that none is missed. */
void child_prepare(struct child *child, bool waits_for_all);

/* In the child: restores the signals, and runs the program. Exits with 126 or 127 if it cannot. */
_Noreturn void child_exec(const struct child *child, char *const *command);

/* In the parent. Complains on failure. */
bool child_watch(struct child *child, struct loop *loop);

/* In the parent: lets go of all that we inherited but stderr, so that a pipe ends, and a lock is
 * freed, when the child closes it. */
void child_leave_descriptors(void);

/* A process that the child has left running in its network: 0 if there is none, and -1 if its id is
 * not known. */
pid_t child_find_orphan(void);

/* If not, every other child of ours counts as one. */
bool child_can_tell_orphans(void);

/* Ends the child if it has not ended, and waits for it. */
void child_kill(struct child *child);

/* Returns its exit status, or dies of the signal that killed it. */
int child_pass_on_status(const struct child *child);

#endif
