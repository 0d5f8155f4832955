#include "unit/spy_rig.h"

enum { SCALE = 7 };

struct spy spy;

static void answer(struct cn_sender *sender)
{
    if (spy.answer.cwnd)
        sender->cwnd = spy.answer.cwnd;
    if (spy.answer.ssthresh)
        sender->ssthresh = spy.answer.ssthresh;
    if (spy.answer.pacing_rate)
        sender->pacing_rate = spy.answer.pacing_rate;
    sender->discount_samples = spy.answer.discount_samples;
    spy.answer = (struct cn_sender){0};
}

static void on_signal(struct cn_sender *sender, enum cn_congestion_signal signal)
{
    assert_in_range(signal, 0, SIGNALS - 1);
    spy.signals[signal]++;
    spy.at_signal[signal] = *sender;
    spy.acks_before_signal = spy.acks;
    answer(sender);
}

static void on_ack(struct cn_sender *sender, const struct cn_delivery *delivery)
{
    spy.acks++;
    spy.at_ack = *sender;
    spy.delivery = *delivery;
    answer(sender);
}

static void on_loss(struct cn_sender *sender, const struct cn_loss *loss)
{
    spy.losses++;
    spy.at_loss = *sender;
    spy.loss = *loss;
    answer(sender);
}

struct cn_congestion spy_algorithm = {
    .name = "spy", .on_signal = on_signal, .on_ack = on_ack, .on_loss = on_loss};

static struct test_packet ack_of(uint32_t position)
{
    struct test_packet ack = rig_segment(spy.rig, TEST_ACK, 1, 1 + position, 0);
    ack.window = (uint16_t)(spy.window >> SCALE);
    return ack;
}

void spy_open(struct spy_plan plan, struct cn_sender first)
{
    static const uint8_t scale[] = {OPTION_SCALE, 3, SCALE, OPTION_NOP};
    spy = (struct spy){.rig = rig_open(plan.rig), .window = WIDE_WINDOW, .answer = first};
    spy_algorithm.flags = plan.flags;
    plan.options.size = sizeof plan.options;
    plan.options.congestion = &spy_algorithm;
    plan.options.flags |= CN_TCP_NO_DELAY;
    rig_listen(spy.rig, (struct cn_listen_options){.tcp = &plan.options});

    struct test_packet syn = rig_syn(spy.rig);
    memcpy(syn.options + syn.options_length, scale, sizeof scale);
    syn.options_length += sizeof scale;
    rig_inject(spy.rig, syn);
    for (unsigned i = 0; i <= plan.lost_syn_acks; i++)
        spy.rig->our_isn = rig_await(spy.rig)->seq;
    spy_ack(plan.rtt ? plan.rtt : 100 * MS, 0);
    assert_ok(cn_tcp_accept(spy.rig->listener, &spy.tcp));
    assert_true(rig_events(spy.rig, NULL) & CN_EVENT_CONNECTED);
    rig_expect_nothing(spy.rig);
}

void spy_close(void)
{
    rig_close(spy.rig);
}

size_t spy_offer(size_t length)
{
    static const uint8_t zeros[1 << 20];
    assert_in_range(length, 1, sizeof zeros);
    ptrdiff_t taken = cn_tcp_send(spy.tcp, zeros, length, 0);
    assert_true(taken > 0 || taken == CN_ERR_AGAIN);
    return taken > 0 ? (size_t)taken : 0;
}

size_t spy_output(void)
{
    struct rig *rig = spy.rig;
    size_t bytes = 0;
    while (cn_output(rig->stack, rig->now, &rig->sent, 1)) {
        assert_null(packet_decode(rig->sent, rig->plan.link, &rig->taken));
        bytes += rig->taken.payload_length;
    }
    return bytes;
}

size_t spy_write(size_t length)
{
    assert_int_equal(spy_offer(length), length);
    return spy_output();
}

void spy_wait(cn_time time)
{
    spy.rig->now += time;
}

void spy_ack(cn_time after, uint32_t position)
{
    spy_wait(after);
    rig_inject(spy.rig, ack_of(position));
}

void spy_sack(cn_time after, uint32_t position, uint32_t start, uint32_t end)
{
    static const uint8_t head[] = {OPTION_NOP, OPTION_NOP, OPTION_SACK, 10};
    struct test_packet ack = ack_of(position);
    memcpy(ack.options, head, sizeof head);
    put_number(ack.options + 4, 4, spy.rig->our_isn + 1 + start);
    put_number(ack.options + 8, 4, spy.rig->our_isn + 1 + end);
    ack.options_length = 12;
    spy_wait(after);
    rig_inject(spy.rig, ack);
}

struct cn_tcp_status spy_status(void)
{
    return status_of(spy.tcp);
}

struct cn_tcp_options spy_options(void)
{
    struct cn_tcp_options options = {.size = sizeof options};
    assert_ok(cn_tcp_get_options(spy.tcp, &options));
    return options;
}
