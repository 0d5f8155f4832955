/* A web server at 192.0.2.2 on a TUN device; platform.h says how to try it. `curl 192.0.2.2/N`
 * fetches N bytes of text. It shows state kept for each connection, and sending in place. */
#include "platform.h"

#include <stdio.h>
#include <string.h>

struct client {
    char request[1024];
    size_t received;
    bool answering;
    size_t sent, total; /* of the body */
};

/* These two return CN_ERR_AGAIN to wait for an event, and anything else when they are done. */
static ptrdiff_t read_request(cn_tcp *tcp, struct client *client)
{
    while (!strstr(client->request, "\r\n\r\n")) {
        size_t room = sizeof client->request - 1 - client->received;
        ptrdiff_t got = cn_tcp_receive(tcp, client->request + client->received, room, NULL);
        if (got <= 0)
            return got;
        client->received += (size_t)got;
    }
    char head[128];
    bool known = strncmp(client->request, "GET /", 5) == 0;
    client->total = known ? strtoul(client->request + 5, NULL, 10) : 0;
    int length = snprintf(head, sizeof head,
                          "HTTP/1.1 %s\r\nContent-Length: %zu\r\nConnection: close\r\n\r\n",
                          known ? "200 OK" : "501 Not Implemented", client->total);
    client->answering = cn_tcp_send(tcp, head, (size_t)length, CN_SEND_MORE) == length;
    return CN_OK;
}

static ptrdiff_t send_body(cn_tcp *tcp, struct client *client)
{
    static const char line[] = "This line comes to you from catenet.\n";
    while (client->sent < client->total) {
        void *space;
        ptrdiff_t room = cn_tcp_reserve(tcp, client->total - client->sent, &space);
        if (room < 0)
            return room;
        for (ptrdiff_t i = 0; i < room; i++)
            ((char *)space)[i] = line[client->sent++ % strlen(line)];
        (void)cn_tcp_commit(tcp, (size_t)room, 0);
    }
    return CN_OK;
}

static void serve(cn_tcp *tcp, struct client *client)
{
    ptrdiff_t outcome = client->answering ? CN_OK : read_request(tcp, client);
    if (client->answering)
        outcome = send_body(tcp, client);
    if (outcome == CN_ERR_AGAIN)
        return;
    cn_tcp_release(tcp); /* the stack goes on until all has been delivered */
    free(client);
}

static void welcome(cn_listener *listener)
{
    for (cn_tcp *tcp; cn_tcp_accept(listener, &tcp) == CN_OK;) {
        struct client *client = calloc(1, sizeof *client);
        if (client)
            cn_tcp_set_context(tcp, client);
        else
            cn_tcp_release(tcp);
    }
}

int main(void)
{
    int tun = open_tun(0);
    cn_interface *iface;
    cn_stack *stack = open_server(80, &iface);
    for (;;) {
        poll(&(struct pollfd){tun, POLLIN, 0}, 1, milliseconds_until(cn_deadline(stack)));
        read_tun(tun, iface);
        for (const struct cn_event *event; (event = cn_next_event(stack));)
            event->tcp ? serve(event->tcp, event->context) : welcome(event->listener);
        write_packets(stack, tun);
    }
}
