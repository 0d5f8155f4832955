#include "guest/child.h"

#include "base/util.h"
#include "os/descriptors.h"
#include "os/file.h"
#include "os/log.h"
#include "os/namespace.h"
#include "os/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

/* A program that has not stopped itself this long after it was asked has ignored that. */
#define STOP_PATIENCE (2 * CN_SECOND)

enum { LONGEST_LIST_OF_CHILDREN = 1 << 20 };

/* All but those that report a fault of our own. */
static sigset_t relayed_signals(void)
{
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS};
    sigset_t set;
    sigfillset(&set);
    for (size_t i = 0; i < COUNT_OF(faults); i++)
        sigdelset(&set, faults[i]);
    return set;
}

void child_prepare(struct child *child, bool waits_for_all)
{
    *child = (struct child){.signals.fd = -1, .waits_for_all = waits_for_all};
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    sigset_t relayed = relayed_signals();
    sigprocmask(SIG_BLOCK, &relayed, &child->original_mask);
    /* If SIGCHLD were ignored, the child's status would be lost. */
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &child->original_sigchld);
}

void child_exec(const struct child *child, char *const *command)
{
    sigaction(SIGCHLD, &child->original_sigchld, NULL);
    sigprocmask(SIG_SETMASK, &child->original_mask, NULL);
    execvp(command[0], command);
    complain("cannot run '%s': %m", command[0]);
    _exit(errno == ENOENT ? 127 : 126);
}

/* Has the signal do to us what it does by default. */
static void take_signal(int number)
{
    sigset_t one;
    sigemptyset(&one);
    sigaddset(&one, number);
    sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    (void)raise(number);
    sigprocmask(SIG_UNBLOCK, &one, NULL);
    sigprocmask(SIG_BLOCK, &one, NULL);
}

/* Orphans are ours to wait for too. */
static void collect_status(struct child *child)
{
    int status;
    for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG | WUNTRACED | WCONTINUED)) > 0;) {
        if (pid != child->pid || child->exited)
            continue;
        child->stopped = WIFSTOPPED(status);
        child->exited = WIFEXITED(status) || WIFSIGNALED(status);
        child->status = status;
    }
}

/* NULL on a kernel without CONFIG_PROC_CHILDREN. */
static char *read_children(void)
{
    char path[64];
    (void)snprintf(path, sizeof path, "/proc/self/task/%d/children", (int)getpid());
    return file_read(path, LONGEST_LIST_OF_CHILDREN, NULL);
}

bool child_can_tell_orphans(void)
{
    char *list = read_children();
    bool can = list != NULL;
    free(list);
    return can;
}

/* Our other children, helpers and any that we inherited, are in our own network. One that is ending
 * has none, and may be about to leave us children of its own. */
static pid_t find_orphan(bool or_ending)
{
    char path[64], *list = read_children(), *at = list;
    pid_t found = 0;
    for (long pid; list && !found && (pid = strtol(at, &at, 10)) > 0;) {
        (void)snprintf(path, sizeof path, "/proc/%ld/ns/net", pid);
        if (!namespace_is_same(path, "/proc/self/ns/net") &&
            (errno == 0 || (errno == ENOENT && or_ending)))
            found = (pid_t)pid;
    }
    if (!list && waitpid(-1, NULL, WNOHANG) == 0)
        found = -1;
    free(list);
    return found;
}

pid_t child_find_orphan(void)
{
    return find_orphan(false);
}

/* The terminal signals the whole process group, so the child has those already; but a hang-up goes
 * to the session leader alone. Nor does it need its own back. */
static bool child_lacks(const struct child *child, const struct signalfd_siginfo *signal)
{
    if (signal->ssi_code == SI_KERNEL)
        return signal->ssi_signo == SIGALRM ||
               (signal->ssi_signo == SIGHUP && getsid(0) == getpid());
    return (pid_t)signal->ssi_pid != child->pid && (pid_t)signal->ssi_pid != getpid();
}

static bool is_job_control_stop(int number)
{
    return number == SIGTSTP || number == SIGTTIN || number == SIGTTOU;
}

static bool asks_to_end(int number)
{
    return number == SIGINT || number == SIGTERM || number == SIGQUIT || number == SIGHUP;
}

/* What a terminal sends, and a shell's `fg`. An alarm that we inherited is the child's alone. */
static bool is_for_job(const struct signalfd_siginfo *signal)
{
    return (signal->ssi_code == SI_KERNEL && signal->ssi_signo != SIGALRM) ||
           signal->ssi_signo == SIGCONT;
}

static void handle_signal(struct child *child, const struct signalfd_siginfo *signal)
{
    int number = (int)signal->ssi_signo;
    if (number == SIGCHLD)
        collect_status(child);
    else if (child->exited)
        child->interrupted |= asks_to_end(number) && !signal_is_ignored(number);
    else if (is_for_job(signal) && getpgid(child->pid) == child->pid)
        kill(-child->pid, number); /* it has made a group of its own, as timeout(1) does */
    else if (child_lacks(child, signal))
        kill(child->pid, number);
    if (is_job_control_stop(number)) {
        child->stop_asked = number;
        child->stop_asked_at = monotonic_now();
    }
}

static void signals_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct child *child = CONTAINER_OF(watch, struct child, signals);
    for (struct signalfd_siginfo signal; read(watch->fd, &signal, sizeof signal) == sizeof signal;)
        handle_signal(child, &signal);
    child->is_over |=
        child->exited && (!child->waits_for_all || child->interrupted || !find_orphan(true));
    /* Only a stop that was meant for the job stops us: a debugger's must leave the network up. */
    if (monotonic_now() - child->stop_asked_at > STOP_PATIENCE)
        child->stop_asked = 0;
    if (child->stopped && is_job_control_stop(WSTOPSIG(child->status)))
        child->stop_asked = WSTOPSIG(child->status);
    if (child->stopped && child->stop_asked) {
        take_signal(child->stop_asked);
        child->stop_asked = 0;
        child->stopped = false;
    }
}

bool child_watch(struct child *child, struct loop *loop)
{
    sigset_t relayed = relayed_signals();
    child->signals =
        (struct watch){signalfd(-1, &relayed, SFD_NONBLOCK | SFD_CLOEXEC), signals_ready};
    return (child->signals.fd >= 0 && loop_watch(loop, &child->signals, EPOLLIN)) ||
           complain("cannot watch for signals: %m");
}

void child_leave_descriptors(void)
{
    descriptors_close_inherited();
    int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    if (null < 0)
        return;
    dup2(null, STDIN_FILENO);
    dup2(null, STDOUT_FILENO);
    close(null);
}

void child_kill(struct child *child)
{
    if (child->exited)
        return;
    kill(child->pid, SIGKILL);
    child->exited = waitpid(child->pid, &child->status, 0) > 0;
}

int child_pass_on_status(const struct child *child)
{
    if (WIFEXITED(child->status))
        return WEXITSTATUS(child->status);
    prctl(PR_SET_DUMPABLE, 0); /* a core file of ours would replace the child's */
    take_signal(WTERMSIG(child->status));
    return 128 + WTERMSIG(child->status);
}
