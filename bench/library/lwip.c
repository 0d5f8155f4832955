/* lwIP as a contender. There can be only one pair at a time. */
#include "contender.h"
#include "lwip/host.h"

#include <err.h>
#include <stdlib.h>

static struct lwip_host *client, *server;

static size_t settle(void)
{
    size_t packets = 0, more;
    while ((more = server->take_packets() + client->take_packets()))
        packets += more;
    return packets;
}

static void *connect_one(void)
{
    size_t before = server->connected;
    void *connection = client->connect();
    (void)settle();
    if (server->connected != before + 1)
        errx(EXIT_FAILURE, "lwIP: a handshake did not finish");
    return connection;
}

static void *open_hosts(size_t count)
{
    void **connections = calloc(count + 1, sizeof *connections);
    if (!connections)
        err(EXIT_FAILURE, "calloc");
    client = lwip_client();
    server = lwip_server();
    client->start(1, server);
    server->start(2, client);
    for (size_t i = 0; i < count; i++)
        connections[i] = connect_one();
    return connections;
}

static void stream(void *context, const uint8_t chunk[CHUNK], size_t chunks)
{
    void **connections = context;
    size_t total = chunks * CHUNK, sent = 0;
    for (server->received = 0; server->received < total;) {
        size_t at = sent % CHUNK;
        sent += client->send(connections[0], chunk + at, sent < total ? CHUNK - at : 0);
        if (settle() == 0)
            server->send_delayed_acks();
    }
}

static void deliver(struct lwip_host *from, void *connection, struct lwip_host *to,
                    const uint8_t message[MESSAGE])
{
    to->received = 0;
    (void)from->send(connection, message, MESSAGE);
    (void)to->take_packets();
    if (to->received != MESSAGE)
        errx(EXIT_FAILURE, "lwIP: a message was lost");
}

static void exchange(void *context, size_t connection, const uint8_t message[MESSAGE])
{
    void **connections = context;
    deliver(client, connections[connection], server, message);
    deliver(server, server->heard, client, message);
}

static void churn(void *context)
{
    (void)context;
    client->close(connect_one());
    (void)settle();
    if (client->ends_seen != client->connected)
        errx(EXIT_FAILURE, "lwIP: a connection did not close");
    if (client->connected % IN_TIME_WAIT == 0) {
        client->end_time_wait();
        server->end_time_wait();
    }
}

static void close_hosts(void *context)
{
    client->abort_all();
    server->abort_all();
    free(context);
}

const struct contender lwip = {open_hosts, stream, exchange, churn, close_hosts};
