/* TIME-WAIT: what it answers, how long it lasts, and what may end it sooner. */
#include "unit/dialogue.h"

#define TWO_MSL (60 * CN_SECOND)
enum { WINDOW = 2000, LAST_TIMESTAMP = 300, NONE = 0 };

static struct test_packet at_time(struct test_packet packet, uint32_t timestamp)
{
    return timestamp ? stamped(packet, timestamp, 0) : packet;
}

/* Each end has then sent only its SYN and its FIN, so both are at 2. */
static cn_tcp *close_first(struct rig *rig, cn_tcp *tcp, uint32_t timestamp)
{
    assert_ok(cn_tcp_close(tcp));
    expect(rig, "F. 1 ack 1");
    rig_inject(rig, at_time(segment(rig, "F.", 1, 2, 0), timestamp));
    expect(rig, ". 2 ack 2");
    return tcp;
}

/* The FIN has taken one of the window. */
static cn_tcp *enter(struct rig *rig, uint32_t timestamp)
{
    struct test_packet syn = at_time(rig_syn(rig), timestamp);
    return close_first(rig, open_by(rig, OPTIONS(.receive_buffer = WINDOW + 1), syn, 1), timestamp);
}

#define expect_state(tcp, wanted) assert_int_equal(status_of(tcp).state, (wanted))

/* RFC 9293 3.10.7.4. */
TEST(only_what_is_unacceptable_is_answered)
{
    static const struct {
        const char *flags;
        uint32_t seq, ack, length, timestamp;
        bool answered;
    } cases[] = {{".", 2, 2, 0, LAST_TIMESTAMP, false},
                 {".", 2, 2, 0, LAST_TIMESTAMP - 1, true},
                 {".", 1, 2, 0, NONE, true},
                 {".", 1, 2, 1, NONE, true},
                 {".", 1 + WINDOW, 2, 0, NONE, false},
                 {".", 2 + WINDOW, 2, 0, NONE, true},
                 {".", 2, 3, 0, NONE, true},
                 {"", 2, 3, 0, NONE, false},
                 {"F.", 2, 2, 0, NONE, false},
                 {"F.", 1, 2, 0, LAST_TIMESTAMP - 1, true},
                 {"R", 1, 0, 0, NONE, false},
                 {"R", 3, 0, 0, NONE, true},
                 {"R", 2 + WINDOW, 0, 0, NONE, false},
                 {"S", 1, 0, 0, NONE, true},
                 {"S", 1, 0, 0, LAST_TIMESTAMP, false},
                 {"S.", 5, 2, 0, LAST_TIMESTAMP + 1, true}};
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = enter(rig, LAST_TIMESTAMP);
    cn_time ends = rig->now + TWO_MSL;
    EACH (each, cases) {
        rig->now += CN_SECOND;
        rig_inject(rig, at_time(segment(rig, each->flags, each->seq, each->ack, each->length),
                                each->timestamp));
        expect_drop(rig, CN_DROP_TCP_AFTER_CLOSE, each->answered ? ". 2 ack 2" : "");
    }
    rig_pass(rig, ends - 1 - rig->now);
    expect_state(tcp, CN_TCP_TIME_WAIT);
    rig_pass(rig, 1);
    expect_state(tcp, CN_TCP_CLOSED);
    rig_close(rig);
}

TEST(with_a_closed_window_only_the_next_number_is_acceptable)
{
    struct rig *rig = begin(PLAN(0));
    (void)close_first(rig, rig_accept(rig, OPTIONS(.receive_buffer = 1)), NONE);
    rig_inject(rig, stamped(segment(rig, ".", 2, 2, 0), UINT32_MAX, 0)); /* none were agreed */
    expect_drop(rig, CN_DROP_TCP_AFTER_CLOSE, "");
    feed(rig, ".", 3, 2, 0);
    expect_drop(rig, CN_DROP_TCP_AFTER_CLOSE, ". 2 ack 2");
    assert_null(packet_option(&rig->taken, OPTION_TIMESTAMPS));
    rig_close(rig);
}

