#include "cli/mirror_service.h"

#include "os/descriptors.h"
#include "os/log.h"

#include <stdlib.h>

enum { DEFAULT_MTU = 65520 };

/* Their callers know no status but 0 and 1. */
int mirror_command(const struct usage *usage, int argc, char **argv, struct settings *settings,
                   mirror_server *serve)
{
    char **operands;
    settings->gateway.network.mtu = DEFAULT_MTU;
    enum parse_result result = flags_parse(usage, argc, argv, settings, &operands);
    int status = result == PARSE_FAILED ? EXIT_FAILURE : EXIT_SUCCESS;
    if (result == PARSED && settings->version)
        printf("%s (catenet %s)\n", usage->name, cn_version());
    else if (result == PARSED)
        status = serve(settings, operands);
    free(settings->pasta.forwards.each);
    return status;
}

static void show_address(const char *what, const struct cn_address *address)
{
    char text[CN_ADDRESS_TEXT_SIZE];
    if (address->family)
        complain("%s is %s", what, cn_address_format(address, text));
}

static void show_subnet(const struct subnet *subnet)
{
    show_address("the guest", &subnet->guest);
    show_address("its gateway", &subnet->gateway);
    show_address("the DNS forwarder", &subnet->resolver);
    show_address("the host", &subnet->host_alias);
    show_address("the host's loopback", &subnet->loopback_alias);
}

bool mirror_settle(struct settings *settings, struct mirror *mirror)
{
    struct gateway_options *options = &settings->gateway;
    struct pasta_settings *pasta = &settings->pasta;
    if (!pasta->wishes.ipv4.template) {
        pasta->wishes.ipv4.template = options->outbound_ipv4.index;
        pasta->wishes.ipv6.template = options->outbound_ipv6.index;
    }
    if (!pasta->tells_search_list)
        options->autoconf.search_list = "";
    options->autoconf.no_advertisements |= pasta->no_ndp;
    if (!mirror_host(mirror, &options->network, &pasta->wishes, options_restrict(options)))
        return false;
    if (pasta->is_verbose) {
        show_subnet(&options->network.ipv4);
        show_subnet(&options->network.ipv6);
    }
    return true;
}

/* What we inherited may be a pipe or a lock that our caller waits for. */
bool mirror_serve_until_told(struct service *service, struct daemon *daemon)
{
    descriptors_close_inherited();
    return service_confine(service, 0) && daemon_announce(daemon) &&
           gateway_serve(service->gateway, &service->stop) != LINK_BROKEN;
}
