/* catenet tunnel: a gateway behind a device or a socket that someone else feeds. */
#include "cli/commands.h"
#include "cli/service.h"
#include "flags/flags.h"
#include "gateway/network/host_network.h"
#include "os/log.h"

#include <stdlib.h>
#include <string.h>

static const struct usage usage = {
    .subcommand = FOR_TUNNEL,
    .name = "tunnel",
    .one_operand = "one device, as in 'catenet tunnel tun0'",
    .synopsis =
        "Usage: catenet tunnel [FLAGS] DEVICE\n\n"
        "Carries whatever is sent into DEVICE on over this host's sockets, until "
        "interrupted. DEVICE is\n"
        "  NAME       a TUN or TAP device, made as a TUN device if there is none\n"
        "  fd:N       an open descriptor: a TUN or TAP device, or a socket\n"
        "  unix:PATH  a socket that catenet makes, for QEMU's '-netdev stream' or vhost-user\n",
    .examples = "  catenet tunnel --proxy socks5://127.0.0.1:1080 tun0\n"
                "  catenet tunnel -p 2222:22 unix:vm.sock &\n"
                "  qemu-system-x86_64 -device virtio-net,netdev=n \\\n"
                "      -netdev stream,id=n,server=off,addr.type=unix,addr.path=vm.sock ...\n",
};

static const char *after(const char *text, const char *prefix)
{
    return strncasecmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

/* Leaves `fd` alone if the name is of another kind. */
static bool read_inherited(const char *name, int *fd)
{
    const char *number = after(name, "fd://") ? after(name, "fd://") : after(name, "fd:");
    return !number || parse_descriptor("DEVICE", number, fd);
}

static struct device *open_device(struct service *service, const char *name, int inherited)
{
    const struct settings *settings = service->settings;
    bool serves_again = settings->is_vhost_user && !settings->is_one_off;
    if (after(name, "unix:"))
        return service_listen_for_machine(service, "DEVICE", after(name, "unix:"), SOCK_STREAM,
                                          serves_again ? LISTENER_SERVES_AGAIN
                                                       : LISTENER_HOLDS_PATH);
    int fd = inherited >= 0
                 ? inherited
                 : tap_open(&(struct tap_options){name, .offloads = true, .or_other_kind = true});
    return fd < 0
               ? NULL
               : service_adopt(service, fd, serves_again ? LISTENER_SERVES_AGAIN : LISTENER_CLOSED);
}

static bool tunnel(struct service *service, struct settings *settings, const char *name,
                   int inherited)
{
    struct network *network = &settings->gateway.network;
    struct device *device =
        service_watch_for_end(service) ? open_device(service, name, inherited) : NULL;
    if (!device)
        return false;
    struct tap_facts tap = tap_examine(device->fd);
    network->mtu = tap.mtu && !settings->has_mtu ? tap.mtu : network->mtu;
    network->has_ipv6 = network->mtu >= NETWORK_LEAST_IPV6_MTU;
    network_fit_to_host(network, tap.index);
    settings->gateway.may_loop = true;
    return service_start(service, device) && service_serve_until_told(service);
}

int command_tunnel(int argc, char **argv)
{
    struct settings settings = settings_default();
    char **operands;
    enum parse_result result = flags_parse(&usage, argc, argv, &settings, &operands);
    if (result != PARSED)
        return result == HELP_GIVEN ? EXIT_SUCCESS : EXIT_USAGE;
    int inherited = -1;
    struct service service;
    if (!read_inherited(operands[0], &inherited) || !service_prepare(&service, &settings))
        return EXIT_USAGE;
    if (settings.is_vhost_user && inherited < 0 && !after(operands[0], "unix:")) {
        complain("--vhost-user needs a socket, as in 'catenet tunnel --vhost-user unix:vm.sock'");
        return EXIT_USAGE;
    }
    bool served = service_open(&service) && tunnel(&service, &settings, operands[0], inherited);
    return service_close(&service) && served ? EXIT_SUCCESS : EXIT_FAILURE;
}
