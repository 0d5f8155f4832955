#include "host/netlink.h"

#include "base/bytes.h"
#include "host/log.h"
#include "host/socket_address.h"

#include <errno.h>
#include <fcntl.h>
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <stdio.h>
#include <unistd.h>

/* A TAP drops what does not fit, and never slows its senders. At the usual 1,000, a hundred busy
 * flows lose even their retransmissions. Newer kernels refuse more than this. */
enum { QUEUE_LENGTH = 32767 };
/* At the usual 1,024 ours would share the traffic with a default route that is there already. */
enum { IPV6_METRIC = 1 };
enum { ADDRESS_PATIENCE_MS = 5000 };

struct session {
    struct mnl_socket *socket;
    unsigned sequence;
    _Alignas(struct nlmsghdr) char buffer[8192];
};

static struct nlmsghdr *begin(struct session *session, uint16_t type, uint16_t flags)
{
    struct nlmsghdr *message = mnl_nlmsg_put_header(session->buffer);
    message->nlmsg_type = type;
    message->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
    message->nlmsg_seq = ++session->sequence;
    return message;
}

/* Reads up to the acknowledgement. `on_reply`, which may be NULL, is given what comes before it. */
static bool ask(struct session *session, const struct nlmsghdr *message, mnl_cb_t on_reply,
                void *context)
{
    int result = mnl_socket_sendto(session->socket, message, message->nlmsg_len) < 0 ? MNL_CB_ERROR
                                                                                     : MNL_CB_OK;
    while (result == MNL_CB_OK) {
        ssize_t length =
            mnl_socket_recvfrom(session->socket, session->buffer, sizeof session->buffer);
        result = length < 0 ? MNL_CB_ERROR
                            : mnl_cb_run(session->buffer, (size_t)length, session->sequence,
                                         mnl_socket_get_portid(session->socket), on_reply, context);
    }
    return result == MNL_CB_STOP;
}

static bool transact(struct session *session, const struct nlmsghdr *message)
{
    return ask(session, message, NULL, NULL);
}

static bool raise_link(struct session *session, const char *name, uint16_t mtu, const uint8_t *mac)
{
    struct nlmsghdr *message = begin(session, RTM_NEWLINK, 0);
    struct ifinfomsg *link = mnl_nlmsg_put_extra_header(message, sizeof *link);
    link->ifi_change = link->ifi_flags = IFF_UP;
    mnl_attr_put_strz(message, IFLA_IFNAME, name);
    if (mtu)
        mnl_attr_put_u32(message, IFLA_MTU, mtu);
    if (mac)
        mnl_attr_put(message, IFLA_ADDRESS, 6, mac);
    return transact(session, message) || complain("cannot bring %s up: %m", name);
}

/* Only tuning, so it is a request of its own, which may fail. */
static void lengthen_queue(struct session *session, const char *name)
{
    struct nlmsghdr *message = begin(session, RTM_NEWLINK, 0);
    mnl_nlmsg_put_extra_header(message, sizeof(struct ifinfomsg));
    mnl_attr_put_strz(message, IFLA_IFNAME, name);
    mnl_attr_put_u32(message, IFLA_TXQLEN, QUEUE_LENGTH);
    (void)transact(session, message);
}

static void put_address(struct nlmsghdr *message, uint16_t type, const struct cn_address *address)
{
    mnl_attr_put(message, type, address->family == CN_IPV4 ? 4 : 16, address->bytes);
}

static bool add_address(struct session *session, unsigned index,
                        const struct device_address *wanted)
{
    struct nlmsghdr *message = begin(session, RTM_NEWADDR, NLM_F_CREATE | NLM_F_REPLACE);
    struct ifaddrmsg *address = mnl_nlmsg_put_extra_header(message, sizeof *address);
    address->ifa_family = (uint8_t)socket_family(&wanted->address);
    address->ifa_prefixlen = wanted->prefix_length;
    address->ifa_flags = wanted->address.family == CN_IPV6 ? IFA_F_NODAD : 0;
    address->ifa_index = index;
    put_address(message, IFA_LOCAL, &wanted->address);
    if (wanted->address.family == CN_IPV4)
        mnl_attr_put_u32(
            message, IFA_BROADCAST,
            htonl(load32(wanted->address.bytes) | UINT32_MAX >> wanted->prefix_length));
    return transact(session, message);
}

