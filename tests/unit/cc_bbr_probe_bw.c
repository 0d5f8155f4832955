/* BBR's cycle of DOWN, CRUISE, REFILL and UP. Sections are those of draft-ietf-ccwg-bbr-06. */
#include "unit/cc_rig.h"

enum { LIMIT = 150000 }; /* for inflight_longterm */

/* 5.6.1, and 5.6.4.2 for the two segments. */
TEST(the_window_is_two_bdps_and_a_little_more_in_up)
{
    bbr_reach_down();
    assert_int_equal(bbr_ceiling(), FULL_WINDOW);
    bbr_reach_cruise();
    assert_int_equal(bbr_ceiling(), FULL_WINDOW);
    bbr_refill();
    assert_int_equal(bbr_ceiling(), FULL_WINDOW);
    assert_pace(REFILL, BW);
    NEXT_ROUND(.rate = BW);
    assert_int_equal(bbr_ceiling(), FULL_WINDOW + BDP / 4 + 2 * MSS);
}

static void assert_cruises_at(uint32_t in_flight)
{
    sender.in_flight = in_flight + 1;
    SAME_ROUND(.rate = BW);
    assert_pace(DOWN, BW);
    sender.in_flight = in_flight;
    SAME_ROUND(.rate = BW);
    assert_pace(CRUISE, BW);
}

/* 5.3.3.9, IsTimeToCruise */
TEST(down_lasts_until_the_queue_is_gone_and_there_is_headroom)
{
    bbr_reach_down();
    assert_cruises_at(BDP);
    bbr_reach_up();
    bbr_lose_at(80000);
    assert_cruises_at(80000 / 100 * 85);
}

static bool is_in_down(void)
{
    return sender.pacing_rate == BW / 100 * DOWN / 100 * 99;
}

/* From the start of DOWN, to within ACK_GAP. Rounds are too few to matter. */
static cn_time time_to_refill(void)
{
    cn_time began = sender.now;
    for (NEXT_ROUND(.rate = BW); is_in_down(); SAME_ROUND(.rate = BW))
        assert_true(sender.now <= began + 3 * CN_SECOND);
    assert_pace(REFILL, BW);
    assert_true(sender.now > began + 2 * CN_SECOND);
    return sender.now - began;
}

/* From REFILL to the start of DOWN. The round trip keeps shrinking, which puts off ProbeRTT. */
static void probe(uint32_t cycle)
{
    NEXT_ROUND(.rate = BW, .rtt_us = RTT - 1 - cycle);
    rounds_at(3, BW);
    assert_pace(DOWN, BW);
}

static unsigned fifth_of(cn_time wait)
{
    return (unsigned)((wait - 2 * CN_SECOND - 1) / (CN_SECOND / 5));
}

/* 5.3.3.8.3, PickProbeWait. The first hundred show a generator that settles down. */
TEST(each_wait_for_a_probe_is_drawn_from_two_to_three_seconds)
{
    unsigned seen = 0;
    bbr_reach_down();
    for (uint32_t cycle = 0; cycle < 150; cycle++) {
        unsigned fifth = fifth_of(time_to_refill());
        seen |= (cycle >= 100 ? 1U : 0) << fifth;
        probe(cycle);
    }
    assert_int_equal(seen, 0x1f);
}

TEST(flows_that_start_together_do_not_probe_together)
{
    unsigned seen = 0;
    for (uint32_t flow = 0; flow < 50; flow++) {
        cc_prepare();
        sender.random = flow * 123456789;
        cc_start(cn_congestion_bbr());
        rounds_at(8, BW);
        seen |= 1U << fifth_of(time_to_refill());
    }
    assert_int_equal(seen, 0x1f);
}

/* The count starts from 0 or 1 at random, and both must be seen. */
static void assert_probes_after(unsigned rounds, uint32_t cwnd, uint32_t rtt)
{
    unsigned seen = 0;
    bbr_reach_down();
    for (uint32_t cycle = 0; cycle < 20; cycle++) {
        unsigned waited = 0;
        for (; is_in_down(); waited++) {
            assert_true(waited < rounds);
            sender.cwnd = cwnd;
            NEXT_ROUND(.rate = BW, .rtt_us = rtt - cycle);
        }
        assert_in_range(waited, rounds - 1, rounds);
        seen |= waited == rounds ? 1U : 2U;
        rounds_at(4, BW);
    }
    assert_int_equal(seen, 3);
}

