/* How much a sender may queue, when it is told to go on, and the option unsent_limit. */
#include "unit/spy_rig.h"

enum { INITIAL_BUFFER = 128 << 10, PLENTY = 1 << 20 };

static void open_with(struct spy_plan plan, uint32_t cwnd)
{
    plan.options.flags = CN_TCP_NO_PACING;
    spy_open(plan, (struct cn_sender){.cwnd = cwnd});
}

static bool is_told_to_write(void)
{
    (void)spy_output();
    return rig_events(spy.rig, NULL) & CN_EVENT_WRITABLE;
}

TEST(the_buffer_holds_what_is_in_flight_and_128_kib_more)
{
    open_with((struct spy_plan){0}, 0);
    assert_int_equal(spy_offer(PLENTY), INITIAL_BUFFER);
    assert_int_equal(spy_output(), 10000);
    assert_int_equal(spy_status().send_buffer, 10000 + INITIAL_BUFFER);
    assert_int_equal(spy_offer(PLENTY), 10000);
    assert_int_equal(spy_offer(PLENTY), 0);
    spy_close();
}

TEST(or_half_the_smaller_window_more)
{
    open_with((struct spy_plan){0}, 1000000);
    assert_int_equal(spy_status().send_buffer, 500000);
    spy.window = 640000;
    spy_ack(0, 0);
    assert_int_equal(spy_status().send_buffer, 320000);
    spy_close();
}

TEST(the_stacks_limit_bounds_a_tuned_buffer_but_not_a_fixed_one)
{
    struct spy_plan plan = {.rig.stack.max_send_buffer = 200000};
    open_with(plan, 1000000);
    assert_int_equal(spy_status().send_buffer, 200000);
    spy_close();
    plan.options.send_buffer = 300000;
    open_with(plan, 1000000);
    assert_int_equal(spy_status().send_buffer, 300000);
    spy_close();
}

/* All of the buffer is in flight. */
static void assert_told_once_acked(uint32_t buffer, uint32_t acked)
{
    open_with((struct spy_plan){.options.send_buffer = buffer}, 0);
    assert_int_equal(spy_offer(PLENTY), buffer);
    assert_int_equal(spy_output(), buffer);
    spy_ack(100 * MS, acked - 1);
    assert_false(is_told_to_write());
    spy_ack(0, acked);
    assert_true(is_told_to_write());
    spy_ack(0, buffer);
    assert_false(is_told_to_write());
    spy_close();
}

TEST(a_writer_is_told_once_of_room_for_a_segment_or_half_a_small_buffer)
{
    assert_told_once_acked(5000, PEER_MSS);
    assert_told_once_acked(600, 300);
    assert_told_once_acked(1, 1);
}

TEST(a_writer_that_was_refused_nothing_is_not_told)
{
    open_with((struct spy_plan){.options.send_buffer = 5000}, 0);
    assert_int_equal(spy_write(5000), 5000);
    spy_ack(100 * MS, 5000);
    assert_false(is_told_to_write());
    spy_close();
}

TEST(the_unsent_limit_does_not_count_what_is_in_flight)
{
    open_with((struct spy_plan){.options.unsent_limit = 6000}, 0);
    assert_int_equal(spy_options().unsent_limit, 6000);
    assert_int_equal(spy_offer(PLENTY), 6000);
    assert_int_equal(spy_output(), 6000);
    assert_int_equal(spy_offer(PLENTY), 6000);
    assert_int_equal(spy_output(), 4000);
    assert_int_equal(spy_offer(PLENTY), 4000);
    assert_int_equal(spy_status().unsent, 6000);
    spy_close();
}

TEST(a_writer_is_told_when_half_of_it_has_left)
{
    open_with((struct spy_plan){.options.unsent_limit = 10000}, 0);
    assert_int_equal(spy_write(10000), 10000);
    assert_int_equal(spy_offer(PLENTY), 10000);
    spy_ack(100 * MS, 4000);
    assert_false(is_told_to_write());
    spy_ack(0, 5000);
    assert_true(is_told_to_write());
    assert_int_equal(spy_offer(PLENTY), 5000);
    spy_close();
}

static size_t taken_with(uint32_t unsent_limit, uint32_t send_buffer)
{
    open_with(
        (struct spy_plan){.options = {.unsent_limit = unsent_limit, .send_buffer = send_buffer}},
        0);
    assert_int_equal(spy_write(500), 500);
    size_t taken = spy_offer(PLENTY);
    spy_close();
    return taken;
}

TEST(it_allows_a_segment_at_least_and_never_more_than_the_buffer)
{
    assert_int_equal(taken_with(1, 0), PEER_MSS);
    assert_int_equal(taken_with(1, 800), 800 - 500);
    assert_int_equal(taken_with(UINT32_MAX, 5000), 5000 - 500);
}

TEST(a_higher_limit_wakes_the_writer)
{
    open_with((struct spy_plan){.options.unsent_limit = 10000}, 0);
    assert_int_equal(spy_write(10000), 10000);
    assert_int_equal(spy_offer(PLENTY), 10000);
    assert_false(is_told_to_write());
    struct cn_tcp_options options = spy_options();
    options.unsent_limit = 20000;
    assert_ok(cn_tcp_set_options(spy.tcp, &options));
    assert_true(is_told_to_write());
    spy_close();
}

MAIN(RUN(the_buffer_holds_what_is_in_flight_and_128_kib_more), RUN(or_half_the_smaller_window_more),
     RUN(the_stacks_limit_bounds_a_tuned_buffer_but_not_a_fixed_one),
     RUN(a_writer_is_told_once_of_room_for_a_segment_or_half_a_small_buffer),
     RUN(a_writer_that_was_refused_nothing_is_not_told),
     RUN(the_unsent_limit_does_not_count_what_is_in_flight),
     RUN(a_writer_is_told_when_half_of_it_has_left),
     RUN(it_allows_a_segment_at_least_and_never_more_than_the_buffer),
     RUN(a_higher_limit_wakes_the_writer))
