/* Whole transfers over simulated paths. The clock is virtual, so the figures do not vary. */
#include "support/bulk.h"
#include "unit/check.h"

#include <math.h>

#define MBIT UINT64_C(1000000)
#define MINUTE (60 * CN_SECOND)
#define RTT (40 * CN_MILLISECOND)
enum { PERCENT = CN_CERTAIN / 100 };

static struct pair pair;
static struct pair_plan plan;
static struct bulk_flow flow;

static void begin(struct pair_plan chosen, const struct cn_congestion *congestion, uint32_t flags)
{
    plan = chosen;
    pair_open(&pair, &plan);
    bulk_start(&pair, &flow, &(struct cn_tcp_options){.congestion = congestion, .flags = flags});
}

static void end(void)
{
    assert_true(pair_close(&pair, &plan));
}

static void expect_between(const char *what, double value, double least, double most)
{
    print_message("    %s: %.4g\n", what, value);
    assert_true(value >= least && value <= most);
}

static struct cn_path_status forward_path(void)
{
    struct cn_path_status status = {.size = sizeof status};
    assert_ok(cn_path_get_status(pair.hosts[CLIENT].path, &status));
    return status;
}

TEST(cubic_fills_a_clean_path)
{
    begin(bulk_plan(100 * MBIT, RTT, 0), NULL, 0);
    expect_between("Mbit/s", bulk_run(&pair, &flow, MINUTE), 90, 100);
    end();
}

TEST(bbr_fills_a_clean_path_and_keeps_its_queue_short)
{
    begin(bulk_plan(100 * MBIT, RTT, 0), cn_congestion_bbr(), 0);
    double goodput = 0, round_trip = 0;
    unsigned drained = 0;
    for (int i = 0; i < 600; i++) {
        goodput += bulk_run(&pair, &flow, MINUTE / 600) / 600;
        round_trip += status_of(flow.ends[CLIENT]).srtt_us / 600e3;
        drained += status_of(flow.ends[CLIENT]).cwnd <
                   260000; /* ProbeRTT: half the path, for 200 ms in 5 s */
    }
    expect_between("Mbit/s", goodput, 90, 100);
    expect_between("round trip, ms", round_trip, 40, 46);
    expect_between("tenths of a second in ProbeRTT", drained, 15, 45);
    end();
}

TEST(bbr_withstands_random_loss)
{
    begin(bulk_plan(100 * MBIT, RTT, PERCENT), cn_congestion_bbr(), 0);
    expect_between("Mbit/s", bulk_run(&pair, &flow, MINUTE), 70, 100);
    end();
}

/* Mathis, Semke, Mahdavi and Ott, 1997: MSS / RTT * sqrt(3 / 2p). */
TEST(reno_follows_the_mathis_formula)
{
    for (uint32_t loss = PERCENT / 10; loss <= PERCENT; loss *= 10) {
        begin(bulk_plan(100 * MBIT, RTT, loss), cn_congestion_reno(), 0);
        double predicted = 1448.0 * 8 / RTT * sqrt(1.5 * CN_CERTAIN / loss);
        expect_between("of the formula", bulk_run(&pair, &flow, MINUTE) / predicted, 0.7, 1.3);
        end();
    }
}

TEST(two_cubic_flows_end_up_sharing_fairly)
{
    struct bulk_flow late;
    begin(bulk_plan(100 * MBIT, RTT, 0), NULL, 0);
    (void)bulk_run(&pair, &flow, 5 * CN_SECOND);
    bulk_start(&pair, &late, NULL);
    (void)bulk_run(&pair, &flow, 45 * CN_SECOND);
    uint64_t before = late.received;
    double a = bulk_run(&pair, &flow, 10 * CN_SECOND),
           b = (double)(late.received - before) * 8 / (10 * CN_SECOND);
    expect_between("Jain's index", (a + b) * (a + b) / (2 * (a * a + b * b)), 0.95, 1);
    end();
}

TEST(reordering_is_not_taken_for_loss)
{
    const struct cn_congestion *algorithms[] = {cn_congestion_cubic(), cn_congestion_bbr()};
    for (size_t i = 0; i < 2; i++) {
        struct pair_plan reordering = bulk_plan(100 * MBIT, RTT, 0);
        reordering.hosts[CLIENT].path.reorder = 5 * PERCENT;
        reordering.hosts[CLIENT].path.reorder_delay = 15 * CN_MILLISECOND;
        begin(reordering, algorithms[i], 0);
        expect_between("Mbit/s", bulk_run(&pair, &flow, MINUTE), 80, 100);
        expect_between("retransmitted", bulk_retransmitted(&flow), 0, 0.01);
        end();
    }
}

