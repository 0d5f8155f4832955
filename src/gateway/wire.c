#include "gateway/wire.h"

#include "base/util.h"
#include "host/log.h"

#include <errno.h>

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
    cn_input(wire->interface, wire->context->loop->now, frame, 1);
}

static void take_from_guest(struct wire *wire, struct cn_frame *frame)
{
    struct context *context = wire->context;
    capture_frame(wire->capture, frame);
    record(context, CN_SIM_LEAVING, frame);
    if (!shaper_takes(&context->shaper, frame->data, frame->length)) {
        give_to_stack(wire, frame);
        return;
    }
    if (frame->offload.checksum == CN_CHECKSUM_VERIFIED) /* but the path is yet to come */
        frame->offload.checksum = CN_CHECKSUM_PRESENT;
    cn_path_send_frame(context->shaper.paths[UP], context->loop->now, frame);
}

/* Returns the frame's length, or -1 if there is none. */
static ptrdiff_t receive_one(struct wire *wire)
{
    cn_buffer *buffer = cn_buffer_new(wire->context->stack, TAP_BUFFER_SIZE);
    struct cn_frame frame;
    bool received = tap_read(wire->tap.fd, buffer ? cn_buffer_data(buffer) : wire->spare, &frame);
    if (received) {
        frame.buffer = buffer;
        take_from_guest(wire, &frame);
    } else if (errno == EBADFD || errno == EFAULT) {
        wire->gone = true;
        loop_unwatch(wire->context->loop, &wire->tap);
    }
    cn_buffer_release(buffer);
    return received ? (ptrdiff_t)frame.length : -1;
}

static void tap_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct wire *wire = CONTAINER_OF(watch, struct wire, tap);
    ptrdiff_t bytes = 0, length;
    for (int frames = 0;
         frames < FRAMES_PER_TURN && bytes < BYTES_PER_TURN && (length = receive_one(wire)) >= 0;
         frames++)
        bytes += length;
}

void wire_receive_shaped(struct wire *wire)
{
    struct context *context = wire->context;
    while (shaper_deadline(&context->shaper, UP) <= context->loop->now) {
        const struct cn_frame *frame =
            cn_path_receive(context->shaper.paths[UP], context->loop->now);
        if (frame)
            give_to_stack(wire, frame);
    }
}

/* A packet that the device refuses, as it does while it is down, is lost like any other. */
static void give_to_guest(struct wire *wire, const struct cn_packet *packet)
{
    struct context *context = wire->context;
    capture_packet(wire->capture, packet);
    if (context->recorder)
        recorder_note_packet(context->recorder, context->loop->now, CN_SIM_ARRIVING, packet);
    (void)tap_write(wire->tap.fd, packet);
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

void wire_send(struct wire *wire)
{
    struct context *context = wire->context;
    const struct cn_packet *packets[PACKETS_AT_ONCE];
    for (size_t count;
         (count = cn_output(context->stack, context->loop->now, packets, PACKETS_AT_ONCE));)
        for (size_t i = 0; i < count; i++)
            take_from_stack(wire, packets[i]);
    send_shaped(wire);
}

/* A path must see each packet as a wire would: one at a time, and with a checksum to spoil. */
bool wire_shape(struct wire *wire, const struct cn_path_options ways[WAYS], uint64_t seed)
{
    if (!tap_stop_offloads(wire->tap.fd))
        return complain("cannot switch the device's offloads off: %m");
    enum cn_error error = cn_interface_set_flags(wire->interface, CN_INTERFACE_ANY_ADDRESS);
    if (error || (error = shaper_set(&wire->context->shaper, wire->context->loop->now, ways, seed)))
        return complain("cannot shape the path: %s", cn_error_text(error));
    return true;
}

/* The default route serves a guest that is itself a router, or has given itself other addresses. */
static enum cn_error join(cn_interface *interface, const struct subnet *subnet)
{
    enum cn_error error = cn_address_add(interface, &subnet->gateway, subnet->prefix_length);
    if (!error)
        error = cn_address_add(interface, &subnet->resolver, subnet->prefix_length);
    return error ? error
                 : cn_route_add(interface, &(struct cn_address){.family = subnet->guest.family}, 0,
                                &subnet->guest);
}

bool wire_open(struct wire *wire, struct context *context, int tap, struct capture *capture)
{
    const struct network *network = &context->network;
    struct cn_interface_options options = {
        .size = sizeof options,
        .link = CN_LINK_ETHERNET,
        .flags = CN_INTERFACE_SEGMENT_OFFLOAD | CN_INTERFACE_ANY_ADDRESS,
        .mtu = network->mtu,
        .mac = {0x52, 0x55, 10, 0, 2,
                2}, /* fixed, so that a restart leaves the guest's cache right */
    };
    wire->tap = (struct watch){tap, tap_ready};
    wire->context = context;
    wire->capture = capture;
    enum cn_error error = cn_interface_add(context->stack, &options, &wire->interface);
    if (error || (error = join(wire->interface, &network->ipv4)) ||
        (network->has_ipv6 && (error = join(wire->interface, &network->ipv6))))
        return complain("cannot set up the gateway's addresses: %s", cn_error_text(error));
    return loop_watch(context->loop, &wire->tap, EPOLLIN) ||
           complain("cannot watch the network device: %m");
}
