#include "ip/discovery_input.h"

#include "ip/discovery_output.h"
#include "ip/neighbour.h"
#include "ip/own_address.h"
#include "wire/ndp.h"

/* RFC 826, "Packet Reception". */
NOINLINE void arp_input(cn_interface *iface, const uint8_t *data, size_t length)
{
    struct ip_layer *ip = iface->ip;
    struct arp_message arp;
    if (!arp_parse(data, length, &arp)) {
        count(ip->runtime, CN_DROP_NEIGHBOUR_MALFORMED);
        return;
    }
    bool for_us = interface_has(iface, &arp.target);
    bool request = arp.operation == ARP_REQUEST;
    struct neighbour_news news = {.mac = &arp.sender_mac,
                                  .create = for_us && request,
                                  .solicited = for_us && !request,
                                  .override = true};
    bool learnt = ip_is_host(ip, &arp.sender) && !interface_has(iface, &arp.sender) &&
                  neighbour_learn(iface, &arp.sender, news);
    if (for_us && request)
        discovery_advertise(iface, &arp.target, &arp.sender, &arp.sender_mac);
    else if (!learnt)
        count(ip->runtime, CN_DROP_NEIGHBOUR_NOT_FOR_US);
}

/* RFC 4861 7.1.1 and 7.1.2. */
static bool ndp_valid(const struct ip_header *header, const struct ndp_message *message)
{
    if (header->ttl != NDP_HOP_LIMIT)
        return false;
    if (message->advertisement)
        return !(message->solicited && address_is_multicast(&header->destination));
    if (!address_is_unspecified(&header->source))
        return true;
    struct cn_address group = ndp_solicited_node(&message->target);
    return !message->has_mac && address_same(&header->destination, &group);
}

/* RFC 4861 7.2.3. */
static bool take_solicitation(const struct datagram *datagram, const struct ndp_message *message)
{
    const struct cn_address *asker = &datagram->header.source;
    if (!interface_has(datagram->iface, &message->target))
        return false;
    if (message->has_mac)
        (void)neighbour_learn(
            datagram->iface, asker,
            (struct neighbour_news){.mac = &message->mac, .create = true, .override = true});
    discovery_advertise(datagram->iface, &message->target, asker,
                        message->has_mac ? &message->mac : &datagram->sender);
    return true;
}

static bool take_advertisement(const struct datagram *datagram, const struct ndp_message *message)
{
    struct neighbour_news news = {.mac = message->has_mac ? &message->mac : NULL,
                                  .solicited = message->solicited,
                                  .override = message->override};
    return neighbour_learn(datagram->iface, &message->target, news);
}

void ndp_input(const struct datagram *datagram)
{
    struct runtime *runtime = datagram->iface->ip->runtime;
    struct ndp_message message;
    if (!ndp_parse(datagram->payload.data, datagram->payload.length, &message) ||
        !ndp_valid(&datagram->header, &message) || datagram->reassembled /* RFC 6980 5 */)
        count(runtime, CN_DROP_NEIGHBOUR_MALFORMED);
    else if (!datagram->iface->ethernet ||
             !(message.advertisement ? take_advertisement : take_solicitation)(datagram, &message))
        count(runtime, CN_DROP_NEIGHBOUR_NOT_FOR_US);
}