TEST(jitter_is_not_taken_for_loss_on_a_long_path_or_a_short_one)
{
    static const cn_time round_trips[] = {66 * CN_MILLISECOND, 800};
    for (size_t i = 0; i < 2; i++) {
        struct pair_plan jittery = bulk_plan(100 * MBIT, round_trips[i], 0);
        jittery.hosts[CLIENT].path.reorder = PERCENT;
        jittery.hosts[CLIENT].path.reorder_delay = round_trips[i] / 8;
        jittery.hosts[SERVER].path.jitter = i ? 250 : 2000;
        jittery.hosts[CLIENT].path.queue = 825000;
        begin(jittery, NULL, 0);
        expect_between("Mbit/s", bulk_run(&pair, &flow, 15 * CN_SECOND), 80, 100); /* 150 MB */
        expect_between("retransmitted", bulk_retransmitted(&flow), 0, 0.01);
        end();
    }
}

TEST(hystart_leaves_slow_start_before_a_deep_queue_overflows)
{
    struct pair_plan deep = bulk_plan(100 * MBIT, RTT, 0);
    deep.hosts[CLIENT].path.queue = 8 << 20;
    begin(deep, NULL, 0);
    (void)bulk_run(&pair, &flow, 2 * CN_SECOND);
    assert_true(status_of(flow.ends[CLIENT]).ssthresh < UINT32_MAX);
    assert_int_equal(forward_path().overflowed, 0);
    end();
}

/* RFC 9438 figures 1 and 2: back to where the loss was, after the cube root of 0.3 W / 0.4 seconds.
 */
TEST(cubic_returns_to_its_old_window_on_time)
{
    begin(bulk_plan(100 * MBIT, 100 * CN_MILLISECOND, 0), NULL, 0);
    (void)bulk_run(&pair, &flow, 30 * CN_SECOND);
    double before = 0;
    for (uint32_t last = 0; status_of(flow.ends[CLIENT]).phase != CN_PHASE_RECOVERY || last == 0;
         (void)bulk_run(&pair, &flow, 10000)) {
        last = status_of(flow.ends[CLIENT]).phase == CN_PHASE_OPEN
                   ? status_of(flow.ends[CLIENT]).cwnd
                   : last;
        before = last;
    }
    expect_between("reduction", status_of(flow.ends[CLIENT]).ssthresh / before, 0.695, 0.705);
    double k = cbrt(0.3 * before / 1448 / 0.4), halfway = 1 - 0.3 / 8;
    (void)bulk_run(&pair, &flow, (cn_time)(k / 2 * CN_SECOND));
    /* Fast convergence may have lowered the goal to 0.85. */
    expect_between("halfway", status_of(flow.ends[CLIENT]).cwnd / before, 0.83, halfway + 0.01);
    /* The curve is so flat at the top that the next loss may come well before its middle. */
    double peak = 0;
    cn_time waited = 0;
    for (; status_of(flow.ends[CLIENT]).phase == CN_PHASE_OPEN; waited += 10000) {
        peak = status_of(flow.ends[CLIENT]).cwnd;
        (void)bulk_run(&pair, &flow, 10000);
    }
    expect_between("back", peak / before, 0.98, 1.02);
    expect_between("after, in K", 0.5 + (double)waited / CN_SECOND / k, 0.7, 1.3);
    end();
}

TEST(ecn_keeps_a_path_full_without_loss)
{
    struct pair_plan marking = bulk_plan(100 * MBIT, RTT, 0);
    marking.hosts[CLIENT].path.mark_after = 15 * CN_MILLISECOND;
    marking.hosts[CLIENT].path.queue = 4 << 20;
    begin(marking, NULL, CN_TCP_ASK_ECN);
    expect_between("Mbit/s", bulk_run(&pair, &flow, 20 * CN_SECOND), 85, 100);
    assert_true(forward_path().marked > 0 && status_of(flow.ends[CLIENT]).retransmitted == 0);
    end();
}

TEST(buffers_grow_with_use_and_shrink_without)
{
    begin(bulk_plan(100 * MBIT, RTT, 0), NULL, 0);
    (void)bulk_run(&pair, &flow, 3 * CN_SECOND);
    assert_in_range(status_of(flow.ends[SERVER]).receive_buffer, 1 << 20, 8 << 20);
    assert_in_range(status_of(flow.ends[CLIENT]).send_buffer, 500000, 4 << 20);
    uint64_t calls = pair.hosts[SERVER].ledger.calls;
    (void)bulk_run(&pair, &flow, CN_SECOND);
    assert_in_range(pair.hosts[SERVER].ledger.calls - calls, 0, 100); /* for 8000 packets */
    assert_ok(cn_path_set_options(pair.hosts[CLIENT].path, cn_sim_now(pair.sim),
                                  &(struct cn_path_options){.rate = MBIT, .delay = RTT / 2}));
    (void)bulk_run(&pair, &flow, MINUTE);
    assert_in_range(status_of(flow.ends[SERVER]).receive_buffer, 0, 256 << 10);
    assert_in_range(status_of(flow.ends[CLIENT]).send_buffer, 0, 256 << 10);
    end();
}

/* Drops in silence what is too long, by cutting the path for just that packet. */
static void be_a_black_hole(void *context, cn_time now, enum cn_sim_moment moment,
                            const struct cn_packet *packet)
{
    if (moment != CN_SIM_LEAVING)
        return;
    struct cn_path_options options = plan.hosts[CLIENT].path;
    options.loss = packet->length > *(size_t *)context ? CN_CERTAIN : 0;
    assert_ok(cn_path_set_options(pair.hosts[CLIENT].path, now, &options));
}

