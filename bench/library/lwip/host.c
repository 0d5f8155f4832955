/* Through lwIP's raw API. HOST names this copy. */
#include "host.h"

#include <err.h>
#include <lwip/init.h>
#include <lwip/ip.h>
#include <lwip/priv/tcp_priv.h>
#include <lwip/sys.h>

enum { WIRE_SLOTS = 1024, SERVER = 2, PORT = 1000 };

static struct lwip_host host;
static const struct lwip_host *other;
static struct netif netif;
static struct pbuf *arriving[WIRE_SLOTS];
static size_t expected, taken;

u32_t sys_now(void)
{
    return 0;
}

/* The benchmark runs the timers when it needs them. */
void tcp_timer_needed(void)
{
}

static void check(err_t error)
{
    if (error != ERR_OK)
        errx(EXIT_FAILURE, "lwIP: error %d", error);
}

static void *expect(uint16_t length)
{
    struct pbuf *packet = pbuf_alloc(PBUF_RAW, length, PBUF_POOL);
    if (!packet || packet->next || expected - taken == WIRE_SLOTS)
        errx(EXIT_FAILURE, "lwIP: no room on the wire");
    arriving[expected++ % WIRE_SLOTS] = packet;
    return packet->payload;
}

static size_t take_packets(void)
{
    size_t first = taken;
    for (; taken != expected; taken++)
        check(ip4_input(arriving[taken % WIRE_SLOTS], &netif));
    return taken - first;
}

static err_t put_on_wire(struct netif *from, struct pbuf *packet, const ip4_addr_t *to)
{
    (void)from;
    (void)to;
    (void)pbuf_copy_partial(packet, other->expect(packet->tot_len), packet->tot_len, 0);
    return ERR_OK;
}

static err_t on_data(void *context, struct tcp_pcb *pcb, struct pbuf *data, err_t error)
{
    (void)context;
    check(error);
    if (!data) {
        host.ends_seen++;
        if (pcb->state == CLOSE_WAIT)
            check(tcp_close(pcb));
        return ERR_OK;
    }
    host.received += data->tot_len;
    host.heard = pcb;
    tcp_recved(pcb, data->tot_len);
    pbuf_free(data);
    return ERR_OK;
}

static err_t on_connected(void *context, struct tcp_pcb *pcb, err_t error)
{
    (void)context;
    check(error);
    tcp_nagle_disable(pcb);
    tcp_recv(pcb, on_data);
    host.connected++;
    return ERR_OK;
}

static err_t set_up_netif(struct netif *made)
{
    made->output = put_on_wire;
    made->mtu = 1500;
    made->flags = NETIF_FLAG_LINK_UP;
    return ERR_OK;
}

static ip4_addr_t address_of(uint8_t number)
{
    return (ip4_addr_t){lwip_htonl(LWIP_MAKEU32(192, 0, 2, number))};
}

static void start(uint8_t number, const struct lwip_host *peer)
{
    if (other)
        return;
    other = peer;
    ip4_addr_t address = address_of(number), mask = {lwip_htonl(0xffffff00)};
    lwip_init();
    netif_set_default(netif_add(&netif, &address, &mask, NULL, NULL, set_up_netif, ip_input));
    netif_set_up(&netif);
    if (number != SERVER)
        return;
    struct tcp_pcb *listener = tcp_new();
    check(tcp_bind(listener, &address, PORT));
    tcp_accept(tcp_listen(listener), on_connected);
}

static void *connect_to_server(void)
{
    ip4_addr_t server = address_of(SERVER);
    struct tcp_pcb *pcb = tcp_new();
    check(tcp_connect(pcb, &server, PORT, on_connected));
    return pcb;
}

static size_t send_some(void *connection, const uint8_t *data, size_t length)
{
    struct tcp_pcb *pcb = connection;
    u16_t taking = (u16_t)LWIP_MIN(length, tcp_sndbuf(pcb));
    if (taking)
        check(tcp_write(pcb, data, taking, TCP_WRITE_FLAG_COPY));
    check(tcp_output(pcb));
    return taking;
}

static void close_our_half(void *connection)
{
    check(tcp_shutdown(connection, 0, 1));
}

static void abort_all(void)
{
    while (tcp_active_pcbs) {
        tcp_clear_flags(tcp_active_pcbs, TF_ACK_DELAY); /* or it would be sent */
        tcp_abandon(tcp_active_pcbs, 0);
    }
    while (tcp_tw_pcbs)
        tcp_abort(tcp_tw_pcbs);
}

__attribute__((visibility("default"))) struct lwip_host *HOST(void)
{
    host = (struct lwip_host){
        .start = start,
        .connect = connect_to_server,
        .send = send_some,
        .close = close_our_half,
        .abort_all = abort_all,
        .expect = expect,
        .take_packets = take_packets,
        .send_delayed_acks = tcp_fasttmr,
        .end_time_wait = tcp_slowtmr,
    };
    return &host;
}
