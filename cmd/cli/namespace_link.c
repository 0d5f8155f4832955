#include "cli/namespace_link.h"

#include "os/channel.h"
#include "os/namespace.h"

#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static bool enter(const struct settings *settings, const char *path, pid_t pid)
{
    if (settings->userns_path && !namespace_enter_path(settings->userns_path))
        return false;
    return path ? namespace_enter_network(path) : namespace_enter(pid);
}

/* A helper goes in, because there would be no way back out. */
struct device *namespace_link_make(const struct settings *settings, const char *path, pid_t pid,
                                   const char *name, const struct interface_setup *setup)
{
    int channel;
    pid_t helper = channel_fork(&channel);
    if (helper == 0) {
        struct netlink host;
        (void)netlink_open(&host); /* a failure shows if it is needed */
        bool made = enter(settings, path, pid) && guest_link_make(settings->link, name, channel) &&
                    (!setup || interface_configure(setup, &host)) && channel_send(channel, -1);
        _exit(made ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    if (helper < 0)
        return NULL;
    struct device *device = guest_link_receive(channel);
    if (device && !channel_receive(channel, NULL)) {
        device_close(device);
        device = NULL;
    }
    close(channel);
    waitpid(helper, NULL, 0);
    return device;
}
