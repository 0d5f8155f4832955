#include "cli/guest_resolv_conf.h"

#include "base/util.h"
#include "host/namespace.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATH_SIZE = 64 };

void guest_resolv_conf_provide(const struct network *network)
{
    struct resolv_conf host = {0};
    char text[sizeof host.other_lines + 64], resolver[CN_ADDRESS_TEXT_SIZE];
    resolv_conf_refresh(&host);
    (void)snprintf(text, sizeof text, "nameserver %s\n%s",
                   cn_address_format(&network->ipv4.resolver, resolver), host.other_lines);
    (void)namespace_cover_file(RESOLV_CONF_PATH, text);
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
static void mounts_changed(struct watch *watch, uint32_t events)
{
    (void)events;
    struct resolv_conf_keeper *keeper = CONTAINER_OF(watch, struct resolv_conf_keeper, mounts);
    await_rename();
    pid_t helper = sees_hosts_file(keeper->guest) ? fork() : -1;
    if (helper == 0) {
        if (namespace_enter(keeper->guest, "mnt"))
            guest_resolv_conf_provide(keeper->network);
        _exit(0);
    }
    if (helper > 0)
        waitpid(helper, NULL, 0);
}

void resolv_conf_keeper_open(struct resolv_conf_keeper *keeper, struct loop *loop,
                             const struct network *network, pid_t guest)
{
    char path[PATH_SIZE];
    (void)snprintf(path, sizeof path, "/proc/%d/mounts", (int)guest);
    *keeper = (struct resolv_conf_keeper){
        {open(path, O_RDONLY | O_CLOEXEC), mounts_changed}, network, guest};
    (void)loop_watch(loop, &keeper->mounts, EPOLLPRI);
}

void resolv_conf_keeper_close(struct resolv_conf_keeper *keeper)
{
    close(keeper->mounts.fd);
}
