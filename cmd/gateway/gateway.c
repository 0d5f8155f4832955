#include "gateway/gateway.h"

#include "gateway/autoconf/dhcp.h"
#include "gateway/autoconf/router_advert.h"
#include "gateway/dns/forwarder.h"
#include "gateway/link_io.h"
#include "gateway/ports/udp.h"
#include "gateway/udp/mappings.h"
#include "gateway/udp/run.h"
#include "os/log.h"
#include "wire/icmp.h"

#include <catenet/hosted.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/resource.h>

/* A connection that is silent this long, though we would take more, is held open by a process that
 * the guest left behind. It is longer than the guest's first two retransmission timeouts. */
#define DRAIN_SILENCE CN_SECOND
/* What our last packet set free may reach the device from another processor, a moment later. */
#define DRAIN_LAST_LOOK CN_MILLISECOND

enum { LARGEST_BLOCK = 32 << 20 };

struct gateway {
    struct context context;
    struct link_io io;
    struct tcp_relays tcp;
    struct udp_mappings udp;
    struct published published;
    struct dns_forwarder forwarder;
    struct dhcp dhcp;
    struct handler datagrams;
    struct gateway_extras extras;
    void *block; /* the stack's memory, if that is not from malloc */
    cn_time advertise_at, may_answer_at;
};

/* Returns what to tell the guest, if it cannot be passed on. */
static enum cn_error take_udp(struct gateway *gateway, const struct cn_datagram *datagram)
{
    struct context *context = &gateway->context;
    enum cn_error error = CN_OK;
    if (context_is_own_flow(context, IPPROTO_UDP, &datagram->remote, &datagram->local))
        return CN_ERR_PROHIBITED;
    if (dhcp_take(&gateway->dhcp, context, datagram))
        return CN_OK;
    if (context->options->no_udp)
        return CN_ERR_PROHIBITED;
    if (network_is_resolver(context->network, &datagram->local)) {
        dns_forwarder_take_datagram(&gateway->forwarder, datagram);
        return CN_OK;
    }
    if (!datagram->local.port || published_udp_send(&gateway->published, datagram, &error))
        return error;
    const struct datagram_route *client = published_udp_find_client(&gateway->published, datagram);
    return client ? udp_mappings_send_to_client(&gateway->udp, datagram, client)
                  : udp_mappings_send(&gateway->udp, datagram);
}

static enum cn_error take_icmp(struct gateway *gateway, const struct cn_datagram *message)
{
    const uint8_t *bytes = message->data;
    if (is_router_solicitation(message) && gateway->advertise_at != CN_NEVER)
        gateway->advertise_at = min64(gateway->advertise_at, gateway->may_answer_at);
    if (bytes[0] != (message->local.address.family == CN_IPV4 ? ICMP_ECHO : ICMPV6_ECHO))
        return CN_OK;
    struct cn_endpoint sender = {message->remote.address, load16(bytes + ECHO_ID_AT)};
    return gateway->context.options->no_ping ||
                   context_is_own_flow(&gateway->context, IPPROTO_ICMP, &sender, &message->local)
               ? CN_ERR_PROHIBITED
               : udp_mappings_ping(&gateway->udp, message);
}

static bool take_run(struct udp_run *run, struct cn_datagram *datagram)
{
    struct gateway *gateway = CONTAINER_OF(run->context, struct gateway, context);
    enum cn_error error = take_udp(gateway, datagram);
    if (error)
        udp_refuse(run->context, datagram, false, error, 0);
    return !error;
}

/* Our own servers take one message at a time. */
static void receive_udp(struct context *context)
{
    struct udp_run run = {.context = context, .take = take_run};
    for (const struct cn_datagram *datagram; (datagram = cn_udp_receive(context->udp));)
        if (datagram->local.port == DNS_PORT || datagram->local.port == DHCP_SERVER_PORT)
            udp_run_add_singly(&run, datagram);
        else
            (void)udp_run_add(&run, datagram);
    udp_run_end(&run);
}

