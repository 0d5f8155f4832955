#include "os/routes.h"

#include "os/netlink.h"

#include <string.h>
#include <sys/socket.h>

struct visit {
    route_visitor *for_route;
    address_visitor *for_address;
    void *context;
};

static uint16_t family_of(unsigned socket_family)
{
    return socket_family == AF_INET ? CN_IPV4 : socket_family == AF_INET6 ? CN_IPV6 : CN_ANY_FAMILY;
}

static void read_next_hop(const struct nlmsghdr *reply, struct host_route *route)
{
    struct {
        struct rtnexthop hop;
        struct rtattr attribute;
        uint8_t gateway[16];
    } first = {0};
    struct cn_address gateway = {.family = route->prefix.family};
    size_t size = gateway.family == CN_IPV4 ? 4 : 16;
    bool has_gateway = netlink_get(reply, sizeof(struct rtmsg), RTA_GATEWAY, size, gateway.bytes);
    (void)netlink_get(reply, sizeof(struct rtmsg), RTA_OIF, sizeof route->device, &route->device);
    if (netlink_get(reply, sizeof(struct rtmsg), RTA_MULTIPATH, sizeof first, &first)) {
        route->device = (unsigned)first.hop.rtnh_ifindex;
        has_gateway =
            first.hop.rtnh_len > sizeof first.hop && first.attribute.rta_type == RTA_GATEWAY;
        memcpy(gateway.bytes, first.gateway, size);
    }
    if (has_gateway)
        route->gateway = gateway;
}

static void read_route(const struct nlmsghdr *reply, void *context)
{
    const struct visit *visit = context;
    const struct rtmsg *header = NLMSG_DATA(reply);
    struct host_route route = {.prefix.family = family_of(header->rtm_family),
                               .prefix_length = header->rtm_dst_len,
                               .is_connected = header->rtm_protocol == RTPROT_KERNEL,
                               .is_main = netlink_is_main_route(header)};
    if (!route.prefix.family || header->rtm_flags & RTM_F_CLONED ||
        (header->rtm_type != RTN_UNICAST && header->rtm_type != RTN_LOCAL))
        return;
    (void)netlink_get(reply, sizeof *header, RTA_DST, sizeof route.prefix.bytes,
                      route.prefix.bytes);
    read_next_hop(reply, &route);
    visit->for_route(visit->context, &route);
}

/* On a link with a peer, IFA_ADDRESS is the peer's. */
static void read_address(const struct nlmsghdr *reply, void *context)
{
    const struct visit *visit = context;
    const struct ifaddrmsg *header = NLMSG_DATA(reply);
    struct host_address found = {
        {.family = family_of(header->ifa_family)}, header->ifa_prefixlen, header->ifa_index};
    uint8_t *bytes = found.address.bytes;
    if (found.address.family && netlink_is_lasting_address(header) &&
        (netlink_get(reply, sizeof *header, IFA_LOCAL, sizeof found.address.bytes, bytes) ||
         netlink_get(reply, sizeof *header, IFA_ADDRESS, sizeof found.address.bytes, bytes)))
        visit->for_address(visit->context, &found);
}

static void dump(uint16_t type, netlink_reader *read, struct visit visit)
{
    struct netlink netlink;
    if (!netlink_open(&netlink))
        return;
    (void)netlink_dump(&netlink, type, AF_UNSPEC, read, &visit);
    netlink_close(&netlink);
}

void routes_visit(route_visitor *visit, void *context)
{
    dump(RTM_GETROUTE, read_route, (struct visit){.for_route = visit, .context = context});
}

void addresses_visit(address_visitor *visit, void *context)
{
    dump(RTM_GETADDR, read_address, (struct visit){.for_address = visit, .context = context});
}
