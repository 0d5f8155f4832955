#include "cli/guest_resolv_conf.h"

#include "host/channel.h"
#include "host/guest_view.h"
#include "host/namespace.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATH_SIZE = 64 };

void guest_resolv_conf_provide(const struct gateway_options *options)
{
    struct resolv_conf host = {0};
    char text[sizeof host.other_lines + 64], resolver[CN_ADDRESS_TEXT_SIZE];
    /* With a proxy every name exists, so a search would never get past its first. */
    if (!options->proxy.kind)
        resolv_conf_refresh(&host);
    (void)snprintf(text, sizeof text, "nameserver %s\n%s",
                   cn_address_format(&options->network.ipv4.resolver, resolver), host.other_lines);
    (void)guest_view_cover_file(RESOLV_CONF_PATH, text);
}

static bool sees_hosts_file(pid_t guest)
{
    char path[PATH_SIZE];
    struct stat theirs, ours;
    (void)snprintf(path, sizeof path, "/proc/%d/root" RESOLV_CONF_PATH, (int)guest);
    return lstat(path, &theirs) == 0 && lstat(RESOLV_CONF_PATH, &ours) == 0 &&
           theirs.st_dev == ours.st_dev && theirs.st_ino == ours.st_ino;
}

/* The cover comes off in the middle of the rename. Reading the directory waits for its end. */
static void await_rename(void)
{
    DIR *etc = opendir("/etc");
    if (etc) {
        (void)readdir(etc);
        closedir(etc);
    }
}

/* There is no way back out of a user namespace, so a child goes in. */
static void provide_again(const struct gateway_options *options, int namespace)
{
    pid_t helper = fork();
    if (helper == 0) {
        if (namespace_enter_fd(namespace))
            guest_resolv_conf_provide(options);
        _exit(0);
    }
    waitpid(helper, NULL, 0);
}

/* It keeps no other descriptor of the gateway's, and has all signals blocked, as the gateway has.
 * The namespace is opened before the program starts, which could move to one that it controls. */
static _Noreturn void keep(const struct gateway_options *options, pid_t guest, int mounts,
                           int namespace, int lifeline)
{
    struct pollfd waits[] = {{dup2(mounts, 0), POLLPRI, 0}, {dup2(lifeline, 1), POLLIN, 0}};
    namespace = dup2(namespace, 2);
    closefrom(3);
    prctl(PR_SET_DUMPABLE, 0);
    prctl(PR_SET_NAME, "resolv.conf");
    while (poll(waits, 2, -1) > 0 && !waits[1].revents) {
        await_rename();
        if (sees_hosts_file(guest))
            provide_again(options, namespace);
    }
    _exit(0);
}

static int open_in_proc(pid_t pid, const char *name)
{
    char path[PATH_SIZE];
    (void)snprintf(path, sizeof path, "/proc/%d/%s", (int)pid, name);
    return open(path, O_RDONLY | O_CLOEXEC);
}

struct keeper keeper_start(const struct gateway_options *options, pid_t guest)
{
    struct keeper keeper = {-1, -1};
    int mounts = open_in_proc(guest, "mounts"), namespace = open_in_proc(guest, "ns/mnt");
    if (options->network.has_dns && mounts >= 0 && namespace >= 0 &&
        (keeper.pid = channel_fork(&keeper.lifeline)) == 0)
        keep(options, guest, mounts, namespace, keeper.lifeline);
    close(mounts);
    close(namespace);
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
