#include "guest/keeper.h"

#include "base/util.h"
#include "guest/lookups.h"
#include "guest/nscd_filter.h"
#include "os/channel.h"
#include "os/descriptors.h"
#include "os/log.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LIFELINE, MOUNTS, NEW_FILES, NSCD_LISTENER, NAMESPACE, DESCRIPTORS };

/* The cover comes off in the middle of the rename. Reading the directory waits for its end. */
static void await_rename(void)
{
    DIR *etc = opendir("/etc");
    if (etc) {
        (void)readdir(etc);
        closedir(etc);
    }
}

/* nscd may be started later, and a file that is removed and made again has no cover to lose. */
static int watch_for_new_files(void)
{
    int fd = inotify_init1(IN_CLOEXEC);
    (void)inotify_add_watch(fd, NSCD_PARENT, IN_CREATE);
    (void)inotify_add_watch(fd, "/etc", IN_CLOSE_WRITE | IN_MOVED_TO);
    return fd;
}

static bool is_news(int new_files)
{
    _Alignas(struct inotify_event) char events[4096];
    ssize_t length = read(new_files, events, sizeof events);
    for (ssize_t at = 0; at < length;) {
        const struct inotify_event *event = (const void *)(events + at);
        if (!event->len || strcmp(event->name, "nscd") == 0 ||
            strcmp(event->name, "resolv.conf") == 0 || strcmp(event->name, "nsswitch.conf") == 0)
            return true;
        at += (ssize_t)(sizeof *event + event->len);
    }
    return false;
}

/* Each has a process of its own, so that a slow one holds up no other. */
static void serve_nscd_client(int listener)
{
    int client = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    if (client >= 0 && fork() == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        descriptors_close_all_but(&client, 1);
        nscd_filter_serve(client);
        _exit(0);
    }
    close(client);
}

static void provide_again(const struct gateway_options *options, int fds[DESCRIPTORS])
{
    await_rename();
    int listener = guest_lookups_provide(options, fds[NAMESPACE], false);
    if (listener >= 0) {
        close(fds[NSCD_LISTENER]);
        fds[NSCD_LISTENER] = listener;
    }
}

/* It keeps no other descriptor of the gateway's, and has all signals blocked, as the gateway has.
 */
static _Noreturn void keep(const struct gateway_options *options, int fds[DESCRIPTORS])
{
    static char unheard[LOG_LONGEST];
    log_divert(unheard);
    descriptors_close_all_but(fds, DESCRIPTORS);
    (void)channel_send(fds[LIFELINE], -1);
    prctl(PR_SET_DUMPABLE, 0);
    prctl(PR_SET_NAME, "catenet-keeper");
    (void)signal(SIGCHLD, SIG_IGN);
    for (;;) {
        struct pollfd waits[] = {[LIFELINE] = {fds[LIFELINE], POLLIN, 0},
                                 [MOUNTS] = {fds[MOUNTS], POLLPRI, 0},
                                 [NEW_FILES] = {fds[NEW_FILES], POLLIN, 0},
                                 [NSCD_LISTENER] = {fds[NSCD_LISTENER], POLLIN, 0}};
        if (poll(waits, COUNT_OF(waits), -1) <= 0 || waits[LIFELINE].revents)
            _exit(0);
        if (waits[NSCD_LISTENER].revents)
            serve_nscd_client(fds[NSCD_LISTENER]);
        if ((waits[NEW_FILES].revents && is_news(fds[NEW_FILES])) || waits[MOUNTS].revents)
            provide_again(options, fds);
    }
}

static int open_in_proc(pid_t pid, const char *name)
{
    char path[64];
    (void)snprintf(path, sizeof path, "/proc/%d/%s", (int)pid, name);
    return open(path, O_RDONLY | O_CLOEXEC);
}

struct keeper keeper_start(const struct gateway_options *options, pid_t guest)
{
    struct keeper keeper = {-1, -1};
    bool is_strict = options_restrict(options);
    if (!is_strict && (!options->network.has_dns || options->network.mirrors_host))
        return keeper;
    int fds[DESCRIPTORS] = {[MOUNTS] = open_in_proc(guest, "mounts"),
                            [NEW_FILES] = is_strict ? watch_for_new_files() : -1,
                            [NAMESPACE] = open_in_proc(guest, "ns/mnt")};
    fds[NSCD_LISTENER] = guest_lookups_provide(options, fds[NAMESPACE], true);
    if ((keeper.pid = channel_fork(&keeper.lifeline)) == 0) {
        fds[LIFELINE] = keeper.lifeline;
        keep(options, fds);
    }
    if (keeper.pid > 0) /* until it has closed its copies, our sockets would outlive us */
        (void)channel_receive(keeper.lifeline, NULL);
    for (size_t i = MOUNTS; i < DESCRIPTORS; i++)
        close(fds[i]);
    return keeper;
}

void keeper_stop(struct keeper *keeper)
{
    if (keeper->pid <= 0)
        return;
    close(keeper->lifeline);
    waitpid(keeper->pid, NULL, WUNTRACED);
    keeper->pid = -1;
}
