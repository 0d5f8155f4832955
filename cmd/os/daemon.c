#include "os/daemon.h"

#include "os/channel.h"
#include "os/log.h"
#include "os/socket.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

static bool create(const char *flag, const char *path, int flags, int *fd)
{
    return !path ||
           (*fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | flags, 0600)) >= 0 ||
           complain("%s: cannot create %s: %m", flag, path);
}

/* Not syslog(3), which would want a new socket once we are in the sandbox. -1 if there is none. */
static int connect_to_logger(void)
{
    static const struct sockaddr_un logger = {AF_UNIX, "/dev/log"};
    int fd = socket_open(AF_UNIX, SOCK_DGRAM, 0);
    return fd < 0 || connect(fd, (const struct sockaddr *)&logger, sizeof logger) == 0
               ? fd
               : socket_give_up(fd);
}

static _Noreturn void await_child(pid_t child, int channel)
{
    int status = 0;
    if (channel_receive(channel, NULL))
        _exit(EXIT_SUCCESS);
    if (waitpid(child, &status, 0) == child && WIFSIGNALED(status))
        complain("ended by signal %d before the network was ready", WTERMSIG(status));
    _exit(EXIT_FAILURE);
}

bool daemon_begin(struct daemon *daemon, const struct daemon_options *options)
{
    *daemon = (struct daemon){-1, -1, -1, -1, options};
    if (!create("--pid", options->pid_path, 0, &daemon->pid_file) ||
        !create("--log-file", options->log_path, O_APPEND, &daemon->log))
        return false;
    if (options->stays_in_front)
        return true;
    if ((daemon->null = open("/dev/null", O_RDWR | O_CLOEXEC)) < 0)
        return complain("cannot open /dev/null: %m");
    if (!options->log_path)
        daemon->log = connect_to_logger();
    (void)fflush(stdout);
    pid_t child = channel_fork(&daemon->parent);
    if (child > 0)
        await_child(child, daemon->parent);
    if (child == 0)
        setsid();
    return child == 0;
}

bool daemon_announce(struct daemon *daemon)
{
    const struct daemon_options *options = daemon->options;
    if (options->pid_path &&
        (dprintf(daemon->pid_file, "%d\n", (int)getpid()) < 0 || close(daemon->pid_file)))
        return complain("--pid: cannot write to %s: %m", options->pid_path);
    if (options->log_path)
        log_to_file(daemon->log, options->log_limit);
    else if (daemon->log >= 0)
        log_to_logger(daemon->log);
    if (options->stays_in_front)
        return true;
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        dup2(daemon->null, fd);
    close(daemon->null);
    bool heard = channel_send(daemon->parent, -1);
    close(daemon->parent);
    return heard;
}
