/* BBR's Startup and Drain. Sections are those of draft-ietf-ccwg-bbr-06. */
#include "unit/cc_rig.h"

TEST(it_keeps_a_model_and_ignores_marks)
{
    assert_string_equal(cn_congestion_bbr()->name, "bbr");
    assert_int_equal(cn_congestion_bbr()->flags, CN_CONGESTION_MODEL | CN_CONGESTION_NO_ECN);
}

static void start_without_rtt(void)
{
    cc_prepare();
    sender.srtt_us = 0;
    cc_start(cn_congestion_bbr());
}

/* 5.6.2 */
TEST(the_first_pace_is_from_the_initial_window_and_the_round_trip_or_a_millisecond)
{
    bbr_reach_startup();
    assert_int_equal(sender.pacing_rate, 277000);
    start_without_rtt();
    assert_int_equal(sender.pacing_rate, 27700000);
}

/* 5.6.2 */
TEST(in_startup_the_pace_only_rises)
{
    bbr_reach_startup();
    NEXT_ROUND(.rate = 100000);
    assert_int_equal(sender.pacing_rate, 277000);
    SAME_ROUND(.rate = BW);
    assert_pace(STARTUP, BW);
}

/* 5.6.4.6 */
TEST(the_window_grows_while_it_is_under_twice_the_bdp_and_is_not_cut)
{
    bbr_reach_startup();
    sender.delivered = INITIAL_WINDOW;
    sender.cwnd = FULL_WINDOW - 1;
    NEXT_ROUND(.rate = BW);
    assert_int_equal(sender.cwnd, FULL_WINDOW - 1 + MSS);
    sender.cwnd = FULL_WINDOW;
    SAME_ROUND(.rate = BW);
    assert_int_equal(sender.cwnd, FULL_WINDOW);
}

/* 5.6.4.6 */
TEST(the_model_is_not_believed_until_an_initial_window_has_been_delivered)
{
    bbr_reach_startup();
    NEXT_ROUND(.rate = 10000, .acked = INITIAL_WINDOW - 1);
    assert_int_equal(sender.cwnd, 2 * INITIAL_WINDOW - 1);
    SAME_ROUND(.rate = 10000, .acked = 1);
    assert_int_equal(sender.cwnd, 2 * INITIAL_WINDOW - 1);
}

/* 5.3.1.2 */
TEST(three_rounds_that_grow_by_less_than_a_quarter_fill_the_pipe)
{
    bbr_reach_startup();
    rounds_at(3, 800000);
    rounds_at(1, BW);
    rounds_at(2, 1249999);
    assert_pace(STARTUP, 1249999);
    rounds_at(1, 1249999);
    assert_pace(DRAIN, 1249999);
}

/* 5.3.1.2 */
TEST(only_the_first_ack_of_a_round_counts_and_not_if_the_application_limited_it)
{
    bbr_reach_startup();
    rounds_at(3, BW);
    SAME_ROUND(.rate = BW);
    NEXT_ROUND(.rate = BW, .app_limited = true);
    SENT_EARLIER(.rate = BW);
    assert_pace(STARTUP, BW);
    NEXT_ROUND(.rate = BW);
    assert_pace(DRAIN, BW);
}

/* 5.5.1 */
TEST(data_that_another_algorithm_sent_begins_no_round)
{
    cc_prepare();
    sender.delivered = BDP;
    cc_start(cn_congestion_bbr());
    cc_ack((struct cn_delivery){.rate = BW, .delivered_at_send = BDP - 1});
    rounds_at(3, BW);
    assert_pace(STARTUP, BW);
}

/* Something arrives between each two, though 10% is being lost. */
static void lose_separately(unsigned ranges)
{
    while (ranges--) {
        bbr_lose_a_little();
        SAME_ROUND(.rate = BW, .in_flight_at_send = BDP, .lost_since_send = BDP / 10);
    }
}

static void start_and_lose(unsigned ranges)
{
    bbr_reach_startup();
    NEXT_ROUND(.rate = BW);
    lose_separately(ranges);
    assert_pace(STARTUP, BW);
}

static void end_round_having_lost(uint32_t lost)
{
    NEXT_ROUND(.rate = BW, .in_flight_at_send = BDP, .lost_since_send = lost);
}

/* 5.3.1.3 */
TEST(a_round_that_loses_six_ranges_and_over_two_percent_ends_startup)
{
    start_and_lose(6);
    end_round_having_lost(2001);
    assert_pace(DRAIN, BW);

    start_and_lose(6);
    end_round_having_lost(2000);
    assert_pace(STARTUP, BW);

    start_and_lose(5);
    end_round_having_lost(2001);
    assert_pace(STARTUP, BW);
}

/* 5.3.1.3 */
TEST(ranges_are_counted_afresh_in_each_round)
{
    start_and_lose(5);
    end_round_having_lost(2001);
    lose_separately(5);
    end_round_having_lost(2001);
    assert_pace(STARTUP, BW);
}

/* 5.3.1.3: the ranges must be discontiguous. */
TEST(one_long_gap_is_one_range_however_it_was_sent)
{
    start_and_lose(0);
    for (int i = 0; i < 6; i++)
        bbr_lose_a_little();
    end_round_having_lost(6 * MSS);
    assert_pace(STARTUP, BW);
}

