/* Requests to the kernel's routing socket (rtnetlink), one at a time. Debian has no static libmnl
 * for the one-file build, and little of it would be used. */
#ifndef OS_NETLINK_H
#define OS_NETLINK_H

#include <linux/rtnetlink.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct netlink {
    int fd;
    unsigned sequence;
    _Alignas(struct nlmsghdr) char buffer[32768]; /* the most that a dump sends at once */
};

/* In the current network namespace. False with errno set. */
bool netlink_open(struct netlink *netlink);

/* Keeps errno. */
void netlink_close(struct netlink *netlink);

/* Starts a request in the buffer. */
struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags);

/* Starts a request to make or change the device of that name. `up` raises it. */
struct nlmsghdr *netlink_begin_link(struct netlink *netlink, uint16_t flags, const char *name,
                                    bool up);

/* These add to a request. None of ours comes near the buffer's size. A header is zeroed. */
void *netlink_put_header(struct nlmsghdr *message, size_t size);
void netlink_put(struct nlmsghdr *message, uint16_t type, size_t size, const void *value);
void netlink_put_u32(struct nlmsghdr *message, uint16_t type, uint32_t value);
void netlink_put_string(struct nlmsghdr *message, uint16_t type, const char *value);
struct rtattr *netlink_begin_nest(struct nlmsghdr *message, uint16_t type);
void netlink_end_nest(struct nlmsghdr *message, struct rtattr *nest);

/* The attribute of a reply that follows `previous`, or with NULL its first. NULL at the end. */
const struct rtattr *netlink_next(const struct nlmsghdr *reply, size_t header_size,
                                  const struct rtattr *previous);

/* Copies up to `size` bytes of a reply's attribute. False if it has none of that type. */
bool netlink_get(const struct nlmsghdr *reply, size_t header_size, uint16_t type, size_t size,
                 void *value);

/* Sends the request, and reads up to its acknowledgement. `on_reply`, which may be NULL, is given
 * what comes before that. False with errno set. */
typedef void netlink_reader(const struct nlmsghdr *reply, void *context);
bool netlink_ask(struct netlink *netlink, netlink_reader *on_reply, void *context);

/* Asks for all routes (RTM_GETROUTE) or addresses (RTM_GETADDR) of a family, or of AF_UNSPEC. */
bool netlink_dump(struct netlink *netlink, uint16_t type, int family, netlink_reader *on_reply,
                  void *context);

static inline bool netlink_is_main_route(const struct rtmsg *route)
{
    return route->rtm_table == RT_TABLE_MAIN && route->rtm_type == RTN_UNICAST &&
           !(route->rtm_flags & RTM_F_CLONED);
}

static inline bool netlink_is_lasting_address(const struct ifaddrmsg *address)
{
    return address->ifa_scope != RT_SCOPE_LINK &&
           !(address->ifa_flags & (IFA_F_DEPRECATED | IFA_F_DADFAILED));
}

static inline bool netlink_request(struct netlink *netlink)
{
    return netlink_ask(netlink, NULL, NULL);
}

#endif
