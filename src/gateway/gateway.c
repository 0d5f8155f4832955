#include "gateway/gateway.h"

#include "gateway/tcp_relay.h"
#include "gateway/udp_relay.h"
#include "gateway/wire.h"
#include "host/log.h"

#include <catenet/hosted.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <unistd.h>

/* A connection that is silent this long, though we would take more, is held open by a process that
 * the guest left behind. It is longer than the guest's first two retransmission timeouts. */
#define DRAIN_SILENCE CN_SECOND

struct gateway {
    struct context context;
    struct wire wire;
    struct tcp_relays tcp;
    struct udp_relays udp;
};

static bool create_stack(cn_stack **stack)
{
    uint8_t seed[CN_SEED_SIZE];
    if (getrandom(seed, sizeof seed, 0) != sizeof seed)
        return complain("cannot get random bytes: %m");
    struct cn_memory memory = cn_hosted_memory(0);
    struct cn_stack_options options = {
        .size = sizeof options,
        .ack_delay_ms = 2, /* the guest's Nagle algorithm should wait for the far end, not for us */
        .msl_ms = 2000,    /* no segment lives long on this link */
    };
    enum cn_error error = cn_stack_create(&memory, seed, &options, stack);
    return !error || complain("cannot make a network stack: %s", cn_error_text(error));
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

struct gateway *gateway_open(struct loop *loop, int tap, const struct gateway_options *options)
{
    struct gateway *gateway = calloc(1, sizeof *gateway);
    if (!gateway) {
        complain("out of memory");
        close(tap);
        return NULL;
    }
    struct context *context = &gateway->context;
    context->loop = loop;
    context->network = *options->network;
    context->recorder = options->recorder;
    gateway->wire.tap.fd = tap;
    raise_descriptor_limit();
    if (create_stack(&context->stack) &&
        wire_open(&gateway->wire, context, tap, options->capture) &&
        tcp_relays_open(&gateway->tcp, context, options->congestion) &&
        udp_relays_open(&gateway->udp, context))
        return gateway;
    gateway_close(gateway);
    return NULL;
}

bool gateway_shape(struct gateway *gateway, const struct cn_path_options ways[WAYS], uint64_t seed)
{
    return wire_shape(&gateway->wire, ways, seed);
}

struct cn_path_status gateway_path_status(const struct gateway *gateway, enum way way)
{
    struct cn_path_status status = {.size = sizeof status};
    if (shaper_is_on(&gateway->context.shaper))
        (void)cn_path_status(gateway->context.shaper.paths[way], &status);
    return status;
}

void gateway_close(struct gateway *gateway)
{
    if (!gateway)
        return;
    tcp_relays_close(&gateway->tcp);
    udp_relays_close(&gateway->udp);
    shaper_remove(&gateway->context.shaper); /* the resets must arrive */
    if (gateway->wire.interface)
        wire_send(&gateway->wire);
    cn_stack_destroy(gateway->context.stack);
    close(gateway->wire.tap.fd);
    free(gateway);
}

static void dispatch_events(struct gateway *gateway)
{
    for (const struct cn_event *event; (event = cn_next_event(gateway->context.stack));) {
        if (event->udp)
            udp_relays_pump(&gateway->udp);
        else
            tcp_relays_on_event(&gateway->tcp, event);
    }
}

static cn_time next_deadline(const struct gateway *gateway)
{
    const struct context *context = &gateway->context;
    cn_time relays = min64(tcp_relays_deadline(&gateway->tcp), udp_relays_deadline(&gateway->udp));
    cn_time path =
        min64(shaper_deadline(&context->shaper, UP), shaper_deadline(&context->shaper, DOWN));
    return min64(cn_deadline(context->stack), min64(relays, path));
}

/* Waits for work, but not beyond `limit`, and does it. Returns whether there was any. */
static bool take_turn(struct gateway *gateway, cn_time limit)
{
    struct loop *loop = gateway->context.loop;
    cn_time deadline = next_deadline(gateway);
    bool busy = deadline <= loop->now;
    if (!busy)
        capture_flush(gateway->wire.capture);
    busy |= loop_wait(loop, min64(deadline, limit)) > 0;
    wire_receive_shaped(&gateway->wire);
    dispatch_events(gateway);
    tcp_relays_pump(&gateway->tcp);
    wire_send(&gateway->wire);
    if (gateway->context.recorder)
        tcp_relays_record(&gateway->tcp);
    tcp_relays_reset_broken(&gateway->tcp);
    udp_relays_expire(&gateway->udp);
    return busy;
}

bool gateway_serve(struct gateway *gateway, const bool *stop)
{
    while (!*stop && !gateway->wire.gone)
        (void)take_turn(gateway, CN_NEVER);
    if (gateway->wire.gone) {
        tcp_relays_close(&gateway->tcp);
        udp_relays_close(&gateway->udp);
    }
    return !gateway->wire.gone;
}

/* The guest's kernel goes on sending for sockets whose process has exited, so the end of each
 * stream will come. A last datagram may still be waiting for ARP, so we stop only when idle. */
size_t gateway_drain(struct gateway *gateway, cn_time timeout, const bool *stop)
{
    struct loop *loop = gateway->context.loop;
    cn_time start = loop_update_time(loop), wait_until = 0;
    const struct shaper *shaper = &gateway->context.shaper;
    struct uploads uploads;
    for (bool done = false; !done;) {
        bool busy = take_turn(gateway, wait_until);
        uploads = tcp_relays_uploads(&gateway->tcp);
        bool awaited = uploads.open || shaper_deadline(shaper, UP) != CN_NEVER;
        cn_time silent_at =
            max64(start, gateway->tcp.last_upload) + DRAIN_SILENCE + shaper->longest_silence;
        cn_time give_up_at = uploads.blocked ? start + timeout : min64(start + timeout, silent_at);
        wait_until = awaited ? give_up_at : 0;
        done = (!awaited && !busy) || loop->now >= give_up_at || *stop || gateway->wire.gone;
    }
    return uploads.open;
}
