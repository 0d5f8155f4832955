/* DHCP requests. The long fixed part of each is mostly made here, so that the input is spent on
 * what is read. */
#include "gateway/autoconf/dhcp.h"
#include "support/input.h"
#include "support/ledger.h"
#include "support/packet.h"

#include <stdlib.h>
#include <string.h>

enum { CIADDR_AT = 12, CHADDR_AT = 28, COOKIE_AT = 236, OPTIONS_AT = 240 };

static void send_request(struct input *input, struct dhcp *dhcp, struct context *context)
{
    uint8_t fixed[OPTIONS_AT] = {(uint8_t)take_number(input, 1)};
    put_number(fixed + CIADDR_AT, 4, take_number(input, 4));
    fixed[CHADDR_AT] = (uint8_t)take_number(input, 1);
    put_number(fixed + COOKIE_AT, 4, 0x63825363);
    size_t fixed_length = OPTIONS_AT - take_below(input, 4);
    struct stretch options = take_stretch(input);
    uint8_t *request = malloc(fixed_length + options.length);
    REQUIRE(request != NULL);
    memcpy(request, fixed, fixed_length);
    memcpy(request + fixed_length, options.data, options.length);
    struct cn_datagram datagram = {.data = request,
                                   .length = fixed_length + options.length,
                                   .local = {cn_ipv4(255, 255, 255, 255), DHCP_SERVER_PORT}};
    REQUIRE(dhcp_take(dhcp, context, &datagram));
    free(request);
}

void fuzz(struct input *input)
{
    static struct context context;
    static struct loop loop;
    struct network network = network_default();
    struct dhcp dhcp = {0};
    struct ledger ledger = {0};
    struct cn_memory memory = ledger_memory(&ledger, 0);
    static const struct gateway_options options;
    context = (struct context){.loop = &loop, .options = &options, .network = &network};
    guest_address_init(&context.guest, &network);
    REQUIRE(!cn_stack_create(&memory, (const uint8_t[CN_SEED_SIZE]){0}, NULL, &context.stack));
    REQUIRE(!cn_interface_add(context.stack, NULL, &context.iface));
    REQUIRE(!cn_address_add(context.iface, &network.ipv4.gateway, network.ipv4.prefix_length));
    REQUIRE(!cn_udp_open(context.stack, NULL, &(struct cn_udp_options){.flags = CN_UDP_EVERY_PORT},
                         &context.udp));
    for (loop.now = 1; input->length; loop.now += take_magnitude(input, 17) * CN_SECOND) {
        send_request(input, &dhcp, &context);
        REQUIRE(cn_address_in_prefix(&context.guest.ipv4.address, &network.ipv4.gateway, 24));
    }
    cn_stack_destroy(context.stack);
}
