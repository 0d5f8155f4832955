#include "gateway/guest_address.h"

#include "wire/ethernet.h"
#include "wire/icmp.h"
#include "wire/ip.h"

enum { ETHERTYPE_AT = 12, ARP_SENDER_AT = 14, IPV4_SOURCE_AT = 12, IPV6_SOURCE_AT = 8 };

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
    if (cn_address_in_prefix(&source, &subnet->gateway, subnet->prefix_length) &&
        !address_same(&source, &subnet->gateway) && !address_same(&source, &subnet->resolver))
        *known =
            (struct known_address){source, address_same(&source, &subnet->guest) ? CERTAIN : SEEN};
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
        note_source(guest, CN_IPV6, packet + IPV6_SOURCE_AT);
}

static void ping(cn_udp *icmp, struct cn_address address)
{
    static const uint8_t echo[ICMP_HEADER] = {ICMP_ECHO};
    (void)cn_udp_send(icmp, &(struct cn_datagram){.size = sizeof(struct cn_datagram),
                                                  .data = echo,
                                                  .length = sizeof echo,
                                                  .remote.address = address});
}

void guest_address_ask(struct guest_address *guest, cn_udp *icmp)
{
    if (guest->has_asked || guest->ipv4.standing != ASSUMED)
        return;
    guest->has_asked = true;
    ping(icmp, guest->network->ipv4.guest);
    for (uint32_t i = 0; i < NETWORK_LEASES; i++)
        ping(icmp, network_lease_address(guest->network, i));
}

void guest_address_ask_again(struct guest_address *guest)
{
    guest->has_asked = false;
}
