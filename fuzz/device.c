/* A whole gateway, fed by its guest: virtio headers, packet information, QEMU's lengths, and all
 * that reads the frames behind them, the capture and the report included. What it passes on is
 * answered by a name server, a proxy or a far end that the input speaks for too. */
#include "flags/settings.h"
#include "gateway/gateway.h"
#include "link/adopt.h"
#include "link/tun_device.h"
#include "link/virtio_header.h"
#include "support/frames.h"
#include "support/servers.h"

#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum framing { FRAMING_NONE, FRAMING_VIRTIO, FRAMING_LENGTH };

static uint8_t bytes[4 + sizeof(struct virtio_net_hdr) + PACKET_ROOM];

static size_t prefix_of(enum framing framing)
{
    return framing == FRAMING_VIRTIO   ? sizeof(struct virtio_net_hdr)
           : framing == FRAMING_LENGTH ? 4
                                       : 0;
}

/* Chance would seldom make a run of like datagrams, or a sound header for a super-datagram. */
static void send_more_udp(int fd, enum framing framing, size_t length, uint32_t how)
{
    if (framing == FRAMING_VIRTIO && how & 2) {
        struct cn_offload offload = {.checksum_offset = 6, .segment_size = (uint16_t)(1 + how / 4)};
        struct virtio_net_hdr header = virtio_header_for(&offload);
        memcpy(bytes + tap_info_length(bytes, length), &header, sizeof header);
    }
    (void)send(fd, bytes, length, MSG_NOSIGNAL);
}

static void send_frame(struct input *input, int fd, enum framing framing, struct peer *peer,
                       uint32_t how)
{
    size_t prefix = prefix_of(framing);
    prefix += framing == FRAMING_VIRTIO && take_below(input, 2) ? 4 : 0; /* packet information */
    for (size_t i = 0; i < prefix; i++)
        bytes[i] = (uint8_t)take_number(input, 1);
    size_t length = take_frame(input, peer, bytes + prefix);
    if (framing == FRAMING_LENGTH)
        put_number(bytes, 4, get_number(bytes, 4) ^ (uint32_t)length);
    (void)send(fd, bytes, prefix + length, MSG_NOSIGNAL);
    if (how && peer->whole.protocol == TEST_UDP)
        send_more_udp(fd, framing, prefix + length, how);
}

/* Of a stream, only the first of each read. */
static void overhear_frames(int fd, enum framing framing, struct peer *peer)
{
    size_t prefix = prefix_of(framing);
    for (ssize_t got; (got = recv(fd, bytes, sizeof bytes, 0)) > (ssize_t)prefix;) {
        size_t at = prefix + (framing == FRAMING_VIRTIO ? tap_info_length(bytes, (size_t)got) : 0);
        overhear(peer, bytes + at,
                 min_size((size_t)got - at,
                          framing == FRAMING_LENGTH ? get_number(bytes, 4) : SIZE_MAX));
    }
}

static void configure(struct gateway_options *options, uint32_t setup)
{
    static const unsigned years[] = {MODERN, CN_EARLY_1974, CN_EARLY_1978, CN_EARLY_1980};
    options->network.host_loopback = true;
    options->via = years[setup >> 6];
    if (setup & 8) {
        options->policy.count = options->policy.has_allow = true;
        REQUIRE(parse_rule("", "*.a", options->policy.rules));
        options->policy.rules[0].allows = true;
    }
    if (setup & 16) {
        options->proxy = (struct proxy){.kind = setup & 32 ? HTTP : SOCKS5, .address_count = 1};
        options->proxy.addresses[0] =
            socket_address_of(&(struct cn_endpoint){cn_ipv4(127, 0, 0, 1), 80});
    }
}

static void play(struct input *input, struct gateway *gateway, int fd, enum framing framing,
                 enum cn_link link)
{
    struct peer peer = {.link = link};
    while (input->length) {
        uint32_t how = take_number(input, 1);
        if (how % 2)
            servers_answer(input);
        else
            send_frame(input, fd, framing, &peer, how);
        for (int turn = 0; turn < 2; turn++) /* the second sees the outcome of a connect */
            (void)gateway_drain(gateway, 0, &(bool){true});
        overhear_frames(fd, framing, &peer);
    }
}

void fuzz(struct input *input)
{
    static struct settings settings;
    uint32_t setup = take_number(input, 1);
    enum framing framing = setup % 4 % 3;
    settings = settings_default();
    configure(&settings.gateway, setup);
    servers_reset();
    int ends[2];
    struct loop loop;
    REQUIRE(!socketpair(
        AF_UNIX, (framing == FRAMING_LENGTH ? SOCK_STREAM : SOCK_DGRAM) | SOCK_NONBLOCK, 0, ends));
    struct device *device =
        framing == FRAMING_VIRTIO
            ? tun_device_new(ends[0], setup & 4, true)
            : device_adopt(ends[0], (struct socket_device_options){.ethernet = setup & 4});
    REQUIRE(device && loop_open(&loop));
    if (setup % 4 == 3 && device->ethernet) { /* as for pasta */
        settings.gateway.network.mirrors_host = true;
        device_hide_ethernet(device, &(struct proxy_arp){.guest = MAC_BROADCAST,
                                                         .guest_ipv4 = cn_ipv4(10, 0, 2, 100)});
    }
    struct gateway_extras extras = {capture_open("/dev/null"), recorder_new(loop.now), 1};
    enum capture_link link = device->ethernet ? CAPTURE_ETHERNET : CAPTURE_IP;
    REQUIRE(capture_begin(extras.capture, settings.gateway.via ? CAPTURE_NETWORKS : link));
    extras.recorder->link = device->ethernet ? CN_LINK_ETHERNET : CN_LINK_IP;
    /* Super-datagrams go to the guest only if nothing records them. */
    device->udp_offloads = device->offloads && (setup & 48) == 32;
    struct gateway *gateway =
        gateway_open(&loop, device, &settings.gateway,
                     device->udp_offloads ? &(struct gateway_extras){.seed = 1} : &extras);
    REQUIRE(gateway != NULL);
    play(input, gateway, ends[1], framing,
         device->hides_ethernet ? CN_LINK_ETHERNET : extras.recorder->link);
    gateway_close(gateway);
    REQUIRE(capture_close(extras.capture));
    recorder_free(extras.recorder);
    loop_close(&loop);
    close(ends[1]);
}
