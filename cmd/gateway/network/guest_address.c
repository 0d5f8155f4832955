#include "gateway/network/guest_address.h"

#include "wire/ethernet.h"
#include "wire/icmp.h"
#include "wire/ip.h"
#include "wire/ndp.h"

enum { ETHERTYPE_AT = 12, ARP_SENDER_AT = 14, IPV4_SOURCE_AT = 12, IPV6_SOURCE_AT = 8 };
enum { NEXT_HEADER_AT = 6, TARGET_AT = IPV6_HEADER + ICMP_HEADER, SOLICITATION = TARGET_AT + 16 };

void guest_address_init(struct guest_address *guest, const struct network *network)
{
    *guest = (struct guest_address){
        .network = network,
        .ipv4 = {network->ipv4.guest, network->configures_guest ? CERTAIN : ASSUMED},
        .ipv6 = {network->ipv6.guest, network->configures_guest ? CERTAIN : ASSUMED}};
}

struct cn_address guest_address_of(const struct guest_address *guest, unsigned family)
{
    return family == CN_IPV6 ? guest->ipv6.address : guest->ipv4.address;
}

void guest_address_note_lease(struct guest_address *guest, const struct cn_address *address)
{
    guest->ipv4 = (struct known_address){*address, CERTAIN};
}

/* An address from beyond the subnet may be of a machine that the guest is a router for. */
static void note_source(struct guest_address *guest, enum cn_family family, const uint8_t *bytes)
{
    struct known_address *known = family == CN_IPV4 ? &guest->ipv4 : &guest->ipv6;
    struct cn_address source;
    if (known->standing == CERTAIN)
        return;
    address_load(&source, family, bytes);
    const struct subnet *subnet = network_subnet(guest->network, &source);
    if (cn_address_in_prefix(&source, &subnet->guest, subnet->prefix_length) &&
        !address_same(&source, &subnet->gateway) && !address_same(&source, &subnet->resolver))
        *known =
            (struct known_address){source, address_same(&source, &subnet->guest) ? CERTAIN : SEEN};
}

/* A guest that checks a new address for duplicates sends from none, and names it (RFC 4862 5.4.2).
 */
static const uint8_t *ipv6_sender(const uint8_t *packet, size_t length)
{
    static const uint8_t unspecified[16];
    bool is_checking = length >= SOLICITATION && packet[NEXT_HEADER_AT] == PROTOCOL_ICMPV6 &&
                       packet[IPV6_HEADER] == ICMPV6_NEIGHBOUR_SOLICITATION &&
                       memcmp(packet + IPV6_SOURCE_AT, unspecified, sizeof unspecified) == 0;
    return packet + (is_checking ? TARGET_AT : IPV6_SOURCE_AT);
}

void guest_address_note_frame(struct guest_address *guest, const struct cn_frame *frame,
                              bool ethernet)
{
    size_t skipped = ethernet ? ETHERNET_HEADER : 0;
    if (frame->length < skipped + IPV4_HEADER)
        return;
    const uint8_t *bytes = frame->data, *packet = bytes + skipped;
    unsigned type = ethernet            ? load16(bytes + ETHERTYPE_AT)
                    : *packet >> 4 == 4 ? ETHERTYPE_IPV4
                                        : ETHERTYPE_IPV6;
    if (type == ETHERTYPE_ARP || type == ETHERTYPE_IPV4)
        note_source(guest, CN_IPV4,
                    packet + (type == ETHERTYPE_ARP ? ARP_SENDER_AT : IPV4_SOURCE_AT));
    else if (type == ETHERTYPE_IPV6 && frame->length >= skipped + IPV6_HEADER)
        note_source(guest, CN_IPV6, ipv6_sender(packet, frame->length - skipped));
}

static void ping(const struct guest_address *guest, cn_udp *icmp, cn_interface *iface,
                 struct cn_address address)
{
    uint8_t echo[ICMP_HEADER] = {address.family == CN_IPV4 ? ICMP_ECHO : ICMPV6_ECHO};
    (void)cn_udp_send(icmp, &(struct cn_datagram){
                                .size = sizeof(struct cn_datagram),
                                .data = echo,
                                .length = sizeof echo,
                                .iface = iface,
                                .local.address = network_subnet(guest->network, &address)->gateway,
                                .remote.address = address});
}

void guest_address_ask(struct guest_address *guest, cn_udp *icmp, cn_interface *iface)
{
    if (guest->has_asked)
        return;
    guest->has_asked = true;
    if (guest->ipv6.standing == ASSUMED && guest->network->has_ipv6)
        ping(guest, icmp, iface, IPV6_ALL_NODES);
    if (guest->ipv4.standing != ASSUMED)
        return;
    ping(guest, icmp, iface, guest->network->ipv4.guest);
    for (uint32_t i = 0; i < NETWORK_LEASES; i++)
        ping(guest, icmp, iface, network_lease_address(guest->network, i));
}

void guest_address_ask_again(struct guest_address *guest, unsigned family)
{
    guest->has_asked &= (family == CN_IPV6 ? guest->ipv6 : guest->ipv4).standing != ASSUMED;
}
