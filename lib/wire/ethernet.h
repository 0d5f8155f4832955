/* Ethernet II headers, and ARP for IPv4 over them (RFC 826). */
#ifndef WIRE_ETHERNET_H
#define WIRE_ETHERNET_H

#include "base/address.h"

enum { ETHERNET_HEADER = 14, ARP_LENGTH = 28 };
enum { ETHERTYPE_IPV4 = 0x0800, ETHERTYPE_ARP = 0x0806, ETHERTYPE_IPV6 = 0x86dd };
enum { ARP_REQUEST = 1, ARP_REPLY = 2 };

struct mac {
    uint8_t bytes[6];
};

#define MAC_BROADCAST ((struct mac){{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}})

struct ethernet_header {
    struct mac destination, source;
    uint16_t type;
};

struct arp_message {
    uint16_t operation;
    struct mac sender_mac, target_mac;
    struct cn_address sender, target;
};

static inline bool mac_same(const struct mac *a, const struct mac *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static inline bool mac_is_group(const struct mac *mac)
{
    return mac->bytes[0] & 1;
}

/* Where a multicast address is heard (RFC 1112 6.4, RFC 2464 7); for any other, broadcast. */
struct mac mac_for_group(const struct cn_address *address);

bool ethernet_parse(const uint8_t *data, size_t length, struct ethernet_header *header);
void ethernet_emit(uint8_t *out, const struct ethernet_header *header);

bool arp_parse(const uint8_t *data, size_t length, struct arp_message *message);
void arp_emit(uint8_t *out, const struct arp_message *message);

#endif
