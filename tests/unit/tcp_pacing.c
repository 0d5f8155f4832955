/* The pacer, and the option max_pacing_rate. */
#include "unit/spy_rig.h"

enum { SLACK = 500, FIRST_BURST = 10000, PAIR = 2 * PEER_MSS, WINDOW = 100000 };

static void open_paced(struct spy_plan plan, uint64_t rate)
{
    spy_open(plan, (struct cn_sender){.cwnd = WINDOW, .pacing_rate = rate});
}

static cn_time time_to_deadline(void)
{
    return cn_deadline(spy.rig->stack) - spy.rig->now;
}

/* The stack may wake earlier, for a timer that it no longer needs. */
static void assert_next_burst(cn_time after, size_t length)
{
    cn_time due = spy.rig->now + after;
    size_t sent = 0;
    while (sent == 0) {
        assert_in_range(time_to_deadline(), 1, due - spy.rig->now);
        spy_wait(time_to_deadline());
        sent = spy_output();
    }
    assert_int_equal(spy.rig->now, due);
    assert_int_equal(sent, length);
}

static uint64_t rate_with(struct spy_plan plan, struct cn_sender answer)
{
    spy_open(plan, answer);
    uint64_t rate = spy_status().pacing_rate;
    spy_close();
    return rate;
}

/* 10,000 bytes in 100 ms is 100,000 a second. */
TEST(the_usual_rate_is_ahead_of_the_window_and_twice_it_early_in_slow_start)
{
    assert_int_equal(rate_with((struct spy_plan){0}, (struct cn_sender){.ssthresh = 20002}),
                     200000);
    assert_int_equal(rate_with((struct spy_plan){0}, (struct cn_sender){.ssthresh = 20000}),
                     120000);
}

TEST(it_goes_by_the_flight_if_that_is_larger)
{
    spy_open((struct spy_plan){0}, (struct cn_sender){0});
    assert_int_equal(spy_write(10000), 10000);
    spy.answer.cwnd = 2000;
    spy_ack(100 * MS, 1000);
    assert_int_equal(spy_status().pacing_rate, 2 * 90000);
    spy_close();
}

TEST(without_a_round_trip_there_is_no_rate_but_the_algorithms)
{
    struct spy_plan unmeasured = {.lost_syn_acks = 1};
    assert_int_equal(rate_with(unmeasured, (struct cn_sender){0}), 0);
    assert_int_equal(rate_with(unmeasured, (struct cn_sender){.pacing_rate = 777}), 777);
}

TEST(pacing_can_be_turned_off_but_not_for_a_model)
{
    struct spy_plan plan = {.options.flags = CN_TCP_NO_PACING};
    open_paced(plan, 777);
    assert_int_equal(spy_status().pacing_rate, 0);
    assert_int_equal(spy_write(WINDOW), WINDOW);
    spy_close();
    plan.flags = CN_CONGESTION_MODEL;
    assert_int_equal(rate_with(plan, (struct cn_sender){.pacing_rate = 777}), 777);
}

/* The pair that follows the first burst is the first to be paid for. */
TEST(ten_segments_leave_at_once_and_then_pairs_a_little_ahead_of_their_time)
{
    open_paced((struct spy_plan){0}, 100000);
    assert_int_equal(spy_write(6000), 6000);
    assert_int_equal(spy_write(20000), FIRST_BURST - 6000 + PAIR);
    assert_next_burst(20 * MS - SLACK, PAIR);
    spy_wait(20 * MS - 1);
    assert_int_equal(spy_write(1000), 0);
    assert_next_burst(1, PAIR);
    spy_close();
}

/* draft-ietf-ccwg-bbr 5.6.3 */
TEST(at_a_high_rate_a_burst_is_a_milliseconds_worth)
{
    open_paced((struct spy_plan){0}, 5000000);
    assert_int_equal(spy_write(WINDOW), FIRST_BURST + 5000);
    assert_next_burst(MS - SLACK, 5000);
    assert_next_burst(MS, 5000);
    spy_close();
}

/* A pair takes 6666.67 us. */
TEST(fractions_of_a_microsecond_add_up)
{
    open_paced((struct spy_plan){0}, 300000);
    assert_int_equal(spy_write(WINDOW), FIRST_BURST + PAIR);
    assert_next_burst(6666 - SLACK, PAIR);
    assert_next_burst(13333 - 6666, PAIR);
    assert_next_burst(19999 - 13333, PAIR); /* each is rounded down to a nanosecond */
    assert_next_burst(26666 - 19999, PAIR);
    spy_close();
}

/* draft-ietf-ccwg-bbr 5.4.1 */
TEST(each_new_flight_begins_with_a_burst_but_under_a_model_only_the_first)
{
    for (unsigned model = 0; model < 2; model++) {
        open_paced((struct spy_plan){.flags = model ? CN_CONGESTION_MODEL : 0}, 100000);
        assert_int_equal(spy_write(FIRST_BURST), FIRST_BURST);
        spy_ack(100 * MS, FIRST_BURST);
        assert_int_equal(spy_write(20000), model ? PAIR : FIRST_BURST + PAIR);
        assert_int_equal(time_to_deadline(), 20 * MS - SLACK);
        spy_close();
    }
}

