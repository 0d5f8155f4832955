/* Reno, by RFC 5681 3.1, counting bytes as in RFC 3465. */
#include "unit/cc_rig.h"

static void start_with(uint32_t ssthresh)
{
    cc_prepare();
    sender.ssthresh = ssthresh;
    cc_start(cn_congestion_reno());
}

static uint32_t window_after(uint32_t acked)
{
    cc_ack((struct cn_delivery){.acked = acked});
    return sender.cwnd;
}

TEST(it_counts_only_what_is_acknowledged_cumulatively)
{
    assert_string_equal(cn_congestion_reno()->name, "reno");
    assert_int_equal(cn_congestion_reno()->flags, CN_CONGESTION_CUMULATIVE);
}

TEST(slow_start_adds_what_is_acknowledged_and_the_rest_counts_for_avoidance)
{
    start_with(15000);
    assert_int_equal(window_after(3000), 13000);
    assert_int_equal(window_after(6000), 15000); /* with 4000 over */
    assert_int_equal(window_after(10999), 15000);
    assert_int_equal(window_after(1), 16000);
}

TEST(avoidance_adds_a_segment_for_each_window_and_carries_the_rest)
{
    start_with(INITIAL_WINDOW);
    assert_int_equal(window_after(10500), 11000);
    assert_int_equal(window_after(10499), 11000);
    assert_int_equal(window_after(1), 12000);
}

TEST(one_ack_of_many_windows_is_worth_one_segment)
{
    start_with(INITIAL_WINDOW);
    assert_int_equal(window_after(5 * INITIAL_WINDOW), 11000);
    assert_int_equal(window_after(MSS), 11000);
}

TEST(the_window_grows_only_in_use_and_not_while_it_is_being_reduced)
{
    start_with(UINT32_MAX);
    sender.cwnd_limited = false;
    assert_int_equal(window_after(MSS), INITIAL_WINDOW);
    sender.cwnd_limited = true;
    sender.phase = CN_PHASE_ECN;
    assert_int_equal(window_after(MSS), INITIAL_WINDOW);
    sender.phase = CN_PHASE_RECOVERY;
    assert_int_equal(window_after(MSS), INITIAL_WINDOW);
    sender.phase = CN_PHASE_TIMEOUT;
    assert_int_equal(window_after(MSS), INITIAL_WINDOW + MSS);
}

static uint32_t ssthresh_after(enum cn_congestion_signal signal, uint32_t flight_size)
{
    start_with(UINT32_MAX);
    sender.flight_size = flight_size;
    cc_signal(signal);
    return sender.ssthresh;
}

/* Equation 4, and 3.2 step 2: what limited transmit sent does not count. */
TEST(a_loss_halves_the_flight_as_far_as_the_window_allowed_it)
{
    assert_int_equal(ssthresh_after(CN_SIGNAL_LOSS, 8000), 4000);
    assert_int_equal(ssthresh_after(CN_SIGNAL_TIMEOUT, 8000), 4000);
    assert_int_equal(ssthresh_after(CN_SIGNAL_LOSS, 12000), INITIAL_WINDOW / 2);
}

TEST(a_mark_halves_the_window_and_other_signals_leave_it)
{
    assert_int_equal(ssthresh_after(CN_SIGNAL_ECN, 8000), INITIAL_WINDOW / 2);
    assert_int_equal(ssthresh_after(CN_SIGNAL_RESTART, 8000), UINT32_MAX);
    assert_int_equal(ssthresh_after(CN_SIGNAL_RECOVERED, 8000), UINT32_MAX);
    assert_int_equal(ssthresh_after(CN_SIGNAL_UNDO, 8000), UINT32_MAX);
}

TEST(a_reduction_begins_the_count_afresh)
{
    start_with(INITIAL_WINDOW);
    assert_int_equal(window_after(9000), INITIAL_WINDOW);
    cc_signal(CN_SIGNAL_ECN);
    sender.cwnd = sender.ssthresh;
    cc_signal(CN_SIGNAL_RECOVERED);
    assert_int_equal(window_after(4999), 5000);
    assert_int_equal(window_after(1), 6000);
}

MAIN(RUN(it_counts_only_what_is_acknowledged_cumulatively),
     RUN(slow_start_adds_what_is_acknowledged_and_the_rest_counts_for_avoidance),
     RUN(avoidance_adds_a_segment_for_each_window_and_carries_the_rest),
     RUN(one_ack_of_many_windows_is_worth_one_segment),
     RUN(the_window_grows_only_in_use_and_not_while_it_is_being_reduced),
     RUN(a_loss_halves_the_flight_as_far_as_the_window_allowed_it),
     RUN(a_mark_halves_the_window_and_other_signals_leave_it),
     RUN(a_reduction_begins_the_count_afresh))
