/* An echo server at 192.0.2.2, port 7, on a TUN device. platform.h says how to try it. */
#include "server.h"

/* Data is consumed only once it has been sent, so a peer that does not read is held back. */
static void echo(cn_tcp *tcp)
{
    struct cn_slice data;
    ptrdiff_t result;
    while ((result = cn_tcp_peek(tcp, &data, 1)) > 0 &&
           (result = cn_tcp_send(tcp, data.data, data.length, 0)) > 0)
        check(cn_tcp_consume(tcp, (size_t)result));
    if (result != CN_ERR_AGAIN)
        cn_tcp_release(tcp);
}

int main(void)
{
    int tun = open_tun(0);
    cn_interface *iface;
    cn_stack *stack = open_server(7, &iface);
    for (;;) {
        poll(&(struct pollfd){tun, POLLIN, 0}, 1, milliseconds_until(cn_deadline(stack)));
        read_tun(tun, iface);
        for (const struct cn_event *event; (event = cn_next_event(stack));) {
            if (event->tcp)
                echo(event->tcp);
            for (cn_tcp *tcp; event->listener && cn_tcp_accept(event->listener, &tcp) == CN_OK;)
                continue; /* its events follow */
        }
        write_packets(stack, tun);
    }
}
