#include "os/socket.h"

#include "os/socket_address.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { LARGE_BUFFER = 16 << 20, DISCARD_PORT = 9 };

/* On i386, ppc64le and s390x the C library may go by socketcall, whose arguments no filter sees. */
int socket_open(int family, int type, int protocol)
{
    return (int)syscall(SYS_socket, family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);
}

void socket_set(int fd, int level, int name, int value)
{
    (void)setsockopt(fd, level, name, &value, sizeof value);
}

int socket_get(int fd, int level, int name)
{
    int value;
    return getsockopt(fd, level, name, &value, &(socklen_t){sizeof value}) == 0 ? value : -1;
}

void socket_set_tos(int fd, int family, uint8_t tos)
{
    socket_set(fd, family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6,
               family == AF_INET ? IP_TOS : IPV6_TCLASS, tos);
}

void socket_enlarge_buffers(int fd)
{
    socket_set(fd, SOL_SOCKET, SO_RCVBUF, LARGE_BUFFER);
    socket_set(fd, SOL_SOCKET, SO_SNDBUF, LARGE_BUFFER);
}

/* On 64-bit targets, musl's own is a loop over sendmsg. */
unsigned socket_send_many(int fd, struct mmsghdr *messages, unsigned count)
{
    long sent = syscall(SYS_sendmmsg, fd, messages, count, 0);
    return sent < 0 ? 0 : (unsigned)sent;
}

void socket_reset_on_close(int fd, bool reset)
{
    (void)setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = reset},
                     sizeof(struct linger));
}

int socket_spare(void)
{
    return socket_open(AF_INET, SOCK_DGRAM, 0);
}

int socket_take_error(int fd)
{
    int error = 0;
    (void)getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    return error;
}

struct cn_endpoint socket_local_endpoint(int fd)
{
    union socket_address local = {0};
    (void)getsockname(fd, &local.any, &(socklen_t){sizeof local});
    return endpoint_of(&local);
}

struct cn_endpoint socket_peer_endpoint(int fd)
{
    union socket_address peer = {0};
    (void)getpeername(fd, &peer.any, &(socklen_t){sizeof peer});
    return endpoint_of(&peer);
}

/* Binding would succeed for any address under net.ipv4.ip_nonlocal_bind, but no route is then found
 * from it. */
bool host_has_address(const struct cn_address *address)
{
    union socket_address own = socket_address_of(&(struct cn_endpoint){*address, 0}),
                         target = socket_address_of(&(struct cn_endpoint){*address, DISCARD_PORT});
    int fd = socket_open(own.any.sa_family, SOCK_DGRAM, 0);
    if (fd < 0)
        return false;
    bool is_own = bind(fd, &own.any, socket_address_length(&own)) == 0 &&
                  connect(fd, &target.any, socket_address_length(&target)) == 0;
    close(fd);
    return is_own;
}

/* A connection within this host meets no congestion, but under BBR it would still be paced, by a
 * timer for every few segments. Reno has no pacing, and every user may choose it. */
void socket_stop_pacing_if_local(int fd)
{
    struct cn_endpoint ours = socket_local_endpoint(fd), theirs = socket_peer_endpoint(fd);
    if (theirs.address.family && cn_address_equal(&ours.address, &theirs.address))
        (void)setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, "reno", sizeof "reno");
}

int socket_give_up(int fd)
{
    int error = errno;
    close(fd);
    errno = error;
    return -1;
}
