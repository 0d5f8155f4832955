/* lwIP through its raw API. Its state is global, so one stack is both client and server, and its
 * timers are left to stand still, which costs it nothing. */
#include "contender.h"

#include <err.h>
#include <lwip/init.h>
#include <lwip/ip.h>
#include <lwip/priv/tcp_priv.h>
#include <stdlib.h>

enum { WIRE_SLOTS = 1024 };

static struct {
    struct netif client_netif, server_netif;
    struct {
        struct pbuf *packet;
        struct netif *to;
    } wire[WIRE_SLOTS];
    size_t put, taken;
    struct tcp_pcb *listener, *heard;
    struct tcp_pcb **ends; /* of each connection, the client's and then the server's */
    size_t end_count, received;
} hosts;

static void check(err_t error)
{
    if (error != ERR_OK)
        errx(EXIT_FAILURE, "lwIP: error %d", error);
}

static err_t put_on_wire(struct netif *netif, struct pbuf *packet, const ip4_addr_t *to)
{

    (void)to;
    struct pbuf *copy = pbuf_clone(PBUF_RAW, PBUF_RAM, packet);
    check(copy && hosts.put - hosts.taken < WIRE_SLOTS ? ERR_OK : ERR_MEM);
    hosts.wire[hosts.put % WIRE_SLOTS].packet = copy;
    hosts.wire[hosts.put++ % WIRE_SLOTS].to =
        netif == &hosts.client_netif ? &hosts.server_netif : &hosts.client_netif;
    return ERR_OK;
}

static void settle(void)
{
    for (; hosts.taken != hosts.put; hosts.taken++)
        check(ip4_input(hosts.wire[hosts.taken % WIRE_SLOTS].packet,
                        hosts.wire[hosts.taken % WIRE_SLOTS].to));
}

static err_t on_data(void *context, struct tcp_pcb *pcb, struct pbuf *data, err_t error)
{
    (void)context;
    check(error);
    check(data ? ERR_OK : ERR_CLSD);
    hosts.received += data->tot_len;
    hosts.heard = pcb;
    tcp_recved(pcb, data->tot_len);
    pbuf_free(data);
    return ERR_OK;
}

static err_t adopt(void *context, struct tcp_pcb *pcb, err_t error)
{
    (void)context;
    check(error);
    tcp_nagle_disable(pcb);
    tcp_recv(pcb, on_data);
    hosts.ends[hosts.end_count++] = pcb;
    return ERR_OK;
}

static err_t set_up_netif(struct netif *netif)
{
    netif->output = put_on_wire;
    netif->mtu = MTU;
    netif->flags = NETIF_FLAG_LINK_UP;
    return ERR_OK;
}

/* Packets for an interface's own address would be looped back, and miss the wire. So there are two
 * interfaces, and each end sends through its own. */
static void start_once(void)
{
    static struct netif *started;
    ip4_addr_t address, mask;
    if (started)
        return;
    lwip_init();
    IP4_ADDR(&mask, 255, 255, 255, 0);
    IP4_ADDR(&address, 192, 0, 2, 1);
    netif_add(&hosts.client_netif, &address, &mask, NULL, NULL, set_up_netif, ip_input);
    IP4_ADDR(&address, 192, 0, 2, 2);
    started = netif_add(&hosts.server_netif, &address, &mask, NULL, NULL, set_up_netif, ip_input);
    netif_set_up(&hosts.client_netif);
    netif_set_up(&hosts.server_netif);
}

static void *open_hosts(size_t connections)
{
    start_once();
    hosts.ends = calloc(2 * connections, sizeof(struct tcp_pcb *));
    hosts.end_count = 0;
    hosts.listener = tcp_new();
    check(hosts.ends && hosts.listener ? ERR_OK : ERR_MEM);
    tcp_bind_netif(hosts.listener, &hosts.server_netif);
    check(tcp_bind(hosts.listener, &hosts.server_netif.ip_addr, FIRST_PORT));
    hosts.listener = tcp_listen(hosts.listener);
    tcp_accept(hosts.listener, adopt);
    for (size_t i = 0; i < connections; i++) {
        struct tcp_pcb *client = tcp_new();
        tcp_bind_netif(client, &hosts.client_netif);
        check(tcp_connect(client, &hosts.server_netif.ip_addr, FIRST_PORT, adopt));
        settle();
    }
    check(hosts.end_count == 2 * connections ? ERR_OK : ERR_CONN);
    return &hosts;
}

static void stream(void *context, const uint8_t chunk[CHUNK], size_t chunks)
{
    (void)context;
    struct tcp_pcb *client = hosts.ends[0];
    size_t total = chunks * CHUNK;
    hosts.received = 0;
    for (size_t sent = 0; hosts.received < total;) {
        size_t at = sent % CHUNK, length = LWIP_MIN(tcp_sndbuf(client), CHUNK - at);
        if (sent < total && length) {
            check(tcp_write(client, chunk + at, (u16_t)length, TCP_WRITE_FLAG_COPY));
            sent += length;
        }
        check(tcp_output(client));
        if (hosts.taken == hosts.put) /* it is waiting for a delayed ACK */
            tcp_fasttmr();
        settle();
    }
}

static void deliver(struct tcp_pcb *from, const uint8_t message[MESSAGE])
{
    hosts.received = 0;
    check(tcp_write(from, message, MESSAGE, TCP_WRITE_FLAG_COPY));
    check(tcp_output(from));
    settle();
    check(hosts.received == MESSAGE ? ERR_OK : ERR_TIMEOUT);
}

static void exchange(void *context, size_t connection, const uint8_t message[MESSAGE])
{
    (void)context;
    deliver(hosts.ends[2 * connection], message);
    deliver(hosts.heard, message);
}

static void close_hosts(void *context)
{
    (void)context;
    while (hosts.end_count) {
        struct tcp_pcb *end = hosts.ends[--hosts.end_count];
        tcp_clear_flags(end, TF_ACK_DELAY); /* or it would be sent */
        tcp_abandon(end, 0);
    }
    check(tcp_close(hosts.listener));
    free(hosts.ends);
}

const struct contender lwip = {open_hosts, stream, exchange, close_hosts};
