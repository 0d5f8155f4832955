/* catenet attach: a gateway for a namespace that someone else has made. */
#include "base/util.h"
#include "cli/commands.h"
#include "cli/flags.h"
#include "cli/service.h"
#include "host/channel.h"
#include "host/log.h"
#include "host/namespace.h"
#include "host/tap.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

static const struct usage usage = {
    .subcommand = FOR_ATTACH,
    .name = "attach",
    .synopsis =
        "Usage: catenet attach [FLAGS] PID TAP\n\n"
        "Makes the device TAP in the network namespace of process PID, and serves it until\n"
        "interrupted. The guest is 10.0.2.100, its gateway 10.0.2.2, its DNS server 10.0.2.3.\n",
    .examples = "  unshare --user --map-root-user --net sleep 1000 &\n"
                "  catenet attach --configure --mtu 65520 --disable-host-loopback $! tap0\n",
};

struct stopper {
    struct watch watch;
    bool *stop;
};

static void stopper_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    *CONTAINER_OF(watch, struct stopper, watch)->stop = true;
}

static bool make_tap_inside(const struct settings *settings, pid_t pid, const char *device,
                            int channel)
{
    struct device_setup setup = network_guest_setup(&settings->network, device);
    int tap = namespace_enter(pid, "net")
                  ? tap_open(&(struct tap_options){device, .ethernet = true, .offloads = true})
                  : -1;
    return tap >= 0 && (!settings->configure || netlink_configure(&setup)) &&
           channel_send(channel, tap);
}

/* A helper goes in, because there would be no way back out. Returns -1 on failure. */
static int make_tap(const struct settings *settings, pid_t pid, const char *device)
{
    int channel, tap = -1;
    pid_t helper = channel_fork(&channel);
    if (helper == 0)
        _exit(make_tap_inside(settings, pid, device, channel) ? EXIT_SUCCESS : EXIT_FAILURE);
    if (helper < 0)
        return -1;
    (void)channel_receive(channel, &tap);
    close(channel);
    waitpid(helper, NULL, 0);
    return tap;
}

static int block_ending_signals(void)
{
    sigset_t ending;
    sigemptyset(&ending);
    sigaddset(&ending, SIGINT);
    sigaddset(&ending, SIGTERM);
    sigprocmask(SIG_BLOCK, &ending, NULL);
    (void)signal(SIGPIPE, SIG_IGN);
    return signalfd(-1, &ending, SFD_CLOEXEC);
}

static bool announce_ready(int fd)
{
    return fd < 0 || (write(fd, "1", 1) == 1 && close(fd) == 0) ||
           complain("--ready-fd: cannot write to descriptor %d: %m", fd);
}

static bool serve(const struct settings *settings, struct loop *loop, struct gateway *gateway)
{
    bool stop = false;
    struct stopper signals = {{block_ending_signals(), stopper_ready}, &stop};
    struct stopper exit_fd = {{settings->exit_fd, stopper_ready}, &stop};
    if (!loop_watch(loop, &signals.watch, EPOLLIN))
        return complain("cannot watch for signals: %m");
    if (settings->exit_fd >= 0 && !loop_watch(loop, &exit_fd.watch, EPOLLRDHUP))
        return complain("--exit-fd: descriptor %d must be a pipe or a socket", settings->exit_fd);
    if (!announce_ready(settings->ready_fd))
        return false;
    (void)gateway_serve(gateway, &stop);
    return true;
}

static bool attach(const struct settings *settings, pid_t pid, const char *device)
{
    struct service service;
    int tap = service_open(&service, settings) ? make_tap(settings, pid, device) : -1;
    bool served =
        tap >= 0 && service_start(&service, tap) && serve(settings, &service.loop, service.gateway);
    return service_close(&service) && served;
}

static bool check_arguments(const struct settings *settings, char *const *operands, uint32_t *pid)
{
    if (!operands[0] || !operands[1] || operands[2])
        return complain(
            "attach needs a process and a device, as in 'catenet attach --configure 4711 tap0'");
    if (settings->network.has_ipv6 && settings->network.mtu < NETWORK_LEAST_IPV6_MTU)
        return complain("--mtu: IPv6 needs at least %d", NETWORK_LEAST_IPV6_MTU);
    return parse_number("PID", operands[0], 1, INT32_MAX, pid);
}

int command_attach(int argc, char **argv)
{
    /* The defaults are those of slirp4netns. */
    struct settings settings = {.network = network_default(), .ready_fd = -1, .exit_fd = -1};
    settings.network.has_ipv6 = false;
    settings.network.host_loopback = true;
    char **operands;
    enum parse_result result = flags_parse(&usage, argc, argv, &settings, &operands);
    if (result != PARSED)
        return result == HELP_GIVEN ? EXIT_SUCCESS : EXIT_FAILURE;
    uint32_t pid = 0;
    bool served =
        check_arguments(&settings, operands, &pid) && attach(&settings, (pid_t)pid, operands[1]);
    return served ? EXIT_SUCCESS : EXIT_FAILURE;
}
