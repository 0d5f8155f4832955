#include "hosts.h"

#include <catenet/hosted.h>
#include <err.h>
#include <stdlib.h>

enum { BATCH = 64, MSL_MS = 1 };

static const struct cn_tcp_options no_delay = {.flags = CN_TCP_NO_DELAY};

static struct cn_endpoint endpoint_of(enum side side, size_t connection)
{
    return (struct cn_endpoint){cn_ipv4(192, 0, 2, (uint8_t)(1 + side)),
                                (uint16_t)(FIRST_PORT + connection / CONNECTIONS_PER_PORT)};
}

static void *allocate(void *hosts, size_t size)
{
    ((struct hosts *)hosts)->allocations++;
    return malloc(size);
}

struct hosts *hosts_open(size_t connections, uint32_t interface_flags,
                         const struct cn_tcp_options *options)
{
    struct hosts *hosts = calloc(1, sizeof *hosts + connections * sizeof(cn_tcp *));
    if (!hosts)
        err(EXIT_FAILURE, "calloc");
    for (enum side side = CLIENT; side < SIDES; side++) {
        struct cn_memory memory = cn_hosted_memory((size_t)1 << 30);
        memory.allocate = allocate;
        memory.context = hosts;
        struct cn_interface_options link = {.flags = interface_flags, .mtu = MTU};
        struct cn_endpoint local = endpoint_of(side, 0);
        MUST(cn_stack_create(&memory, (const uint8_t[CN_SEED_SIZE]){(uint8_t)side},
                             &(struct cn_stack_options){.msl_ms = MSL_MS},
                             &hosts->side[side].stack));
        MUST(cn_interface_add(hosts->side[side].stack, &link, &hosts->side[side].iface));
        MUST(cn_address_add(hosts->side[side].iface, &local.address, 24));
    }
    struct cn_listen_options listen = {.tcp = options, .flags = CN_LISTEN_EVERY_PORT};
    cn_listener *listener;
    MUST(cn_tcp_listen(hosts->side[SERVER].stack, NULL, &listen, &listener));
    return hosts;
}

static size_t take_in_place(struct hosts *hosts, cn_tcp *tcp)
{
    struct cn_slice slices[BATCH];
    size_t total = 0;
    ptrdiff_t count = BATCH;
    while (count == BATCH) {
        size_t length = 0;
        count = cn_tcp_peek(tcp, slices, BATCH);
        for (ptrdiff_t i = 0; i < count; i++)
            length += slices[i].length;
        MUST(cn_tcp_consume(tcp, length));
        total += length;
    }
    if (count == CN_ERR_END) {
        hosts->ends_seen++;
        cn_tcp_release(tcp);
    }
    return total;
}

static void answer_events(struct hosts *hosts, enum side side)
{
    for (const struct cn_event *event; (event = cn_next_event(hosts->side[side].stack));) {
        MUST(event->error);
        for (cn_tcp *tcp; event->listener && cn_tcp_accept(event->listener, &tcp) == CN_OK;)
            hosts->connected++;
        if (event->flags & CN_EVENT_READABLE) {
            hosts->side[side].received += take_in_place(hosts, event->tcp);
            hosts->side[side].heard = event->tcp;
        }
    }
}

/* Returns how many packets there were. */
static size_t carry(struct hosts *hosts, enum side from, enum side to)
{
    const struct cn_packet *packets[BATCH];
    size_t count = cn_output(hosts->side[from].stack, hosts->now, packets, BATCH);
    struct cn_frame frames[BATCH];
    if (count == 0)
        return 0;
    for (size_t i = 0; i < count; i++) {
        size_t length = packets[i]->length;
        cn_buffer *buffer = cn_buffer_new(hosts->side[to].stack, length > MTU ? length : MTU);
        if (!buffer)
            errx(EXIT_FAILURE, "no buffer");
        void *data = cn_buffer_data(buffer);
        frames[i] = (struct cn_frame){data, cn_packet_copy(packets[i], data, length), buffer,
                                      packets[i]->offload};
    }
    cn_input(hosts->side[to].iface, ++hosts->now, frames, count);
    for (size_t i = 0; i < count; i++)
        cn_buffer_release(frames[i].buffer);
    answer_events(hosts, to);
    return count;
}

void hosts_settle(struct hosts *hosts)
{
    while (carry(hosts, CLIENT, SERVER) + carry(hosts, SERVER, CLIENT))
        continue;
}

void hosts_connect(struct hosts *hosts, const struct cn_tcp_options *options)
{
    struct cn_endpoint remote = endpoint_of(SERVER, hosts->connections);
    MUST(cn_tcp_connect(hosts->side[CLIENT].stack, NULL, &remote, options,
                        &hosts->clients[hosts->connections++]));
    hosts_settle(hosts);
    if (hosts->connected != hosts->connections)
        errx(EXIT_FAILURE, "a handshake did not finish");
}

static struct hosts *open_with(size_t connections, uint32_t interface_flags)
{
    struct hosts *hosts = hosts_open(connections, interface_flags, &no_delay);
    while (hosts->connections < connections)
        hosts_connect(hosts, &no_delay);
    return hosts;
}

static void *open_plain(size_t connections)
{
    return open_with(connections, 0);
}

static void *open_with_offloads(size_t connections)
{
    return open_with(connections, CN_INTERFACE_SEGMENT_OFFLOAD);
}

static void stream(void *context, const uint8_t chunk[CHUNK], size_t chunks)
{
    struct hosts *hosts = context;
    size_t total = chunks * CHUNK;
    hosts->side[SERVER].received = 0;
    for (size_t sent = 0; hosts->side[SERVER].received < total; hosts->now++) {
        size_t at = sent % CHUNK;
        ptrdiff_t taken =
            sent < total ? cn_tcp_send(hosts->clients[0], chunk + at, CHUNK - at, 0) : 0;
        sent += taken == CN_ERR_AGAIN ? 0 : (size_t)MUST(taken);
        hosts_settle(hosts);
    }
}

static void exchange(void *context, size_t connection, const uint8_t message[MESSAGE])
{
    struct hosts *hosts = context;
    hosts->side[CLIENT].received = hosts->side[SERVER].received = 0;
    MUST(cn_tcp_send(hosts->clients[connection], message, MESSAGE, 0));
    while (hosts->side[SERVER].received < MESSAGE)
        carry(hosts, CLIENT, SERVER);
    MUST(cn_tcp_send(hosts->side[SERVER].heard, message, MESSAGE, 0));
    while (hosts->side[CLIENT].received < MESSAGE)
        carry(hosts, SERVER, CLIENT);
}

static void churn(void *context)
{
    struct hosts *hosts = context;
    struct cn_endpoint remote = endpoint_of(SERVER, 0);
    cn_tcp *tcp;
    MUST(cn_tcp_connect(hosts->side[CLIENT].stack, NULL, &remote, &no_delay, &tcp));
    hosts_settle(hosts);
    MUST(cn_tcp_close(tcp));
    hosts_settle(hosts);
    if (hosts->ends_seen != 2 * hosts->connected)
        errx(EXIT_FAILURE, "a connection did not close");
    hosts->now += CN_MILLISECOND * 2 * MSL_MS / IN_TIME_WAIT;
}

void hosts_close(void *context)
{
    struct hosts *hosts = context;
    for (enum side side = CLIENT; side < SIDES; side++)
        cn_stack_destroy(hosts->side[side].stack);
    free(hosts);
}

const struct contender catenet = {open_plain, stream, exchange, churn, hosts_close};
const struct contender catenet_with_offloads = {open_with_offloads, stream, exchange, churn,
                                                hosts_close};
