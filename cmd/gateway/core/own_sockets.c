#include "gateway/core/own_sockets.h"

#include "os/socket.h"

#include <stdlib.h>

enum kind { TCP, UDP, PING, KINDS };

static enum kind kind_of(int protocol)
{
    return protocol == IPPROTO_TCP ? TCP : protocol == IPPROTO_UDP ? UDP : PING;
}

static enum kind kind_of_socket(int fd)
{
    return kind_of(socket_get(fd, SOL_SOCKET, SO_PROTOCOL));
}

bool own_sockets_start(struct own_sockets *own)
{
    return (own->by_port = calloc(KINDS, sizeof *own->by_port)) != NULL;
}

void own_sockets_free(struct own_sockets *own)
{
    free(own->by_port);
}

void own_sockets_note(struct own_sockets *own, int fd)
{
    if (own->by_port)
        own->by_port[kind_of_socket(fd)][socket_local_endpoint(fd).port] = fd + 1;
}

/* Unlike getpeername, SO_PEERNAME also answers while the socket is connecting. */
static bool has_peer(int fd, const struct cn_endpoint *wanted)
{
    union socket_address peer = socket_address_of(wanted);
    if (getsockopt(fd, SOL_SOCKET, SO_PEERNAME, &peer, &(socklen_t){socket_address_length(&peer)}))
        return false;
    struct cn_endpoint found = endpoint_of(&peer);
    return endpoint_equal(&found, wanted);
}

/* A port that we hold on every address is no other sender's on this host. */
bool own_sockets_sent(struct own_sockets *own, int protocol, const struct cn_endpoint *from,
                      const struct cn_endpoint *to)
{
    int *entry = own->by_port ? &own->by_port[kind_of(protocol)][from->port] : NULL;
    if (!entry || !*entry)
        return false;
    int fd = *entry - 1;
    struct cn_endpoint local = socket_local_endpoint(fd);
    if (local.port != from->port || kind_of_socket(fd) != kind_of(protocol)) {
        *entry = 0;
        return false;
    }
    if (local.address.family != from->address.family)
        return false;
    if (address_is_wildcard(&local.address))
        return host_has_address(&from->address);
    return cn_address_equal(&local.address, &from->address) &&
           (protocol != IPPROTO_TCP || has_peer(fd, to));
}