TEST(a_repeated_fin_is_always_answered_as_the_first_was_and_others_ten_times_a_second)
{
    struct rig *rig = begin(PLAN(0));
    struct test_packet syn = scaled(stamped(rig_syn(rig), 100, 0), 0);
    (void)close_first(rig, open_by(rig, DEFAULTS, syn, 1), LAST_TIMESTAMP);
    uint32_t window = rig->taken.window, timestamp = sent_timestamp(rig);
    rig->now += CN_SECOND;
    for (int i = 0; i < 12; i++) {
        feed(rig, ".", 1, 2, 0);
        expect_drop(rig, CN_DROP_TCP_AFTER_CLOSE, i < 10 ? ". 2 ack 2" : "");
        feed(rig, "F.", 1, 2, 0);
        expect(rig, ". 2 ack 2");
    }
    assert_int_equal(rig->taken.window, window);
    assert_true(sent_timestamp(rig) == timestamp + 1000 && sent_echo(rig) == LAST_TIMESTAMP);
    rig_close(rig);
}

TEST(each_record_expires_in_its_turn)
{
    struct rig *rig = begin(PLAN(.stack.msl_ms = 5000));
    cn_tcp *first = enter(rig, NONE);
    struct test_packet fin = segment(rig, "F.", 1, 2, 0);
    rig->remote.port++;
    cn_tcp *second = enter(rig, NONE);
    rig->now += CN_SECOND;
    rig_inject(rig, fin);
    (void)rig_discard(rig);
    (void)rig_events(rig, NULL);
    assert_int_equal(cn_deadline(rig->stack), rig->now + 9 * CN_SECOND);
    rig_pass(rig, 9 * CN_SECOND);
    expect_state(first, CN_TCP_TIME_WAIT);
    expect_state(second, CN_TCP_CLOSED);
    rig_pass(rig, CN_SECOND);
    expect_state(first, CN_TCP_CLOSED);
    assert_true(cn_deadline(rig->stack) == CN_NEVER);
    rig_close(rig);
}

TEST(the_ends_are_in_use_until_a_reset_or_an_abort)
{
    for (int abort = 0; abort < 2; abort++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = enter(rig, NONE), *again;
        assert_int_equal(cn_tcp_connect(rig->stack, &rig->local, &rig->remote, NULL, &again),
                         CN_ERR_IN_USE);
        if (abort)
            cn_tcp_abort(tcp);
        else
            feed(rig, "R", 2, 0, 0);
        expect(rig, "");
        expect_state(tcp, CN_TCP_CLOSED);
        (void)rig_events(rig, NULL);
        assert_true(cn_deadline(rig->stack) == CN_NEVER);
        assert_ok(cn_tcp_connect(rig->stack, &rig->local, &rig->remote, NULL, &again));
        rig_close(rig);
    }
}

TEST(an_old_handle_has_no_say_over_its_successors_record)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *old = enter(rig, NONE);
    rig_pass(rig, TWO_MSL);
    cn_tcp *successor = enter(rig, NONE);
    expect_state(old, CN_TCP_CLOSED);
    cn_tcp_abort(old);
    expect_state(successor, CN_TCP_TIME_WAIT);
    rig_close(rig);
}

/* RFC 6191 2. The old FIN was at 1. */
TEST(a_syn_opens_anew_by_its_timestamp_or_else_by_its_number)
{
    static const struct {
        uint32_t old_timestamp, flags, timestamp, seq;
        bool opens;
    } cases[] = {{300, 0, 301, 1, true},
                 {300, 0, 300, 2, true},
                 {300, 0, 300, 1, false},
                 {300, 0, 299, 2, false},
                 {300, 0, NONE, 2, true},
                 {300, 0, NONE, 1, false},
                 {300, CN_TCP_NO_TIMESTAMPS, 299, 2, true},
                 {300, CN_TCP_NO_TIMESTAMPS, 301, 1, false},
                 {NONE, 0, UINT32_MAX, 1, true}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        (void)enter(rig, each->old_timestamp);
        assert_ok(cn_listener_set_options(rig->listener, &OPTIONS(.flags = each->flags)));
        rig_inject(rig, at_time(segment(rig, "S", each->seq, 0, 0), each->timestamp));
        assert_int_equal(all_output(rig)[0] == 'S', each->opens);
        rig_close(rig);
    }
}

/* RFC 9293 3.6.1. The clock of ISNs ticks every 4 us, and the old connection ended at 2. */
TEST(a_successor_starts_beyond_the_old_end_and_replaces_the_record_when_it_is_open)
{
    for (uint32_t ticks = 1; ticks <= 3; ticks++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *old = close_first(rig, open_by(rig, DEFAULTS, rig_syn(rig), 4 * ticks), NONE);
        uint32_t old_isn = rig->our_isn, by_clock = old_isn + ticks;
        feed(rig, "S", 10, 0, 0);
        expect(rig, "S. 0 ack 11");
        assert_int_equal(rig->our_isn, ticks > 2 ? by_clock : old_isn + 3 + by_clock % 65536);
        expect_state(old, CN_TCP_TIME_WAIT);
        feed(rig, ".", 11, 1, 0);
        expect_state(old, CN_TCP_CLOSED);
        rig_close(rig);
    }
}