TEST(probing_finds_the_size_of_a_black_hole_and_notices_when_it_goes)
{
    for (int variant = 0; variant < 3; variant++) {
        size_t mtu = 1400;
        struct pair_plan narrow = bulk_plan(10 * MBIT, RTT, 0);
        narrow.ipv6 = variant == 1;
        begin(narrow, NULL, variant == 2 ? CN_TCP_NO_SACK : 0);
        cn_sim_observe(pair.sim, be_a_black_hole, &mtu);
        expect_between("Mbit/s", bulk_run(&pair, &flow, MINUTE), 8, 10);
        assert_in_range(status_of(flow.ends[CLIENT]).path_mtu, mtu - 16, mtu);
        mtu = 1500;
        (void)bulk_run(&pair, &flow, 10 * MINUTE);
        assert_int_equal(status_of(flow.ends[CLIENT]).path_mtu, 1500);
        end();
    }
}

static double mean_round_trip(uint64_t rate, const struct cn_congestion *congestion)
{
    struct pair_plan modem = bulk_plan(rate, 100 * CN_MILLISECOND, 0);
    modem.hosts[CLIENT].path.queue = 256 << 10;
    begin(modem, congestion, 0);
    double seconds = 0, goodput = 0;
    for (int i = 0; i < 900; i++) {
        goodput += bulk_run(&pair, &flow, CN_SECOND) / 900;
        seconds += status_of(flow.ends[CLIENT]).srtt_us / 900e6;
    }
    expect_between("share of the line", goodput * 1e6 / (double)rate, 0.9, 1);
    expect_between("share resent", bulk_retransmitted(&flow), 0, 0.01);
    end();
    return seconds;
}

/* Its least window of four segments, and the two that it probes with, take 8 s at 9,600 bit/s. */
TEST(bbr_keeps_the_queue_of_a_modem_short)
{
    expect_between("s at 56 kbit/s", mean_round_trip(56000, cn_congestion_bbr()), 0.5, 2.5);
    expect_between("s at 33.6 kbit/s", mean_round_trip(33600, cn_congestion_bbr()), 1, 4);
    expect_between("s at 9.6 kbit/s", mean_round_trip(9600, cn_congestion_bbr()), 4, 15);
}

TEST(bbr_does_not_take_a_filled_hole_for_bandwidth_without_sack)
{
    begin(bulk_plan(20 * MBIT, RTT, PERCENT / 10), cn_congestion_bbr(), CN_TCP_NO_SACK);
    double goodput = bulk_run(&pair, &flow, 3 * CN_SECOND) * 3 / 20;
    for (int i = 0; i < 170; i++) {
        goodput += bulk_run(&pair, &flow, CN_SECOND / 10) / 200;
        assert_true(status_of(flow.ends[CLIENT]).pacing_rate * 8 < 25 * MBIT);
    }
    expect_between("Mbit/s", goodput, 13, 20);
    end();
}

TEST(congestion_is_not_taken_for_a_black_hole_for_good)
{
    enum { FLOWS = 64 };
    static struct bulk_flow others[FLOWS];
    struct pair_plan crowded = bulk_plan(5 * MBIT, RTT, 0);
    begin(crowded, NULL, 0);
    for (int i = 0; i < FLOWS; i++)
        bulk_start(&pair, &others[i], NULL);
    double lowered = 0;
    for (int second = 0; second < 300; second++) {
        (void)bulk_run(&pair, &flow, CN_SECOND);
        for (int i = 0; i < FLOWS; i++) {
            struct cn_tcp_status status = status_of(others[i].ends[CLIENT]);
            lowered += status.send_mss < 1400 && status.phase != CN_PHASE_TIMEOUT;
        }
    }
    expect_between("moving flows with a small MSS, on average", lowered / 300, 0, 4);
    end();
}

MAIN(RUN(bbr_keeps_the_queue_of_a_modem_short),
     RUN(bbr_does_not_take_a_filled_hole_for_bandwidth_without_sack),
     RUN(congestion_is_not_taken_for_a_black_hole_for_good), RUN(cubic_fills_a_clean_path),
     RUN(bbr_fills_a_clean_path_and_keeps_its_queue_short), RUN(bbr_withstands_random_loss),
     RUN(reno_follows_the_mathis_formula), RUN(two_cubic_flows_end_up_sharing_fairly),
     RUN(reordering_is_not_taken_for_loss),
     RUN(jitter_is_not_taken_for_loss_on_a_long_path_or_a_short_one),
     RUN(hystart_leaves_slow_start_before_a_deep_queue_overflows),
     RUN(cubic_returns_to_its_old_window_on_time), RUN(ecn_keeps_a_path_full_without_loss),
     RUN(buffers_grow_with_use_and_shrink_without),
     RUN(probing_finds_the_size_of_a_black_hole_and_notices_when_it_goes))