static void receive_icmp(struct gateway *gateway)
{
    for (const struct cn_datagram *message; (message = cn_udp_receive(gateway->context.icmp));) {
        enum cn_error error = take_icmp(gateway, message);
        if (error)
            udp_refuse(&gateway->context, message, true, error, 0);
    }
}

/* The stack does not say which datagram the guest has refused; it is most likely the last. */
static void datagrams_ready(struct handler *handler, const struct cn_event *event)
{
    struct gateway *gateway = CONTAINER_OF(handler, struct gateway, datagrams);
    struct context *context = &gateway->context;
    bool is_icmp = event->udp == context->icmp;
    if (!is_icmp && event->flags & CN_EVENT_TROUBLE && event->error == CN_ERR_REFUSED &&
        published_udp_leads_to(&gateway->published, &context->last_recipient))
        context_hint_closed_port(context, &context->last_recipient);
    if (is_icmp)
        receive_icmp(gateway);
    else
        receive_udp(context);
}

static enum cn_error open_datagram_socket(struct gateway *gateway, uint32_t flags, cn_udp **socket)
{
    struct cn_udp_options options = {
        .size = sizeof options, .flags = flags, .receive_buffer = 8 << 20};
    enum cn_error error = cn_udp_open(gateway->context.stack, NULL, &options, socket);
    if (!error)
        cn_udp_set_context(*socket, &gateway->datagrams);
    return error;
}

/* What malloc cannot reuse may add a third to what the stack holds. So a small budget is one block,
 * which cannot be exceeded; a large one comes from malloc, so that it is given back when idle. */
static struct cn_memory choose_memory(struct gateway *gateway)
{
    size_t limit = gateway->context.options->max_memory;
    if (limit > LARGEST_BLOCK || !(gateway->block = malloc(limit)))
        return cn_hosted_memory(limit);
    return (struct cn_memory){
        .size = sizeof(struct cn_memory), .limit = limit, .block = gateway->block};
}

static bool create_stack(struct gateway *gateway)
{
    struct context *context = &gateway->context;
    uint8_t seed[CN_SEED_SIZE];
    if (getrandom(seed, sizeof seed, 0) != sizeof seed)
        return complain("cannot get random bytes: %m");
    struct cn_memory memory = choose_memory(gateway);
    struct cn_stack_options options = {
        .size = sizeof options,
        .ack_delay_ms = 2, /* the guest's Nagle algorithm should wait for the far end, not for us */
        .msl_ms = 2000,    /* no segment lives long on this link */
    };
    enum cn_error error = cn_stack_create(&memory, seed, &options, &context->stack);
    if (error ||
        (error = open_datagram_socket(gateway, CN_UDP_EVERY_PORT | CN_UDP_SUPER_DATAGRAMS,
                                      &context->udp)) ||
        (error = open_datagram_socket(gateway, CN_UDP_ICMP, &context->icmp)))
        return complain("cannot make a network stack: %s", cn_error_text(error));
    return true;
}

static bool open_via(struct gateway *gateway)
{
    struct context *context = &gateway->context;
    if (!context->options->via)
        return true;
    context->via.observer = (struct chain_observer){.capture = gateway->extras.capture,
                                                    .recorder = gateway->extras.recorder};
    enum cn_error error =
        via_open(&context->via, context->options->via, context->options->max_memory,
                 gateway->extras.seed, context->loop->now);
    return !error || complain("--via: cannot make the networks: %s", cn_error_text(error));
}

/* Every flow takes a descriptor. */
static void raise_descriptor_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        (void)setrlimit(RLIMIT_NOFILE, &limit);
    }
}

