/* Small things that are done to sockets. A failure is ignored: the next real call will show it. */
#ifndef OS_SOCKET_H
#define OS_SOCKET_H

#include <catenet/address.h>
#include <sys/socket.h>

/* A non-blocking socket, made in the one way that the sandbox allows. Returns -1 with errno set. */
int socket_open(int family, int type, int protocol);

void socket_set(int fd, int level, int name, int value);
int socket_get(int fd, int level, int name); /* -1 on failure */

/* IPv4's type of service, or IPv6's traffic class. */
void socket_set_tos(int fd, int family, uint8_t tos);

/* Room for a burst of datagrams each way, as far as net.core.rmem_max and wmem_max allow. */
void socket_enlarge_buffers(int fd);

/* sendmmsg(2), in one system call with any libc. Returns how many were sent. */
unsigned socket_send_many(int fd, struct mmsghdr *messages, unsigned count);

void socket_reset_on_close(int fd, bool reset);

/* A descriptor to close when there is no other to be had. */
int socket_spare(void);

/* An errno, or 0. The kernel gives it only once. */
int socket_take_error(int fd);

/* Closes a socket that could not be set up. Keeps errno, and returns -1. */
int socket_give_up(int fd);

/* Zeros on failure. */
struct cn_endpoint socket_local_endpoint(int fd);
struct cn_endpoint socket_peer_endpoint(int fd);

/* Whether it is one of this host's own. Nothing is sent. */
bool host_has_address(const struct cn_address *address);

void socket_stop_pacing_if_local(int fd);

#endif
