/* A whole gateway, fed by its guest: virtio headers, packet information, QEMU's lengths, and all
 * that reads the frames behind them, the capture and the report included. */
#include "cli/settings.h"
#include "gateway/gateway.h"
#include "support/frames.h"

#include <linux/virtio_net.h>
#include <sys/socket.h>
#include <unistd.h>

static void send_frame(struct input *input, int fd, const struct device *device)
{
    static uint8_t bytes[4 + sizeof(struct virtio_net_hdr) + PACKET_ROOM];
    size_t prefix = device->framing == FRAMING_VIRTIO   ? sizeof(struct virtio_net_hdr)
                    : device->framing == FRAMING_LENGTH ? 4
                                                        : 0;
    prefix += take_below(input, 2) ? 4 : 0; /* for packet information */
    for (size_t i = 0; i < prefix; i++)
        bytes[i] = (uint8_t)take_number(input, 1);
    size_t length =
        take_frame(input, device->ethernet ? CN_LINK_ETHERNET : CN_LINK_IP, bytes + prefix);
    if (device->framing == FRAMING_LENGTH)
        put_number(bytes, 4, get_number(bytes, 4) ^ (uint32_t)length);
    (void)send(fd, bytes, prefix + length, MSG_NOSIGNAL);
}

void fuzz(struct input *input)
{
    static struct settings settings;
    uint32_t setup = take_number(input, 1);
    enum framing framing = setup % 4 % 3;
    settings = settings_default();
    settings.gateway.network.has_ipv6 = true;
    if (setup & 8) {
        settings.gateway.policy.count = settings.gateway.policy.has_allow = true;
        REQUIRE(parse_rule("", "*.a", settings.gateway.policy.rules));
        settings.gateway.policy.rules[0].allows = true;
    }
    int ends[2];
    struct device device;
    struct loop loop;
    REQUIRE(!socketpair(
        AF_UNIX, (framing == FRAMING_LENGTH ? SOCK_STREAM : SOCK_DGRAM) | SOCK_NONBLOCK, 0, ends));
    REQUIRE(loop_open(&loop) && device_adopt(&device, ends[0], setup & 4));
    device.framing = framing;
    struct gateway_extras extras = {capture_open("/dev/null"), recorder_new(loop.now), 1};
    REQUIRE(capture_begin(extras.capture, device.ethernet ? CAPTURE_ETHERNET : CAPTURE_IP));
    extras.recorder->link = device.ethernet ? CN_LINK_ETHERNET : CN_LINK_IP;
    struct gateway *gateway = gateway_open(&loop, &device, &settings.gateway, &extras);
    REQUIRE(gateway != NULL);
    while (input->length) {
        send_frame(input, ends[1], &device);
        (void)gateway_drain(gateway, 0, &(bool){true}); /* one turn */
    }
    gateway_close(gateway);
    REQUIRE(capture_close(extras.capture));
    recorder_free(extras.recorder);
    loop_close(&loop);
    close(ends[1]);
}
