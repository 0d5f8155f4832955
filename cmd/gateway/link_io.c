#include "gateway/link_io.h"

#include "base/util.h"
#include "gateway/autoconf/router_advert.h"
#include "link/virtio_header.h"
#include "os/log.h"
#include "wire/ethernet.h"
#include "wire/offload.h"

#include <string.h>

/* One ACK answers a whole turn's reading, so more is cheaper; but what is read should still be in
 * the cache when it is written to the host. */
enum { FRAMES_PER_TURN = 64, BYTES_PER_TURN = 512 << 10 };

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

/* Not every link can have its offloads switched off, so we do what the guest has left undone. */
static void cut(struct link_io *io, const struct cn_frame *frame,
                void (*take)(struct link_io *io, const struct cn_frame *piece))
{
    size_t ip_at = io->device->ethernet ? ETHERNET_HEADER : 0;
    struct offloaded_packet work;
    if (!plan_offloads(&work, frame, ip_at)) {
        take(io, frame);
        return;
    }
    memcpy(io->segment, frame->data, ip_at);
    for (uint32_t i = 0; i < work.pieces; i++) {
        offloaded_emit(&work, i, io->segment + ip_at, sum_portable);
        take(io,
             &(struct cn_frame){.data = io->segment, .length = ip_at + offloaded_length(&work, i)});
    }
}

/* A path must see each packet as a wire would: one at a time, and with a checksum to spoil. And in
 * a capture, nothing would show where the datagrams of a super-datagram end. */
static void take_from_guest(struct link_io *io, struct cn_frame *frame)
{
    guest_address_note_frame(&io->context->guest, frame, io->device->ethernet);
    if (shaper_takes(&io->context->shaper, frame->data, frame->length)) {
        if (frame->offload.checksum == CN_CHECKSUM_VERIFIED)
            frame->offload.checksum = CN_CHECKSUM_PRESENT;
        cut(io, frame, send_up_path);
        return;
    }
    if (io->capture && is_super_datagram(&frame->offload))
        cut(io, frame, note_leaving_guest);
    else
        note_leaving_guest(io, frame);
    give_to_stack(io, frame);
}

static void watch_device(struct link_io *io)
{
    io->watch.fd = device_watched_fd(io->device);
    io->blocked = false;
    io->gone = io->broken = !loop_watch(io->context->loop, &io->watch, EPOLLIN) &&
                            !complain("cannot watch the network device: %m");
}

/* The flows are kept, for a machine that comes back with its connections. */
static void lose_guest(struct link_io *io, bool is_broken)
{
    loop_unwatch(io->context->loop, &io->watch);
    io->gone = true;
    io->broken = is_broken;
    if (device_listen_again(io->device))
        watch_device(io);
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
        lose_guest(io, result == DEVICE_BROKEN);
    }
    cn_buffer_release(buffer);
    return result == DEVICE_PACKET ? (ptrdiff_t)frame.length : -1;
}

/* Whoever gave us the listener may hold it still, and then closing it would not end its watch. */
static void accept_machine(struct link_io *io)
{
    loop_unwatch(io->context->loop, &io->watch);
    if (device_accept(io->device))
        watch_device(io);
    else
        io->gone = io->broken = true;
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
    if (!io->gone && device_next_read(io->device) <= context->loop->now)
        device_ready(&io->watch, EPOLLIN);
    while (shaper_deadline(&context->shaper, UP) <= context->loop->now) {
        const struct cn_frame *frame =
            cn_path_receive(context->shaper.paths[UP], context->loop->now);
        if (frame)
            give_to_stack(io, frame);
    }
}

/* False if the device has no room for it yet. */
static bool give_to_guest(struct link_io *io, const struct cn_packet *packet)
{
    struct context *context = io->context;
    if (!device_write(io->device, packet))
        return false;
    capture_packet(io->capture, packet);
    if (context->recorder)
        recorder_note_packet(context->recorder, context->loop->now, CN_SIM_ARRIVING, packet);
    return true;
}

static bool pass_on(struct link_io *io, const struct cn_packet *packet)
{
    struct context *context = io->context;
    if (!shaper_takes(&context->shaper, packet->slices[0].data, packet->slices[0].length))
        return give_to_guest(io, packet);
    cn_path_send(context->shaper.paths[DOWN], context->loop->now, packet);
    return true;
}

