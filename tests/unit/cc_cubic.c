/* CUBIC, by RFC 9438. With segments of 1000 bytes, figure 1 is W_max + 400 (t - K)^3: so 5 s from
 * the plateau is 50,000 bytes, 10 s is 400,000, and 15 s is 1,350,000. That is 30% of W_MAX, so K
 * is 15 s after a loss there. */
#include "unit/cc_rig.h"

enum { W_MAX = 4500000, REDUCED = 3150000, IN_5_S = 50000, IN_10_S = 400000 };

/* With no smoothed round trip, the target of 4.2 is the curve as it is now. */
static void start_with(uint32_t cwnd, uint32_t ssthresh)
{
    cc_prepare();
    sender.cwnd = cwnd;
    sender.ssthresh = ssthresh;
    sender.srtt_us = 0;
    cc_start(cn_congestion_cubic());
}

static uint32_t window_after(uint32_t acked)
{
    cc_ack((struct cn_delivery){.acked = acked});
    return sender.cwnd;
}

/* The ACK of a whole window takes cwnd all the way to its target (4.4). */
static uint32_t target_after(unsigned seconds)
{
    sender.now += seconds * CN_SECOND;
    return window_after(sender.cwnd);
}

/* The first ACK in congestion avoidance sets t to 0. */
static void begin_epoch_at(uint32_t cwnd)
{
    sender.cwnd = cwnd;
    assert_int_equal(window_after(1), cwnd);
}

static void recover_from(enum cn_congestion_signal signal)
{
    cc_signal(signal);
    sender.cwnd = sender.ssthresh;
    cc_signal(CN_SIGNAL_RECOVERED);
}

static void climb_towards_w_max(void)
{
    start_with(W_MAX, UINT32_MAX);
    recover_from(CN_SIGNAL_LOSS);
    begin_epoch_at(REDUCED);
}

static void assert_plateau(uint32_t w_max)
{
    begin_epoch_at(w_max - IN_10_S);
    assert_int_equal(target_after(5), w_max - IN_5_S);
    assert_int_equal(target_after(5), w_max);
}

TEST(it_counts_only_what_is_acknowledged_cumulatively)
{
    assert_string_equal(cn_congestion_cubic()->name, "cubic");
    assert_int_equal(cn_congestion_cubic()->flags, CN_CONGESTION_CUMULATIVE);
}

/* 4.6, 4.8 */
TEST(congestion_of_any_kind_leaves_seven_tenths)
{
    const enum cn_congestion_signal signals[] = {CN_SIGNAL_ECN, CN_SIGNAL_LOSS, CN_SIGNAL_TIMEOUT};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        start_with(W_MAX, UINT32_MAX);
        assert_int_equal(sender.ssthresh, UINT32_MAX);
        cc_signal(signals[i]);
        assert_int_equal(sender.ssthresh, REDUCED);
    }
}

/* Figures 1 and 2 */
TEST(the_window_rises_to_its_old_maximum_and_then_away_from_it)
{
    climb_towards_w_max();
    assert_int_equal(target_after(5), W_MAX - IN_10_S);
    assert_int_equal(target_after(5), W_MAX - IN_5_S);
    assert_int_equal(target_after(5), W_MAX);
    assert_int_equal(target_after(5), W_MAX + IN_5_S);
    assert_int_equal(target_after(5), W_MAX + IN_10_S);
}

/* Figure 2, at the far end: 50,000 segments take 50 s. */
TEST(the_curve_holds_for_a_very_large_window)
{
    start_with(1000000000, UINT32_MAX);
    recover_from(CN_SIGNAL_LOSS);
    begin_epoch_at(950000000);
    assert_int_equal(target_after(25), 1000000000 - 400 * 25 * 25 * 25);
    assert_int_equal(target_after(25), 1000000000);
}

/* 4.2 */
TEST(the_target_is_one_round_trip_ahead)
{
    climb_towards_w_max();
    sender.srtt_us = 5 * CN_SECOND;
    assert_int_equal(target_after(5), W_MAX - IN_5_S);
}

