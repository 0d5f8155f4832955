/* BBR's estimates of bandwidth and aggregation, and the window that it makes of them. Sections are
 * those of draft-ietf-ccwg-bbr-06. */
#include "unit/cc_rig.h"

/* 5.5.4, 5.5.5 */
TEST(the_bandwidth_is_the_highest_sample_even_if_the_application_limited_it)
{
    bbr_reach_cruise();
    SAME_ROUND(.rate = BW / 2);
    assert_pace(CRUISE, BW);
    SAME_ROUND(.rate = 2 * BW, .app_limited = true);
    SAME_ROUND(.rate = BW);
    assert_pace(CRUISE, 2 * BW);
}

/* From CRUISE to the start of DOWN. */
static void probe_and_find(uint64_t rate)
{
    bbr_refill();
    rounds_at(4, rate);
}

/* 5.5.6 */
TEST(a_sample_is_forgotten_one_round_after_the_next_probe)
{
    bbr_reach_cruise();
    probe_and_find(BW / 2);
    SAME_ROUND(.rate = BW / 2);
    assert_pace(DOWN, BW);
    NEXT_ROUND(.rate = BW / 2);
    assert_pace(DOWN, BW / 2);
    rounds_at(3, BW / 4);
    assert_pace(DOWN, BW / 2);
}

/* 5.3.3.9, AdaptLongTermModel */
TEST(nothing_is_forgotten_if_the_application_limited_that_round)
{
    bbr_reach_cruise();
    probe_and_find(BW / 2);
    NEXT_ROUND(.rate = BW / 2, .app_limited = true);
    rounds_at(2, BW / 2);
    assert_pace(DOWN, BW);
}

/* 5.5.5 */
TEST(a_limited_sample_that_equals_the_estimate_renews_it)
{
    bbr_reach_cruise();
    SAME_ROUND(.rate = BW, .app_limited = true);
    probe_and_find(BW / 2);
    NEXT_ROUND(.rate = BW / 2);
    assert_pace(DOWN, BW);
}

/* 5.5.4 */
TEST(a_cycle_with_only_lower_limited_samples_leaves_the_estimate)
{
    bbr_reach_cruise();
    bbr_refill();
    NEXT_ROUND(.rate = BW - 1000, .app_limited = true);
    bbr_lose_at(QUEUED);
    NEXT_ROUND(.rate = 0);
    assert_pace(DOWN, BW);
}

/* 5.6.4.6 */
TEST(the_window_rises_by_what_is_acknowledged_and_falls_at_once)
{
    bbr_reach_cruise();
    sender.cwnd = BDP;
    SAME_ROUND(.acked = 700);
    assert_int_equal(sender.cwnd, BDP + 700);
    sender.cwnd = FULL_WINDOW;
    SAME_ROUND(.rtt_us = RTT / 2);
    assert_int_equal(sender.cwnd, BDP + MSS);
}

/* 5.6.4.3 */
TEST(the_window_is_at_least_four_segments)
{
    bbr_reach_drain();
    sender.cwnd = MSS;
    SAME_ROUND(.rate = BW);
    assert_int_equal(sender.cwnd, 4 * MSS);
}

static uint32_t window_on_a_short_path(uint64_t bw)
{
    bbr_reach_drain();
    SAME_ROUND(.rtt_us = 1);
    SAME_ROUND(.rate = bw);
    assert_pace(DRAIN, bw);
    return bbr_ceiling();
}

/* 5.5.8.1 and 5.6.3: a quantum is a millisecond's worth, from two segments to 64 KiB. */
TEST(the_window_has_room_for_three_quanta)
{
    assert_int_equal(window_on_a_short_path(BW), 3 * 2 * MSS);
    assert_int_equal(window_on_a_short_path(20 * BW), 3 * 9900);
    assert_int_equal(window_on_a_short_path(140 * BW), 3 * 65536);
}

/* Lets the episode end, so that the ACK which asks adds nothing to it. */
static uint32_t extra_acked(void)
{
    sender.now += RTT;
    return bbr_ceiling() - 2 * BDP;
}

