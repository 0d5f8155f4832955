/* What BBR makes of loss once it has left Startup. Sections are those of draft-ietf-ccwg-bbr-06. */
#include "unit/cc_rig.h"

enum { LIMIT = 150000 }; /* for inflight_longterm, which is the ceiling in DOWN */

/* ---- While probing (5.5.10.2) ---- */

static void lose_of_limit(uint32_t lost)
{
    cc_lose((struct cn_loss){.length = MSS, .in_flight_at_send = LIMIT, .lost_since_send = lost});
    SAME_ROUND(.rate = BW);
}

TEST(a_probe_ends_when_it_loses_over_two_percent)
{
    bbr_reach_up();
    lose_of_limit(3000);
    assert_pace(UP, BW);
    lose_of_limit(3001);
    assert_pace(DOWN, BW);
}

TEST(without_sack_any_loss_ends_it)
{
    bbr_reach_up();
    sender.has_sack = false;
    lose_of_limit(MSS);
    assert_pace(DOWN, BW);
}

/* InflightAtLoss: (2% of 150,000 - 2020) / 98% is 1000. */
TEST(the_limit_is_where_in_the_burst_the_losses_crossed_the_threshold)
{
    bbr_reach_up();
    cc_lose((struct cn_loss){
        .length = 4000, .in_flight_at_send = LIMIT + 4000, .lost_since_send = 2020 + 4000});
    assert_int_equal(bbr_ceiling(), LIMIT + 1000);
}

static uint32_t limit_after_loss(uint32_t level, uint32_t cwnd)
{
    bbr_reach_up();
    sender.cwnd = cwnd;
    bbr_lose_at(level);
    return bbr_ceiling();
}

TEST(the_limit_is_at_least_seven_tenths_of_the_bdp_or_of_a_smaller_window)
{
    assert_int_equal(limit_after_loss(10000, FULL_WINDOW), 70000);
    assert_int_equal(limit_after_loss(10000, 50000), 35000);
}

TEST(a_probe_that_the_application_limited_ends_but_sets_no_limit)
{
    bbr_reach_up();
    cc_lose((struct cn_loss){
        .length = MSS, .in_flight_at_send = BDP, .lost_since_send = BDP / 2, .app_limited = true});
    assert_int_equal(bbr_ceiling(), FULL_WINDOW);
    assert_pace(DOWN, BW);
}

TEST(a_probe_sets_the_limit_once)
{
    assert_int_equal(limit_after_loss(LIMIT, FULL_WINDOW), LIMIT);
    bbr_lose_at(BDP);
    assert_int_equal(bbr_ceiling(), LIMIT);
}

TEST(losses_belong_to_a_probe_for_one_round_after_it)
{
    bbr_reach_down();
    sender.in_flight = BDP;
    SAME_ROUND(.rate = BW);
    sender.in_flight = QUEUED;
    bbr_lose_at(LIMIT);
    assert_int_equal(bbr_ceiling(), LIMIT / 100 * 85);
    assert_pace(CRUISE, BW);

    bbr_reach_down();
    NEXT_ROUND(.rate = BW);
    bbr_lose_at(LIMIT);
    assert_int_equal(bbr_ceiling(), FULL_WINDOW);
}

static uint32_t cruising_window(uint32_t limit)
{
    (void)limit_after_loss(limit, MSS);
    sender.in_flight = 0;
    return bbr_ceiling();
}

/* 5.3.3.9, InflightWithHeadroom, and 5.6.4.7 */
TEST(cruise_leaves_15_percent_or_a_segment_free_but_keeps_four_segments)
{
    assert_int_equal(cruising_window(LIMIT), 127500);
    assert_int_equal(cruising_window(6000), 5000);
    assert_int_equal(cruising_window(4500), 4 * MSS);
    assert_int_equal(limit_after_loss(2000, MSS), 4 * MSS);
}

/* 5.3.3.9, AdaptLongTermModel */
TEST(a_larger_flight_that_arrives_safely_raises_the_limit)
{
    assert_int_equal(limit_after_loss(BDP, FULL_WINDOW), BDP);
    SAME_ROUND(.in_flight_at_send = LIMIT, .lost_since_send = 3001);
    assert_int_equal(bbr_ceiling(), BDP);
    SAME_ROUND(.in_flight_at_send = LIMIT, .lost_since_send = 3000);
    assert_int_equal(bbr_ceiling(), LIMIT);
    sender.has_sack = false;
    SAME_ROUND(.in_flight_at_send = LIMIT + MSS);
    assert_int_equal(bbr_ceiling(), LIMIT + MSS);
}