TEST(nothing_opens_anew_without_a_listener_or_by_a_cookie)
{
    struct rig *rig = begin(PLAN(0));
    rig_listen(rig, (struct cn_listen_options){.backlog = 1});
    (void)enter(rig, NONE);
    struct test_packet stranger = rig_syn(rig);
    stranger.source.port++;
    rig_inject(rig, stranger);
    (void)rig_discard(rig);
    feed(rig, "S", 10, 0, 0);
    expect_drop(rig, CN_DROP_TCP_BACKLOG, "");
    cn_listener_release(rig->listener);
    (void)rig_discard(rig);
    feed(rig, "S", 10, 0, 0);
    expect_drop(rig, CN_DROP_TCP_AFTER_CLOSE, ". 2 ack 2");
    rig_close(rig);
}

TEST(records_take_an_eighth_of_the_budget_and_then_the_oldest_makes_way)
{
    enum { BUDGET = 64 << 10 };
    struct rig *rig = begin(PLAN(.memory_limit = BUDGET));
    cn_tcp *oldest = enter(rig, NONE);
    size_t before = cn_memory_used(rig->stack), full = 0;
    while (!cn_counter_value(rig->stack, CN_COUNT_TCP_TIME_WAIT_CUT_SHORT)) {
        expect_state(oldest, CN_TCP_TIME_WAIT);
        full = cn_memory_used(rig->stack);
        rig->remote.port++;
        cn_tcp_release(enter(rig, NONE));
    }
    expect_state(oldest, CN_TCP_CLOSED);
    assert_int_equal(cn_memory_used(rig->stack), full);
    assert_in_range(full - before, BUDGET / 8, BUDGET / 5); /* with rounding, and the table */
    rig_close(rig);
}

/* RFC 2883 4. */
TEST(the_ack_that_enters_reports_a_duplicate_as_any_other_does)
{
    for (int closing = 0; closing < 2; closing++) {
        struct rig *rig = begin(PLAN(0));
        assert_ok(cn_tcp_close(rig_accept(rig, DEFAULTS)));
        feed(rig, ".", 1, 1, 10);
        expect(rig, "F. 1 ack 11");
        feed(rig, "F.", 6, closing ? 1 : 2, 10);
        if (closing)
            feed(rig, ".", 17, 2, 0);
        expect(rig, ". 2 ack 17 sack 6:11");
        rig_close(rig);
    }
}

TEST(without_memory_for_a_record_the_connection_ends_cleanly_at_once)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    assert_ok(cn_tcp_close(tcp));
    expect(rig, "F. 1 ack 1");
    feed(rig, ".", 1, 2, 0);
    fail_allocation(rig, 1);
    rig->ledger.fail_one_in = 1;
    feed(rig, "F.", 1, 2, 0);
    expect_state(tcp, CN_TCP_CLOSED);
    assert_ok(status_of(tcp).error);
    rig_expect_count(rig, CN_COUNT_TCP_TIME_WAIT_CUT_SHORT, 1);
    rig_close(rig);
}

MAIN(RUN(only_what_is_unacceptable_is_answered),
     RUN(with_a_closed_window_only_the_next_number_is_acceptable),
     RUN(a_repeated_fin_is_always_answered_as_the_first_was_and_others_ten_times_a_second),
     RUN(each_record_expires_in_its_turn), RUN(the_ends_are_in_use_until_a_reset_or_an_abort),
     RUN(an_old_handle_has_no_say_over_its_successors_record),
     RUN(a_syn_opens_anew_by_its_timestamp_or_else_by_its_number),
     RUN(a_successor_starts_beyond_the_old_end_and_replaces_the_record_when_it_is_open),
     RUN(nothing_opens_anew_without_a_listener_or_by_a_cookie),
     RUN(records_take_an_eighth_of_the_budget_and_then_the_oldest_makes_way),
     RUN(the_ack_that_enters_reports_a_duplicate_as_any_other_does),
     RUN(without_memory_for_a_record_the_connection_ends_cleanly_at_once))
