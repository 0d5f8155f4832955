#include "ip/discovery_output.h"

#include "ip/outbox.h"
#include "ip/own_address.h"
#include "wire/icmp.h"
#include "wire/ip.h"
#include "wire/ndp.h"

static void send_arp(cn_interface *iface, const struct arp_message *message, const struct mac *to)
{
    struct outgoing *out = outgoing_new_reply(iface->ip, ARP_LENGTH);
    if (!out)
        return;
    arp_emit(outgoing_prepend(out, ARP_LENGTH), message);
    outbox_post(iface, out, ETHERTYPE_ARP, to);
}

/* With no `to`, the destination is a multicast address. */
static void send_ndp(cn_interface *iface, const struct ndp_message *message,
                     const struct cn_address *source, const struct cn_address *destination,
                     const struct mac *to)
{
    struct outgoing *out = outgoing_new_reply(iface->ip, IPV6_HEADER + NDP_LENGTH);
    if (!out)
        return;
    uint8_t *body = outgoing_prepend(out, NDP_LENGTH);
    ndp_emit(body, message);
    uint16_t pseudo = ip_pseudo_sum(source, destination, PROTOCOL_ICMPV6, NDP_LENGTH);
    store16(body + ICMP_CHECKSUM_AT,
            (uint16_t)~sum_fold((uint32_t)pseudo + sum_portable(body, NDP_LENGTH)));
    struct ip_header header = {.source = *source,
                               .destination = *destination,
                               .protocol = PROTOCOL_ICMPV6,
                               .ttl = NDP_HOP_LIMIT,
                               .payload_length = NDP_LENGTH};
    ip_emit(outgoing_prepend(out, IPV6_HEADER), &header);
    struct mac group = mac_for_group(destination);
    outbox_post(iface, out, ETHERTYPE_IPV6, to ? to : &group);
}

void discovery_solicit(cn_interface *iface, const struct cn_address *target,
                       const struct mac *known)
{
    const struct cn_address *source = ip_choose_source(iface, target, target);
    if (!source)
        return;
    if (is_ipv4(target->family)) {
        struct arp_message request = {ARP_REQUEST, iface->mac, {{0}}, *source, *target};
        send_arp(iface, &request, known ? known : &MAC_BROADCAST);
        return;
    }
    struct ndp_message solicitation = {.mac = iface->mac, .target = *target};
    struct cn_address group = ndp_solicited_node(target);
    send_ndp(iface, &solicitation, source, known ? target : &group, known);
}

void discovery_advertise(cn_interface *iface, const struct cn_address *own,
                         const struct cn_address *asker, const struct mac *asker_mac)
{
    if (is_ipv4(own->family)) {
        struct arp_message reply = {ARP_REPLY, iface->mac, *asker_mac, *own, *asker};
        send_arp(iface, &reply, asker_mac);
        return;
    }
    /* RFC 4861 7.2.4. A host drops a default route through a neighbour that denies being a router.
     */
    bool solicited = !address_is_unspecified(asker);
    struct ndp_message advertisement = {
        .advertisement = true,
        .router = interface_is_router(iface),
        .solicited = solicited,
        .override = true,
        .mac = iface->mac,
        .target = *own,
    };
    send_ndp(iface, &advertisement, own, solicited ? asker : &IPV6_ALL_NODES,
             solicited ? asker_mac : NULL);
}
