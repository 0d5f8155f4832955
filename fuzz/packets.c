/* Today's packets, from strangers: Ethernet, ARP, IP with its options and fragments, ICMP, UDP and
 * TCP, at a host or at a gateway. */
#include "support/frames.h"
#include "support/pair.h"

#include <stdlib.h>
#include <string.h>

static const uint8_t seed[CN_SEED_SIZE];

static cn_interface *add_interface(cn_stack *stack, struct cn_interface_options options,
                                   uint32_t address_index)
{
    cn_interface *iface;
    MUST(cn_interface_add(stack, &options, &iface));
    for (int ipv6 = 0; ipv6 <= (options.mtu >= 1280); ipv6++) {
        struct cn_address address = known_address(ipv6, address_index);
        address.bytes[ipv6 ? 15 : 3] = 2;
        MUST(cn_address_add(iface, &address, ipv6 ? 64 : 24));
    }
    return iface;
}

static void open_sockets(cn_stack *stack, uint32_t tcp_flags)
{
    cn_listener *listener;
    cn_udp *udp;
    cn_tcp *tcp;
    struct cn_tcp_options options = {.flags = tcp_flags};
    MUST(cn_tcp_listen(stack, &(struct cn_endpoint){.port = 80},
                       &(struct cn_listen_options){.tcp = &options, .backlog = 2}, &listener));
    MUST(cn_udp_open(stack, &(struct cn_endpoint){.port = 53}, NULL, &udp));
    MUST(cn_udp_open(stack, &(struct cn_endpoint){.port = 80},
                     &(struct cn_udp_options){.flags = CN_UDP_SUPER_DATAGRAMS}, &udp));
    MUST(cn_udp_open(stack, NULL, &(struct cn_udp_options){.flags = CN_UDP_ICMP}, &udp));
    MUST(cn_tcp_connect(stack, &(struct cn_endpoint){.port = 4000},
                        &(struct cn_endpoint){known_address(false, 0), 80}, &options, &tcp));
}

static void answer(cn_stack *stack, const cn_interface *iface, struct peer *peer, cn_time now)
{
    static uint8_t copy[CN_MAX_PACKET];
    for (const struct cn_event *event; (event = cn_next_event(stack));)
        for (const struct cn_datagram *datagram;
             event->udp && (datagram = cn_udp_receive(event->udp));)
            (void)cn_udp_send(event->udp, datagram);
    for (const struct cn_packet *packet; cn_output(stack, now, &packet, 1);) {
        REQUIRE(cn_packet_copy(packet, copy, sizeof copy) > 0);
        if (packet->iface == iface)
            overhear(peer, copy, packet->length);
    }
}

static void give_frame(struct input *input, cn_interface *iface, struct peer *peer, cn_time now)
{
    static uint8_t bytes[PACKET_ROOM];
    uint32_t offload = take_number(input, 1);
    size_t length = take_frame(input, peer, bytes);
    void *exact = malloc(length + !length);
    REQUIRE(exact != NULL);
    struct cn_frame frame = {
        .data = memcpy(exact, bytes, length),
        .length = length,
        .offload = {.checksum = (uint8_t)(offload % 3),
                    .segment_size = (uint16_t)(offload < 128 ? 0 : offload - 127)}};
    (void)cn_frame_hash(seed, peer->link, &frame);
    cn_input(iface, now, &frame, 1);
    free(exact);
}

void fuzz(struct input *input)
{
    static const uint32_t roles[] = {0, CN_INTERFACE_ANY_ADDRESS | CN_INTERFACE_UDP_SEGMENT_OFFLOAD,
                                     CN_INTERFACE_FORWARD,
                                     CN_INTERFACE_FORWARD | CN_INTERFACE_SEGMENT_OFFLOAD};
    uint32_t setup = take_number(input, 1);
    enum cn_link link = setup & 1;
    struct peer peer = {.link = link};
    struct ledger ledger = {0};
    struct cn_memory memory = ledger_memory(&ledger, setup & 2 ? 32 << 10 : 0);
    cn_stack *stack;
    MUST(cn_stack_create(
        &memory, seed, &(struct cn_stack_options){.flags = setup & 4 ? CN_STACK_SOURCE_ROUTES : 0},
        &stack));
    cn_interface *iface =
        add_interface(stack,
                      (struct cn_interface_options){.link = link,
                                                    .flags = roles[setup / 8 % 4],
                                                    .mtu = 1500,
                                                    .mac = {0x52, 0x55, 10, 0, 2, 2}},
                      1);
    add_interface(stack, (struct cn_interface_options){.mtu = setup & 32 ? 68 : 1280}, 3);
    open_sockets(stack, setup & 64 ? CN_TCP_FAST_OPEN : setup & 128 ? CN_TCP_CHECK_SECURITY : 0);
    for (cn_time now = 0; input->length; now += take_magnitude(input, 27)) {
        answer(stack, iface, &peer, now);
        give_frame(input, iface, &peer, now);
        answer(stack, iface, &peer, now);
    }
    cn_stack_destroy(stack);
    REQUIRE(ledger.bytes == 0);
}