/* 5.5.9: BW explains 10,000 bytes in ACK_GAP. */
TEST(what_is_acknowledged_faster_than_the_bandwidth_is_added_to_the_window)
{
    bbr_reach_cruise();
    SAME_ROUND(.acked = 30000);
    SAME_ROUND(.acked = 25000);
    assert_int_equal(extra_acked(), 30000 + 25000 - 10000);
}

/* 5.5.9 */
TEST(no_more_is_added_than_the_window_that_there_was)
{
    bbr_reach_drain();
    sender.cwnd = 20000;
    SAME_ROUND(.acked = 30000);
    assert_int_equal(extra_acked(), 20000);
}

/* 5.4.1 */
TEST(idle_time_is_no_part_of_an_episode)
{
    bbr_reach_cruise();
    SAME_ROUND(.acked = 10000); /* no more than BW explains, so the next ACK begins afresh */
    SAME_ROUND(.acked = 30000);
    sender.now += RTT;
    sender.app_limited = true;
    cc_signal(CN_SIGNAL_RESTART);
    SAME_ROUND(.acked = 25000);
    assert_int_equal(extra_acked(), 30000 + 25000 - 10000);
}

/* At 1000 bytes a second, where twice the BDP is 200. */
static uint32_t extra_of_two_bursts(cn_time apart)
{
    bbr_reach_startup();
    rounds_at(4, 1000);
    sender.cwnd = 1000000;
    sender.now += 10 * CN_SECOND;
    SAME_ROUND(.acked = 100000);
    sender.cwnd = 1000000;
    next_ack_at(sender.now + apart);
    SAME_ROUND(.acked = 100000);
    return sender.cwnd - 200;
}

/* Not in the draft, whose numbers cannot overflow. */
TEST(an_episode_lasts_a_minute_at_most)
{
    assert_int_equal(extra_of_two_bursts(60 * CN_SECOND), 200000 - 60000);
    assert_int_equal(extra_of_two_bursts(60 * CN_SECOND + 1), 100000);
}

/* 5.5.9. The filter moves on by halves: in rounds 9, 14, 19 and so on. */
TEST(a_burst_is_remembered_for_up_to_ten_rounds)
{
    for (unsigned round = 9; round < 14; round++) {
        bbr_reach_cruise();
        rounds_at(round - 5, BW);
        SAME_ROUND(.acked = 30000);
        sender.now += RTT;
        rounds_at(18 - round, BW);
        assert_int_equal(extra_acked(), 30000);
        rounds_at(1, BW);
        assert_int_equal(extra_acked(), MSS);
    }
}

/* 5.5.9. In Startup, the allowance shows only in whether the window may grow. */
TEST(in_startup_a_burst_is_remembered_for_one_round_more)
{
    bbr_reach_startup();
    NEXT_ROUND(.rate = BW, .acked = 30000);
    sender.now += RTT;
    sender.cwnd = FULL_WINDOW;
    NEXT_ROUND(.rate = BW);
    assert_int_equal(sender.cwnd, FULL_WINDOW + MSS);
    sender.cwnd = FULL_WINDOW;
    NEXT_ROUND(.rate = BW);
    assert_int_equal(sender.cwnd, FULL_WINDOW);
}

MAIN(RUN(the_bandwidth_is_the_highest_sample_even_if_the_application_limited_it),
     RUN(a_sample_is_forgotten_one_round_after_the_next_probe),
     RUN(nothing_is_forgotten_if_the_application_limited_that_round),
     RUN(a_limited_sample_that_equals_the_estimate_renews_it),
     RUN(a_cycle_with_only_lower_limited_samples_leaves_the_estimate),
     RUN(the_window_rises_by_what_is_acknowledged_and_falls_at_once),
     RUN(the_window_is_at_least_four_segments), RUN(the_window_has_room_for_three_quanta),
     RUN(what_is_acknowledged_faster_than_the_bandwidth_is_added_to_the_window),
     RUN(no_more_is_added_than_the_window_that_there_was), RUN(idle_time_is_no_part_of_an_episode),
     RUN(an_episode_lasts_a_minute_at_most), RUN(a_burst_is_remembered_for_up_to_ten_rounds),
     RUN(in_startup_a_burst_is_remembered_for_one_round_more))
