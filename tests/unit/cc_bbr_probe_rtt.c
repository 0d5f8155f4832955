/* BBR's ProbeRTT, and its minimum round trip. Sections are those of draft-ietf-ccwg-bbr-06. That
 * the two intervals also last 8 and 16 rounds is not in the draft. */
#include "unit/cc_rig.h"

#define INTERVAL (5 * CN_SECOND)
#define FILTER_LENGTH (10 * CN_SECOND)
#define DURATION (200 * CN_MILLISECOND)
enum { INTERVAL_ROUNDS = 8, FILTER_ROUNDS = 16, SMALL_WINDOW = BDP / 2 };

/* Only that state has its samples discounted (5.3.4.3). */
static bool in_probe_rtt(void)
{
    return sender.discount_samples;
}

static void sample_at(cn_time time, uint32_t rtt)
{
    next_ack_at(time);
    SAME_ROUND(.rtt_us = rtt);
}

static void cruise_until_round(unsigned round)
{
    bbr_reach_cruise();
    rounds_at(round - 5, BW);
}

static void assert_due_after(cn_time time)
{
    sample_at(time, RTT);
    assert_false(in_probe_rtt());
    sample_at(time + 1, RTT);
    assert_true(in_probe_rtt());
}

static void enter(void)
{
    cruise_until_round(INTERVAL_ROUNDS);
    assert_due_after(STARTED + INTERVAL);
}

/* Returns when the hold at the small window began. */
static cn_time drain(void)
{
    sender.in_flight = 0;
    SAME_ROUND(.rtt_us = RTT);
    sender.in_flight = QUEUED;
    assert_true(in_probe_rtt());
    return sender.now;
}

/* The ACK that ends the state is still discounted, so it takes another to tell. */
static bool has_left(void)
{
    sample_at(sender.now, 0);
    return !in_probe_rtt();
}

static void leave(void)
{
    next_ack_at(drain() + DURATION + 1);
    NEXT_ROUND(.rtt_us = RTT);
    assert_true(has_left());
}

/* 5.3.4.3, 5.6.4.5 */
TEST(after_five_seconds_it_holds_half_a_bdp_at_the_usual_pace)
{
    enter();
    assert_int_equal(sender.cwnd, SMALL_WINDOW);
    assert_pace(100, BW);
    SAME_ROUND(.rtt_us = 1000);
    assert_int_equal(sender.cwnd, 4 * MSS);
}

TEST(on_a_slow_path_it_waits_for_eight_rounds)
{
    cruise_until_round(INTERVAL_ROUNDS - 1);
    sample_at(STARTED + 2 * INTERVAL, RTT);
    assert_false(in_probe_rtt());
    NEXT_ROUND(.rtt_us = RTT);
    assert_true(in_probe_rtt());
}

/* 5.3.4.3 */
TEST(a_lower_sample_puts_it_off_and_an_equal_one_does_not)
{
    cruise_until_round(INTERVAL_ROUNDS);
    sample_at(STARTED + CN_SECOND, RTT - 1);
    sample_at(STARTED + 2 * CN_SECOND, RTT - 1);
    rounds_at(INTERVAL_ROUNDS, BW);
    assert_due_after(STARTED + CN_SECOND + INTERVAL);

    cruise_until_round(INTERVAL_ROUNDS);
    SAME_ROUND(.rtt_us = RTT - 1);
    sender.now += INTERVAL;
    rounds_at(INTERVAL_ROUNDS - 1, BW);
    assert_false(in_probe_rtt());
    rounds_at(1, BW);
    assert_true(in_probe_rtt());
}

/* 5.3.4.3 */
TEST(it_lasts_200_ms_from_when_the_flight_has_fallen)
{
    enter();
    sender.in_flight = SMALL_WINDOW + 1;
    rounds_at(30, BW);
    sender.in_flight = SMALL_WINDOW;
    rounds_at(1, BW);
    cn_time fallen = sender.now;
    rounds_at(1, BW);
    sample_at(fallen + DURATION, RTT);
    assert_false(has_left());
    sample_at(fallen + DURATION + 1, RTT);
    assert_true(has_left());
}

