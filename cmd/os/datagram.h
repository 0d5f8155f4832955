/* Datagram sockets, with what only control messages can say. */
#ifndef OS_DATAGRAM_H
#define OS_DATAGRAM_H

#include "os/socket_address.h"

struct datagram_route {
    union socket_address peer;
    struct cn_address own; /* of no family if it is not known, or does not matter */
    unsigned device;       /* in sending: the index of the way out, or 0 */
    uint8_t tos;           /* in receiving */
};

/* What a socket puts in the IP headers of its datagrams. Zeroed, all is as the kernel has it. */
struct datagram_marks {
    uint8_t ttl, tos;
    enum { FRAGMENT_AS_USUAL, MAY_FRAGMENT, DONT_FRAGMENT } fragmenting;
};

/* Changes those of `present` that differ. They are the socket's options, and not control messages,
 * which an IPv6 ping socket ignores before Linux 5.18. */
void datagram_mark(int fd, int family, struct datagram_marks *present,
                   struct datagram_marks wanted);

/* Each is for a new socket, and lets one of the functions below do its work. */
void datagram_want_errors(int fd, int family);
void datagram_want_own_address(int fd, int family);
void datagram_want_tos(int fd, int family);

/* These two set errno on failure. */
bool datagram_send(int fd, const void *data, size_t length, const struct datagram_route *route);
ssize_t datagram_receive(int fd, void *buffer, size_t size, struct datagram_route *route);

struct datagram_error {
    union socket_address target, router;
    int number; /* an errno */
    bool by_icmp;
    uint8_t type, code;
    uint32_t value;   /* the rest of the ICMP header; with EMSGSIZE, the MTU */
    uint8_t start[8]; /* of the datagram that it is about */
};

/* False if there is none. */
bool datagram_take_error(int fd, struct datagram_error *error);

#endif
