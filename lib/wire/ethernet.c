#include "wire/ethernet.h"

/* Hardware type Ethernet, protocol IPv4, and the lengths of their addresses. */
static const uint8_t arp_preamble[6] = {0, 1, 0x08, 0x00, 6, 4};

struct mac mac_for_group(const struct cn_address *address)
{
    const uint8_t *a = address->bytes;
    if (!address_is_multicast(address))
        return MAC_BROADCAST;
    if (is_ipv4(address->family))
        return (struct mac){{0x01, 0x00, 0x5e, a[1] & 0x7f, a[2], a[3]}};
    return (struct mac){{0x33, 0x33, a[12], a[13], a[14], a[15]}};
}

bool ethernet_parse(const uint8_t *data, size_t length, struct ethernet_header *header)
{
    if (length < ETHERNET_HEADER)
        return false;
    memcpy(&header->destination, data, 6);
    memcpy(&header->source, data + 6, 6);
    header->type = load16(data + 12);
    return !mac_is_group(&header->source);
}

void ethernet_emit(uint8_t *out, const struct ethernet_header *header)
{
    memcpy(out, &header->destination, 6);
    memcpy(out + 6, &header->source, 6);
    store16(out + 12, header->type);
}

bool arp_parse(const uint8_t *data, size_t length, struct arp_message *message)
{
    if (length < ARP_LENGTH || memcmp(data, arp_preamble, sizeof arp_preamble) != 0)
        return false;
    message->operation = load16(data + 6);
    memcpy(&message->sender_mac, data + 8, 6);
    address_load(&message->sender, CN_IPV4, data + 14);
    memcpy(&message->target_mac, data + 18, 6);
    address_load(&message->target, CN_IPV4, data + 24);
    return (message->operation == ARP_REQUEST || message->operation == ARP_REPLY) &&
           !mac_is_group(&message->sender_mac);
}

void arp_emit(uint8_t *out, const struct arp_message *message)
{
    memcpy(out, arp_preamble, sizeof arp_preamble);
    store16(out + 6, message->operation);
    memcpy(out + 8, &message->sender_mac, 6);
    memcpy(out + 14, message->sender.bytes, 4);
    memcpy(out + 18, &message->target_mac, 6);
    memcpy(out + 24, message->target.bytes, 4);
}
