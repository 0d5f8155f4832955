#include "gateway/wire.h"

#include "base/util.h"
#include "host/log.h"

#include <errno.h>

/* One ACK answers a whole turn's reading, so more is cheaper; but what is read should still be in
 * the cache when it is written to the host. */
enum { FRAMES_PER_TURN = 64, BYTES_PER_TURN = 256 << 10, PACKETS_AT_ONCE = 32 };

/* Returns the frame's length, or -1 if there is none. */
static ptrdiff_t receive_one(struct wire *wire)
{
    cn_buffer *buffer = cn_buffer_new(wire->context->stack, TAP_BUFFER_SIZE);
    struct cn_frame frame;
    bool received = tap_read(wire->tap.fd, buffer ? cn_buffer_data(buffer) : wire->spare, &frame);
    if (received) {
        frame.buffer = buffer;
        capture_frame(wire->capture, &frame);
        cn_input(wire->interface, wire->context->loop->now, &frame, 1);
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

/* A packet that the device refuses, as it does while it is down, is lost like any other. */
void wire_send(struct wire *wire)
{
    struct context *context = wire->context;
    const struct cn_packet *packets[PACKETS_AT_ONCE];
    for (size_t count;
         (count = cn_output(context->stack, context->loop->now, packets, PACKETS_AT_ONCE));) {
        for (size_t i = 0; i < count; i++) {
            capture_packet(wire->capture, packets[i]);
            (void)tap_write(wire->tap.fd, packets[i]);
        }
    }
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
