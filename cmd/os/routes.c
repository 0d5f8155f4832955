#include "os/routes.h"

#include "os/netlink.h"

#include <sys/socket.h>

struct visit {
    route_visitor *visitor;
    void *context;
};

static void read_route(const struct nlmsghdr *reply, void *context)
{
    const struct visit *visit = context;
    const struct rtmsg *header = NLMSG_DATA(reply);
    if ((header->rtm_family != AF_INET && header->rtm_family != AF_INET6) ||
        (header->rtm_type != RTN_UNICAST && header->rtm_type != RTN_LOCAL) ||
        header->rtm_flags & RTM_F_CLONED)
        return;
    struct host_route route = {.prefix.family = header->rtm_family == AF_INET ? CN_IPV4 : CN_IPV6,
                               .prefix_length = header->rtm_dst_len,
                               .is_connected = header->rtm_protocol == RTPROT_KERNEL};
    netlink_get(reply, sizeof *header, RTA_DST, sizeof route.prefix.bytes, route.prefix.bytes);
    netlink_get(reply, sizeof *header, RTA_OIF, sizeof route.device, &route.device);
    visit->visitor(visit->context, &route);
}

void routes_visit(route_visitor *visit, void *context)
{
    struct netlink netlink;
    if (!netlink_open(&netlink))
        return;
    netlink_put_header(netlink_begin(&netlink, RTM_GETROUTE, NLM_F_DUMP), sizeof(struct rtmsg));
    (void)netlink_ask(&netlink, read_route, &(struct visit){visit, context});
    netlink_close(&netlink);
}
