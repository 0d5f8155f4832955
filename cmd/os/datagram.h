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

/* The socket may then be given super-datagrams, which only datagram_receive_batch tells of. */
void datagram_want_gro(int fd);

/* Before Linux 4.18 a super-datagram would leave as one datagram, with no error. */
bool datagram_has_gso(int fd);

/* These three set errno on failure. */
bool datagram_send(int fd, const void *data, size_t length, const struct datagram_route *route);
ssize_t datagram_receive(int fd, void *buffer, size_t size, struct datagram_route *route);
bool datagram_send_super(int fd, struct cn_slice data, uint16_t segment_size,
                         const struct datagram_route *route);

enum { DATAGRAM_BATCH = 16, DATAGRAM_ROOM = 64 << 10 };

/* Sends up to DATAGRAM_BATCH of a super-datagram's datagrams, each by itself. Returns how many. */
uint32_t datagram_send_batch(int fd, struct cn_slice data, uint16_t segment_size,
                             const struct datagram_route *route);

struct datagram_slot {
    void *data; /* DATAGRAM_ROOM bytes, which the caller provides */
    size_t length;
    uint16_t segment_size; /* of a super-datagram; otherwise 0 */
    struct datagram_route route;
};

/* Fills up to DATAGRAM_BATCH slots, and returns how many. */
size_t datagram_receive_batch(int fd, struct datagram_slot *slots, size_t count);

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
