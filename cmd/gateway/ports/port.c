#include "gateway/ports/port.h"

struct cn_endpoint published_port_target(const struct published_port *port)
{
    struct cn_endpoint target = port->publication.guest;
    if (address_is_wildcard(&target.address))
        target.address = guest_address_of(&port->all->context->guest, target.address.family);
    return target;
}

/* A client whose address means nothing to the guest, such as the host's loopback, appears as the
 * gateway. */
struct ends published_port_ends(const struct published_port *port,
                                const union socket_address *client)
{
    const struct network *network = port->all->context->network;
    struct ends ends = {endpoint_of(client), published_port_target(port)};
    if (ends.client.address.family != ends.guest.address.family ||
        !network_is_outside(network, &ends.client.address))
        ends.client.address = network_subnet(network, &ends.guest.address)->gateway;
    return ends;
}