/* 5.3.3.8.3, IsRenoCoexistenceProbeTime */
TEST(it_probes_after_a_round_for_each_segment_of_its_target_and_63_at_most)
{
    assert_probes_after(63, FULL_WINDOW, RTT);
    assert_probes_after(30, 30 * MSS, RTT);
    assert_probes_after(20, FULL_WINDOW, 20500); /* a BDP of 20.5 segments */
}

/* Not in the draft. The round counts from the start of DOWN. */
TEST(no_probe_begins_until_the_samples_of_the_last_are_in)
{
    bbr_reach_up();
    SAME_ROUND(.rate = BW);
    bbr_lose_at(QUEUED);
    sender.now += 3 * CN_SECOND;
    SENT_EARLIER(.rate = BW);
    assert_pace(DOWN, BW);
    NEXT_ROUND(.rate = BW);
    assert_pace(REFILL, BW);
}

/* 5.3.3.3 */
TEST(refill_lasts_one_whole_round)
{
    bbr_reach_cruise();
    sender.now += 3 * CN_SECOND;
    SAME_ROUND(.rate = BW);
    SENT_EARLIER(.rate = BW);
    assert_pace(REFILL, BW);
    NEXT_ROUND(.rate = BW);
    assert_pace(UP, BW);
}

/* 5.3.3.7, 1 */
TEST(up_lasts_until_three_rounds_have_not_gained_a_quarter)
{
    bbr_reach_up();
    rounds_at(2, BW);
    rounds_at(3, 1250000);
    assert_pace(UP, 1250000);
    rounds_at(1, 1250000);
    assert_pace(DOWN, 1250000);
}

static void probe_again_after_loss(void)
{
    bbr_reach_up();
    bbr_lose_at(LIMIT);
    NEXT_ROUND(.rate = BW);
    assert_pace(DOWN, BW);
    bbr_refill();
    assert_int_equal(sender.cwnd, LIMIT);
    NEXT_ROUND(.rate = BW);
    assert_pace(UP, BW);
}

/* 5.3.3.6. What the ACK delivered was in flight too. */
TEST(the_probe_after_a_lossy_one_turns_back_at_the_limit)
{
    probe_again_after_loss();
    sender.in_flight = LIMIT - MSS - 1;
    SAME_ROUND(.rate = BW);
    assert_pace(UP, BW);
    sender.in_flight = LIMIT - MSS;
    SAME_ROUND(.rate = BW);
    assert_pace(DOWN, BW);
}

/* In UP, with cwnd at LIMIT and in full use. */
static void probe_past_the_precaution(void)
{
    probe_again_after_loss();
    SAME_ROUND(.rate = BW);
    assert_pace(DOWN, BW);
    NEXT_ROUND(.rate = BW);
    assert_pace(REFILL, BW);
    NEXT_ROUND(.rate = BW);
    assert_pace(UP, BW);
    assert_int_equal(sender.cwnd, LIMIT);
    sender.cwnd_limited = true;
}

/* 5.3.3.6 */
TEST(if_that_lost_nothing_a_full_probe_follows_at_once_and_only_one)
{
    probe_past_the_precaution();
    sender.cwnd_limited = false;
    rounds_at(2, BW);
    assert_pace(UP, BW);
    rounds_at(2, BW);
    assert_pace(DOWN, BW);
}

/* 5.3.3.6 */
TEST(if_it_lost_too_much_again_the_next_probe_waits)
{
    probe_again_after_loss();
    SAME_ROUND(.rate = BW);
    bbr_lose_at(LIMIT);
    NEXT_ROUND(.rate = BW);
    assert_pace(DOWN, BW);
}

/* 5.3.3.9, AdaptLongTermModel */
TEST(nor_does_it_cut_probe_rtt_short)
{
    probe_again_after_loss();
    sender.now += 5 * CN_SECOND;
    SAME_ROUND(.rtt_us = RTT);
    assert_true(sender.discount_samples);
    NEXT_ROUND(.rtt_us = RTT);
    assert_true(sender.discount_samples);
}

static void assert_limit_rises_after(uint32_t acked)
{
    uint32_t limit = bbr_ceiling();
    SAME_ROUND(.acked = acked - 1);
    assert_int_equal(bbr_ceiling(), limit);
    SAME_ROUND(.acked = 1);
    assert_int_equal(bbr_ceiling(), limit + MSS);
}

