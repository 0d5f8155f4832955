#include "cli/program.h"

#include "cli/service.h"
#include "guest/child.h"
#include "guest/keeper.h"
#include "guest/ssh_config.h"
#include "guest/view.h"
#include "os/channel.h"
#include "os/log.h"
#include "os/namespace.h"

#include <sys/prctl.h>
#include <unistd.h>

/* In the child. Our ids can be mapped only from outside, and the program starts only once the
 * gateway has. Whichever side fails has said why. */
static bool prepare_guest(const struct settings *settings, const struct interface_setup *setup,
                          int channel)
{
    struct netlink host;
    (void)netlink_open(&host); /* a failure shows if it is needed */
    struct ssh_copy *ssh_files = ssh_config_collect();
    if (!namespace_create() || !channel_send(channel, -1) || !channel_receive(channel, NULL))
        return false;
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* the one signal that we cannot pass on */
    if (!guest_link_make(settings->link, setup->name, channel) ||
        !interface_configure(setup, &host))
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
    forwards_close(&service->forwards);
    size_t unfinished =
        gateway_drain(service->gateway, service->settings->drain_timeout, &child->interrupted);
    if (unfinished)
        complain("reset %zu connection%s that had not finished when the program ended (see "
                 "--drain-timeout)",
                 unfinished, unfinished == 1 ? "" : "s");
    tell_of_orphans(child);
}

/* The program is let go only once we are confined. */
static bool host_guest(struct service *service, struct child *child, const struct program *program,
                       int channel)
{
    char network[64];
    (void)snprintf(network, sizeof network, "/proc/%d/ns/net", (int)child->pid);
    if (!channel_receive(channel, NULL) || !namespace_map_ids(child->pid, program->as_root) ||
        !channel_send(channel, -1))
        return false;
    struct device *device = guest_link_receive(channel);
    if (!device || !channel_receive(channel, NULL)) {
        device_close(device);
        return false;
    }
    child_leave_descriptors();
    struct keeper keeper = keeper_start(&service->settings->gateway, child->pid);
    bool started = service_start(service, device) && service_reach_inside(service, network) &&
                   child_watch(child, &service->loop) && service_confine(service, child->pid) &&
                   (!program->daemon || daemon_announce(program->daemon)) &&
                   channel_send(channel, -1);
    if (started)
        serve(service, child, &keeper);
    keeper_stop(&keeper);
    return started;
}

static bool run(struct service *service, struct child *child, const struct program *program)
{
    int channel;
    child_prepare(child, service->settings->waits_for_all);
    child->pid = channel_fork(&channel);
    if (child->pid == 0) {
        if (prepare_guest(service->settings, program->setup, channel))
            child_exec(child, program->command);
        _exit(program->our_fault);
    }
    bool ran = child->pid > 0 && host_guest(service, child, program, channel);
    if (!ran && child->pid > 0)
        child_kill(child);
    return ran;
}

int program_run(const struct settings *settings, const struct program *program)
{
    struct service service;
    struct child child;
    bool ran = service_prepare(&service, settings) && service_open(&service) &&
               run(&service, &child, program);
    (void)service_close(&service); /* the status is the program's, even if a file is not whole */
    return ran ? child_pass_on_status(&child) : program->our_fault;
}