static bool add_default_route(struct session *session, unsigned index,
                              const struct cn_address *gateway)
{
    struct nlmsghdr *message = begin(session, RTM_NEWROUTE, NLM_F_CREATE);
    struct rtmsg *route = mnl_nlmsg_put_extra_header(message, sizeof *route);
    route->rtm_family = (uint8_t)socket_family(gateway);
    route->rtm_table = RT_TABLE_MAIN;
    route->rtm_protocol = RTPROT_BOOT;
    route->rtm_type = RTN_UNICAST;
    put_address(message, RTA_GATEWAY, gateway);
    mnl_attr_put_u32(message, RTA_OIF, index);
    if (gateway->family == CN_IPV6)
        mnl_attr_put_u32(message, RTA_PRIORITY, IPV6_METRIC);
    return transact(session, message) || errno == EEXIST;
}

static int note_route_type(const struct nlmsghdr *reply, void *type)
{
    *(uint8_t *)type = ((const struct rtmsg *)mnl_nlmsg_get_payload(reply))->rtm_type;
    return MNL_CB_OK;
}

static bool is_delivered_locally(struct session *session, const struct cn_address *address)
{
    struct nlmsghdr *message = begin(session, RTM_GETROUTE, 0);
    struct rtmsg *route = mnl_nlmsg_put_extra_header(message, sizeof *route);
    route->rtm_family = (uint8_t)socket_family(address);
    route->rtm_dst_len = address->family == CN_IPV4 ? 32 : 128;
    put_address(message, RTA_DST, address);
    uint8_t type = RTN_UNSPEC;
    return ask(session, message, note_route_type, &type) && type == RTN_LOCAL;
}

/* Even without detection of duplicates, an IPv6 address gets its local route later, from a kernel
 * thread that all namespaces share. Until then the guest drops all that is sent to it. */
static void await_address(struct session *session, const struct cn_address *address)
{
    for (int ms = 0; ms < ADDRESS_PATIENCE_MS && !is_delivered_locally(session, address); ms++)
        usleep(1000);
}

static void switch_off(const char *device, const char *setting)
{
    char path[64 + IFNAMSIZ];
    (void)snprintf(path, sizeof path, "/proc/sys/net/ipv6/conf/%s/%s", device, setting);
    int fd = open(path, O_WRONLY | O_CLOEXEC);
    if (fd < 0)
        return;
    (void)dprintf(fd, "0\n");
    close(fd);
}

static bool configure(struct session *session, const struct device_setup *setup)
{
    /* The link has only us on it, and detection would leave the link-local address unusable for a
     * second. Where /proc/sys is read-only, that second remains. */
    switch_off(setup->name, "accept_dad");
    switch_off(setup->name, "accept_ra"); /* a second address would compete with this one */
    lengthen_queue(session, setup->name);
    if (!raise_link(session, "lo", 0, NULL) ||
        !raise_link(session, setup->name, setup->mtu, setup->mac))
        return false;
    unsigned index = if_nametoindex(setup->name);
    for (const struct device_address *each = setup->addresses;
         each < setup->addresses + setup->address_count; each++) {
        char text[CN_ADDRESS_TEXT_SIZE];
        if (add_address(session, index, each) &&
            add_default_route(session, index, &each->gateway)) {
            await_address(session, &each->address);
            continue;
        }
        bool kernel_lacks_ipv6 = each->address.family == CN_IPV6 &&
                                 (errno == EOPNOTSUPP || errno == EAFNOSUPPORT || errno == EACCES);
        if (!kernel_lacks_ipv6)
            return complain("cannot give %s the address %s and a default route: %m", setup->name,
                            cn_address_format(&each->address, text));
    }
    return true;
}

bool netlink_configure(const struct device_setup *setup)
{
    struct session session = {.socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC)};
    if (!session.socket)
        return complain("cannot open a netlink socket: %m");
    bool done = mnl_socket_bind(session.socket, 0, MNL_SOCKET_AUTOPID) == 0
                    ? configure(&session, setup)
                    : complain("cannot bind a netlink socket: %m");
    mnl_socket_close(session.socket);
    return done;
}