/* 5.3.3.9, ProbeInflightLongtermUpward. The ACK that begins a round counts towards it. */
TEST(the_limit_rises_by_one_segment_a_window_then_two_then_four)
{
    probe_past_the_precaution();
    assert_limit_rises_after(LIMIT);
    NEXT_ROUND(.rate = BW);
    assert_limit_rises_after(151000 / 2 - MSS);
    assert_limit_rises_after(151000 / 2);
    NEXT_ROUND(.rate = BW);
    assert_limit_rises_after(153000 / 4 - MSS);
    SAME_ROUND(.acked = 3 * 153000 / 4);
    assert_int_equal(bbr_ceiling(), 157000);
}

/* 5.3.3.7, 1, and RaiseInflightLongtermSlope */
TEST(up_goes_on_while_the_limit_holds_it_back_and_at_most_doubles_that)
{
    probe_past_the_precaution();
    for (int round = 0; round < 33; round++) /* more doublings than a window has bits */
        NEXT_ROUND(.rate = BW, .acked = 1);
    assert_pace(UP, BW);
    assert_limit_rises_after(MSS - 33);
}

/* 5.3.3.9, StartProbeBW_REFILL */
TEST(each_probe_raises_the_limit_slowly_at_first)
{
    probe_past_the_precaution();
    rounds_at(2, BW);
    sender.cwnd_limited = false;
    rounds_at(4, BW);
    assert_pace(DOWN, BW);
    bbr_refill();
    NEXT_ROUND(.rate = BW);
    sender.cwnd_limited = true;
    assert_limit_rises_after(LIMIT);
}

/* 5.3.3.9, ProbeInflightLongtermUpward */
TEST(the_limit_rises_only_in_up_and_while_it_is_what_holds_the_flow_back)
{
    probe_past_the_precaution();
    sender.cwnd = LIMIT - 1;
    SAME_ROUND(.acked = LIMIT);
    assert_int_equal(bbr_ceiling(), LIMIT);
    sender.cwnd_limited = false;
    SAME_ROUND(.acked = LIMIT);
    rounds_at(3, BW);
    assert_pace(DOWN, BW);
    sender.cwnd_limited = true;
    SAME_ROUND(.acked = LIMIT);
    assert_int_equal(bbr_ceiling(), LIMIT);
}

static void restart(bool app_limited)
{
    sender.app_limited = app_limited;
    cc_signal(CN_SIGNAL_RESTART);
}

/* 5.4.1 */
TEST(after_idleness_it_paces_at_the_bandwidth_but_only_in_probe_bw)
{
    bbr_reach_up();
    restart(false);
    assert_pace(UP, BW);
    restart(true);
    assert_pace(100, BW);
    bbr_reach_down();
    restart(true);
    assert_pace(100, BW);
    bbr_reach_drain();
    restart(true);
    assert_pace(DRAIN, BW);
}

MAIN(RUN(the_window_is_two_bdps_and_a_little_more_in_up),
     RUN(down_lasts_until_the_queue_is_gone_and_there_is_headroom),
     RUN(each_wait_for_a_probe_is_drawn_from_two_to_three_seconds),
     RUN(flows_that_start_together_do_not_probe_together),
     RUN(it_probes_after_a_round_for_each_segment_of_its_target_and_63_at_most),
     RUN(no_probe_begins_until_the_samples_of_the_last_are_in), RUN(refill_lasts_one_whole_round),
     RUN(up_lasts_until_three_rounds_have_not_gained_a_quarter),
     RUN(the_probe_after_a_lossy_one_turns_back_at_the_limit),
     RUN(if_that_lost_nothing_a_full_probe_follows_at_once_and_only_one),
     RUN(if_it_lost_too_much_again_the_next_probe_waits), RUN(nor_does_it_cut_probe_rtt_short),
     RUN(the_limit_rises_by_one_segment_a_window_then_two_then_four),
     RUN(up_goes_on_while_the_limit_holds_it_back_and_at_most_doubles_that),
     RUN(each_probe_raises_the_limit_slowly_at_first),
     RUN(the_limit_rises_only_in_up_and_while_it_is_what_holds_the_flow_back),
     RUN(after_idleness_it_paces_at_the_bandwidth_but_only_in_probe_bw))
