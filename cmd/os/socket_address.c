#include "os/socket_address.h"

#include <errno.h>
#include <string.h>

union socket_address socket_address_of(const struct cn_endpoint *endpoint)
{
    union socket_address address;
    memset(&address, 0, sizeof address);
    address.any.sa_family = (sa_family_t)socket_family(&endpoint->address);
    if (endpoint->address.family == CN_IPV4) {
        address.ipv4.sin_port = htons(endpoint->port);
        memcpy(&address.ipv4.sin_addr, endpoint->address.bytes, sizeof address.ipv4.sin_addr);
    } else {
        address.ipv6.sin6_port = htons(endpoint->port);
        memcpy(&address.ipv6.sin6_addr, endpoint->address.bytes, sizeof address.ipv6.sin6_addr);
    }
    return address;
}

struct cn_endpoint endpoint_of(const union socket_address *address)
{
    struct cn_endpoint endpoint = {0};
    if (address->any.sa_family == AF_INET) {
        endpoint = (struct cn_endpoint){{.family = CN_IPV4}, ntohs(address->ipv4.sin_port)};
        memcpy(endpoint.address.bytes, &address->ipv4.sin_addr, sizeof address->ipv4.sin_addr);
    } else if (address->any.sa_family == AF_INET6) {
        endpoint = (struct cn_endpoint){{.family = CN_IPV6}, ntohs(address->ipv6.sin6_port)};
        memcpy(endpoint.address.bytes, &address->ipv6.sin6_addr, sizeof address->ipv6.sin6_addr);
    }
    return endpoint;
}

enum cn_error network_error_of(int error)
{
    switch (error) {
    case ENETUNREACH:
    case ENETDOWN:
    case EAFNOSUPPORT:  /* the host has no IPv6... */
    case EADDRNOTAVAIL: /* ...or no address to send from */
    case EINVAL:        /* a blackhole route */
    case ENODEV:        /* the outbound interface has gone */
        return CN_ERR_NET_UNREACHABLE;
    case EHOSTUNREACH:
    case EHOSTDOWN:
    case ENONET:     /* ICMP's "source host isolated"... */
    case EOPNOTSUPP: /* ...and "source route failed" */
        return CN_ERR_HOST_UNREACHABLE;
    case ENOPROTOOPT:
        return CN_ERR_PROTOCOL_UNREACHABLE;
    case EACCES:
    case EPERM:
        return CN_ERR_PROHIBITED;
    case ETIMEDOUT:
    case EAGAIN:
    case ENOBUFS:
    case ENOMEM:
    case EMSGSIZE:
        return CN_ERR_TIMED_OUT;
    default:
        return CN_ERR_REFUSED;
    }
}
