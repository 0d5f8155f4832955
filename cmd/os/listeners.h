/* Which ports of a network namespace have a server, as /proc/net tells. */
#ifndef OS_LISTENERS_H
#define OS_LISTENERS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct port_set {
    uint8_t bits[(UINT16_MAX + 1) / 8];
};

static inline bool port_set_has(const struct port_set *set, uint16_t port)
{
    return set->bits[port / 8] >> port % 8 & 1;
}

static inline void port_set_add(struct port_set *set, uint16_t port)
{
    set->bits[port / 8] |= (uint8_t)(1U << port % 8);
}

/* Zeroed, it is closed. */
struct listeners {
    FILE *tables[2][2]; /* of TCP and UDP, each of IPv4 and IPv6; NULL if there is none */
};

/* Those of the calling thread's namespace; any thread can then read them. False with errno set. */
bool listeners_open(struct listeners *listeners);
void listeners_close(struct listeners *listeners);

/* Adds the ports on which TCP listens, or UDP is bound but not connected. */
void listeners_read(const struct listeners *listeners, bool udp, struct port_set *ports);

/* The range from which the kernel picks a client's port. */
void ephemeral_ports(uint16_t *first, uint16_t *last);

#endif
