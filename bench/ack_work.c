/* What one ACK costs the sender as the window grows. A window of segments is sent one by one, every
 * tenth is lost, and the others are SACKed in turn; then the repairs are acknowledged. */
#include "library/clock.h"
#include "support/packet.h"
#include "support/pair.h"

#include <catenet/hosted.h>
#include <err.h>
#include <stdio.h>
#include <string.h>

enum { MSS = 1000, HOLE_EVERY = 10, ACK_SIZE = 80, MOST_SEGMENTS = 200000, TOTAL_ACKS = 2000000 };

struct sender {
    cn_stack *stack;
    cn_interface *iface;
    cn_tcp *tcp;
    cn_time now;
    struct test_packet from_peer;
    uint32_t first; /* the sequence number of the first byte */
};

/* The window is held open, so that it is loss recovery that is measured. */
static void hold_open(struct cn_sender *sender, enum cn_congestion_signal signal)
{
    (void)signal;
    sender->cwnd = MOST_SEGMENTS * MSS;
    sender->pacing_rate = UINT64_C(100000000000);
}

static void ignore(struct cn_sender *sender, const struct cn_delivery *delivery)
{
    (void)sender;
    (void)delivery;
}

static const struct cn_congestion wide_open = {sizeof wide_open, "open", 0,   CN_CONGESTION_MODEL,
                                               hold_open,        ignore, NULL};

static void flush(struct sender *sender)
{
    for (const struct cn_packet *packet; cn_output(sender->stack, sender->now, &packet, 1);)
        continue;
}

static void open_sender(struct sender *sender)
{
    struct cn_memory memory = cn_hosted_memory(1 << 30);
    struct cn_endpoint local = {cn_ipv4(192, 0, 2, 1), 1}, remote = {cn_ipv4(192, 0, 2, 2), 2};
    struct cn_tcp_options options = {.congestion = &wide_open, .send_buffer = MOST_SEGMENTS * MSS};
    const struct cn_packet *syn;
    *sender = (struct sender){0};
    MUST(cn_stack_create(&memory, (const uint8_t[CN_SEED_SIZE]){1}, NULL, &sender->stack));
    MUST(cn_interface_add(sender->stack,
                          &(struct cn_interface_options){.flags = CN_INTERFACE_CHECKSUM_OFFLOAD},
                          &sender->iface));
    MUST(cn_address_add(sender->iface, &local.address, 24));
    MUST(cn_tcp_connect(sender->stack, &local, &remote, &options, &sender->tcp));
    if (!cn_output(sender->stack, 0, &syn, 1) || packet_decode(syn, CN_LINK_IP, &sender->from_peer))
        errx(EXIT_FAILURE, "no SYN");
    sender->first = sender->from_peer.seq + 1;
    sender->from_peer = (struct test_packet){
        .source = remote,
        .destination = local,
        .protocol = TEST_TCP,
        .flags = TEST_SYN | TEST_ACK,
        .ack = sender->first,
        .window = UINT16_MAX,
        .options = {OPTION_MSS, 4, MSS >> 8, MSS & 0xff, OPTION_SACK_OK, 2, OPTION_SCALE, 3, 14},
        .options_length = 9};
    sender->now = CN_SECOND / 2;
    packet_inject(sender->iface, CN_LINK_IP, sender->now, &sender->from_peer);
    sender->from_peer.flags = TEST_ACK;
    sender->from_peer.seq = 1;
    sender->from_peer.options_length = 0;
    packet_inject(sender->iface, CN_LINK_IP, sender->now, &sender->from_peer);
}

/* As a receiver would send them: the newest block, and the two before it. */
static void build_acks(struct sender *sender, uint32_t segments, uint8_t (*acks)[ACK_SIZE],
                       struct cn_frame *frames)
{
    struct test_packet *ack = &sender->from_peer;
    uint32_t holes = segments / HOLE_EVERY;
    for (uint32_t i = 0; i < segments; i++) {
        bool repairing = i >= segments - holes;
        uint32_t island = repairing ? holes - 1 : i / (HOLE_EVERY - 1);
        uint32_t end = repairing ? segments : i + island + 2;
        ack->ack =
            sender->first + (repairing ? (i - (segments - holes) + 1) * HOLE_EVERY * MSS : 0);
        ack->options_length = 2;
        for (; ack->options_length < 26 && end * MSS > ack->ack - sender->first;
             end = island-- * HOLE_EVERY, ack->options_length += 8) {
            put_number(ack->options + ack->options_length, 4,
                       sender->first + (island * HOLE_EVERY + 1) * MSS);
            put_number(ack->options + ack->options_length + 4, 4, sender->first + end * MSS);
        }
        put_number(ack->options, 2, OPTION_SACK << 8 | (uint32_t)ack->options_length);
        frames[i] =
            (struct cn_frame){.data = acks[i], .length = packet_build(ack, CN_LINK_IP, acks[i])};
    }
}

/* Returns nanoseconds. */
static double run_window(uint32_t segments)
{
    static uint8_t text[MSS], acks[MOST_SEGMENTS][ACK_SIZE];
    static struct cn_frame frames[MOST_SEGMENTS];
    struct sender sender;
    open_sender(&sender);
    for (uint32_t i = 0; i < segments; i++, sender.now++) {
        MUST(cn_tcp_send(sender.tcp, text, MSS, 0));
        flush(&sender);
    }
    build_acks(&sender, segments, acks, frames);
    if (status_of(sender.tcp).unacknowledged != segments * MSS)
        errx(EXIT_FAILURE, "the window was not all sent");
    sender.now += CN_SECOND / 4;
    double start = seconds_on(CLOCK_MONOTONIC);
    for (uint32_t i = 0; i < segments; i++, sender.now++) {
        cn_input(sender.iface, sender.now, &frames[i], 1);
        flush(&sender);
    }
    double seconds = seconds_on(CLOCK_MONOTONIC) - start;
    struct cn_tcp_status status = status_of(sender.tcp);
    if (status.unacknowledged || status.retransmitted != (uint64_t)segments / HOLE_EVERY * MSS)
        errx(EXIT_FAILURE, "just the holes should have been repaired");
    cn_stack_destroy(sender.stack);
    return seconds * 1e9;
}

int main(void)
{
    static const uint32_t windows[] = {50, 500, 5000, 50000, MOST_SEGMENTS};
    double smallest = 0;
    puts("segments in flight    holes   ns an ACK   ratio");
    for (size_t i = 0; i < sizeof windows / sizeof *windows; i++) {
        double total = 0;
        for (uint32_t done = 0; done < TOTAL_ACKS; done += windows[i])
            total += run_window(windows[i]);
        smallest = i == 0 ? total : smallest;
        printf("%18u %8u %11.0f %7.2f\n", windows[i], windows[i] / HOLE_EVERY, total / TOTAL_ACKS,
               total / smallest);
    }
    return EXIT_SUCCESS;
}
