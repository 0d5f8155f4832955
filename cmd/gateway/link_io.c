#include "gateway/link_io.h"

#include "base/util.h"
#include "gateway/autoconf/router_advert.h"
#include "os/log.h"
#include "wire/ethernet.h"
#include "wire/offload.h"

#include <string.h>

/* One ACK answers a whole turn's reading, so more is cheaper; but what is read should still be in
 * the cache when it is written to the host. */
enum { FRAMES_PER_TURN = 64, BYTES_PER_TURN = 256 << 10, PACKETS_AT_ONCE = 32 };

static void record(const struct context *context, enum cn_sim_moment moment,
                   const struct cn_frame *frame)
{
    if (context->recorder)
        recorder_note(context->recorder, context->loop->now, moment, frame);
}

static void give_to_stack(struct wire *wire, const struct cn_frame *frame)
{
    record(wire->context, CN_SIM_ARRIVING, frame);
    cn_input(wire->context->iface, wire->context->loop->now, frame, 1);
}

static void note_leaving_guest(struct wire *wire, const struct cn_frame *frame)
{
    capture_frame(wire->capture, frame);
    record(wire->context, CN_SIM_LEAVING, frame);
}

static void send_up_path(struct wire *wire, const struct cn_frame *frame)
{
    note_leaving_guest(wire, frame);
    cn_path_send_frame(wire->context->shaper.paths[UP], wire->context->loop->now, frame);
}

/* False if there is nothing to do, or it cannot be done. */
static bool plan_offloads(struct offloaded_packet *work, const struct cn_frame *frame, size_t ip_at)
{
    struct ip_header header;
    if (frame->offload.checksum != CN_CHECKSUM_PARTIAL || frame->length < ip_at)
        return false;
    const uint8_t *packet = (const uint8_t *)frame->data + ip_at;
    if (!ip_parse(packet, frame->length - ip_at, &header) ||
        ip_header_length(&header) + header.payload_length != frame->length - ip_at)
        return false;
    offloaded_init(work, packet, (uint32_t)(frame->length - ip_at));
    return offloaded_plan(work, &header, frame->offload.segment_size);
}

/* A path must see each packet as a wire would: one at a time, and with a checksum to spoil. Not
 * every link can have its offloads switched off, so we do what the guest has left undone. */
static void cut_for_path(struct wire *wire, struct cn_frame *frame)
{
    size_t ip_at = wire->device->ethernet ? ETHERNET_HEADER : 0;
    struct offloaded_packet work;
    if (frame->offload.checksum == CN_CHECKSUM_VERIFIED)
        frame->offload.checksum = CN_CHECKSUM_PRESENT;
    if (!plan_offloads(&work, frame, ip_at)) {
        send_up_path(wire, frame);
        return;
    }
    memcpy(wire->segment, frame->data, ip_at);
    for (uint32_t i = 0; i < work.pieces; i++) {
        offloaded_emit(&work, i, wire->segment + ip_at, sum_portable);
        send_up_path(wire, &(struct cn_frame){.data = wire->segment,
                                              .length = ip_at + offloaded_length(&work, i)});
    }
}

static void take_from_guest(struct wire *wire, struct cn_frame *frame)
{
    guest_address_note_frame(&wire->context->guest, frame, wire->device->ethernet);
    if (shaper_takes(&wire->context->shaper, frame->data, frame->length)) {
        cut_for_path(wire, frame);
        return;
    }
    note_leaving_guest(wire, frame);
    give_to_stack(wire, frame);
}

/* Returns the frame's length, or -1 if there is none. */
static ptrdiff_t receive_one(struct wire *wire)
{
    cn_buffer *buffer = cn_buffer_new(wire->context->stack, DEVICE_BUFFER_SIZE);
    struct cn_frame frame;
    enum device_result result =
        device_read(wire->device, buffer ? cn_buffer_data(buffer) : wire->spare, &frame);
    if (result == DEVICE_PACKET) {
        frame.buffer = buffer;
        take_from_guest(wire, &frame);
    } else if (result != DEVICE_EMPTY) {
        wire->gone = true;
        wire->broken = result == DEVICE_BROKEN;
        loop_unwatch(wire->context->loop, &wire->watch);
    }
    cn_buffer_release(buffer);
    return result == DEVICE_PACKET ? (ptrdiff_t)frame.length : -1;
}

/* Whoever gave us the listener may hold it still, and then closing it would not end its watch. */
static void accept_machine(struct wire *wire)
{
    loop_unwatch(wire->context->loop, &wire->watch);
    bool failed = !device_accept(wire->device);
    wire->watch.fd = wire->device->fd;
    wire->gone = wire->broken = failed || !loop_watch(wire->context->loop, &wire->watch, EPOLLIN);
}

static void device_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct wire *wire = CONTAINER_OF(watch, struct wire, watch);
    if (wire->device->listening) {
        accept_machine(wire);
        return;
    }
    ptrdiff_t bytes = 0, length;
    for (int frames = 0;
         frames < FRAMES_PER_TURN && bytes < BYTES_PER_TURN && (length = receive_one(wire)) >= 0;
         frames++)
        bytes += length;
}

void wire_receive_held(struct wire *wire)
{
    struct context *context = wire->context;
    if (!wire->gone && device_has_more(wire->device))
        device_ready(&wire->watch, EPOLLIN);
    while (shaper_deadline(&context->shaper, UP) <= context->loop->now) {
        const struct cn_frame *frame =
            cn_path_receive(context->shaper.paths[UP], context->loop->now);
        if (frame)
            give_to_stack(wire, frame);
    }
}