/* 5.3.4.3 */
TEST(and_one_round_from_then_each_time)
{
    enter();
    for (int time = 0; time < 2; time++) {
        sender.now = drain() + DURATION;
        SENT_EARLIER(.rtt_us = RTT);
        assert_false(has_left());
        NEXT_ROUND(.rtt_us = RTT);
        cn_time ended = sender.now;
        assert_true(has_left());
        rounds_at(INTERVAL_ROUNDS, BW);
        assert_due_after(ended + INTERVAL);
    }
}

/* 5.3.4.4, 5.6.4.4 */
TEST(it_returns_to_cruise_with_its_old_window_and_forgets_what_it_lost)
{
    enter();
    for (int round = 0; round < 2; round++) {
        bbr_lose_a_little();
        NEXT_ROUND(.rate = BW / 4);
    }
    assert_pace(100, 700000);
    leave();
    assert_in_range(sender.cwnd, FULL_WINDOW, FULL_WINDOW + MSS);
    assert_pace(CRUISE, BW);
}

/* SaveCwnd, which by the draft's order would keep the larger window of an old recovery. */
TEST(the_old_window_is_the_one_that_it_had_on_entry)
{
    cruise_until_round(INTERVAL_ROUNDS);
    cc_signal(CN_SIGNAL_LOSS);
    cc_signal(CN_SIGNAL_RECOVERED);
    sender.cwnd = BDP;
    sample_at(STARTED + INTERVAL + 1, RTT);
    next_ack_at(drain() + DURATION + 1);
    NEXT_ROUND(.rtt_us = RTT);
    assert_int_equal(sender.cwnd, BDP + MSS);
}

/* 5.3.4.4 */
TEST(the_wait_for_the_next_bandwidth_probe_begins_afresh)
{
    enter();
    leave();
    rounds_at(5, BW);
    assert_pace(CRUISE, BW);
    sender.now += 3 * CN_SECOND;
    rounds_at(2, BW);
    assert_pace(UP, BW);
}

/* 5.3.3.9, AdaptLongTermModel */
TEST(its_rounds_do_not_move_the_bandwidth_filter_on)
{
    bbr_reach_cruise();
    rounds_at(INTERVAL_ROUNDS, BW / 2);
    assert_due_after(STARTED + INTERVAL);
    rounds_at(2, BW / 2);
    assert_pace(100, BW);
}

static void start_slowly_and_enter(void)
{
    bbr_reach_startup();
    for (int round = 0; round < INTERVAL_ROUNDS; round++)
        NEXT_ROUND(.rate = BW, .app_limited = true);
    assert_due_after(STARTED + INTERVAL);
}

/* 5.3.4.4 */
TEST(it_returns_to_startup_if_the_pipe_was_never_full)
{
    start_slowly_and_enter();
    leave();
    SAME_ROUND(.rate = 2 * BW);
    assert_pace(STARTUP, 2 * BW);
}

static void enter_from_up(void)
{
    bbr_reach_up();
    rounds_at(2, BW);
    sample_at(STARTED + INTERVAL + 1, RTT);
    assert_true(in_probe_rtt());
}

/* 5.3.4.3, and 5.6.4.7 for the headroom. */
TEST(losses_belong_to_a_probe_that_it_cuts_short_for_one_round)
{
    enter_from_up();
    SENT_EARLIER(.rate = BW);
    bbr_lose_at(40000);
    assert_int_equal(bbr_ceiling(), 40000 / 100 * 85);

    enter_from_up();
    NEXT_ROUND(.rate = BW);
    bbr_lose_at(40000);
    assert_int_equal(bbr_ceiling(), SMALL_WINDOW);
}

/* 5.5.11.2 */
TEST(an_undo_does_not_cut_it_short)
{
    bbr_reach_up();
    rounds_at(2, BW);
    bbr_lose_at(BDP);
    assert_due_after(STARTED + INTERVAL);
    cc_signal(CN_SIGNAL_UNDO);
    assert_false(has_left());
}

/* 5.5.11.2 */
TEST(an_undo_of_the_end_of_startup_takes_effect_after_it)
{
    bbr_reach_startup();
    for (int round = 0; round < INTERVAL_ROUNDS; round++)
        NEXT_ROUND(.rate = BW, .app_limited = true);
    sender.has_sack = false;
    bbr_lose_a_little();
    assert_due_after(STARTED + INTERVAL);
    assert_pace(100, BW);
    cc_signal(CN_SIGNAL_UNDO);
    assert_false(has_left());
    leave();
    assert_pace(STARTUP, BW);
}

