/* HyStart++, by RFC 9406 4.2 and with the constants of 4.3, as CUBIC uses it. */
#include "unit/cc_rig.h"

enum { SAMPLES = 8, CSS_ROUNDS = 5, FAST = MSS, CONSERVATIVE = MSS / 4, LONGER = 2 * RTT };

static void start(void)
{
    cc_prepare();
    cc_start(cn_congestion_cubic());
}

static void round_of(unsigned samples, uint32_t rtt)
{
    NEXT_ROUND(.rtt_us = rtt);
    while (--samples)
        SAME_ROUND(.rtt_us = rtt);
}

/* For the ACK of one segment, which brings no sample. */
static uint32_t growth(void)
{
    uint32_t before = sender.cwnd;
    SAME_ROUND(.rtt_us = 0);
    return sender.cwnd - before;
}

static void enter_css(void)
{
    round_of(SAMPLES, RTT);
    assert_int_equal(growth(), FAST);
    round_of(SAMPLES, LONGER);
    assert_int_equal(growth(), CONSERVATIVE);
}

/* The round in which it began is the first. A delay that grows on does not begin it again. */
static void assert_css_runs_its_course(void)
{
    for (uint32_t i = 1; i < CSS_ROUNDS; i++)
        round_of(SAMPLES, i * LONGER);
    assert_int_equal(growth(), CONSERVATIVE);
    assert_int_equal(sender.ssthresh, UINT32_MAX);
    uint32_t cwnd = sender.cwnd;
    NEXT_ROUND(.rtt_us = LONGER);
    assert_int_equal(sender.ssthresh, cwnd);
    assert_int_equal(sender.cwnd, cwnd);
}

TEST(slow_start_goes_on_while_the_delay_is_steady_and_the_window_in_use)
{
    start();
    for (int i = 0; i < 10; i++)
        round_of(SAMPLES, RTT);
    assert_int_equal(sender.cwnd, INITIAL_WINDOW + 10 * SAMPLES * MSS);
    assert_int_equal(sender.ssthresh, UINT32_MAX);
    sender.cwnd_limited = false;
    assert_int_equal(growth(), 0);
}

static uint32_t growth_after(uint32_t last_round, uint32_t this_round)
{
    start();
    round_of(1, last_round);
    round_of(1, last_round); /* the very next data after an ACK belongs to a new round */
    round_of(SAMPLES, this_round);
    return growth();
}

TEST(the_threshold_is_an_eighth_of_the_round_trip_from_4_to_16_ms)
{
    const struct {
        uint32_t rtt, threshold;
    } cases[] = {{1, 4000}, {20000, 4000}, {80000, 10000}, {200000, 16000}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        uint32_t rtt = cases[i].rtt, enough = rtt + cases[i].threshold;
        assert_int_equal(growth_after(rtt, enough - 1), FAST);
        assert_int_equal(growth_after(rtt, enough), CONSERVATIVE);
    }
}

TEST(a_round_without_samples_gives_nothing_to_compare_with)
{
    assert_int_equal(growth_after(0, LONGER), FAST);
}

TEST(it_takes_eight_samples_in_one_round)
{
    start();
    round_of(SAMPLES, RTT);
    round_of(SAMPLES - 1, LONGER);
    assert_int_equal(growth(), FAST);
    assert_int_equal(growth(), FAST);
    SAME_ROUND(.rtt_us = LONGER);
    assert_int_equal(growth(), CONSERVATIVE);
}

TEST(a_round_is_judged_by_its_least_sample)
{
    start();
    round_of(SAMPLES, RTT);
    round_of(1, RTT);
    for (int i = 0; i < SAMPLES; i++)
        SAME_ROUND(.rtt_us = LONGER);
    assert_int_equal(growth(), FAST);
}

TEST(five_conservative_rounds_end_slow_start)
{
    start();
    enter_css();
    assert_css_runs_its_course();
}

TEST(a_delay_below_the_baseline_resumes_slow_start)
{
    start();
    enter_css();
    round_of(SAMPLES, LONGER);
    round_of(SAMPLES - 1, LONGER - 1);
    assert_int_equal(growth(), CONSERVATIVE);
    SAME_ROUND(.rtt_us = LONGER);
    assert_int_equal(growth(), FAST);
    enter_css();
    assert_css_runs_its_course();
}

TEST(a_late_sample_of_a_long_round_still_counts)
{
    start();
    enter_css();
    round_of(256, LONGER);
    SAME_ROUND(.rtt_us = RTT);
    assert_int_equal(growth(), FAST);
}

/* 4.3 */
TEST(only_the_first_slow_start_watches_the_delay)
{
    start();
    sender.ssthresh = 1000 * MSS;
    round_of(SAMPLES, RTT);
    round_of(SAMPLES, LONGER);
    assert_int_equal(growth(), FAST);
}

TEST(an_undo_begins_it_afresh)
{
    start();
    enter_css();
    cc_signal(CN_SIGNAL_LOSS);
    sender.ssthresh = UINT32_MAX;
    cc_signal(CN_SIGNAL_UNDO);
    assert_int_equal(growth(), FAST);
    enter_css();
}

/* BBR leaves ssthresh unset, so a connection that changes from it is in its first slow start. */
TEST(it_finds_its_rounds_on_a_connection_that_has_carried_gigabytes)
{
    cc_prepare();
    sender.delivered = UINT64_C(3) << 30;
    cc_start(cn_congestion_cubic());
    enter_css();
}

MAIN(RUN(slow_start_goes_on_while_the_delay_is_steady_and_the_window_in_use),
     RUN(the_threshold_is_an_eighth_of_the_round_trip_from_4_to_16_ms),
     RUN(a_round_without_samples_gives_nothing_to_compare_with),
     RUN(it_takes_eight_samples_in_one_round), RUN(a_round_is_judged_by_its_least_sample),
     RUN(five_conservative_rounds_end_slow_start),
     RUN(a_delay_below_the_baseline_resumes_slow_start),
     RUN(a_late_sample_of_a_long_round_still_counts),
     RUN(only_the_first_slow_start_watches_the_delay), RUN(an_undo_begins_it_afresh),
     RUN(it_finds_its_rounds_on_a_connection_that_has_carried_gigabytes))
