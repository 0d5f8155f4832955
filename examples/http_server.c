/* A web server at 192.0.2.2 on a TUN device; platform.h says how to try it. `curl 192.0.2.2/N`
 * fetches N bytes of text. It shows state kept for each connection, and sending in place. */
#include "server.h"

#include <stdio.h>
#include <string.h>

struct client {
    char request[8192], head[128];
    size_t received, head_length; /* the head is made once the request has come */
    size_t sent, total;           /* of the head and the body */
};

static void make_head(struct client *client, bool whole)
{
    bool known = whole && strncmp(client->request, "GET /", 5) == 0;
    const char *status = known ? "200 OK" : whole ? "501 Not Implemented" : "431 Too Large";
    size_t length = known ? strtoul(client->request + 5, NULL, 10) % (SIZE_MAX / 2) : 0;
    client->head_length = (size_t)snprintf(
        client->head, sizeof client->head,
        "HTTP/1.1 %s\r\nContent-Length: %zu\r\nConnection: close\r\n\r\n", status, length);
    client->total = client->head_length + length;
}

/* These two return CN_OK when they are done, and CN_ERR_AGAIN to wait for an event. */
static ptrdiff_t read_request(cn_tcp *tcp, struct client *client)
{
    while (!client->head_length) {
        size_t room = sizeof client->request - 1 - client->received;
        ptrdiff_t got = cn_tcp_receive(tcp, client->request + client->received, room, NULL);
        if (got < 0)
            return got;
        client->received += (size_t)got;
        bool whole = strstr(client->request, "\r\n\r\n");
        if (whole || (size_t)got == room)
            make_head(client, whole);
    }
    return CN_OK;
}

static ptrdiff_t send_reply(cn_tcp *tcp, struct client *client)
{
    static const char line[] = "This line comes to you from catenet.\n";
    while (client->sent < client->total) {
        void *space;
        ptrdiff_t room = cn_tcp_reserve(tcp, client->total - client->sent, &space);
        if (room < 0)
            return room;
        for (char *at = space; at < (char *)space + room; at++, client->sent++)
            *at = *(client->sent < client->head_length
                        ? &client->head[client->sent]
                        : &line[(client->sent - client->head_length) % strlen(line)]);
        (void)cn_tcp_commit(tcp, (size_t)room, 0);
    }
    return cn_tcp_close(tcp);
}

static void serve(cn_tcp *tcp, struct client *client)
{
    ptrdiff_t outcome = read_request(tcp, client);
    bool input_has_ended = outcome == CN_OK && discard_input(tcp);
    if (outcome == CN_OK)
        outcome = send_reply(tcp, client);
    if (outcome == CN_ERR_AGAIN || (outcome == CN_OK && !input_has_ended))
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
