/* Datagram sockets: UDP, and ICMP. */
#ifndef CATENET_UDP_H
#define CATENET_UDP_H

#include <catenet/address.h>

enum cn_udp_flag {
    /* Receive on every port that no other socket has. The local port must be given as 0. */
    CN_UDP_EVERY_PORT = 1 << 0,
    /* The socket carries ICMP and ICMPv6 in place of UDP, as a ping socket does. `data` is a whole
     * message, whose checksum is the stack's business, and ports are 0. It receives what is no
     * error and what the stack does not itself answer, such as echo replies, router solicitations,
     * and echo requests for others' addresses. A stack can have one, and it has no `local`. */
    CN_UDP_ICMP = 1 << 1,
    /* A super-datagram that arrives is received whole (GRO), with its `segment_size`. Otherwise it
     * is received as the datagrams that it stands for. Not with the flag above. */
    CN_UDP_SUPER_DATAGRAMS = 1 << 2
};

struct cn_udp_options {
    size_t size;
    uint32_t flags; /* enum cn_udp_flag */
    /* Memory that waiting datagrams may take; one is always let in. By default it is 256 KiB, but
     * no more than all sockets leave free of a quarter of the stack's memory. */
    uint32_t receive_buffer;
};

enum cn_datagram_flag {
    /* Its sender forbade fragmenting it: IPv4's DF bit was set, or over IPv6 it came in one piece.
     * A gateway that cannot pass it on whole should say so by ICMP (RFC 4787 REQ-13). */
    CN_DATAGRAM_DONT_FRAGMENT = 1 << 0
};

struct cn_datagram {
    size_t size;
    const void *data;
    size_t length;
    /* Where it arrived. In sending, optional: the way out, of this stack, in place of a route. */
    cn_interface *iface;
    /* In sending, a zero address or port means the socket's own, or else the stack's choice. */
    struct cn_endpoint local;
    struct cn_endpoint remote;
    uint32_t ttl; /* in sending, 0 means 64 */
    uint32_t tos;
    uint32_t received_flags; /* enum cn_datagram_flag; not read in sending */
    uint32_t reserved;
    /* If this is not 0 and is less than `length`, it is a super-datagram (GSO): `data` is datagrams
     * of this size, end to end, of which the last may be shorter. Any UDP socket may send one. One
     * that is received has its `size` set, so that a copy of it can be passed back. */
    uint32_t segment_size;
    uint32_t reserved_too;
};

/* Opens a socket. `local` may be NULL, or leave its address open; port 0 draws a random one.
 * Fails with CN_ERR_INVALID, CN_ERR_UNSUPPORTED, CN_ERR_NO_ADDRESS, CN_ERR_IN_USE or
 * CN_ERR_NO_MEMORY. */
CN_API enum cn_error cn_udp_open(cn_stack *stack, const struct cn_endpoint *local,
                                 const struct cn_udp_options *options, cn_udp **udp);

/* Frees the socket and what it has not read. What it has sent still leaves. NULL is ignored. */
CN_API void cn_udp_release(cn_udp *udp);

/* `context` comes back in the socket's events. */
CN_API void cn_udp_set_context(cn_udp *udp, void *context);

/* The socket's own address and port, with the port that was drawn. What was left open is zero. */
CN_API struct cn_endpoint cn_udp_endpoint(const cn_udp *udp);

/* Copies one datagram into the stack, which fragments it if it must. An ICMP error that comes back
 * is a CN_EVENT_TROUBLE, which does not say for which datagram; on an ICMP socket, only one that is
 * about an echo request.
 * A super-datagram may be as long as a datagram, and hold CN_MAX_DATAGRAMS. If the call fails, none
 * of them is sent; if the stack can take only some, the others are counted as drops.
 * Fails with CN_ERR_INVALID, CN_ERR_UNSUPPORTED, CN_ERR_TOO_BIG, CN_ERR_NO_ROUTE,
 * CN_ERR_NO_ADDRESS, CN_ERR_NO_MEMORY, which cn_output may cure, or CN_ERR_AGAIN while 4096 packets
 * wait for cn_output or too many for an answer to ARP. No event follows those two. */
CN_API enum cn_error cn_udp_send(cn_udp *udp, const struct cn_datagram *datagram);

/* The next datagram, in place, or NULL. It is valid until the next cn_udp_receive on this socket,
 * or its release. */
CN_API const struct cn_datagram *cn_udp_receive(cn_udp *udp);

/* Tells `datagram->remote` by ICMP that what it sent to `datagram->local` did not get there.
 * `reason` is CN_ERR_REFUSED or one of the ICMP errors; the datagram's data is not needed. Of a
 * super-datagram, the first is refused.
 * Nothing is sent about a broadcast or multicast; no rate limit applies.
 * Fails with CN_ERR_INVALID (also on an ICMP socket) or CN_ERR_UNSUPPORTED. */
CN_API enum cn_error cn_udp_refuse(cn_udp *udp, const struct cn_datagram *datagram,
                                   enum cn_error reason);

#endif
