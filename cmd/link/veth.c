#include "link/veth.h"

#include "link/veth_device.h"
#include "os/interface.h"
#include "os/log.h"
#include "os/namespace.h"
#include "os/netlink.h"
#include "os/socket.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <linux/veth.h>
#include <net/if.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define FAR_END "guest"

/* If both ends had the same index, the kernel would take up to a second to tell of the carrier. */
enum { FAR_INDEX = 0x7fff0000, FAR_MTU = 65535 };
enum { FEATURE_WORDS = 8, MOST_FEATURES = 32 * FEATURE_WORDS };

static bool make_pair(struct netlink *netlink, const char *name, int network)
{
    struct nlmsghdr *message =
        netlink_begin_link(netlink, NLM_F_CREATE | NLM_F_EXCL, FAR_END, false);
    ((struct ifinfomsg *)NLMSG_DATA(message))->ifi_index = FAR_INDEX;
    netlink_put_u32(message, IFLA_MTU, FAR_MTU);
    struct rtattr *info = netlink_begin_nest(message, IFLA_LINKINFO);
    netlink_put_string(message, IFLA_INFO_KIND, "veth");
    struct rtattr *data = netlink_begin_nest(message, IFLA_INFO_DATA);
    struct rtattr *peer = netlink_begin_nest(message, VETH_INFO_PEER);
    netlink_put_header(message, sizeof(struct ifinfomsg));
    netlink_put_string(message, IFLA_IFNAME, name);
    netlink_put_u32(message, IFLA_NET_NS_FD, (uint32_t)network);
    netlink_end_nest(message, peer);
    netlink_end_nest(message, data);
    netlink_end_nest(message, info);
    return netlink_request(netlink);
}

/* The far end must not speak for itself. With no address it has no IPv4; and IPv6 is denied its
 * link-local address by netlink, since /proc/sys may be read-only. */
static bool raise_far_end(struct netlink *netlink)
{
    interface_set_ipv6(FAR_END, "disable_ipv6", "1");
    struct nlmsghdr *message = netlink_begin_link(netlink, 0, FAR_END, false);
    struct rtattr *families = netlink_begin_nest(message, IFLA_AF_SPEC);
    struct rtattr *ipv6 = netlink_begin_nest(message, AF_INET6);
    netlink_put(message, IFLA_INET6_ADDR_GEN_MODE, 1, &(uint8_t){IN6_ADDR_GEN_MODE_NONE});
    netlink_end_nest(message, ipv6);
    netlink_end_nest(message, families);
    (void)netlink_request(netlink);
    netlink_begin_link(netlink, 0, FAR_END, true);
    return netlink_request(netlink);
}

/* In the far end's namespace. Returns -1 with errno set. */
static int open_far_end(const char *name, int network)
{
    struct netlink netlink;
    if (!netlink_open(&netlink))
        return -1;
    bool made = make_pair(&netlink, name, network) && raise_far_end(&netlink);
    netlink_close(&netlink);
    return made ? veth_socket_open(FAR_INDEX) : -1;
}

/* A virtio header can describe TCP's segmentation, perhaps UDP's, and the Internet checksum. A veth
 * also offers to cut SCTP and tunnels, to do SCTP's checksum, and to add VLAN tags. */
static bool is_beyond_us(const char *feature, bool takes_udp)
{
    static const char *const kept[] = {"tx-tcp-", "tx-tcp6-", "tx-generic-"};
    if (strcmp(feature, "tx-udp-segmentation") == 0)
        return !takes_udp;
    for (size_t i = 0; i < sizeof kept / sizeof *kept; i++)
        if (strncmp(feature, kept[i], strlen(kept[i])) == 0)
            return strstr(feature, "accecn") != NULL;
    return strncmp(feature, "tx-", 3) == 0 &&
           (strstr(feature, "segmentation") || strstr(feature, "fragmentation") ||
            strstr(feature, "gso") || strstr(feature, "sctp") || strstr(feature, "vlan"));
}

/* Features are known by their names, since their numbers differ from kernel to kernel. */
static void limit_offloads(int fd, const char *name, bool takes_udp)
{
    union {
        struct ethtool_gstrings head;
        char room[sizeof(struct ethtool_gstrings) + (size_t)MOST_FEATURES * ETH_GSTRING_LEN];
    } names = {.head = {.cmd = ETHTOOL_GSTRINGS, .string_set = ETH_SS_FEATURES}};
    union {
        struct ethtool_sfeatures head;
        char room[sizeof(struct ethtool_sfeatures) +
                  FEATURE_WORDS * sizeof(struct ethtool_set_features_block)];
    } change = {.room = {0}};
    union {
        struct ethtool_sset_info head;
        char room[sizeof(struct ethtool_sset_info) + sizeof(uint32_t)];
    } count = {.head = {ETHTOOL_GSSET_INFO, .sset_mask = 1 << ETH_SS_FEATURES}};
    struct ifreq request = {.ifr_data = count.room};
    (void)snprintf(request.ifr_name, sizeof request.ifr_name, "%s", name);
    if (ioctl(fd, SIOCETHTOOL, &request) || !count.head.sset_mask ||
        count.head.data[0] > MOST_FEATURES)
        return;
    request.ifr_data = names.room;
    if (ioctl(fd, SIOCETHTOOL, &request))
        return;
    change.head.cmd = ETHTOOL_SFEATURES;
    change.head.size = (names.head.len + 31) / 32;
    for (uint32_t i = 0; i < names.head.len; i++)
        if (is_beyond_us((const char *)names.head.data + (size_t)i * ETH_GSTRING_LEN, takes_udp))
            change.head.features[i / 32].valid |= 1U << i % 32;
    request.ifr_data = change.room;
    (void)ioctl(fd, SIOCETHTOOL, &request);
}

static const char *advice_for(int error)
{
    if (error == EOPNOTSUPP || error == EAFNOSUPPORT)
        return ". As root, run 'modprobe -a veth af_packet'";
    if (error == EEXIST)
        return ". There is a device of that name already";
    if (error == ENOSPC)
        return ". It takes a network namespace more; see sysctl user.max_net_namespaces";
    return namespace_advice(error);
}

int veth_open(const char *name, int network)
{
    int fd = unshare(CLONE_NEWNET) == 0 ? open_far_end(name, network) : -1;
    if (fd >= 0 && setns(network, CLONE_NEWNET))
        fd = socket_give_up(fd);
    if (fd < 0) {
        complain("cannot make the veth device %s: %m%s", name, advice_for(errno));
        return -1;
    }
    int any = socket_spare();
    limit_offloads(any, name, veth_socket_takes_super_datagrams(fd));
    close(any);
    return fd;
}
