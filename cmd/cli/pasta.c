/* catenet pasta: a gateway for a namespace that has the host's own addresses, with pasta's command
 * line. It is also what runs when the program's name has "pasta" in it. */
#include "cli/commands.h"
#include "cli/mirror_service.h"
#include "cli/namespace_link.h"
#include "cli/program.h"
#include "flags/forward_values.h"
#include "flags/values.h"
#include "os/log.h"
#include "os/namespace_watch.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

static const struct usage usage = {
    .subcommand = FOR_PASTA,
    .name = "pasta",
    .synopsis =
        "Usage: catenet pasta [FLAGS] PID\n"
        "       catenet pasta [FLAGS] --netns PATH\n"
        "       catenet pasta [FLAGS] [CMD [ARG]...]\n\n"
        "Gives a network namespace the host's addresses and routes, goes to the background, and\n"
        "ends with the namespace. CMD, by default a shell, runs as root of new namespaces. Under "
        "a\n"
        "name with 'pasta' in it, catenet takes this command line without that word.\n\n" PORTS_HELP
        "With auto, a port is forwarded while it has a server on the other side.\n",
    .examples = "  catenet pasta --config-net -t 8080:80 -- ./server\n"
                "  podman run --network=pasta:--allow,example.org:443 ...\n",
    .flags_come_first = true,
};

/* With rules or a proxy, the guest neither reaches nor opens a port that was not asked for. */
static bool forward_by_default(struct settings *settings)
{
    if (options_restrict(&settings->gateway))
        return true;
    for (int from_guest = 0; from_guest < 2; from_guest++)
        for (int udp = 0; udp < 2; udp++)
            if (settings->pasta.ports[from_guest][udp] == PORTS_BY_DEFAULT &&
                !parse_forwards("", "auto",
                                &(struct forward_rule){.udp = udp, .from_guest = from_guest},
                                &settings->pasta.forwards))
                return false;
    return true;
}

/* We choose the guest's MAC address, so that a client need not wait for the guest to speak. */
static bool settle(struct settings *settings, struct mirror *mirror)
{
    struct interface_setup *setup = &mirror->setup;
    if (!forward_by_default(settings) || !mirror_settle(settings, mirror))
        return false;
    if (!settings->has_mac) {
        if (getrandom(settings->mac, sizeof settings->mac, 0) != sizeof settings->mac)
            return complain("cannot get random bytes: %m");
        settings->mac[0] = (settings->mac[0] & 0xfc) | 0x02; /* unicast, and local */
        settings->has_mac = true;
    }
    settings->gateway.network.configures_guest = settings->configure;
    setup->name = settings->pasta.device ? settings->pasta.device : setup->name;
    setup->mtu = settings->gateway.network.mtu;
    setup->mac = settings->mac;
    setup->stays_down = !settings->configure;
    return true;
}

static bool attach(struct service *service, const struct interface_setup *setup, const char *path,
                   pid_t pid)
{
    const struct settings *settings = service->settings;
    struct device *device =
        service_watch_for_end(service)
            ? namespace_link_make(settings, pid ? NULL : path, pid, setup->name, setup)
            : NULL;
    return device && service_start(service, device) && service_reach_inside(service, path);
}

/* `pid` is 0 if only the path was given. */
static int serve_namespace(const struct settings *settings, const struct interface_setup *setup,
                           const char *path, pid_t pid)
{
    struct service service;
    struct daemon daemon;
    struct namespace_watch watch;
    bool served = service_prepare(&service, settings) &&
                  daemon_begin(&daemon, &settings->pasta.daemon) && service_open(&service) &&
                  attach(&service, setup, path, pid) &&
                  (settings->pasta.outlives_namespace ||
                   namespace_watch_start(&watch, &service.loop, path, &service.stop)) &&
                  mirror_serve_until_told(&service, &daemon);
    return service_close(&service) && served ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int serve_program(struct settings *settings, const struct interface_setup *setup,
                         char *const *operands)
{
    char *shell[] = {getenv("SHELL") ? getenv("SHELL") : "/bin/sh", NULL};
    struct daemon daemon;
    settings->pasta.daemon.stays_in_front = true;
    if (settings->userns_path || settings->pasta.user) {
        complain("--userns and --runas need a namespace that exists: give a PID, or --netns");
        return EXIT_FAILURE;
    }
    if (!daemon_begin(&daemon, &settings->pasta.daemon))
        return EXIT_FAILURE;
    return program_run(settings,
                       &(struct program){operands[0] ? operands : shell, setup, EXIT_FAILURE,
                                         .as_root = true, .daemon = &daemon});
}

static int serve(struct settings *settings, char *const *operands)
{
    const char *netns = settings->pasta.netns_path, *first = operands[0];
    bool by_pid = first && *first && !first[strspn(first, "0123456789")] && !operands[1];
    char path[PATH_MAX];
    uint32_t pid = 0;
    struct mirror mirror;
    if (netns && first) {
        complain("--netns cannot stand beside a PID or a program, such as '%s'", first);
        return EXIT_FAILURE;
    }
    if ((by_pid && !parse_number("PID", first, 1, INT32_MAX, &pid)) || !settle(settings, &mirror))
        return EXIT_FAILURE;
    if (!netns && !by_pid)
        return serve_program(settings, &mirror.setup, operands);
    if (netns)
        (void)snprintf(path, sizeof path, "%s%s", strchr(netns, '/') ? "" : "/run/netns/", netns);
    else
        (void)snprintf(path, sizeof path, "/proc/%u/ns/net", pid);
    return serve_namespace(settings, &mirror.setup, path, (pid_t)pid);
}

int command_pasta(int argc, char **argv)
{
    struct settings settings = settings_default();
    settings.gateway.autoconf.no_name_servers = true;
    return mirror_command(&usage, argc, argv, &settings, serve);
}
