#include "support/servers.h"

#include "os/socket.h"
#include "os/socket_address.h"

#include <string.h>
#include <unistd.h>

enum { SERVERS = 4, LONGEST = 4096 };

static struct server {
    int fd, client; /* the latest, over TCP */
    bool is_stream;
} servers[SERVERS];

static void open_server(struct server *server, uint16_t port, bool is_stream)
{
    union socket_address own =
        socket_address_of(&(struct cn_endpoint){cn_ipv4(127, 0, 0, 1), port});
    int fd = socket(AF_INET, (is_stream ? SOCK_STREAM : SOCK_DGRAM) | SOCK_NONBLOCK, 0);
    REQUIRE(!bind(fd, &own.any, socket_address_length(&own)) && (!is_stream || !listen(fd, 1024)));
    *server = (struct server){fd, -1, is_stream};
}

/* With a reset, so that no TIME-WAIT piles up. */
static void replace_client(struct server *server, int client)
{
    if (server->client >= 0) {
        socket_reset_on_close(server->client, true);
        close(server->client);
    }
    server->client = client;
}

static bool accept_client(struct server *server)
{
    int client = server->is_stream ? accept4(server->fd, NULL, NULL, SOCK_NONBLOCK) : -1;
    if (client >= 0)
        replace_client(server, client);
    return client >= 0;
}

void servers_answer(struct input *input)
{
    static uint8_t bytes[2 * LONGEST];
    uint32_t how = take_number(input, 1);
    struct server *server = &servers[how % SERVERS];
    union socket_address sender;
    socklen_t sender_length = sizeof sender;
    (void)accept_client(server);
    int fd = server->is_stream ? server->client : server->fd;
    ssize_t got = recvfrom(fd, bytes, LONGEST, 0, &sender.any, &sender_length);
    size_t kept = got > 0 && !(how & 4) ? (size_t)got : 0;
    struct stretch tail = take_stretch(input);
    memcpy(bytes + kept, tail.data, tail.length);
    if (how & 8) /* it makes a DNS query a reply */
        bytes[server->is_stream ? 4 : 2] |= 0x80;
    if (how & 16) {
        uint32_t at = take_number(input, 1);
        bytes[at] = (uint8_t)take_number(input, 1);
    }
    if (server->is_stream)
        (void)send(fd, bytes, kept + tail.length, MSG_NOSIGNAL);
    for (int copies = how & 128 ? 2 : 1; !server->is_stream && got >= 0 && copies > 0; copies--)
        (void)sendto(fd, bytes, kept + tail.length, 0, &sender.any, sender_length);
    if (how & 32)
        how & 64 ? replace_client(server, -1) : (void)shutdown(server->client, SHUT_WR);
}

void servers_reset(void)
{
    for (size_t i = 0; i < SERVERS; i++) {
        struct server *server = &servers[i];
        if (!server->fd)
            open_server(server, i / 2 ? 80 : 53, i % 2);
        while (server->is_stream ? accept_client(server) : recv(server->fd, NULL, 0, 0) >= 0)
            continue;
        replace_client(server, -1);
    }
}
