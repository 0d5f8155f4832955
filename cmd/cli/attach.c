/* catenet attach: a gateway for a namespace that someone else has made. It is also what runs when
 * the program is called slirp4netns. */
#include "cli/commands.h"
#include "cli/namespace_link.h"
#include "cli/service.h"
#include "flags/flags.h"
#include "gateway/network/host_network.h"
#include "link/adopt.h"
#include "os/log.h"

#include <stdlib.h>

static const struct usage usage = {
    .subcommand = FOR_ATTACH,
    .name = "attach",
    .synopsis =
        "Usage: catenet attach [FLAGS] PID [TAP]\n"
        "       catenet attach [FLAGS] --netns-type=path PATH [TAP]\n"
        "       catenet attach [FLAGS] --netns-type=tapfd FD\n"
        "       catenet attach [FLAGS] --target-type=bess SOCKET\n\n"
        "Makes the device TAP (by default tap0) in a network namespace, and serves it until\n"
        "interrupted. The guest is 10.0.2.100, its gateway 10.0.2.2, its DNS server 10.0.2.3.\n"
        "Under the name slirp4netns, catenet takes this command line without the word 'attach'.\n",
    .examples = "  unshare --user --map-root-user --net sleep 1000 &\n"
                "  catenet attach --configure --mtu 65520 --disable-host-loopback $! tap0\n",
};

struct target {
    const char *path; /* with NETNS_BY_PATH, or of a socket */
    int fd;           /* with NETNS_BY_TAP_FD */
    uint32_t pid;     /* otherwise */
    const char *device;
};

static struct device *make_link(const struct settings *settings, const struct target *target)
{
    struct interface_setup setup = network_guest_setup(&settings->gateway.network, target->device);
    setup.mac = settings->has_mac ? settings->mac : NULL;
    return namespace_link_make(settings, target->path, (pid_t)target->pid, target->device,
                               settings->configure ? &setup : NULL);
}

static struct device *open_device(struct service *service, const struct target *target)
{
    if (service->settings->is_for_bess)
        return service_listen_for_machine(service, "SOCKET", target->path, SOCK_SEQPACKET,
                                          LISTENER_HOLDS_PATH);
    if (service->settings->netns_type == NETNS_BY_TAP_FD)
        return device_adopt(target->fd, (struct socket_device_options){.ethernet = true});
    return make_link(service->settings, target);
}

static bool attach(struct service *service, const struct target *target)
{
    struct device *device = service_watch_for_end(service) ? open_device(service, target) : NULL;
    return device && service_start(service, device) && service_serve_until_told(service);
}

static bool read_target(const struct settings *settings, char *const *operands,
                        struct target *target)
{
    bool by_fd = settings->netns_type == NETNS_BY_TAP_FD && !settings->is_for_bess;
    bool has_namespace = !by_fd && !settings->is_for_bess;
    if (!operands[0] || (operands[1] && (operands[2] || !has_namespace)))
        return complain("attach needs a process and a device, as in 'catenet attach --configure "
                        "4711 tap0'; see 'catenet attach --help'");
    if (!has_namespace && (settings->configure || settings->userns_path || settings->link))
        return complain("with %s there is no namespace for --configure, --link or --userns-path",
                        by_fd ? "--netns-type=tapfd" : "--target-type=bess");
    if (settings->has_mac && !settings->configure)
        return complain("--macaddress needs --configure");
    *target = (struct target){
        settings->netns_type == NETNS_BY_PATH || settings->is_for_bess ? operands[0] : NULL,
        .device = operands[1] ? operands[1] : "tap0"};
    if (by_fd)
        return parse_descriptor("FD", operands[0], &target->fd);
    return target->path || parse_number("PID", operands[0], 1, INT32_MAX, &target->pid);
}

static void settle_network(struct settings *settings)
{
    struct network *network = &settings->gateway.network;
    network->has_ipv6 = network->has_ipv6 && mtu_allows_ipv6(network->mtu);
    network->configures_guest = settings->configure;
    settings->gateway.may_loop = settings->netns_type == NETNS_BY_TAP_FD;
    network_fit_to_host(network, 0);
}

int command_attach(int argc, char **argv)
{
    /* The defaults are those of slirp4netns. */
    struct settings settings = settings_default();
    settings.gateway.network.has_ipv6 = false;
    settings.gateway.network.host_loopback = true;
    settings.keeps_low_ports = true;
    char **operands;
    enum parse_result result = flags_parse(&usage, argc, argv, &settings, &operands);
    if (result != PARSED)
        return result == HELP_GIVEN ? EXIT_SUCCESS : EXIT_FAILURE;
    if (settings.version) { /* its callers read the first line, to learn what it can do */
        printf("slirp4netns version 1.3.0\ncatenet: %s\n", cn_version());
        return EXIT_SUCCESS;
    }
    struct target target = {0};
    struct service service;
    if (!read_target(&settings, operands, &target))
        return EXIT_FAILURE;
    settle_network(&settings);
    bool served =
        service_prepare(&service, &settings) && service_open(&service) && attach(&service, &target);
    return service_close(&service) && served ? EXIT_SUCCESS : EXIT_FAILURE;
}
