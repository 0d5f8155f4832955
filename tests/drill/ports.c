#include "drill/ports.h"

#include "support/pair.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_PORT = 8080 };

struct port *port_numbered(const struct world *world, uint16_t number)
{
    struct port *port = world->ports;
    while (port && port->number != number)
        port = port->older;
    return port;
}

struct socket *port_socket(struct world *world, const struct port *port)
{
    struct socket *found = NULL;
    for (struct socket *socket = world->sockets; socket < world->sockets + MOST_SOCKETS; socket++)
        if (socket->port == port->number &&
            (!found ||
             (socket->tcp && (!found->tcp || status_of(found->tcp).state == CN_TCP_CLOSED))))
            found = socket;
    return found;
}

void port_turn_to(struct world *world, struct port *port)
{
    if (port != world->port)
        world->under_test = port_socket(world, port);
    world->port = port;
    world->local.port = port->number;
}

void port_open(struct world *world, uint16_t number)
{
    struct port *port = number ? port_numbered(world, number) : NULL;
    if (!port) {
        if (!(port = calloc(1, sizeof *port)))
            err(EXIT_FAILURE, "out of memory");
        port->number = (uint16_t)(world->ports ? world->ports->number + 1 : FIRST_PORT);
        port->older = world->ports;
        world->ports = port;
    }
    struct numbering *numbering = &port->numbering;
    numbering->knows_ours = numbering->knows_peers = numbering->ours_may_change = false;
    if (world->port) { /* a cookie is good for any port */
        const struct numbering *before = &world->port->numbering;
        memmove(numbering->cookie, before->cookie, sizeof before->cookie);
        memmove(numbering->cookie_label, before->cookie_label, sizeof before->cookie_label);
    }
    world->opened = port;
    port_turn_to(world, port);
}

void ports_free(struct world *world)
{
    for (struct port *port; (port = world->ports); free(port)) {
        world->ports = port->older;
        free(port->history.segments);
    }
}
