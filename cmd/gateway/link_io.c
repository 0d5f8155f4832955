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

static void give_to_stack(struct link_io *io, const struct cn_frame *frame)
{
    record(io->context, CN_SIM_ARRIVING, frame);
    cn_input(io->context->iface, io->context->loop->now, frame, 1);
}

static void note_leaving_guest(struct link_io *io, const struct cn_frame *frame)
{
    capture_frame(io->capture, frame);
    record(io->context, CN_SIM_LEAVING, frame);
}

static void send_up_path(struct link_io *io, const struct cn_frame *frame)
{
    note_leaving_guest(io, frame);
    cn_path_send_frame(io->context->shaper.paths[UP], io->context->loop->now, frame);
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
static void cut_for_path(struct link_io *io, struct cn_frame *frame)
{
    size_t ip_at = io->device->ethernet ? ETHERNET_HEADER : 0;
    struct offloaded_packet work;
    if (frame->offload.checksum == CN_CHECKSUM_VERIFIED)
        frame->offload.checksum = CN_CHECKSUM_PRESENT;
    if (!plan_offloads(&work, frame, ip_at)) {
        send_up_path(io, frame);
        return;
    }
    memcpy(io->segment, frame->data, ip_at);
    for (uint32_t i = 0; i < work.pieces; i++) {
        offloaded_emit(&work, i, io->segment + ip_at, sum_portable);
        send_up_path(io, &(struct cn_frame){.data = io->segment,
                                            .length = ip_at + offloaded_length(&work, i)});
    }
}

static void take_from_guest(struct link_io *io, struct cn_frame *frame)
{
    guest_address_note_frame(&io->context->guest, frame, io->device->ethernet);
    if (shaper_takes(&io->context->shaper, frame->data, frame->length)) {
        cut_for_path(io, frame);
        return;
    }
    note_leaving_guest(io, frame);
    give_to_stack(io, frame);
}

/* Returns the frame's length, or -1 if there is none. */
static ptrdiff_t receive_one(struct link_io *io)
{
    cn_buffer *buffer = cn_buffer_new(io->context->stack, DEVICE_BUFFER_SIZE);
    struct cn_frame frame;
    enum device_result result =
        device_read(io->device, buffer ? cn_buffer_data(buffer) : io->spare, &frame);
    if (result == DEVICE_PACKET) {
        frame.buffer = buffer;
        take_from_guest(io, &frame);
    } else if (result != DEVICE_EMPTY) {
        io->gone = true;
        io->broken = result == DEVICE_BROKEN;
        loop_unwatch(io->context->loop, &io->watch);
    }
    cn_buffer_release(buffer);
    return result == DEVICE_PACKET ? (ptrdiff_t)frame.length : -1;
}

/* Whoever gave us the listener may hold it still, and then closing it would not end its watch. */
static void accept_machine(struct link_io *io)
{
    loop_unwatch(io->context->loop, &io->watch);
    bool failed = !device_accept(io->device);
    io->watch.fd = io->device->fd;
    io->gone = io->broken = failed || !loop_watch(io->context->loop, &io->watch, EPOLLIN);
}

static void device_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct link_io *io = CONTAINER_OF(watch, struct link_io, watch);
    if (io->device->listening) {
        accept_machine(io);
        return;
    }
    ptrdiff_t bytes = 0, length;
    for (int frames = 0;
         frames < FRAMES_PER_TURN && bytes < BYTES_PER_TURN && (length = receive_one(io)) >= 0;
         frames++)
        bytes += length;
}

void link_io_receive_held(struct link_io *io)
{
    struct context *context = io->context;
    if (!io->gone && device_has_more(io->device))
        device_ready(&io->watch, EPOLLIN);
    while (shaper_deadline(&context->shaper, UP) <= context->loop->now) {
        const struct cn_frame *frame =
            cn_path_receive(context->shaper.paths[UP], context->loop->now);
        if (frame)
            give_to_stack(io, frame);
    }
}

static void give_to_guest(struct link_io *io, const struct cn_packet *packet)
{
    struct context *context = io->context;
    capture_packet(io->capture, packet);
    if (context->recorder)
        recorder_note_packet(context->recorder, context->loop->now, CN_SIM_ARRIVING, packet);
    device_write(io->device, packet);
}

static void take_from_stack(struct link_io *io, const struct cn_packet *packet)
{
    struct context *context = io->context;
    if (context->recorder)
        recorder_note_packet(context->recorder, context->loop->now, CN_SIM_LEAVING, packet);
    if (shaper_takes(&context->shaper, packet->slices[0].data, packet->slices[0].length))
        cn_path_send(context->shaper.paths[DOWN], context->loop->now, packet);
    else
        give_to_guest(io, packet);
}

static void send_shaped(struct link_io *io)
{
    struct context *context = io->context;
    while (shaper_deadline(&context->shaper, DOWN) <= context->loop->now) {
        const struct cn_frame *frame =
            cn_path_receive(context->shaper.paths[DOWN], context->loop->now);
        if (frame)
            give_to_guest(
                io, &(struct cn_packet){.slices = &(struct cn_slice){frame->data, frame->length},
                                        .slice_count = 1,
                                        .length = frame->length,
                                        .offload = frame->offload});
    }
}

static bool has_room(struct link_io *io)
{
    bool blocked = !device_flush(io->device);
    if (blocked != io->blocked)
        loop_rewatch(io->context->loop, &io->watch, blocked ? EPOLLIN | EPOLLOUT : EPOLLIN);
    io->blocked = blocked;
    return !blocked;
}

/* TCP makes its segments only when asked, so not asking is back-pressure. */
void link_io_send(struct link_io *io)
{
    struct context *context = io->context;
    const struct cn_packet *packets[PACKETS_AT_ONCE];
    send_shaped(io);
    for (size_t count; has_room(io) && (count = cn_output(context->stack, context->loop->now,
                                                          packets, PACKETS_AT_ONCE));)
        for (size_t i = 0; i < count; i++)
            take_from_stack(io, packets[i]);
}

cn_time link_io_deadline(const struct link_io *io)
{
    const struct context *context = io->context;
    cn_time path =
        min64(shaper_deadline(&context->shaper, UP), shaper_deadline(&context->shaper, DOWN));
    return device_has_more(io->device) ? 0
           : io->blocked               ? path
                                       : min64(path, cn_deadline(context->stack));
}

/* From now on the stack does its own segments and checksums. */
bool link_io_shape(struct link_io *io, const struct cn_path_options ways[WAYS], uint64_t seed)
{
    io->context->has_gso = false;
    enum cn_error error = cn_interface_set_flags(io->context->iface, CN_INTERFACE_ANY_ADDRESS);
    if (error || (error = shaper_set(&io->context->shaper, io->context->loop->now,
                                     io->device->ethernet, ways, seed)))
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

bool link_io_open(struct link_io *io, struct context *context, struct capture *capture)
{
    io->watch = (struct watch){io->device->fd, device_ready};
    io->context = context;
    io->capture = capture;
    context->has_gso = io->device->offloads;
    enum cn_error error = add_interface(context, io->device);
    if (error)
        return complain("cannot set up the gateway's addresses: %s", cn_error_text(error));
    return loop_watch(context->loop, &io->watch, EPOLLIN) ||
           complain("cannot watch the network device: %m");
}
