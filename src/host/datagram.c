#include "host/datagram.h"

#include "base/address.h"
#include "base/util.h"
#include "host/socket.h"

#include <netinet/ip_icmp.h>
#include <sys/socket.h>
#include <time.h>

#include <linux/errqueue.h> /* needs time.h */

union control {
    struct cmsghdr alignment;
    char bytes[256];
};

void datagram_want_errors(int fd, int family)
{
    socket_set(fd, family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6,
               family == AF_INET ? IP_RECVERR : IPV6_RECVERR, 1);
}

void datagram_want_own_address(int fd, int family)
{
    socket_set(fd, family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6,
               family == AF_INET ? IP_PKTINFO : IPV6_RECVPKTINFO, 1);
}

static void add_control(struct msghdr *message, int level, int type, const void *value, size_t size)
{
    char *at = (char *)message->msg_control + message->msg_controllen;
    memcpy(at,
           &(struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type},
           sizeof(struct cmsghdr));
    memcpy(at + CMSG_LEN(0), value, size);
    message->msg_controllen += CMSG_SPACE(size);
}

bool datagram_send(int fd, const void *data, size_t length, const struct datagram_route *route)
{
    bool ipv4 = route->peer.any.sa_family == AF_INET;
    union control control = {.bytes = {0}};
    struct msghdr message = {.msg_name = (void *)&route->peer,
                             .msg_namelen = socket_address_length(&route->peer),
                             .msg_iov = &(struct iovec){(void *)data, length},
                             .msg_iovlen = 1,
                             .msg_control = &control};
    union socket_address own = socket_address_of(&(struct cn_endpoint){.address = route->own});
    if (route->ttl)
        add_control(&message, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, ipv4 ? IP_TTL : IPV6_HOPLIMIT,
                    &route->ttl, sizeof route->ttl);
    if (route->own.family == CN_IPV4)
        add_control(&message, IPPROTO_IP, IP_PKTINFO,
                    &(struct in_pktinfo){.ipi_spec_dst = own.ipv4.sin_addr},
                    sizeof(struct in_pktinfo));
    else if (route->own.family == CN_IPV6)
        add_control(&message, IPPROTO_IPV6, IPV6_PKTINFO,
                    &(struct in6_pktinfo){.ipi6_addr = own.ipv6.sin6_addr},
                    sizeof(struct in6_pktinfo));
    /* An ICMP error for an earlier datagram makes the next send fail, whoever that one is for. */
    for (int attempt = 0; attempt < 2; attempt++)
        if (sendmsg(fd, &message, 0) >= 0)
            return true;
    return false;
}

ssize_t datagram_receive(int fd, void *buffer, size_t size, struct datagram_route *route)
{
    union control control;
    *route = (struct datagram_route){0};
    struct msghdr message = {.msg_name = &route->peer,
                             .msg_namelen = sizeof route->peer,
                             .msg_iov = &(struct iovec){buffer, size},
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    ssize_t length = recvmsg(fd, &message, 0);
    const struct cmsghdr *header = length < 0 ? NULL : CMSG_FIRSTHDR(&message);
    if (header && header->cmsg_level == IPPROTO_IP && header->cmsg_type == IP_PKTINFO)
        address_load(&route->own, CN_IPV4,
                     CMSG_DATA(header) + offsetof(struct in_pktinfo, ipi_spec_dst));
    else if (header && header->cmsg_level == IPPROTO_IPV6 && header->cmsg_type == IPV6_PKTINFO)
        address_load(&route->own, CN_IPV6,
                     CMSG_DATA(header) + offsetof(struct in6_pktinfo, ipi6_addr));
    return length;
}

bool datagram_take_error(int fd, struct datagram_error *error)
{
    union control control;
    struct sock_extended_err details;
    *error = (struct datagram_error){0};
    struct msghdr message = {.msg_name = &error->target,
                             .msg_namelen = sizeof error->target,
                             .msg_iov = &(struct iovec){error->start, sizeof error->start},
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    if (recvmsg(fd, &message, MSG_ERRQUEUE) < 0)
        return false;
    const struct cmsghdr *header = CMSG_FIRSTHDR(&message);
    if (!header || header->cmsg_len < CMSG_LEN(sizeof details))
        return true;
    memcpy(&details, CMSG_DATA(header), sizeof details);
    memcpy(&error->router, CMSG_DATA(header) + sizeof details,
           min_size(header->cmsg_len - CMSG_LEN(sizeof details), sizeof error->router));
    error->number = (int)details.ee_errno;
    error->by_icmp =
        details.ee_origin == SO_EE_ORIGIN_ICMP || details.ee_origin == SO_EE_ORIGIN_ICMP6;
    error->type = details.ee_type;
    error->code = details.ee_code;
    bool is_pointer =
        details.ee_origin == SO_EE_ORIGIN_ICMP && details.ee_type == ICMP_PARAMETERPROB;
    error->value = is_pointer ? details.ee_info << 24 : details.ee_info; /* RFC 792 */
    return true;
}
