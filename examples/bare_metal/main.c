/* An echo server at 192.0.2.2, port 7, with no operating system and no heap. docs/embedding.md says
 * how to build it, and run it in QEMU. */
#include "board.h"

#include <catenet/catenet.h>

static uint8_t block[24 << 10]; /* all that the stack will ever have */
static uint32_t frame[FRAME_SIZE / 4];

static cn_stack *stack;
static cn_interface *iface;

static bool start(void)
{
    struct cn_memory memory = {.limit = sizeof block, .block = block};
    struct cn_interface_options ethernet = {.link = CN_LINK_ETHERNET};
    struct cn_endpoint local = {cn_ipv4(192, 0, 2, 2), 7};
    uint8_t seed[CN_SEED_SIZE];
    cn_listener *listener;
    board_start(ethernet.mac, seed);
    return cn_stack_create(&memory, seed, NULL, &stack) == CN_OK &&
           cn_interface_add(stack, &ethernet, &iface) == CN_OK &&
           cn_address_add(iface, &local.address, 24) == CN_OK &&
           cn_tcp_listen(stack, &local, &(struct cn_listen_options){.backlog = 2}, &listener) ==
               CN_OK;
}

static void answer(const struct cn_event *event)
{
    struct cn_slice data;
    ptrdiff_t result = CN_ERR_AGAIN;
    for (cn_tcp *tcp; event->listener && cn_tcp_accept(event->listener, &tcp) == CN_OK;)
        continue; /* its events follow */
    while (event->tcp && (result = cn_tcp_peek(event->tcp, &data, 1)) > 0 &&
           (result = cn_tcp_send(event->tcp, data.data, data.length, 0)) > 0)
        (void)cn_tcp_consume(event->tcp, (size_t)result);
    if (result != CN_ERR_AGAIN)
        cn_tcp_release(event->tcp);
}

int main(void)
{
    if (!start())
        return 1;
    for (;;) {
        board_wait(cn_deadline(stack));
        cn_time now = board_microseconds();
        size_t length = board_receive(frame);
        if (length)
            cn_input(iface, now, &(struct cn_frame){.data = frame, .length = length}, 1);
        for (const struct cn_event *event; (event = cn_next_event(stack));)
            answer(event);
        for (const struct cn_packet *packet; cn_output(stack, now, &packet, 1);)
            board_send(frame, cn_packet_copy(packet, frame, sizeof frame));
    }
}
