#include "host/socket.h"

#include "host/socket_address.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <unistd.h>

void socket_set(int fd, int level, int name, int value)
{
    (void)setsockopt(fd, level, name, &value, sizeof value);
}

void socket_reset_on_close(int fd, bool reset)
{
    (void)setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = reset},
                     sizeof(struct linger));
}

int socket_spare(void)
{
    return socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
}

int socket_take_error(int fd)
{
    int error = 0;
    (void)getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    return error;
}

/* A connection within this host meets no congestion, but under BBR it would still be paced, by a
 * timer for every few segments. Reno has no pacing, and every user may choose it. */
void socket_stop_pacing_if_local(int fd)
{
    union socket_address near = {0}, far = {0};
    if (getsockname(fd, &near.any, &(socklen_t){sizeof near}) ||
        getpeername(fd, &far.any, &(socklen_t){sizeof far}))
        return;
    struct cn_endpoint ours = endpoint_of(&near), theirs = endpoint_of(&far);
    if (cn_address_equal(&ours.address, &theirs.address))
        (void)setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, "reno", sizeof "reno");
}

int socket_give_up(int fd)
{
    int error = errno;
    close(fd);
    errno = error;
    return -1;
}