static void restart_at(cn_time time)
{
    sender.now = time;
    sender.app_limited = true;
    cc_signal(CN_SIGNAL_RESTART);
}

/* 5.3.4.3: idleness has drained the queue as well as ProbeRTT would. */
TEST(the_first_sample_after_idleness_stands_in_for_it)
{
    cruise_until_round(INTERVAL_ROUNDS);
    restart_at(STARTED + INTERVAL);
    SAME_ROUND(.rtt_us = RTT);
    assert_false(in_probe_rtt());
    cn_time sampled = sender.now;
    rounds_at(INTERVAL_ROUNDS, BW);
    assert_due_after(sampled + INTERVAL);
}

/* 5.4.1 */
TEST(idleness_ends_it_once_its_time_is_up)
{
    enter();
    restart_at(sender.now + CN_SECOND); /* that time has not yet begun */
    assert_int_equal(sender.cwnd, SMALL_WINDOW);
    cn_time fallen = drain();
    restart_at(fallen + DURATION);
    assert_int_equal(sender.cwnd, SMALL_WINDOW);
    restart_at(fallen + DURATION + 1);
    assert_int_equal(sender.cwnd, FULL_WINDOW);
}

/* The minimum is RTT / 2 from the time returned. The path is then twice as long, and the flow stays
 * in ProbeRTT, whose window shows the minimum. */
static cn_time lengthen_the_path(unsigned rounds)
{
    bbr_reach_cruise();
    SAME_ROUND(.rtt_us = RTT / 2);
    cn_time measured = sender.now;
    rounds_at(rounds, BW);
    assert_due_after(measured + INTERVAL);
    return measured;
}

/* 5.5.7.2 */
TEST(a_longer_path_is_believed_after_ten_seconds)
{
    cn_time measured = lengthen_the_path(FILTER_ROUNDS);
    next_ack_at(measured + FILTER_LENGTH);
    assert_int_equal(bbr_ceiling(), SMALL_WINDOW / 2);
    next_ack_at(measured + FILTER_LENGTH + 1);
    assert_int_equal(bbr_ceiling(), SMALL_WINDOW);
}

TEST(and_sixteen_rounds)
{
    sender.now = lengthen_the_path(FILTER_ROUNDS - 1) + 2 * FILTER_LENGTH;
    assert_int_equal(bbr_ceiling(), SMALL_WINDOW / 2);
    rounds_at(1, BW);
    assert_int_equal(bbr_ceiling(), SMALL_WINDOW);
}

/* 5.3.4.3, UpdateMinRTT */
TEST(an_equal_sample_does_not_renew_the_minimum)
{
    enter();
    rounds_at(INTERVAL_ROUNDS, BW);
    sample_at(STARTED + FILTER_LENGTH + CN_SECOND, 2 * RTT);
    assert_int_equal(bbr_ceiling(), 2 * SMALL_WINDOW);
}

MAIN(RUN(after_five_seconds_it_holds_half_a_bdp_at_the_usual_pace),
     RUN(on_a_slow_path_it_waits_for_eight_rounds),
     RUN(a_lower_sample_puts_it_off_and_an_equal_one_does_not),
     RUN(it_lasts_200_ms_from_when_the_flight_has_fallen), RUN(and_one_round_from_then_each_time),
     RUN(it_returns_to_cruise_with_its_old_window_and_forgets_what_it_lost),
     RUN(the_old_window_is_the_one_that_it_had_on_entry),
     RUN(the_wait_for_the_next_bandwidth_probe_begins_afresh),
     RUN(its_rounds_do_not_move_the_bandwidth_filter_on),
     RUN(it_returns_to_startup_if_the_pipe_was_never_full),
     RUN(losses_belong_to_a_probe_that_it_cuts_short_for_one_round),
     RUN(an_undo_does_not_cut_it_short), RUN(an_undo_of_the_end_of_startup_takes_effect_after_it),
     RUN(the_first_sample_after_idleness_stands_in_for_it),
     RUN(idleness_ends_it_once_its_time_is_up), RUN(a_longer_path_is_believed_after_ten_seconds),
     RUN(and_sixteen_rounds), RUN(an_equal_sample_does_not_renew_the_minimum))