static void give_to_guest(struct wire *wire, const struct cn_packet *packet)
{
    struct context *context = wire->context;
    capture_packet(wire->capture, packet);
    if (context->recorder)
        recorder_note_packet(context->recorder, context->loop->now, CN_SIM_ARRIVING, packet);
    device_write(wire->device, packet);
}

static void take_from_stack(struct wire *wire, const struct cn_packet *packet)
{
    struct context *context = wire->context;
    if (context->recorder)
        recorder_note_packet(context->recorder, context->loop->now, CN_SIM_LEAVING, packet);
    if (shaper_takes(&context->shaper, packet->slices[0].data, packet->slices[0].length))
        cn_path_send(context->shaper.paths[DOWN], context->loop->now, packet);
    else
        give_to_guest(wire, packet);
}

static void send_shaped(struct wire *wire)
{
    struct context *context = wire->context;
    while (shaper_deadline(&context->shaper, DOWN) <= context->loop->now) {
        const struct cn_frame *frame =
            cn_path_receive(context->shaper.paths[DOWN], context->loop->now);
        if (frame)
            give_to_guest(
                wire, &(struct cn_packet){.slices = &(struct cn_slice){frame->data, frame->length},
                                          .slice_count = 1,
                                          .length = frame->length,
                                          .offload = frame->offload});
    }
}

static bool has_room(struct wire *wire)
{
    bool blocked = !device_flush(wire->device);
    if (blocked != wire->blocked)
        loop_rewatch(wire->context->loop, &wire->watch, blocked ? EPOLLIN | EPOLLOUT : EPOLLIN);
    wire->blocked = blocked;
    return !blocked;
}

/* TCP makes its segments only when asked, so not asking is back-pressure. */
void wire_send(struct wire *wire)
{
    struct context *context = wire->context;
    const struct cn_packet *packets[PACKETS_AT_ONCE];
    send_shaped(wire);
    for (size_t count; has_room(wire) && (count = cn_output(context->stack, context->loop->now,
                                                            packets, PACKETS_AT_ONCE));)
        for (size_t i = 0; i < count; i++)
            take_from_stack(wire, packets[i]);
}

cn_time wire_deadline(const struct wire *wire)
{
    const struct context *context = wire->context;
    cn_time path =
        min64(shaper_deadline(&context->shaper, UP), shaper_deadline(&context->shaper, DOWN));
    return device_has_more(wire->device) ? 0
           : wire->blocked               ? path
                                         : min64(path, cn_deadline(context->stack));
}

/* From now on the stack does its own segments and checksums. */
bool wire_shape(struct wire *wire, const struct cn_path_options ways[WAYS], uint64_t seed)
{
    wire->context->has_gso = false;
    enum cn_error error = cn_interface_set_flags(wire->context->iface, CN_INTERFACE_ANY_ADDRESS);
    if (error || (error = shaper_set(&wire->context->shaper, wire->context->loop->now,
                                     wire->device->ethernet, ways, seed)))
        return complain("cannot shape the path: %s", cn_error_text(error));
    return true;
}

/* The default route serves a guest that is itself a router, or has given itself other addresses. */
static enum cn_error join(cn_interface *iface, const struct subnet *subnet)
{
    enum cn_error error = cn_address_add(iface, &subnet->gateway, subnet->prefix_length);
    if (!error)
        error = cn_address_add(iface, &subnet->resolver, subnet->prefix_length);
    return error ? error
                 : cn_route_add(iface, &(struct cn_address){.family = subnet->guest.family}, 0,
                                &subnet->guest);
}

static enum cn_error add_interface(struct context *context, const struct device *device)
{
    const struct network *network = context->network;
    struct cn_interface_options options = {
        .size = sizeof options,
        .link = device->ethernet ? CN_LINK_ETHERNET : CN_LINK_IP,
        .flags = CN_INTERFACE_ANY_ADDRESS | (device->offloads ? CN_INTERFACE_SEGMENT_OFFLOAD : 0),
        .mtu = network->mtu,
        .mac = {0x52, 0x55},
    };
    /* Always the same, so that a restart leaves the guest's cache right. */
    memcpy(options.mac + 2, network->ipv4.gateway.bytes, 4);
    enum cn_error error = cn_interface_add(context->stack, &options, &context->iface);
    if (error || (error = join(context->iface, &network->ipv4)) || !network->has_ipv6 ||
        (error = join(context->iface, &network->ipv6)))
        return error;
    if (network->prefers_ipv6 &&
        (error = cn_route_add(context->iface, &NETWORK_GLOBAL_PREFIX, NETWORK_IPV6_PREFIX, NULL)))
        return error;
    return cn_address_add(context->iface, &ROUTER_ADDRESS, 64);
}

bool wire_open(struct wire *wire, struct context *context, struct capture *capture)
{
    wire->watch = (struct watch){wire->device->fd, device_ready};
    wire->context = context;
    wire->capture = capture;
    context->has_gso = wire->device->offloads;
    enum cn_error error = add_interface(context, wire->device);
    if (error)
        return complain("cannot set up the gateway's addresses: %s", cn_error_text(error));
    return loop_watch(context->loop, &wire->watch, EPOLLIN) ||
           complain("cannot watch the network device: %m");
}
