/* A sender on the rig, for tests that count bytes and microseconds. Positions count from its first
 * byte of data, and the handshake gives it a round trip of RTT. */
#ifndef UNIT_SENDER_H
#define UNIT_SENDER_H

#include "unit/rig.h"

#define MS CN_MILLISECOND
#define RTT (100 * MS)

struct sender_plan {
    struct rig_plan rig;
    struct cn_tcp_options options; /* the algorithm is `spy` by default */
    uint16_t mss;                  /* the peer's; PEER_MSS by default */
    uint8_t scale;                 /* the peer's */
    bool no_sack, ecn, paced;
};

static struct rig *rig;
static cn_tcp *tcp;
static uint32_t queued, sent_end;

/* An algorithm that remembers what it is told. It holds cwnd at `cwnd`, unless that is 0. */
static struct spy {
    uint32_t cwnd, ssthresh;
    unsigned signals[CN_SIGNAL_UNDO + 1], acks, losses, lost;
    struct cn_sender sender; /* at the latest ACK */
    struct cn_delivery delivery;
} spy;

static inline void spy_on_signal(struct cn_sender *sender, enum cn_congestion_signal signal)
{
    spy.signals[signal]++;
    if (spy.cwnd)
        sender->cwnd = spy.cwnd;
    if (signal == CN_SIGNAL_ECN || signal == CN_SIGNAL_LOSS || signal == CN_SIGNAL_TIMEOUT)
        sender->ssthresh = spy.ssthresh ? spy.ssthresh : sender->cwnd;
}

static inline void spy_on_ack(struct cn_sender *sender, const struct cn_delivery *delivery)
{
    spy.acks++;
    spy.sender = *sender;
    spy.delivery = *delivery;
    if (spy.cwnd)
        sender->cwnd = spy.cwnd;
}

static inline void spy_on_loss(struct cn_sender *sender, const struct cn_loss *loss)
{
    (void)sender;
    spy.losses++;
    spy.lost += loss->length;
}

static const struct cn_congestion spy_algorithm = {
    .name = "spy", .on_signal = spy_on_signal, .on_ack = spy_on_ack, .on_loss = spy_on_loss};

static inline void add_option(struct test_packet *packet, uint8_t kind, uint8_t length,
                              uint32_t value)
{
    uint8_t *at = packet->options + packet->options_length;
    at[0] = kind;
    at[1] = length;
    put_number(at + 2, length - 2U, value);
    packet->options_length += length;
}

static inline void accept_sender(struct sender_plan plan)
{
    struct test_packet syn =
        rig_segment(rig, TEST_SYN | (plan.ecn ? TEST_ECE | TEST_CWR : 0), 0, 0, 0);
    add_option(&syn, OPTION_MSS, 4, plan.mss ? plan.mss : PEER_MSS);
    if (!plan.no_sack)
        add_option(&syn, OPTION_SACK_OK, 2, 0);
    if (plan.scale)
        add_option(&syn, OPTION_SCALE, 3, plan.scale);
    rig_inject(rig, syn);
    rig->our_isn = rig_take(rig)->seq;
    rig->now += RTT;
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 0));
    assert_ok(cn_tcp_accept(rig->listener, &tcp));
    rig_expect_nothing(rig);
    (void)rig_events(rig, NULL);
    queued = sent_end = 0;
}

static inline void open_sender(struct sender_plan plan)
{
    spy = (struct spy){0};
    rig = rig_open(plan.rig);
    plan.options.flags |= CN_TCP_NO_DELAY | (plan.paced ? 0 : CN_TCP_NO_PACING);
    if (!plan.options.congestion)
        plan.options.congestion = &spy_algorithm;
    rig_listen(rig, (struct cn_listen_options){.tcp = &plan.options});
    accept_sender(plan);
}

static inline struct cn_tcp_status status(void)
{
    return status_of(tcp);
}

static inline void queue(uint32_t length)
{
    send_pattern(tcp, queued, length, 0);
    queued += length;
}

static inline uint32_t position_of(const struct test_packet *packet)
{
    return packet->seq - rig->our_isn - 1;
}

static inline void check_segment(const struct test_packet *packet, uint32_t start, uint32_t length)
{
    static uint8_t text[PACKET_ROOM];
    assert_int_equal(position_of(packet), start);
    assert_int_equal(packet->payload_length, length);
    pattern_fill(text, start, length);
    assert_memory_equal(packet->payload, text, length);
    if (start + length > sent_end)
        sent_end = start + length;
}

static inline void expect_segment(uint32_t start, uint32_t length)
{
    check_segment(rig_take(rig), start, length);
}

/* All that leaves now is [start, end), in segments of the MSS. */
static inline void expect_data(uint32_t start, uint32_t end)
{
    for (uint32_t mss = status().send_mss; start < end; start += mss)
        expect_segment(start, end - start < mss ? end - start : mss);
    rig_expect_nothing(rig);
}

static inline void send_data(uint32_t length)
{
    queue(length);
    expect_data(queued - length, queued);
}

/* Moves the clock on. Nothing may be sent before the new time. */
static inline void wait_for(cn_time duration)
{
    for (cn_time until = rig->now + duration; rig->now < until;) {
        rig_expect_nothing(rig);
        (void)rig_events(rig, NULL);
        cn_time deadline = cn_deadline(rig->stack);
        assert_true(deadline > rig->now);
        rig->now = deadline < until ? deadline : until;
    }
}

struct ack {
    uint32_t to;
    uint32_t sack[6]; /* the edges of the blocks */
    uint16_t window;  /* the largest by default */
    bool closed;
    uint8_t flags;
};

static inline void inject_ack(struct ack ack)
{
    struct test_packet packet = rig_segment(rig, TEST_ACK | ack.flags, 1, ack.to + 1, 0);
    if (ack.window || ack.closed)
        packet.window = ack.window;
    size_t edges = 0;
    while (edges < 6 && ack.sack[edges + 1])
        edges += 2;
    packet.options[0] = OPTION_SACK;
    packet.options[1] = (uint8_t)(2 + 4 * edges);
    packet.options_length = edges ? packet.options[1] : 0;
    for (size_t i = 0; i < edges; i++)
        put_number(packet.options + 2 + 4 * i, 4, rig->our_isn + 1 + ack.sack[i]);
    rig_inject(rig, packet);
}

#define ACK(...) inject_ack((struct ack){.to = __VA_ARGS__})

static inline void acknowledge_all_after(cn_time duration)
{
    wait_for(duration);
    ACK(sent_end);
}

/* ICMP or ICMPv6, about the oldest segment in flight. */
static inline void inject_icmp(uint8_t type, uint8_t code, uint32_t value)
{
    struct test_packet quoted = {.source = rig->local,
                                 .destination = rig->remote,
                                 .protocol = TEST_TCP,
                                 .flags = TEST_ACK,
                                 .seq = rig->our_isn + 1 + sent_end - status().unacknowledged,
                                 .payload_length = 1400};
    rig_inject_error(rig, (struct test_packet){.type = type, .code = code, .value = value}, quoted);
}

static inline void report_too_big(uint32_t mtu)
{
    inject_icmp(rig->plan.ipv6 ? 2 : 3, rig->plan.ipv6 ? 0 : 4, mtu);
}

#endif
