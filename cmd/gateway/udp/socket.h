/* A host socket that carries the datagrams, or the pings, of one of the guest's sockets. What the
 * guest asks for in its IP headers is passed on, and ICMP errors come back. */
#ifndef GATEWAY_UDP_SOCKET_H
#define GATEWAY_UDP_SOCKET_H

#include "gateway/core/context.h"
#include "os/datagram.h"

enum { ECHO_ID_AT = 4 };

struct udp_socket {
    struct watch watch;
    struct datagram_marks marks;
    bool is_ping;
    bool has_sent;
    enum { GSO_UNTRIED, GSO_WORKS, GSO_FAILS } gso;
    uint32_t last_length; /* of what it has received; 0 if nothing */
};

/* For a socket that has just been opened. */
void udp_socket_prepare(struct udp_socket *host, const struct context *context, int family);

/* Sends the guest's datagram or super-datagram. Returns what the guest is yet to be told, if
 * anything; none of it has then been sent. */
enum cn_error udp_socket_send(struct udp_socket *host, struct context *context,
                              const struct cn_datagram *datagram,
                              const struct datagram_route *route);

/* On EPOLLERR. For ping, the port of `guest` is its identifier. */
void udp_socket_forward_errors(struct udp_socket *host, struct context *context,
                               const struct cn_endpoint *guest);

/* Tells the guest by ICMP why its datagram or ping did not get there. `mtu` is for CN_ERR_TOO_BIG.
 */
void udp_refuse(struct context *context, const struct cn_datagram *datagram, bool is_ping,
                enum cn_error reason, uint32_t mtu);

#endif