/* False if it has nothing to send. */
static bool take_from_stack(struct link_io *io)
{
    struct context *context = io->context;
    io->next = 0;
    io->count = cn_output(context->stack, context->loop->now, io->packets, COUNT_OF(io->packets));
    for (size_t i = 0; context->recorder && i < io->count; i++)
        recorder_note_packet(context->recorder, context->loop->now, CN_SIM_LEAVING, io->packets[i]);
    return io->count;
}

static void send_shaped(struct link_io *io)
{
    struct context *context = io->context;
    while (shaper_deadline(&context->shaper, DOWN) <= context->loop->now) {
        const struct cn_frame *frame =
            cn_path_receive(context->shaper.paths[DOWN], context->loop->now);
        if (frame)
            (void)give_to_guest(/* a path does not wait */
                                io, &(struct cn_packet){
                                        .slices = &(struct cn_slice){frame->data, frame->length},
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

/* A machine's firmware may take no GSO, though its kernel does. A capture and a report are given
 * single datagrams. */
static void follow_offloads(struct link_io *io)
{
    struct context *context = io->context;
    bool tcp = context->has_gso && io->device->offloads;
    bool udp = tcp && io->device->udp_offloads && !io->capture && !context->recorder;
    if (tcp != io->sends_gso || udp != context->has_udp_gso)
        (void)cn_interface_set_flags(
            context->iface, CN_INTERFACE_ANY_ADDRESS | (tcp ? CN_INTERFACE_SEGMENT_OFFLOAD : 0) |
                                (udp ? CN_INTERFACE_UDP_SEGMENT_OFFLOAD : 0));
    io->sends_gso = tcp;
    context->has_udp_gso = udp;
}

/* TCP makes its segments only when asked, so not asking is back-pressure. */
void link_io_send(struct link_io *io)
{
    follow_offloads(io);
    send_shaped(io);
    do {
        while (io->next < io->count && pass_on(io, io->packets[io->next]))
            io->next++;
    } while (has_room(io) && io->next == io->count && take_from_stack(io));
}

cn_time link_io_deadline(const struct link_io *io)
{
    const struct context *context = io->context;
    cn_time path =
        min64(shaper_deadline(&context->shaper, UP), shaper_deadline(&context->shaper, DOWN));
    bool is_full = io->blocked || io->next < io->count;
    return min64(min64(path, device_next_read(io->device)),
                 is_full ? CN_NEVER : cn_deadline(context->stack));
}

/* From now on the stack does its own segments and checksums. */
bool link_io_shape(struct link_io *io, const struct cn_path_options ways[WAYS], uint64_t seed)
{
    io->context->has_gso = false;
    follow_offloads(io);
    enum cn_error error =
        shaper_set(&io->context->shaper, io->context->loop->now, io->device->ethernet, ways, seed);
    return !error || complain("cannot shape the path: %s", cn_error_text(error));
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

/* The gateway's address is a real router's, so the stack has none of its own. */
static enum cn_error route_all_to_guest(cn_interface *iface, const struct network *network)
{
    enum cn_error error = cn_route_add(iface, &(struct cn_address){.family = CN_IPV4}, 0, NULL);
    return error || !network->has_ipv6
               ? error
               : cn_route_add(iface, &(struct cn_address){.family = CN_IPV6}, 0, NULL);
}

static enum cn_error add_interface(struct context *context, const struct device *device)
{
    const struct network *network = context->network;
    struct cn_interface_options options = {
        .size = sizeof options,
        .link = device->ethernet ? CN_LINK_ETHERNET : CN_LINK_IP,
        .flags = CN_INTERFACE_ANY_ADDRESS,
        .mtu = network->mtu,
        .mac = {0x52, 0x55},
    };
    /* Always the same, so that a restart leaves the guest's cache right. */
    memcpy(options.mac + 2, network->ipv4.gateway.bytes, 4);
    enum cn_error error = cn_interface_add(context->stack, &options, &context->iface);
    if (!error && network->mirrors_host)
        return route_all_to_guest(context->iface, network);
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
    io->watch.ready = device_ready;
    io->context = context;
    io->capture = capture;
    context->has_gso = io->device->offloads;
    enum cn_error error = add_interface(context, io->device);
    if (error)
        return complain("cannot set up the gateway's addresses: %s", cn_error_text(error));
    follow_offloads(io);
    watch_device(io);
    return !io->gone;
}
