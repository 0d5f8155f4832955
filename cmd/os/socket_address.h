/* Between the library's endpoints and errors and those of the sockets API. */
#ifndef OS_SOCKET_ADDRESS_H
#define OS_SOCKET_ADDRESS_H

#include <catenet/address.h>
#include <netinet/in.h>

union socket_address {
    struct sockaddr any;
    struct sockaddr_in ipv4;
    struct sockaddr_in6 ipv6;
};

static inline int socket_family(const struct cn_address *address)
{
    return address->family == CN_IPV4 ? AF_INET : AF_INET6;
}

static inline socklen_t socket_address_length(const union socket_address *address)
{
    return address->any.sa_family == AF_INET ? sizeof address->ipv4 : sizeof address->ipv6;
}

static inline bool socket_address_is_loopback(const union socket_address *address)
{
    return address->any.sa_family == AF_INET
               ? ntohl(address->ipv4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET
               : IN6_IS_ADDR_LOOPBACK(&address->ipv6.sin6_addr);
}

static inline bool endpoint_equal(const struct cn_endpoint *a, const struct cn_endpoint *b)
{
    return a->port == b->port && cn_address_equal(&a->address, &b->address);
}

/* Whether it is 0.0.0.0 or ::, or has no family. */
static inline bool address_is_wildcard(const struct cn_address *address)
{
    return !address->family ||
           cn_address_equal(address, &(struct cn_address){.family = address->family});
}

union socket_address socket_address_of(const struct cn_endpoint *endpoint);
struct cn_endpoint endpoint_of(const union socket_address *address);

static inline bool endpoint_is_loopback(const struct cn_endpoint *endpoint)
{
    union socket_address address = socket_address_of(endpoint);
    return endpoint->address.family && socket_address_is_loopback(&address);
}

/* What the network would have told a sender whose socket failed with this errno; CN_ERR_TIMED_OUT
 * if it would have said nothing. */
enum cn_error network_error_of(int error);

#endif
