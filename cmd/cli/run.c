/* catenet run: the program goes into new namespaces, and we stay outside as its gateway. */
#include "cli/commands.h"
#include "cli/service.h"
#include "flags/flags.h"
#include "gateway/network/host_network.h"
#include "guest/child.h"
#include "guest/keeper.h"
#include "guest/ssh_config.h"
#include "guest/view.h"
#include "os/channel.h"
#include "os/log.h"
#include "os/namespace.h"

#include <sys/prctl.h>
#include <unistd.h>

#define DEVICE "tap0"

enum { EXIT_OUR_FAULT = 125 }; /* as env and docker have it, so as not to pass for CMD's status */

static const struct usage usage = {
    .subcommand = FOR_RUN,
    .name = "run",
    .synopsis =
        "Usage: catenet run [FLAGS] -- CMD [ARG]...\n\n"
        "Runs CMD in a private network, without root. CMD is 10.0.2.100 and fd00::100; its\n"
        "gateway is 10.0.2.2 and its DNS server 10.0.2.3. The exit status is CMD's, or 125 if\n"
        "catenet fails, 126 if CMD cannot be run, and 127 if it is not found.\n",
    .examples =
        "  catenet run -- curl https://example.org/\n"
        "  catenet run --host-loopback -- curl http://10.0.2.2:8000/\n"
        "  catenet run --pcap clone.pcap -- git clone https://example.org/project.git\n"
        "  catenet run --delay 20ms --rate 10mbit --loss 1% --report bad.html -- make download\n"
        "  catenet run --profile lte --at 5s,cut --at 15s,restore -- ssh example.org\n"
        "  catenet run --via 1974 --loss 1% -- curl https://example.org/\n",
    .flags_come_first = true,
};

/* In the child. Our ids can be mapped only from outside, and the program starts only once the
 * gateway has. Whichever side fails has said why. */
static bool prepare_guest(const struct settings *settings, int channel)
{
    struct ssh_copy *ssh_files = ssh_config_collect();
    if (!namespace_create() || !channel_send(channel, -1) || !channel_receive(channel, NULL))
        return false;
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* the one signal that we cannot pass on */
    struct interface_setup setup = network_guest_setup(&settings->gateway.network, DEVICE);
    if (!guest_link_make(settings->link, DEVICE, channel) || !interface_configure(&setup))
        return false;
    guest_view_show_own_devices();
    guest_view_open_network();
    ssh_config_provide(ssh_files);
    return channel_send(channel, -1) && channel_receive(channel, NULL);
}

static void tell_of_orphans(const struct child *child)
{
    char which[32] = "";
    pid_t orphan = child_find_orphan();
    if (orphan > 0)
        (void)snprintf(which, sizeof which, " (%d)", (int)orphan);
    if (orphan)
        complain("the program has left a process running%s, which now has no network%s", which,
                 child->waits_for_all ? "" : " (see --wait-for-all)");
}

static void serve(struct service *service, struct child *child, struct keeper *keeper)
{
    (void)gateway_serve(service->gateway, &child->exited);
    if (!child->is_over && !child_can_tell_orphans())
        keeper_stop(keeper); /* or we would wait for it */
    if (gateway_serve(service->gateway, &child->is_over) != TOLD_TO_STOP) {
        complain("the program's network device has been deleted");
        while (!child->is_over)
            (void)loop_wait(&service->loop, CN_NEVER);
        return;
    }
    keeper_stop(keeper);
    size_t unfinished =
        gateway_drain(service->gateway, service->settings->drain_timeout, &child->interrupted);
    if (unfinished)
        complain("reset %zu connection%s that had not finished when the program ended (see "
                 "--drain-timeout)",
                 unfinished, unfinished == 1 ? "" : "s");
    tell_of_orphans(child);
}

/* The program is let go only once we are confined. */
static bool host_guest(struct service *service, struct child *child, int channel)
{
    if (!channel_receive(channel, NULL) || !namespace_map_ids(child->pid) ||
        !channel_send(channel, -1))
        return false;
    struct device *device = guest_link_receive(channel);
    if (!device || !channel_receive(channel, NULL)) {
        device_close(device);
        return false;
    }
    child_leave_descriptors();
    struct keeper keeper = keeper_start(&service->settings->gateway, child->pid);
    bool started = service_start(service, device) && child_watch(child, &service->loop) &&
                   service_confine(service, child->pid) && channel_send(channel, -1);
    if (started)
        serve(service, child, &keeper);
    keeper_stop(&keeper);
    return started;
}

static bool run(struct service *service, struct child *child, char *const *command)
{
    int channel;
    child_prepare(child, service->settings->waits_for_all);
    child->pid = channel_fork(&channel);
    if (child->pid == 0) {
        if (prepare_guest(service->settings, channel))
            child_exec(child, command);
        _exit(EXIT_OUR_FAULT);
    }
    bool ran = child->pid > 0 && host_guest(service, child, channel);
    if (!ran && child->pid > 0)
        child_kill(child);
    return ran;
}

int command_run(int argc, char **argv)
{
    struct settings settings = settings_default();
    char **command;
    enum parse_result result = flags_parse(&usage, argc, argv, &settings, &command);
    if (result != PARSED)
        return result == HELP_GIVEN ? 0 : EXIT_OUR_FAULT;
    if (!command[0]) {
        complain("no program to run: say 'catenet run -- CMD', such as 'catenet run -- curl "
                 "https://example.org/'");
        return EXIT_OUR_FAULT;
    }
    struct network *network = &settings.gateway.network;
    network->has_ipv6 = network->mtu >= NETWORK_LEAST_IPV6_MTU;
    network->configures_guest = true;
    network_fit_to_host(network, 0);
    struct service service;
    struct child child;
    bool ran = service_prepare(&service, &settings) && service_open(&service) &&
               run(&service, &child, command);
    (void)service_close(&service); /* the status is the program's, even if a file is not whole */
    return ran ? child_pass_on_status(&child) : EXIT_OUR_FAULT;
}
