/* What the servers on a TUN device share. */
#ifndef EXAMPLES_SERVER_H
#define EXAMPLES_SERVER_H

#include "platform.h"

/* A stack at 192.0.2.2 that listens on the port. */
static inline cn_stack *open_server(uint16_t port, cn_interface **iface)
{
    struct cn_memory memory = cn_hosted_memory(0);
    struct cn_endpoint local = {cn_ipv4(192, 0, 2, 2), port};
    uint8_t seed[CN_SEED_SIZE];
    cn_stack *stack;
    cn_listener *listener;
    draw_seed(seed);
    check(cn_stack_create(&memory, seed, NULL, &stack));
    check(cn_interface_add(stack, NULL, iface));
    check(cn_address_add(*iface, &local.address, 24));
    check(cn_tcp_listen(stack, &local, NULL, &listener));
    return stack;
}

/* To release a connection while the peer still sends resets it, and the reply may be lost. So a
 * server that has said all closes, and calls this at each event until it says that input has ended.
 */
static inline bool discard_input(cn_tcp *tcp)
{
    struct cn_slice data;
    ptrdiff_t result;
    while ((result = cn_tcp_peek(tcp, &data, 1)) > 0)
        check(cn_tcp_consume(tcp, data.length));
    return result != CN_ERR_AGAIN;
}

#endif