struct gateway *gateway_open(struct loop *loop, struct device *device,
                             const struct gateway_options *options,
                             const struct gateway_extras *extras)
{
    struct gateway *gateway = calloc(1, sizeof *gateway);
    if (!gateway) {
        complain("out of memory");
        device_close(device);
        return NULL;
    }
    struct context *context = &gateway->context;
    context->loop = loop;
    context->ring = device_open_ring(device);
    context->options = options;
    context->network = &options->network;
    guest_address_init(&context->guest, context->network);
    context->recorder = options->via ? NULL : extras->recorder;
    gateway->extras = *extras;
    gateway->io.device = device;
    gateway->datagrams.on_event = datagrams_ready;
    gateway->advertise_at = options->network.has_ipv6 && !options->autoconf.no_advertisements &&
                                    (device->ethernet || device->hides_ethernet)
                                ? 0
                                : CN_NEVER;
    udp_mappings_init(&gateway->udp, context);
    published_init(&gateway->published, context, &gateway->tcp);
    dns_forwarder_init(&gateway->forwarder, context);
    raise_descriptor_limit();
    if ((!options->may_loop || own_sockets_start(&context->own_sockets) ||
         complain("out of memory")) &&
        create_stack(gateway) && open_via(gateway) &&
        link_io_open(&gateway->io, context, options->via ? NULL : extras->capture) &&
        tcp_relays_open(&gateway->tcp, context) && dns_forwarder_listen(&gateway->forwarder))
        return gateway;
    gateway_close(gateway);
    return NULL;
}

static void end_flows(struct gateway *gateway)
{
    published_close(&gateway->published);
    tcp_relays_close(&gateway->tcp);
    udp_mappings_close(&gateway->udp);
    dns_forwarder_close(&gateway->forwarder);
}

void gateway_close(struct gateway *gateway)
{
    if (!gateway)
        return;
    end_flows(gateway);
    shaper_remove(&gateway->context.shaper); /* the resets must arrive */
    if (gateway->context.iface)
        link_io_send(&gateway->io);
    cn_stack_destroy(gateway->context.stack);
    free(gateway->block);
    via_close(&gateway->context.via);
    device_close(gateway->io.device);
    hosts_file_free(&gateway->context.hosts);
    own_sockets_free(&gateway->context.own_sockets);
    learned_free(&gateway->context.learned);
    fake_ips_free(&gateway->context.fake_ips);
    free(gateway);
}

static cn_time next_deadline(const struct gateway *gateway)
{
    const cn_time deadlines[] = {link_io_deadline(&gateway->io),
                                 via_deadline(&gateway->context.via),
                                 tcp_relays_deadline(&gateway->tcp),
                                 udp_mappings_deadline(&gateway->udp),
                                 published_deadline(&gateway->published),
                                 dns_forwarder_deadline(&gateway->forwarder),
                                 gateway->advertise_at};
    cn_time next = CN_NEVER;
    for (size_t i = 0; i < COUNT_OF(deadlines); i++)
        next = min64(next, deadlines[i]);
    return next;
}

static void expire(struct gateway *gateway)
{
    cn_time now = gateway->context.loop->now;
    udp_mappings_expire(&gateway->udp);
    published_expire(&gateway->published);
    dns_forwarder_expire(&gateway->forwarder, now);
    if (!list_empty(&gateway->published.ports) && gateway->io.device->ethernet &&
        !gateway->io.device->listening)
        guest_address_ask(&gateway->context.guest, gateway->context.icmp, gateway->context.iface);
    if (gateway->advertise_at <= now) {
        /* The first, at time 0, may have found the link still down. */
        gateway->may_answer_at = gateway->advertise_at ? now + ADVERTISEMENT_SPACING : now;
        gateway->advertise_at = router_advertise(&gateway->context);
    }
}

