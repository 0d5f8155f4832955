#include "os/interface_copy.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>

struct copying {
    const struct interface_copy *copy;
    bool by_gateway; /* which routes this pass is for */
    int error;
};

static void put_same(struct nlmsghdr *message, const struct rtattr *attribute)
{
    netlink_put(message, attribute->rta_type, attribute->rta_len - sizeof *attribute,
                attribute + 1);
}

/* The link has only us on it, so there are no duplicates to detect. */
static void copy_address(const struct nlmsghdr *reply, void *context)
{
    struct copying *copying = context;
    const struct interface_copy *copy = copying->copy;
    const struct ifaddrmsg *old = NLMSG_DATA(reply);
    if (old->ifa_index != copy->from_index || old->ifa_family != copy->family ||
        !netlink_is_lasting_address(old))
        return;
    uint32_t flags = 0;
    (void)netlink_get(reply, sizeof *old, IFA_FLAGS, sizeof flags, &flags);
    struct nlmsghdr *message = netlink_begin(copy->to, RTM_NEWADDR, NLM_F_CREATE | NLM_F_REPLACE);
    *(struct ifaddrmsg *)netlink_put_header(message, sizeof *old) =
        (struct ifaddrmsg){old->ifa_family, old->ifa_prefixlen, 0, old->ifa_scope, copy->to_index};
    netlink_put_u32(message, IFA_FLAGS,
                    (flags & IFA_F_NOPREFIXROUTE) | (copy->family == AF_INET6 ? IFA_F_NODAD : 0));
    for (const struct rtattr *each = NULL; (each = netlink_next(reply, sizeof *old, each));)
        if (each->rta_type == IFA_ADDRESS || each->rta_type == IFA_LOCAL ||
            each->rta_type == IFA_BROADCAST || each->rta_type == IFA_RT_PRIORITY)
            put_same(message, each);
    if (!netlink_request(copy->to))
        copying->error = errno;
}

bool interface_copy_addresses(const struct interface_copy *copy)
{
    struct copying copying = {copy, .error = 0};
    if (!netlink_dump(copy->from, RTM_GETADDR, copy->family, copy_address, &copying))
        return false;
    errno = copying.error;
    return errno == 0;
}

/* Of several next hops, the first that is on our device stands for all, since all would lead to us.
 * Its attributes follow it, as a route's do. */
static const struct rtnexthop *find_hop(const struct rtattr *multipath, unsigned index)
{
    const struct rtnexthop *hop;
    for (size_t at = sizeof *multipath; at + sizeof *hop <= multipath->rta_len;
         at += hop->rtnh_len) {
        hop = (const void *)((const char *)multipath + at);
        if (hop->rtnh_len < sizeof *hop || hop->rtnh_len > multipath->rta_len - at)
            return NULL;
        if ((unsigned)hop->rtnh_ifindex == index)
            return hop;
    }
    return NULL;
}

/* The preferred source is left out, since the guest may not have that address. */
static bool is_kept(unsigned type)
{
    return type == RTA_DST || type == RTA_GATEWAY || type == RTA_VIA || type == RTA_PRIORITY ||
           type == RTA_METRICS || type == RTA_PREF;
}

static void copy_route(const struct nlmsghdr *reply, void *context)
{
    const struct copying *copying = context;
    const struct interface_copy *copy = copying->copy;
    const struct rtmsg *old = NLMSG_DATA(reply);
    if (old->rtm_family != copy->family || !netlink_is_main_route(old) || old->rtm_src_len)
        return;
    struct nlmsghdr *message = netlink_begin(copy->to, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_EXCL);
    struct rtmsg *route = memcpy(netlink_put_header(message, sizeof *old), old, sizeof *old);
    route->rtm_flags &= RTNH_F_ONLINK;
    netlink_put_u32(message, RTA_OIF, copy->to_index);
    bool is_ours = false, by_gateway = false;
    for (const struct rtattr *each = NULL; (each = netlink_next(reply, sizeof *old, each));) {
        const struct rtnexthop *hop =
            each->rta_type == RTA_MULTIPATH ? find_hop(each, copy->from_index) : NULL;
        size_t extra = hop ? hop->rtnh_len - sizeof *hop : 0;
        if (is_kept(each->rta_type))
            put_same(message, each);
        if (hop) {
            memcpy(netlink_put_header(message, extra), hop + 1, extra);
            route->rtm_flags = hop->rtnh_flags & RTNH_F_ONLINK;
        }
        is_ours |= hop || (each->rta_type == RTA_OIF &&
                           memcmp(each + 1, &copy->from_index, sizeof copy->from_index) == 0);
        by_gateway |= extra || each->rta_type == RTA_GATEWAY || each->rta_type == RTA_VIA;
    }
    if (is_ours && by_gateway == copying->by_gateway)
        (void)netlink_request(copy->to);
}

/* A gateway must be on the link by then, so those routes come second. */
void interface_copy_routes(const struct interface_copy *copy)
{
    for (int pass = 0; pass < 2; pass++)
        (void)netlink_dump(copy->from, RTM_GETROUTE, copy->family, copy_route,
                           &(struct copying){copy, .by_gateway = pass});
}