/* 4.2. The cube of 4096 s in ticks is a multiple of 2^64, and so is 2^54 us in ticks. */
TEST(the_target_is_at_most_half_as_much_again_however_late_it_is)
{
    const cn_time waits[] = {60 * CN_SECOND, (15 + 4096) * CN_SECOND, UINT64_C(1) << 54};
    for (size_t i = 0; i < sizeof waits / sizeof *waits; i++) {
        climb_towards_w_max();
        sender.now += waits[i];
        assert_int_equal(window_after(2 * REDUCED), REDUCED + REDUCED / 2);
    }
}

/* 4.4 */
TEST(an_ack_earns_its_share_of_the_way_to_the_target)
{
    climb_towards_w_max();
    sender.now += 15 * CN_SECOND;
    assert_int_equal(window_after(REDUCED / 4), REDUCED + (W_MAX - REDUCED) / 4);
}

/* 4.4: 1000 * 1000 / 4,499,000 is 0.22 bytes an ACK. */
TEST(shares_of_less_than_a_byte_add_up)
{
    climb_towards_w_max();
    sender.now += 15 * CN_SECOND;
    sender.cwnd = W_MAX - 1000;
    for (int i = 0; i < 4; i++)
        assert_int_equal(window_after(MSS), W_MAX - 1000);
    assert_int_equal(window_after(MSS), W_MAX - 999);
}

/* 4.3: alpha is 3 * 0.3 / 1.7, or 529.4 bytes a window. */
TEST(it_keeps_up_with_reno_where_the_curve_is_slower)
{
    start_with(10000, UINT32_MAX);
    recover_from(CN_SIGNAL_LOSS);
    for (uint32_t windows = 1; windows <= 6; windows++)
        assert_int_equal(target_after(0), 7000 + windows * 9000 / 17);
    assert_int_equal(target_after(0), 7000 + 6 * 9000 / 17 + MSS);
}

/* 4.3 */
TEST(alpha_is_one_from_exactly_the_old_window)
{
    for (uint32_t cwnd = 9999; cwnd <= 10000; cwnd++) {
        start_with(10000, UINT32_MAX);
        recover_from(CN_SIGNAL_LOSS);
        sender.cwnd = cwnd;
        assert_int_equal(target_after(0), cwnd + (cwnd < 10000 ? 529 : MSS));
    }
}

/* 4.3, and 4.10 for a curve with no maximum behind it. */
TEST(the_curve_takes_over_once_it_is_level_with_the_estimate)
{
    for (uint32_t windows = 50; windows <= 51; windows++) {
        start_with(W_MAX, W_MAX);
        sender.srtt_us = 5 * CN_SECOND;
        for (uint32_t i = 1; i < windows; i++)
            assert_int_equal(target_after(0), W_MAX + i * MSS);
        assert_int_equal(target_after(5), W_MAX + (windows == 50 ? IN_10_S : 51 * MSS));
    }
}

/* 4.7 */
TEST(a_loss_short_of_the_old_maximum_lowers_the_plateau_further)
{
    climb_towards_w_max();
    sender.cwnd = 4000000;
    recover_from(CN_SIGNAL_LOSS);
    assert_plateau(4000000 / 100 * 85);

    climb_towards_w_max();
    sender.cwnd = W_MAX;
    recover_from(CN_SIGNAL_ECN);
    assert_plateau(W_MAX);
}

/* 4.8 */
TEST(after_a_timeout_the_curve_is_flat_where_slow_start_ends)
{
    start_with(W_MAX, UINT32_MAX);
    cc_signal(CN_SIGNAL_TIMEOUT);
    sender.cwnd = MSS;
    assert_int_equal(window_after(MSS), 2 * MSS);
    assert_int_equal(window_after(REDUCED - 2 * MSS + 1), REDUCED);
    assert_int_equal(target_after(5), REDUCED + IN_5_S);
}

