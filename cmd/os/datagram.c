#include "os/datagram.h"

#include "base/address.h"
#include "base/util.h"
#include "os/socket.h"

#include <errno.h>
#include <netinet/ip_icmp.h>
#include <netinet/udp.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include <linux/errqueue.h> /* needs time.h */

union control {
    size_t alignment; /* that of a cmsghdr */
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

void datagram_want_tos(int fd, int family)
{
    socket_set(fd, family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6,
               family == AF_INET ? IP_RECVTOS : IPV6_RECVTCLASS, 1);
}

void datagram_want_gro(int fd)
{
    socket_set(fd, IPPROTO_UDP, UDP_GRO, 1);
}

bool datagram_has_gso(int fd)
{
    return socket_get(fd, IPPROTO_UDP, UDP_SEGMENT) >= 0;
}

/* The values of IP_MTU_DISCOVER and IPV6_MTU_DISCOVER are the same. */
void datagram_mark(int fd, int family, struct datagram_marks *present, struct datagram_marks wanted)
{
    static const int discovery[] = {[FRAGMENT_AS_USUAL] = IP_PMTUDISC_WANT,
                                    [MAY_FRAGMENT] = IP_PMTUDISC_DONT,
                                    [DONT_FRAGMENT] = IP_PMTUDISC_DO};
    bool ipv4 = family == AF_INET;
    int level = ipv4 ? IPPROTO_IP : IPPROTO_IPV6;
    if (wanted.ttl != present->ttl)
        socket_set(fd, level, ipv4 ? IP_TTL : IPV6_UNICAST_HOPS, wanted.ttl ? wanted.ttl : -1);
    if (wanted.tos != present->tos)
        socket_set_tos(fd, family, wanted.tos);
    if (wanted.fragmenting != present->fragmenting)
        socket_set(fd, level, ipv4 ? IP_MTU_DISCOVER : IPV6_MTU_DISCOVER,
                   discovery[wanted.fragmenting]);
    *present = wanted;
}

static void add_control(struct msghdr *message, int level, int type, const void *value,
                        uint8_t size)
{
    char *at = (char *)message->msg_control + message->msg_controllen;
    memcpy(at,
           &(struct cmsghdr){
               .cmsg_len = (socklen_t)CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type},
           sizeof(struct cmsghdr));
    memcpy(at + CMSG_LEN(0), value, size);
    message->msg_controllen += (socklen_t)CMSG_SPACE(size);
}

/* All but its data. */
static struct msghdr address_message(union control *control, const struct datagram_route *route)
{
    *control = (union control){.bytes = {0}};
    struct msghdr message = {.msg_name = (void *)&route->peer,
                             .msg_namelen = socket_address_length(&route->peer),
                             .msg_iovlen = 1,
                             .msg_control = control};
    union socket_address own = socket_address_of(&(struct cn_endpoint){.address = route->own});
    bool names_source = route->own.family || route->device;
    if (names_source && route->peer.any.sa_family == AF_INET)
        add_control(&message, IPPROTO_IP, IP_PKTINFO,
                    &(struct in_pktinfo){.ipi_ifindex = (int)route->device,
                                         .ipi_spec_dst = own.ipv4.sin_addr},
                    sizeof(struct in_pktinfo));
    else if (names_source)
        add_control(&message, IPPROTO_IPV6, IPV6_PKTINFO,
                    &(struct in6_pktinfo){own.ipv6.sin6_addr, route->device},
                    sizeof(struct in6_pktinfo));
    return message;
}

bool datagram_send_super(int fd, struct cn_slice data, uint16_t segment_size,
                         const struct datagram_route *route)
{
    union control control;
    struct msghdr message = address_message(&control, route);
    message.msg_iov = &(struct iovec){(void *)data.data, data.length};
    if (segment_size)
        add_control(&message, IPPROTO_UDP, UDP_SEGMENT, &segment_size, sizeof segment_size);
    /* An ICMP error for an earlier datagram makes the next send fail, whoever that one is for.
     * A full queue may have dropped only a super-datagram's end, so that counts as sent. */
    for (int attempt = 0; attempt < 2; attempt++)
        if (sendmsg(fd, &message, 0) >= 0 || (segment_size && errno == ENOBUFS))
            return true;
    return false;
}

bool datagram_send(int fd, const void *data, size_t length, const struct datagram_route *route)
{
    return datagram_send_super(fd, (struct cn_slice){data, length}, 0, route);
}

uint32_t datagram_send_batch(int fd, struct cn_slice data, uint16_t segment_size,
                             const struct datagram_route *route)
{
    union control control;
    struct msghdr common = address_message(&control, route);
    struct mmsghdr messages[DATAGRAM_BATCH];
    struct iovec pieces[DATAGRAM_BATCH];
    unsigned count = 0;
    for (size_t at = 0; at < data.length && count < DATAGRAM_BATCH; at += segment_size, count++) {
        pieces[count] =
            (struct iovec){(char *)data.data + at, min_size(segment_size, data.length - at)};
        messages[count] = (struct mmsghdr){.msg_hdr = common};
        messages[count].msg_hdr.msg_iov = &pieces[count];
    }
    return socket_send_many(fd, messages, count);
}

static void read_control(const struct cmsghdr *header, struct datagram_slot *slot)
{
    const uint8_t *data = CMSG_DATA(header);
    struct datagram_route *route = &slot->route;
    int value;
    if (header->cmsg_level == IPPROTO_IP && header->cmsg_type == IP_PKTINFO) {
        address_load(&route->own, CN_IPV4, data + offsetof(struct in_pktinfo, ipi_spec_dst));
    } else if (header->cmsg_level == IPPROTO_IPV6 && header->cmsg_type == IPV6_PKTINFO) {
        address_load(&route->own, CN_IPV6, data + offsetof(struct in6_pktinfo, ipi6_addr));
    } else if (header->cmsg_level == IPPROTO_IP && header->cmsg_type == IP_TOS) {
        route->tos = *data;
    } else if (header->cmsg_level == IPPROTO_IPV6 && header->cmsg_type == IPV6_TCLASS) {
        memcpy(&value, data, sizeof value);
        route->tos = (uint8_t)value;
    } else if (header->cmsg_level == IPPROTO_UDP && header->cmsg_type == UDP_GRO) {
        memcpy(&value, data, sizeof value);
        slot->segment_size = (uint16_t)value;
    }
}

/* Not CMSG_NXTHDR, which musl defines in a way that compilers warn of. */
static const struct cmsghdr *next_control(const struct msghdr *message, size_t *at)
{
    if (*at + sizeof(struct cmsghdr) > message->msg_controllen)
        return NULL;
    const struct cmsghdr *header = (const void *)((const char *)message->msg_control + *at);
    *at += CMSG_ALIGN(header->cmsg_len);
    return header;
}

static struct msghdr prepare_slot(struct datagram_slot *slot, struct iovec *room,
                                  union control *control)
{
    *slot = (struct datagram_slot){.data = room->iov_base};
    return (struct msghdr){.msg_name = &slot->route.peer,
                           .msg_namelen = sizeof slot->route.peer,
                           .msg_iov = room,
                           .msg_iovlen = 1,
                           .msg_control = control,
                           .msg_controllen = sizeof *control};
}

static void read_controls(const struct msghdr *message, struct datagram_slot *slot)
{
    const struct cmsghdr *header;
    for (size_t at = 0; (header = next_control(message, &at));)
        read_control(header, slot);
}

ssize_t datagram_receive(int fd, void *buffer, size_t size, struct datagram_route *route)
{
    union control control;
    struct datagram_slot slot;
    struct iovec room = {buffer, size};
    struct msghdr message = prepare_slot(&slot, &room, &control);
    ssize_t length = recvmsg(fd, &message, 0);
    if (length >= 0)
        read_controls(&message, &slot);
    *route = slot.route;
    return length;
}

size_t datagram_receive_batch(int fd, struct datagram_slot *slots, size_t count)
{
    union control controls[DATAGRAM_BATCH];
    struct iovec rooms[DATAGRAM_BATCH];
    struct mmsghdr messages[DATAGRAM_BATCH];
    for (size_t i = 0; i < count; i++) {
        rooms[i] = (struct iovec){slots[i].data, DATAGRAM_ROOM};
        messages[i] = (struct mmsghdr){prepare_slot(&slots[i], &rooms[i], &controls[i]), 0};
    }
    int got = recvmmsg(fd, messages, (unsigned)count, 0, NULL);
    for (int i = 0; i < got; i++) {
        slots[i].length = messages[i].msg_len;
        read_controls(&messages[i].msg_hdr, &slots[i]);
    }
    return got < 0 ? 0 : (size_t)got;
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
    const struct cmsghdr *header;
    for (size_t at = 0;
         (header = next_control(&message, &at)) &&
         header->cmsg_type != (header->cmsg_level == IPPROTO_IP ? IP_RECVERR : IPV6_RECVERR);)
        continue;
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