/* 5.3.1.3. The next ACK is for the retransmission, so it says that nothing has been lost since. */
TEST(without_sack_any_loss_in_fast_recovery_ends_startup)
{
    start_and_lose(0);
    sender.has_sack = false;
    NEXT_ROUND(.rate = BW);
    assert_pace(STARTUP, BW);
    bbr_lose_a_little();
    cc_signal(CN_SIGNAL_LOSS);
    NEXT_ROUND(.rate = 0);
    assert_pace(DRAIN, BW);
}

/* 5.3.1.3 */
TEST(a_timeout_does_not_end_startup)
{
    start_and_lose(0);
    sender.has_sack = false;
    cc_signal(CN_SIGNAL_TIMEOUT);
    bbr_lose_a_little();
    NEXT_ROUND(.rate = 0);
    assert_pace(STARTUP, BW);
}

/* 5.3.1.3. It shows in CRUISE, which keeps to 85% of it. */
TEST(the_limit_after_such_loss_is_the_bdp_or_what_the_round_delivered)
{
    const uint32_t delivered[] = {BDP / 2, 150000}, limit[] = {BDP, 150000};
    for (int i = 0; i < 2; i++) {
        start_and_lose(6);
        NEXT_ROUND(.acked = delivered[i], .in_flight_at_send = BDP, .lost_since_send = BDP / 10);
        sender.in_flight = 0;
        assert_int_equal(bbr_ceiling(), limit[i] / 100 * 85);
    }
}

/* 5.5.11.2 */
TEST(an_undo_returns_to_startup_and_lifts_the_limit)
{
    start_and_lose(6);
    end_round_having_lost(2001);
    cc_signal(CN_SIGNAL_UNDO);
    rounds_at(3, 0); /* with no baseline, rounds without a sample are no plateau */
    rounds_at(3, BW);
    assert_pace(STARTUP, BW);
    rounds_at(1, BW);
    assert_pace(DRAIN, BW);
    cc_signal(CN_SIGNAL_UNDO); /* the plateau was no mistake */
    sender.in_flight = 0;
    assert_int_equal(bbr_ceiling(), FULL_WINDOW);
}

TEST(losses_that_were_undone_do_not_end_startup)
{
    start_and_lose(6);
    cc_signal(CN_SIGNAL_UNDO);
    lose_separately(5);
    end_round_having_lost(2001);
    assert_pace(STARTUP, BW);
}

/* 5.3.2 */
TEST(drain_keeps_the_window_and_lasts_until_one_bdp_is_in_flight)
{
    bbr_reach_drain();
    sender.in_flight = BDP + 1;
    assert_int_equal(bbr_ceiling(), FULL_WINDOW);
    assert_pace(DRAIN, BW);
    sender.in_flight = BDP;
    SAME_ROUND(.rate = BW);
    assert_pace(CRUISE, BW);
}

/* 5.3.2 */
TEST(drain_gives_up_after_three_more_rounds)
{
    bbr_reach_drain();
    rounds_at(3, BW);
    assert_pace(DRAIN, BW);
    rounds_at(1, BW);
    assert_pace(DOWN, BW);
}

/* 5.6.4.2 */
TEST(until_a_round_trip_is_measured_the_bdp_is_the_initial_window)
{
    start_without_rtt();
    rounds_at(4, BW);
    assert_int_equal(bbr_ceiling(), INITIAL_WINDOW + MSS);
    SAME_ROUND(.rtt_us = RTT);
    assert_int_equal(bbr_ceiling(), FULL_WINDOW);
}

/* A pace of 0 would mean that the stack is to choose one. */
TEST(with_no_sample_of_the_rate_the_first_pace_stays)
{
    bbr_reach_startup();
    sender.has_sack = false;
    bbr_lose_a_little();
    NEXT_ROUND(.rate = 0);
    assert_int_equal(sender.pacing_rate, 277000);
}

MAIN(RUN(it_keeps_a_model_and_ignores_marks),
     RUN(the_first_pace_is_from_the_initial_window_and_the_round_trip_or_a_millisecond),
     RUN(in_startup_the_pace_only_rises),
     RUN(the_window_grows_while_it_is_under_twice_the_bdp_and_is_not_cut),
     RUN(the_model_is_not_believed_until_an_initial_window_has_been_delivered),
     RUN(three_rounds_that_grow_by_less_than_a_quarter_fill_the_pipe),
     RUN(only_the_first_ack_of_a_round_counts_and_not_if_the_application_limited_it),
     RUN(data_that_another_algorithm_sent_begins_no_round),
     RUN(a_round_that_loses_six_ranges_and_over_two_percent_ends_startup),
     RUN(ranges_are_counted_afresh_in_each_round),
     RUN(one_long_gap_is_one_range_however_it_was_sent),
     RUN(without_sack_any_loss_in_fast_recovery_ends_startup), RUN(a_timeout_does_not_end_startup),
     RUN(the_limit_after_such_loss_is_the_bdp_or_what_the_round_delivered),
     RUN(an_undo_returns_to_startup_and_lifts_the_limit),
     RUN(losses_that_were_undone_do_not_end_startup),
     RUN(drain_keeps_the_window_and_lasts_until_one_bdp_is_in_flight),
     RUN(drain_gives_up_after_three_more_rounds),
     RUN(until_a_round_trip_is_measured_the_bdp_is_the_initial_window),
     RUN(with_no_sample_of_the_rate_the_first_pace_stays))