/* ---- While not probing (5.5.10.3) ---- */

enum { SLOW = BW / 4 };

/* With a window of one BDP, and latest samples too low to hold the bounds up. */
static void cruise_slowly(void)
{
    bbr_reach_cruise();
    NEXT_ROUND(.rate = SLOW);
    sender.cwnd = BDP;
}

static void lossy_round(void)
{
    bbr_lose_a_little();
    NEXT_ROUND(.rate = SLOW);
}

TEST(each_round_with_loss_takes_three_tenths_off_the_rate_and_the_window)
{
    cruise_slowly();
    lossy_round();
    assert_pace(CRUISE, 700000);
    assert_int_equal(sender.cwnd, 70000);
    sender.cwnd = 60000; /* only the first cut starts from cwnd */
    lossy_round();
    NEXT_ROUND(.rate = SLOW);
    assert_pace(CRUISE, 490000);
    assert_int_equal(bbr_ceiling(), 49000);
}

TEST(but_not_below_the_most_that_the_round_delivered)
{
    cruise_slowly();
    SAME_ROUND(.rate = 900000, .acked = 80000 - MSS);
    sender.cwnd = BDP;
    lossy_round();
    assert_pace(CRUISE, 900000);
    assert_int_equal(sender.cwnd, 80000);
}

TEST(that_round_begins_with_its_first_loss)
{
    cruise_slowly();
    SAME_ROUND(.rate = SLOW);
    bbr_lose_a_little();
    SENT_EARLIER(.rate = SLOW);
    assert_pace(CRUISE, BW);
    bbr_lose_a_little();
    SENT_EARLIER(.rate = SLOW);
    assert_pace(CRUISE, 700000);
}

TEST(a_probe_lifts_those_bounds_and_light_loss_does_not_bring_them_back)
{
    cruise_slowly();
    lossy_round();
    bbr_refill();
    assert_pace(REFILL, BW);
    assert_int_equal(sender.cwnd, FULL_WINDOW);
    for (int round = 0; round < 2; round++) {
        lossy_round();
        assert_pace(UP, BW);
    }
}

TEST(nor_does_loss_in_startup_set_them)
{
    bbr_reach_startup();
    rounds_at(1, BW);
    for (int round = 0; round < 3; round++)
        lossy_round();
    assert_pace(DRAIN, BW);
}

/* ResetCongestionSignals */
TEST(down_forgets_the_losses_and_the_samples_of_the_probe)
{
    bbr_reach_up();
    bbr_lose_at(LIMIT);
    NEXT_ROUND(.rate = SLOW);
    assert_pace(DOWN, BW);

    bbr_reach_up();
    bbr_lose_at(LIMIT);
    lossy_round();
    assert_pace(DOWN, 700000);
}

/* ---- The window through recovery (5.6.4.4) ---- */

static uint32_t window_restored_by(enum cn_congestion_signal signal)
{
    sender.cwnd = MSS;
    cc_signal(signal);
    return sender.cwnd;
}

TEST(the_end_of_a_phase_brings_back_the_window_from_its_start)
{
    const enum cn_congestion_signal signals[] = {CN_SIGNAL_LOSS, CN_SIGNAL_TIMEOUT, CN_SIGNAL_ECN};
    bbr_reach_cruise();
    for (uint32_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        sender.cwnd = BDP - i;
        cc_signal(signals[i]);
        assert_int_equal(window_restored_by(CN_SIGNAL_RESTART), MSS);
        assert_int_equal(window_restored_by(CN_SIGNAL_RECOVERED), BDP - i);
        assert_int_equal(sender.ssthresh, UINT32_MAX);
    }
}

TEST(a_window_that_recovery_has_cut_is_not_worth_saving)
{
    bbr_reach_cruise();
    cc_signal(CN_SIGNAL_LOSS);
    sender.cwnd = BDP;
    cc_signal(CN_SIGNAL_TIMEOUT);
    sender.cwnd = MSS;
    cc_signal(CN_SIGNAL_TIMEOUT);
    assert_int_equal(window_restored_by(CN_SIGNAL_RECOVERED), FULL_WINDOW);
}

/* ---- Undo (5.5.11) ---- */

