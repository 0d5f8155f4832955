#include "os/netlink.h"

#include "base/util.h"
#include "os/retry.h"
#include "os/socket.h"

#include <net/if.h>
#include <string.h>

static size_t aligned(size_t size)
{
    return (size + NLMSG_ALIGNTO - 1) / NLMSG_ALIGNTO * NLMSG_ALIGNTO;
}

bool netlink_open(struct netlink *netlink)
{
    netlink->sequence = 0;
    netlink->fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    return netlink->fd >= 0;
}

void netlink_close(struct netlink *netlink)
{
    netlink->fd = socket_give_up(netlink->fd);
}

struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags)
{
    struct nlmsghdr *message = (void *)netlink->buffer;
    *message = (struct nlmsghdr){.nlmsg_len = sizeof *message,
                                 .nlmsg_type = type,
                                 .nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags,
                                 .nlmsg_seq = ++netlink->sequence};
    return message;
}

struct nlmsghdr *netlink_begin_link(struct netlink *netlink, uint16_t flags, const char *name,
                                    bool up)
{
    struct nlmsghdr *message = netlink_begin(netlink, RTM_NEWLINK, flags);
    struct ifinfomsg *link = netlink_put_header(message, sizeof *link);
    link->ifi_change = link->ifi_flags = up ? IFF_UP : 0;
    netlink_put_string(message, IFLA_IFNAME, name);
    return message;
}

void *netlink_put_header(struct nlmsghdr *message, size_t size)
{
    void *added = memset((char *)message + message->nlmsg_len, 0, aligned(size));
    message->nlmsg_len += (uint32_t)aligned(size);
    return added;
}

void netlink_put(struct nlmsghdr *message, uint16_t type, size_t size, const void *value)
{
    struct rtattr *attribute = netlink_put_header(message, sizeof *attribute + size);
    *attribute = (struct rtattr){(uint16_t)(sizeof *attribute + size), type};
    memcpy(attribute + 1, value, size);
}

void netlink_put_u32(struct nlmsghdr *message, uint16_t type, uint32_t value)
{
    netlink_put(message, type, sizeof value, &value);
}

void netlink_put_string(struct nlmsghdr *message, uint16_t type, const char *value)
{
    netlink_put(message, type, strlen(value) + 1, value);
}

struct rtattr *netlink_begin_nest(struct nlmsghdr *message, uint16_t type)
{
    struct rtattr *nest = netlink_put_header(message, sizeof *nest);
    nest->rta_type = type | NLA_F_NESTED;
    return nest;
}

void netlink_end_nest(struct nlmsghdr *message, struct rtattr *nest)
{
    nest->rta_len = (uint16_t)((char *)message + message->nlmsg_len - (char *)nest);
}

const struct rtattr *netlink_next(const struct nlmsghdr *reply, size_t header_size,
                                  const struct rtattr *previous)
{
    size_t at = previous ? (size_t)((const char *)previous - (const char *)reply) +
                               aligned(previous->rta_len)
                         : sizeof *reply + aligned(header_size);
    if (at + sizeof(struct rtattr) > reply->nlmsg_len)
        return NULL;
    const struct rtattr *next = (const void *)((const char *)reply + at);
    return next->rta_len >= sizeof *next && next->rta_len <= reply->nlmsg_len - at ? next : NULL;
}

bool netlink_get(const struct nlmsghdr *reply, size_t header_size, uint16_t type, size_t size,
                 void *value)
{
    for (const struct rtattr *each = NULL; (each = netlink_next(reply, header_size, each));)
        if (each->rta_type == type) {
            memcpy(value, each + 1, min_size(size, each->rta_len - sizeof *each));
            return true;
        }
    return false;
}

/* An acknowledgement and the end of a dump both begin with an errno, negated, or 0. */
bool netlink_ask(struct netlink *netlink, netlink_reader *on_reply, void *context)
{
    const struct nlmsghdr *message = (const void *)netlink->buffer;
    long length = send(netlink->fd, message, message->nlmsg_len, 0);
    while (length > 0 && (length = RETRY_IF_INTERRUPTED(
                              recv(netlink->fd, netlink->buffer, sizeof netlink->buffer, 0))) > 0)
        for (size_t at = 0; at < (size_t)length; at += aligned(message->nlmsg_len)) {
            message = (const void *)(netlink->buffer + at);
            if (message->nlmsg_seq != netlink->sequence)
                continue;
            if (message->nlmsg_type == NLMSG_ERROR || message->nlmsg_type == NLMSG_DONE) {
                errno = -*(const int *)NLMSG_DATA(message);
                return errno == 0;
            }
            if (on_reply)
                on_reply(message, context);
        }
    return false;
}

/* The header of either kind begins with the family. */
bool netlink_dump(struct netlink *netlink, uint16_t type, int family, netlink_reader *on_reply,
                  void *context)
{
    size_t size = type == RTM_GETROUTE ? sizeof(struct rtmsg) : sizeof(struct ifaddrmsg);
    *(uint8_t *)netlink_put_header(netlink_begin(netlink, type, NLM_F_DUMP), size) =
        (uint8_t)family;
    return netlink_ask(netlink, on_reply, context);
}
