#include "os/interface.h"

#include "base/bytes.h"
#include "os/file.h"
#include "os/interface_copy.h"
#include "os/log.h"
#include "os/namespace.h"
#include "os/socket_address.h"

#include <errno.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* A TAP drops what does not fit, and never slows its senders. At the usual 1,000, a hundred busy
 * flows lose even their retransmissions. Newer kernels refuse more than this. */
enum { QUEUE_LENGTH = 32767 };
enum { ADDRESS_PATIENCE_MS = 5000 };

bool interface_name_is_valid(const char *name)
{
    return (*name && strlen(name) < IFNAMSIZ) ||
           complain("'%s' cannot be a device's name, which has 1 to %d characters", name,
                    IFNAMSIZ - 1);
}

void interface_lengthen_queue(const char *name)
{
    struct netlink netlink;
    if (!netlink_open(&netlink))
        return;
    netlink_put_u32(netlink_begin_link(&netlink, 0, name, false), IFLA_TXQLEN, QUEUE_LENGTH);
    (void)netlink_request(&netlink);
    netlink_close(&netlink);
}

void interface_set_ipv6(const char *name, const char *setting, const char *value)
{
    char path[64 + IFNAMSIZ];
    (void)snprintf(path, sizeof path, "/proc/sys/net/ipv6/conf/%s/%s", name, setting);
    (void)file_write(path, 0, value);
}

static bool set_link(struct netlink *netlink, const struct interface_setup *setup)
{
    struct nlmsghdr *message = netlink_begin_link(netlink, 0, setup->name, !setup->stays_down);
    if (setup->mtu && !setup->stays_down)
        netlink_put_u32(message, IFLA_MTU, setup->mtu);
    if (setup->mac)
        netlink_put(message, IFLA_ADDRESS, 6, setup->mac);
    return netlink_request(netlink) ||
           complain("cannot bring %s up: %m%s", setup->name, namespace_advice(errno));
}

static void put_address(struct nlmsghdr *message, uint16_t type, const struct cn_address *address)
{
    netlink_put(message, type, address->family == CN_IPV4 ? 4 : 16, address->bytes);
}

static bool add_address(struct netlink *netlink, unsigned index,
                        const struct interface_address *wanted)
{
    struct nlmsghdr *message = netlink_begin(netlink, RTM_NEWADDR, NLM_F_CREATE | NLM_F_REPLACE);
    struct ifaddrmsg *address = netlink_put_header(message, sizeof *address);
    address->ifa_family = (uint8_t)socket_family(&wanted->address);
    address->ifa_prefixlen = wanted->prefix_length;
    address->ifa_flags = wanted->address.family == CN_IPV6 ? IFA_F_NODAD : 0;
    address->ifa_index = index;
    put_address(message, IFA_LOCAL, &wanted->address);
    if (wanted->address.family == CN_IPV4 && wanted->prefix_length < 31) /* RFC 3021 */
        netlink_put_u32(message, IFA_BROADCAST,
                        htonl(load32(wanted->address.bytes) | UINT32_MAX >> wanted->prefix_length));
    return netlink_request(netlink);
}

static bool add_default_route(struct netlink *netlink, unsigned index,
                              const struct cn_address *gateway, uint32_t ipv6_metric)
{
    struct nlmsghdr *message = netlink_begin(netlink, RTM_NEWROUTE, NLM_F_CREATE);
    struct rtmsg *route = netlink_put_header(message, sizeof *route);
    route->rtm_family = (uint8_t)socket_family(gateway);
    route->rtm_table = RT_TABLE_MAIN;
    route->rtm_protocol = RTPROT_BOOT;
    route->rtm_type = RTN_UNICAST;
    put_address(message, RTA_GATEWAY, gateway);
    netlink_put_u32(message, RTA_OIF, index);
    if (gateway->family == CN_IPV6 && ipv6_metric)
        netlink_put_u32(message, RTA_PRIORITY, ipv6_metric);
    return netlink_request(netlink) || errno == EEXIST;
}

