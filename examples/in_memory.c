/* Two stacks in one process, joined by a few lines that carry packets from one to the other. The
 * clock is virtual: when both are idle it jumps to the next deadline. */
#include <catenet/catenet.h>
#include <catenet/hosted.h>
#include <stdio.h>

struct host {
    cn_stack *stack;
    cn_interface *iface;
};

static void check(ptrdiff_t result)
{
    if (result < 0) {
        (void)fprintf(stderr, "in_memory: %s\n", cn_error_text((enum cn_error)result));
        exit(EXIT_FAILURE);
    }
}

static struct host make_host(struct cn_address address)
{
    struct host host;
    struct cn_memory memory = cn_hosted_memory(1 << 20);
    uint8_t seed[CN_SEED_SIZE] = {address.bytes[3]}; /* on a real network, use random bytes */
    check(cn_stack_create(&memory, seed, NULL, &host.stack));
    check(cn_interface_add(host.stack, NULL, &host.iface));
    check(cn_address_add(host.iface, &address, 24));
    return host;
}

static void carry(struct host *from, struct host *to, cn_time now)
{
    const struct cn_packet *packet;
    uint8_t wire[1500];
    while (cn_output(from->stack, now, &packet, 1)) {
        struct cn_frame frame = {.data = wire, .length = cn_packet_copy(packet, wire, sizeof wire)};
        cn_input(to->iface, now, &frame, 1);
    }
}

/* The server prints what it receives, and closes when the client has. */
static void serve(cn_stack *stack)
{
    for (const struct cn_event *event; (event = cn_next_event(stack));) {
        cn_tcp *tcp = event->tcp;
        while (event->listener && cn_tcp_accept(event->listener, &tcp) == CN_OK)
            continue; /* its events follow */
        if (event->listener)
            continue;
        char text[64];
        ptrdiff_t length;
        while ((length = cn_tcp_receive(tcp, text, sizeof text, NULL)) > 0)
            printf("server received: %.*s\n", (int)length, text);
        if (length != CN_ERR_AGAIN)
            cn_tcp_release(tcp);
    }
}

int main(void)
{
    struct cn_endpoint service = {cn_ipv4(192, 0, 2, 1), 7};
    struct host server = make_host(service.address), client = make_host(cn_ipv4(192, 0, 2, 2));
    cn_listener *listener;
    cn_tcp *tcp;
    check(cn_tcp_listen(server.stack, &service, NULL, &listener));
    check(cn_tcp_connect(client.stack, NULL, &service, NULL, &tcp));
    check(cn_tcp_send(tcp, "hello, catenet", 14, 0));
    check(cn_tcp_close(tcp));

    for (cn_time now = 0; now != CN_NEVER;) {
        carry(&client, &server, now);
        serve(server.stack);
        carry(&server, &client, now);
        for (const struct cn_event *event; (event = cn_next_event(client.stack));)
            if (event->flags & CN_EVENT_CLOSED)
                printf("client closed: %s\n", cn_error_text(event->error));
        cn_time a = cn_deadline(client.stack), b = cn_deadline(server.stack);
        now = a < b ? a : b;
    }
    cn_tcp_release(tcp);
    cn_stack_destroy(client.stack);
    cn_stack_destroy(server.stack);
    return EXIT_SUCCESS;
}
