/* Neighbour solicitations and advertisements (RFC 4861 4.3 and 4.4). */
#ifndef WIRE_NDP_H
#define WIRE_NDP_H

#include "wire/ethernet.h"

enum { NDP_LENGTH = 32, NDP_HOP_LIMIT = 255 };

struct ndp_message {
    bool advertisement;
    bool router, solicited, override;
    bool has_mac; /* the sender's in a solicitation, the target's in an advertisement */
    struct mac mac;
    struct cn_address target;
};

/* `data` begins at the ICMPv6 type. */
bool ndp_parse(const uint8_t *data, size_t length, struct ndp_message *message);

/* Writes NDP_LENGTH bytes, always with the MAC, and leaves the checksum zero. */
void ndp_emit(uint8_t *out, const struct ndp_message *message);

/* The solicited-node multicast address (RFC 4291 2.7.1). */
struct cn_address ndp_solicited_node(const struct cn_address *address);

#define IPV6_ALL_NODES ((struct cn_address){CN_IPV6, {0xff, 0x02, [15] = 1}})

#endif