static void note_route_type(const struct nlmsghdr *reply, void *type)
{
    *(uint8_t *)type = ((const struct rtmsg *)NLMSG_DATA(reply))->rtm_type;
}

static bool is_delivered_locally(struct netlink *netlink, const struct cn_address *address)
{
    struct nlmsghdr *message = netlink_begin(netlink, RTM_GETROUTE, 0);
    struct rtmsg *route = netlink_put_header(message, sizeof *route);
    route->rtm_family = (uint8_t)socket_family(address);
    route->rtm_dst_len = address->family == CN_IPV4 ? 32 : 128;
    put_address(message, RTA_DST, address);
    uint8_t type = RTN_UNSPEC;
    return netlink_ask(netlink, note_route_type, &type) && type == RTN_LOCAL;
}

/* Even without detection of duplicates, an IPv6 address gets its local route later, from a kernel
 * thread that all namespaces share. Until then the guest drops all that is sent to it. */
static void await_address(struct netlink *netlink, const struct cn_address *address)
{
    for (int ms = 0; ms < ADDRESS_PATIENCE_MS && !is_delivered_locally(netlink, address); ms++)
        usleep(1000);
}

/* False with errno set. */
static bool give_address(const struct interface_setup *setup, struct interface_copy copy,
                         const struct interface_address *wanted)
{
    copy.family = wanted->family == CN_IPV4 ? AF_INET : AF_INET6;
    copy.from_index = wanted->addresses_from;
    if (copy.from_index ? !interface_copy_addresses(&copy)
                        : wanted->address.family && !add_address(copy.to, copy.to_index, wanted))
        return false;
    if ((copy.from_index = wanted->routes_from))
        interface_copy_routes(&copy);
    else if (wanted->gateway.family &&
             !add_default_route(copy.to, copy.to_index, &wanted->gateway, setup->ipv6_metric))
        return false;
    if (wanted->address.family == CN_IPV6)
        await_address(copy.to, &wanted->address);
    return true;
}

static bool give_addresses(const struct interface_setup *setup, struct netlink *netlink,
                           struct netlink *host)
{
    struct interface_copy copy = {host, netlink, .to_index = if_nametoindex(setup->name)};
    for (size_t i = 0; i < setup->address_count; i++) {
        const struct interface_address *wanted = &setup->addresses[i];
        char text[CN_ADDRESS_TEXT_SIZE];
        if (give_address(setup, copy, wanted))
            continue;
        bool kernel_lacks_ipv6 = wanted->family == CN_IPV6 &&
                                 (errno == EOPNOTSUPP || errno == EAFNOSUPPORT || errno == EACCES);
        if (!kernel_lacks_ipv6)
            return complain("cannot give %s the address %s and a default route: %m", setup->name,
                            cn_address_format(&wanted->address, text));
    }
    return true;
}

static void tune(const char *name)
{
    /* The link has only us on it, and detection would leave the link-local address unusable for a
     * second. Where /proc/sys is read-only, that second remains. */
    interface_set_ipv6(name, "accept_dad", "0");
    interface_set_ipv6(name, "accept_ra", "0"); /* its address would compete with ours */
    /* On so short a link BBR lets a send buffer grow to seconds of a slow uplink. */
    (void)file_write("/proc/sys/net/ipv4/tcp_notsent_lowat", 0, "524288");
}

bool interface_configure(const struct interface_setup *setup, struct netlink *host)
{
    struct netlink netlink;
    if (!netlink_open(&netlink))
        return complain("cannot open a netlink socket: %m");
    if (!setup->stays_down)
        tune(setup->name);
    bool done = set_link(&netlink, &(struct interface_setup){.name = "lo"}) &&
                set_link(&netlink, setup) &&
                (setup->stays_down || give_addresses(setup, &netlink, host));
    netlink_close(&netlink);
    return done;
}
