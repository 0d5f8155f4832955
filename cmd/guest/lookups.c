#include "guest/lookups.h"

#include "dns/nsswitch.h"
#include "guest/nscd_filter.h"
#include "guest/view.h"
#include "os/channel.h"
#include "os/log.h"
#include "os/namespace.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { RESOLV_CONF, NSSWITCH, VENDOR_NSSWITCH, NSCD, PATHS };

static const char *const paths[PATHS] = {RESOLV_CONF_PATH, NSSWITCH_PATH, NSSWITCH_VENDOR_PATH,
                                         NSCD_DIRECTORY "/."};

static void provide_resolv_conf(const struct gateway_options *options, bool exists)
{
    const struct network *network = &options->network;
    struct resolv_conf host = {0};
    char text[sizeof host.other_lines + 64], resolver[CN_ADDRESS_TEXT_SIZE];
    /* With a proxy every name exists, so a search would never get past its first. */
    if (!options->proxy.kind)
        resolv_conf_refresh(&host);
    (void)snprintf(
        text, sizeof text, "nameserver %s\n%s",
        cn_address_format(network->has_ipv4 ? &network->ipv4.resolver : &network->ipv6.resolver,
                          resolver),
        host.other_lines);
    (void)(exists ? guest_view_cover_file(RESOLV_CONF_PATH, text)
                  : guest_view_add_file("/etc", "resolv.conf", text));
}

static void provide_nsswitch(const char *path)
{
    char *text = nsswitch_with_plain_dns(path);
    if (text)
        (void)guest_view_cover_file(path, text);
    free(text);
}

/* Says which of the paths show the guest just what they show the host. Complains on failure. */
static bool enter_and_compare(int namespace, bool is_bare[PATHS])
{
    struct stat hosts[PATHS], guests;
    for (size_t i = 0; i < PATHS; i++)
        is_bare[i] = lstat(paths[i], &hosts[i]) == 0;
    if (!namespace_enter_fd(namespace))
        return complain("cannot give the program its own " RESOLV_CONF_PATH ": %m%s",
                        namespace_advice(errno));
    for (size_t i = 0; i < PATHS; i++)
        is_bare[i] = is_bare[i] && lstat(paths[i], &guests) == 0 &&
                     guests.st_dev == hosts[i].st_dev && guests.st_ino == hosts[i].st_ino;
    return true;
}

/* A file that goes missing later is most likely about to be replaced. */
static void provide_inside(const struct gateway_options *options, int namespace, bool is_first,
                           int channel)
{
    bool is_bare[PATHS];
    if (!enter_and_compare(namespace, is_bare))
        return;
    if (options->network.has_dns && (is_bare[RESOLV_CONF] || is_first))
        provide_resolv_conf(options, is_bare[RESOLV_CONF]);
    if (!options_restrict(options))
        return;
    for (size_t i = NSSWITCH; i <= VENDOR_NSSWITCH; i++)
        if (is_bare[i])
            provide_nsswitch(paths[i]);
    int listener = is_bare[NSCD] ? nscd_filter_listen() : -1;
    if (listener >= 0)
        (void)channel_send(channel, listener);
}

/* There is no way back out of a user namespace, so a child goes in. */
int guest_lookups_provide(const struct gateway_options *options, int namespace, bool is_first)
{
    int channel, listener = -1;
    pid_t helper = channel_fork(&channel);
    if (helper == 0) {
        provide_inside(options, namespace, is_first, channel);
        _exit(EXIT_SUCCESS);
    }
    if (helper < 0)
        return -1;
    (void)channel_receive(channel, &listener);
    close(channel);
    waitpid(helper, NULL, 0);
    return listener;
}