TEST(an_algorithm_cannot_hold_a_burst_up_for_more_than_a_second)
{
    open_paced((struct spy_plan){0}, 1);
    assert_int_equal(spy_write(20000), FIRST_BURST + PAIR);
    spy_ack(100 * MS, FIRST_BURST + PAIR);
    assert_int_equal(spy_output(), 0);
    assert_next_burst(CN_SECOND - 100 * MS - SLACK, 20000 - FIRST_BURST - PAIR);
    spy_close();
}

/* ---- A caller that comes late. A pair takes 2 ms. ---- */

static void start_stream(cn_time rtt, size_t length)
{
    open_paced((struct spy_plan){.rtt = rtt}, 1000000);
    assert_int_equal(spy_write(FIRST_BURST + PAIR + length), FIRST_BURST + PAIR);
}

static size_t sent_after(cn_time rtt, cn_time wait)
{
    start_stream(rtt, 50000);
    spy_wait(wait);
    size_t sent = spy_output();
    spy_close();
    return sent;
}

TEST(lost_time_is_made_up_for_up_to_10_ms_or_a_quarter_of_the_round_trip)
{
    assert_int_equal(sent_after(100 * MS, 6 * MS), 3 * PAIR);
    assert_int_equal(sent_after(100 * MS, 50 * MS), PAIR + 5 * PAIR);
    assert_int_equal(sent_after(32 * MS, 50 * MS), PAIR + 4 * PAIR);
}

TEST(time_with_nothing_to_send_is_not)
{
    start_stream(0, PAIR);
    spy_wait(50 * MS);
    assert_int_equal(spy_output(), PAIR);
    spy_wait(MS);
    assert_int_equal(spy_write(50000), PAIR);
    assert_int_equal(time_to_deadline(), 2 * MS - SLACK);
    spy_close();
}

TEST(nor_is_time_in_which_the_window_was_full)
{
    start_stream(0, 50000);
    spy.answer.cwnd = 5000;
    spy_ack(MS, 1000);
    assert_int_equal(spy_output(), 0);
    assert_true(time_to_deadline() > 2 * MS);
    spy.answer.cwnd = WINDOW;
    spy_ack(50 * MS, 2000);
    assert_int_equal(spy_output(), PAIR);
    spy_close();
}

/* ---- max_pacing_rate ---- */

TEST(the_cap_lowers_a_rate_and_holds_even_without_pacing)
{
    struct spy_plan plan = {.options.max_pacing_rate = 5000};
    assert_int_equal(rate_with(plan, (struct cn_sender){.pacing_rate = 4999}), 4999);
    assert_int_equal(rate_with(plan, (struct cn_sender){.pacing_rate = 5001}), 5000);
    plan.options.flags = CN_TCP_NO_PACING;
    assert_int_equal(rate_with(plan, (struct cn_sender){.pacing_rate = 4999}), 5000);
}

/* At 100 bytes a second, the next pair is 20 s away. */
static void send_a_pair_under_a_low_cap(void)
{
    open_paced((struct spy_plan){.options.max_pacing_rate = 100}, 0);
    assert_int_equal(spy_write(20000), PAIR);
    spy_ack(100 * MS, PAIR);
    assert_int_equal(spy_output(), 0);
}

TEST(under_a_cap_there_is_no_first_burst_and_no_limit_to_the_wait)
{
    send_a_pair_under_a_low_cap();
    assert_next_burst(20 * CN_SECOND - 100 * MS - SLACK, PAIR);
    spy_close();
}

TEST(a_new_cap_ends_the_wait_and_the_same_one_does_not)
{
    send_a_pair_under_a_low_cap();
    struct cn_tcp_options options = spy_options();
    assert_int_equal(options.max_pacing_rate, 100);
    assert_ok(cn_tcp_set_options(spy.tcp, &options));
    assert_int_equal(spy_output(), 0);
    options.max_pacing_rate = 100000;
    assert_ok(cn_tcp_set_options(spy.tcp, &options));
    assert_int_equal(spy_output(), PAIR);
    assert_next_burst(20 * MS, PAIR);
    spy_close();
}

MAIN(RUN(the_usual_rate_is_ahead_of_the_window_and_twice_it_early_in_slow_start),
     RUN(it_goes_by_the_flight_if_that_is_larger),
     RUN(without_a_round_trip_there_is_no_rate_but_the_algorithms),
     RUN(pacing_can_be_turned_off_but_not_for_a_model),
     RUN(ten_segments_leave_at_once_and_then_pairs_a_little_ahead_of_their_time),
     RUN(at_a_high_rate_a_burst_is_a_milliseconds_worth), RUN(fractions_of_a_microsecond_add_up),
     RUN(each_new_flight_begins_with_a_burst_but_under_a_model_only_the_first),
     RUN(an_algorithm_cannot_hold_a_burst_up_for_more_than_a_second),
     RUN(lost_time_is_made_up_for_up_to_10_ms_or_a_quarter_of_the_round_trip),
     RUN(time_with_nothing_to_send_is_not), RUN(nor_is_time_in_which_the_window_was_full),
     RUN(the_cap_lowers_a_rate_and_holds_even_without_pacing),
     RUN(under_a_cap_there_is_no_first_burst_and_no_limit_to_the_wait),
     RUN(a_new_cap_ends_the_wait_and_the_same_one_does_not))