TEST(an_undo_brings_back_the_window_and_the_bounds_from_before_the_loss)
{
    cruise_slowly();
    lossy_round();
    lossy_round();
    assert_int_equal(window_restored_by(CN_SIGNAL_UNDO), 70000);
    assert_int_equal(bbr_ceiling(), 70000);
    assert_pace(CRUISE, 700000);
}

TEST(a_loss_that_is_undone_within_its_round_costs_nothing)
{
    cruise_slowly();
    bbr_lose_a_little();
    cc_signal(CN_SIGNAL_UNDO);
    rounds_at(2, SLOW);
    assert_pace(CRUISE, BW);
}

TEST(an_undo_takes_up_the_probe_again_with_no_limit)
{
    bbr_reach_up();
    bbr_lose_at(LIMIT);
    cc_signal(CN_SIGNAL_UNDO);
    assert_int_equal(bbr_ceiling(), FULL_WINDOW);
    assert_pace(REFILL, BW);
    rounds_at(4, BW);
    cc_signal(CN_SIGNAL_UNDO); /* this probe ended by itself */
    SAME_ROUND(.rate = BW);
    assert_pace(DOWN, BW);
}

/* StartProbeBW_REFILL ends the wait for the probe's samples, which would move the filter on. */
TEST(the_probe_that_was_cut_short_is_not_a_cycle_of_the_bandwidth_filter)
{
    bbr_reach_cruise();
    bbr_refill();
    NEXT_ROUND(.rate = SLOW);
    bbr_lose_at(LIMIT);
    cc_signal(CN_SIGNAL_UNDO);
    NEXT_ROUND(.rate = SLOW);
    assert_pace(UP, BW);
}

TEST(an_undo_leaves_a_later_probe_running_and_begins_its_plateau_afresh)
{
    bbr_reach_up();
    bbr_lose_at(LIMIT);
    NEXT_ROUND(.rate = BW);
    bbr_refill();
    sender.in_flight = BDP;
    rounds_at(3, BW);
    cc_signal(CN_SIGNAL_UNDO);
    SAME_ROUND(.rate = BW);
    assert_pace(UP, BW);
    rounds_at(3, BW);
    assert_pace(UP, BW);
    rounds_at(1, BW);
    assert_pace(DOWN, BW);
}

TEST(only_the_latest_round_of_loss_is_undone)
{
    bbr_reach_up();
    bbr_lose_at(LIMIT);
    NEXT_ROUND(.rate = BW);
    bbr_lose_a_little();
    cc_signal(CN_SIGNAL_UNDO);
    assert_int_equal(bbr_ceiling(), LIMIT);
    assert_pace(DOWN, BW);
}

MAIN(RUN(a_probe_ends_when_it_loses_over_two_percent), RUN(without_sack_any_loss_ends_it),
     RUN(the_limit_is_where_in_the_burst_the_losses_crossed_the_threshold),
     RUN(the_limit_is_at_least_seven_tenths_of_the_bdp_or_of_a_smaller_window),
     RUN(a_probe_that_the_application_limited_ends_but_sets_no_limit),
     RUN(a_probe_sets_the_limit_once), RUN(losses_belong_to_a_probe_for_one_round_after_it),
     RUN(cruise_leaves_15_percent_or_a_segment_free_but_keeps_four_segments),
     RUN(a_larger_flight_that_arrives_safely_raises_the_limit),
     RUN(each_round_with_loss_takes_three_tenths_off_the_rate_and_the_window),
     RUN(but_not_below_the_most_that_the_round_delivered),
     RUN(that_round_begins_with_its_first_loss),
     RUN(a_probe_lifts_those_bounds_and_light_loss_does_not_bring_them_back),
     RUN(nor_does_loss_in_startup_set_them),
     RUN(down_forgets_the_losses_and_the_samples_of_the_probe),
     RUN(the_end_of_a_phase_brings_back_the_window_from_its_start),
     RUN(a_window_that_recovery_has_cut_is_not_worth_saving),
     RUN(an_undo_brings_back_the_window_and_the_bounds_from_before_the_loss),
     RUN(a_loss_that_is_undone_within_its_round_costs_nothing),
     RUN(an_undo_takes_up_the_probe_again_with_no_limit),
     RUN(the_probe_that_was_cut_short_is_not_a_cycle_of_the_bandwidth_filter),
     RUN(an_undo_leaves_a_later_probe_running_and_begins_its_plateau_afresh),
     RUN(only_the_latest_round_of_loss_is_undone))