/* Waits for work, but not beyond `limit`, and does it. Returns whether there was any. */
static bool take_turn(struct gateway *gateway, cn_time limit)
{
    struct loop *loop = gateway->context.loop;
    cn_time deadline = next_deadline(gateway);
    if (deadline > loop->now)
        capture_flush(gateway->extras.capture);
    bool busy = loop_wait(loop, min64(deadline, limit)) || deadline <= loop->now;
    link_io_receive_held(&gateway->io);
    for (const struct cn_event *event; (event = cn_next_event(gateway->context.stack)) ||
                                       (event = via_next_event(&gateway->context.via, loop->now));)
        ((struct handler *)event->context)->on_event(event->context, event);
    tcp_relays_pump(&gateway->tcp);
    expire(gateway);
    upstream_send(&gateway->forwarder.upstream);
    link_io_send(&gateway->io);
    if (gateway->context.recorder)
        tcp_relays_record(&gateway->tcp);
    tcp_relays_reset_broken(&gateway->tcp);
    return busy;
}

enum ending gateway_serve(struct gateway *gateway, const bool *stop)
{
    if (!gateway->io.gone)
        expire(gateway);
    while (!*stop && !gateway->io.gone)
        (void)take_turn(gateway, CN_NEVER);
    if (gateway->io.gone)
        end_flows(gateway);
    return gateway->io.broken ? LINK_BROKEN : gateway->io.gone ? LINK_GONE : TOLD_TO_STOP;
}

/* The guest's kernel goes on sending for sockets whose process has exited, so the end of each
 * stream will come. A last datagram may still be waiting for ARP, so we stop only when idle. */
size_t gateway_drain(struct gateway *gateway, cn_time timeout, const bool *stop)
{
    struct loop *loop = gateway->context.loop;
    cn_time start = loop_update_time(loop), wait_until = 0;
    const struct shaper *shaper = &gateway->context.shaper;
    struct uploads uploads;
    published_close_ports(&gateway->published);
    for (bool done = false; !done;) {
        cn_time heard_until = loop->now; /* the turn sees all that came before, even if we stall */
        bool busy = take_turn(gateway, wait_until);
        uploads = tcp_relays_uploads(&gateway->tcp);
        tcp_splices_count_uploads(&gateway->published.tcp_splices, &uploads);
        bool awaited = uploads.open || gateway->context.datagrams_awaiting_proxy ||
                       shaper_deadline(shaper, UP) != CN_NEVER;
        cn_time silent_at =
            max64(start, gateway->tcp.last_upload) + DRAIN_SILENCE + shaper->longest_silence;
        cn_time give_up_at = uploads.blocked ? start + timeout : min64(start + timeout, silent_at);
        wait_until = awaited ? give_up_at : loop->now + DRAIN_LAST_LOOK;
        done = (!awaited && !busy) || heard_until >= give_up_at || *stop || gateway->io.gone;
    }
    return uploads.open;
}

bool gateway_shape(struct gateway *gateway, const struct cn_path_options ways[WAYS])
{
    struct context *context = &gateway->context;
    if (!via_is_on(&context->via))
        return link_io_shape(&gateway->io, ways, gateway->extras.seed) &&
               (tcp_relays_renew_options(&gateway->tcp) == CN_OK || complain("out of memory"));
    context->shaper.longest_silence =
        max64(context->shaper.longest_silence,
              context->via.chain.net_count * shaper_longest_silence(ways));
    enum cn_error error = via_shape(&context->via, ways);
    return !error || complain("cannot shape the networks: %s", cn_error_text(error));
}

struct cn_path_status gateway_path_status(const struct gateway *gateway, enum way way)
{
    struct cn_path_status status = {.size = sizeof status};
    if (via_is_on(&gateway->context.via))
        return via_path_status(&gateway->context.via, way);
    if (shaper_is_on(&gateway->context.shaper))
        (void)cn_path_get_status(gateway->context.shaper.paths[way], &status);
    return status;
}

struct published *gateway_published(struct gateway *gateway)
{
    return &gateway->published;
}

struct context *gateway_context(struct gateway *gateway)
{
    return &gateway->context;
}

void gateway_visit_flows(const struct gateway *gateway, flow_visitor *visit, void *context)
{
    tcp_relays_visit(&gateway->tcp, visit, context);
    udp_mappings_visit(&gateway->udp, visit, context);
    published_visit(&gateway->published, visit, context);
}