TEST(what_slow_start_leaves_of_an_ack_counts_for_avoidance)
{
    start_with(8000, 16000);
    assert_int_equal(window_after(8000 + 4000), 16000 + MSS / 4);
}

/* 4.2 */
TEST(time_in_which_the_window_is_unused_does_not_count)
{
    climb_towards_w_max();
    assert_int_equal(target_after(5), W_MAX - IN_10_S);
    sender.cwnd_limited = false;
    assert_int_equal(target_after(7), W_MAX - IN_10_S);
    sender.cwnd_limited = true;
    assert_int_equal(target_after(5), W_MAX - IN_5_S);
}

/* 4.2 */
TEST(nor_does_time_with_nothing_in_flight)
{
    climb_towards_w_max();
    assert_int_equal(target_after(5), W_MAX - IN_10_S);
    for (int i = 0; i < 2; i++) {
        sender.now += 2 * CN_SECOND;
        cc_signal(CN_SIGNAL_RESTART);
    }
    assert_int_equal(target_after(5), W_MAX - IN_5_S);
}

TEST(a_slow_start_after_idleness_begins_a_new_epoch)
{
    climb_towards_w_max();
    assert_int_equal(target_after(10), W_MAX - IN_5_S);
    sender.cwnd = INITIAL_WINDOW;
    assert_int_equal(window_after(MSS), INITIAL_WINDOW + MSS);
    assert_plateau(W_MAX);
}

/* 4.9.2. The timeout is part of the same mistake as the loss. */
TEST(an_undo_brings_back_the_old_maximum)
{
    climb_towards_w_max();
    sender.cwnd = W_MAX - IN_10_S;
    cc_signal(CN_SIGNAL_LOSS);
    cc_signal(CN_SIGNAL_TIMEOUT);
    begin_epoch_at(sender.ssthresh);
    sender.ssthresh = REDUCED;
    cc_signal(CN_SIGNAL_UNDO);
    assert_plateau(W_MAX);
}

/* 4.9.2: with cwnd_prior left at 8000, alpha would be 1. */
TEST(an_undo_does_not_speed_up_the_reno_estimate)
{
    start_with(10000, UINT32_MAX);
    recover_from(CN_SIGNAL_LOSS);
    sender.cwnd = 8000;
    cc_signal(CN_SIGNAL_LOSS);
    sender.ssthresh = 7000;
    cc_signal(CN_SIGNAL_UNDO);
    assert_int_equal(target_after(0), 8000 + 529);
}

MAIN(RUN(it_counts_only_what_is_acknowledged_cumulatively),
     RUN(congestion_of_any_kind_leaves_seven_tenths),
     RUN(the_window_rises_to_its_old_maximum_and_then_away_from_it),
     RUN(the_curve_holds_for_a_very_large_window), RUN(the_target_is_one_round_trip_ahead),
     RUN(the_target_is_at_most_half_as_much_again_however_late_it_is),
     RUN(an_ack_earns_its_share_of_the_way_to_the_target), RUN(shares_of_less_than_a_byte_add_up),
     RUN(it_keeps_up_with_reno_where_the_curve_is_slower),
     RUN(alpha_is_one_from_exactly_the_old_window),
     RUN(the_curve_takes_over_once_it_is_level_with_the_estimate),
     RUN(a_loss_short_of_the_old_maximum_lowers_the_plateau_further),
     RUN(after_a_timeout_the_curve_is_flat_where_slow_start_ends),
     RUN(what_slow_start_leaves_of_an_ack_counts_for_avoidance),
     RUN(time_in_which_the_window_is_unused_does_not_count),
     RUN(nor_does_time_with_nothing_in_flight), RUN(a_slow_start_after_idleness_begins_a_new_epoch),
     RUN(an_undo_brings_back_the_old_maximum), RUN(an_undo_does_not_speed_up_the_reno_estimate))
