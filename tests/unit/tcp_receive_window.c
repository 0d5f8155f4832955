/* The window that we offer, the buffer behind it, and each connection's share of the budget. */
#include "unit/dialogue.h"

#define ROUND_TRIP (100 * CN_MILLISECOND)
enum { FIRST_BUFFER = 128 << 10 };

#define expect_window(rig, field) assert_int_equal(rig_await(rig)->window, (field))

/* RFC 7323 2.3. */
TEST(the_scale_is_the_least_that_can_offer_the_largest_buffer)
{
    static const struct {
        uint32_t fixed, most;
        size_t budget;
        uint32_t scale, buffer;
    } cases[] = {{65536, 0, 0, 0, 65536},          {65537, 0, 0, 1, 65537},
                 {131072, 0, 0, 1, 131072},        {131073, 0, 0, 2, 131073},
                 {1 << 30, 0, 0, 14, 1 << 30},     {0, 0, 0, 9, FIRST_BUFFER},
                 {0, 50000, 0, 0, 50000},          {0, 0, 400000, 1, 100000},
                 {0, 1 << 30, 0, 10, FIRST_BUFFER} /* a quarter of 256 MiB */};
    EACH (each, cases) {
        struct rig *rig =
            begin(PLAN(.stack.max_receive_buffer = each->most, .memory_limit = each->budget));
        cn_tcp *tcp = connect_with(rig, OPTIONS(.receive_buffer = each->fixed));
        expect(rig, "S 0");
        assert_int_equal(sent_option(rig, OPTION_SCALE, 1), each->scale);
        assert_int_equal(rig->taken.window, each->buffer < 65535 ? each->buffer : 65535);
        assert_int_equal(status_of(tcp).receive_buffer, each->buffer);
        rig_close(rig);
    }
}

TEST(what_a_syn_has_offered_is_not_taken_back)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = connect_with(rig, OPTIONS(.receive_buffer = 4000));
    expect(rig, "S 0");
    assert_ok(cn_tcp_set_options(tcp, &OPTIONS(.receive_buffer = 1000)));
    expect_window(rig, 4000);
    feed(rig, "S.", 0, 1, 3000);
    expect(rig, ". 1 ack 3001");
    assert_int_equal(rig->taken.window, 1000);
    assert_int_equal(status_of(tcp).receive_window, 1000);
    rig_close(rig);
}

/* RFC 9293 3.8.6.2.2. */
TEST(a_closed_window_opens_by_a_segment_or_half_the_buffer)
{
    static const struct {
        uint32_t buffer, step;
    } cases[] = {{4000, PEER_MSS}, {1000, 500}, {1, 1}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = rig_accept(rig, OPTIONS(.receive_buffer = each->buffer));
        feed(rig, ".", 1, 1, each->buffer);
        expect_window(rig, 0);
        assert_ok(cn_tcp_consume(tcp, each->step - 1));
        expect(rig, "");
        assert_ok(cn_tcp_consume(tcp, 1));
        assert_int_equal(rig_take(rig)->window, each->step);
        rig_close(rig);
    }
}

TEST(an_update_of_its_own_must_double_the_window)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, OPTIONS(.receive_buffer = 8000));
    feed(rig, ".", 1, 1, 5000);
    expect_window(rig, 3000);
    assert_ok(cn_tcp_consume(tcp, 2999));
    expect(rig, "");
    assert_ok(cn_tcp_consume(tcp, 1));
    assert_int_equal(rig_take(rig)->window, 6000);
    rig_close(rig);
}

TEST(no_update_is_sent_to_a_peer_that_has_finished)
{
    for (int reset = 0; reset < 2; reset++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = rig_accept(rig, OPTIONS(.receive_buffer = 1000));
        feed(rig, ".", 1, 1, 1000);
        feed(rig, reset ? "R" : "F.", 1001, 1, 0);
        expect(rig, reset ? "" : ". 1 ack 1002");
        (void)rig_events(rig, NULL);
        assert_ok(cn_tcp_consume(tcp, 1000));
        assert_true(cn_deadline(rig->stack) == CN_NEVER);
        rig_close(rig);
    }
}

TEST(an_update_waits_for_an_ack_that_is_owed_if_32_kib_is_still_open)
{
    static const struct {
        uint32_t left;
        bool owed, at_once;
    } cases[] = {{32767, true, false}, {32766, true, true}, {32767, false, true}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp =
            rig_accept(rig, OPTIONS(.flags = CN_TCP_NO_QUICK_ACK, .receive_buffer = 65535));
        feed(rig, ".", 1, 1, 32700);
        expect(rig, ". 1 ack 32701");
        feed(rig, ".", 32701, 1, 65535 - 32700 - each->left);
        rig_pass(rig, each->owed ? 0 : ROUND_TRIP);
        assert_ok(cn_tcp_consume(tcp, 65535 - each->left));
        assert_int_equal(rig_discard(rig), each->at_once);
        rig_close(rig);
    }
}

/* RFC 5681 2: an ACK with another window is no duplicate. */
TEST(without_sack_the_window_stands_still_while_there_is_a_hole)
{
    for (int sack = 0; sack < 2; sack++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp =
            rig_accept(rig, OPTIONS(.flags = sack ? 0 : CN_TCP_NO_SACK, .receive_buffer = 4000));
        feed(rig, ".", 1, 1, 1000);
        expect_window(rig, 3000);
        assert_ok(cn_tcp_consume(tcp, 1000));
        feed(rig, ".", 2001, 1, 1000);
        expect_window(rig, sack ? 4000 : 3000);
        rig_close(rig);
    }
}

/* RFC 7323 2.4. A unit is 512 bytes here, and the buffer is 128 of them. */
TEST(a_scaled_window_is_rounded_up_until_it_is_a_quarter_beyond_the_buffer)
{
    static const struct {
        uint32_t length, rounded_up;
    } cases[] = {{256, 64}, {511, 33}}; /* while (n - 1) * length < 65536 / 4 */
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = open_by(rig, DEFAULTS, scaled(rig_syn(rig), 0), ROUND_TRIP);
        assert_ok(cn_tcp_set_options(tcp, &OPTIONS(.receive_buffer = 65536)));
        feed(rig, ".", 0, 1, 0); /* a probe, to learn of the 65,535 that the SYN-ACK offered */
        expect_window(rig, 128);
        for (uint32_t i = 0; i <= each->rounded_up; i++) {
            feed(rig, ".", 1 + i * each->length, 1, each->length);
            expect_window(rig, i < each->rounded_up ? 128 : 127);
        }
        assert_int_equal(status_of(tcp).receive_window, 65536 - each->length);
        rig_close(rig);
    }
}

TEST(with_no_memory_for_buffers_an_empty_queue_still_offers_2_kib)
{
    struct rig *rig = begin(PLAN(.memory_limit = 256 << 10));
    struct hoard hoard;
    listen_with(rig, DEFAULTS);
    hoard_take(&hoard, rig);
    cn_tcp *tcp = open_by(rig, DEFAULTS, with_mss(segment(rig, "S", 0, 0, 0), 1460), ROUND_TRIP);
    assert_int_equal(rig->taken.window, 2048);
    feed(rig, ".", 1, 1, 1023);
    assert_ok(cn_tcp_consume(tcp, 1023));
    expect_window(rig, 1025);
    feed(rig, ".", 1024, 1, 1);
    expect_window(rig, 1024);
    assert_ok(cn_tcp_consume(tcp, 1)); /* half of it is a useful step, though not a segment */
    assert_int_equal(rig_take(rig)->window, 2048);
    hoard_release(&hoard);
    rig_close(rig);
}

TEST(with_no_memory_for_buffers_an_empty_queue_still_offers_a_unit_of_its_scale)
{
    struct rig *rig = begin(PLAN(.memory_limit = 256 << 10));
    struct hoard hoard;
    hoard_take(&hoard, rig);
    cn_tcp *tcp = open_by(rig, OPTIONS(.receive_buffer = 1 << 30), scaled(rig_syn(rig), 0), 1);
    feed(rig, ".", 1, 1, 2048);
    expect_window(rig, 0);
    assert_ok(cn_tcp_consume(tcp, 2048));
    assert_int_equal(rig_take(rig)->window, 1);
    hoard_release(&hoard);
    rig_close(rig);
}

/* Reads 50,000 bytes in `period`, and returns the buffer, which must not have changed sooner. */
static uint32_t buffer_after_reading(struct rig *rig, cn_tcp *tcp, cn_time period)
{
    uint32_t before = status_of(tcp).receive_buffer;
    rig_pass(rig, period - 1);
    assert_ok(cn_tcp_consume(tcp, 49999));
    assert_int_equal(status_of(tcp).receive_buffer, before);
    rig_pass(rig, 1);
    assert_ok(cn_tcp_consume(tcp, 1));
    return status_of(tcp).receive_buffer;
}

TEST(the_buffer_grows_to_four_times_what_is_read_in_a_round_trip)
{
    static const struct {
        uint32_t fixed, most;
        cn_time round_trip, period;
        uint32_t buffer;
    } cases[] = {{0, 0, ROUND_TRIP, ROUND_TRIP, 200000},
                 {0, 0, 100, CN_MILLISECOND, 200000},
                 {0, 150000, ROUND_TRIP, ROUND_TRIP, 150000},
                 {70000, 0, ROUND_TRIP, ROUND_TRIP, 70000}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(.stack.max_receive_buffer = each->most));
        cn_tcp *tcp =
            open_by(rig, OPTIONS(.receive_buffer = each->fixed), rig_syn(rig), each->round_trip);
        feed(rig, ".", 1, 1, 60000);
        assert_int_equal(buffer_after_reading(rig, tcp, each->period), each->buffer);
        rig_close(rig);
    }
}

TEST(an_unused_buffer_fades_over_64_round_trips_or_four_seconds)
{
    static const struct {
        cn_time round_trip, fade_time;
    } cases[] = {{ROUND_TRIP, 64 * ROUND_TRIP}, {10 * CN_MILLISECOND, 4 * CN_SECOND}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = open_by(rig, DEFAULTS, rig_syn(rig), each->round_trip);
        feed(rig, ".", 1, 1, 60000);
        assert_int_equal(buffer_after_reading(rig, tcp, each->round_trip), 200000);
        assert_ok(cn_tcp_set_options(tcp, NULL)); /* which does not begin the tuning anew */
        rig_pass(rig, each->round_trip);
        assert_ok(cn_tcp_consume(tcp, 0));
        rig_pass(rig, each->fade_time / 4 - each->round_trip);
        assert_ok(cn_tcp_consume(tcp, 1));
        assert_int_equal(status_of(tcp).receive_buffer, 150000);
        rig_pass(rig, 2 * each->fade_time);
        assert_ok(cn_tcp_consume(tcp, 1));
        assert_int_equal(status_of(tcp).receive_buffer, FIRST_BUFFER);
        rig_close(rig);
    }
}

/* The handshake took 100 ms. A longer sample counts by a 64th, and for at most twice that. */
TEST(a_receiver_times_its_round_trip_by_the_echoes_on_full_segments)
{
    static const struct {
        uint32_t length, echo_age_ms;
        cn_time period;
    } cases[] = {{536, 50, 50000}, {535, 50, 100000}, {536, 164, 101000}, {536, 900, 101562}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = open_by(rig, DEFAULTS, stamped(rig_syn(rig), 1, 0), ROUND_TRIP);
        uint32_t echo = sent_timestamp(rig) + 1100 - each->echo_age_ms;
        rig_pass(rig, CN_SECOND);
        rig_inject(rig, stamped(segment(rig, ".", 1, 1, each->length), 2, echo));
        feed(rig, ".", 1 + each->length, 1, 60000);
        assert_ok(cn_tcp_consume(tcp, 1));
        assert_int_equal(buffer_after_reading(rig, tcp, each->period), 200000);
        rig_close(rig);
    }
}

/* Senders divide a third of this, and none has more than a quarter. */
#define SENDERS_BUDGET PLAN(.memory_limit = 300000)

/* A connection that queues up to `beyond` bytes past a multiple of 64 KiB, and is then gone. */
static void pass_by(struct rig *rig, int32_t beyond)
{
    rig->remote.port++;
    cn_tcp *tcp = open_by(rig, DEFAULTS, rig_syn(rig), 1);
    uint32_t to_mark = 65536 - (rig->our_isn + 1) % 65536;
    assert_ok(cn_tcp_set_options(tcp, &OPTIONS(.send_buffer = 200000)));
    send_pattern(tcp, 0, to_mark - 1, 0);
    send_pattern(tcp, to_mark - 1, beyond >= 0, 0);
    send_pattern(tcp, to_mark, beyond > 0 ? (size_t)beyond : 0, 0);
    cn_tcp_abort(tcp);
    cn_tcp_release(tcp);
    (void)rig_discard(rig);
}

TEST(a_sender_is_busy_once_its_stream_passes_a_multiple_of_64_kib)
{
    struct rig *rig = begin(SENDERS_BUDGET);
    cn_tcp *idle = open_by(rig, DEFAULTS, rig_syn(rig), 1);
    assert_int_equal(status_of(idle).send_buffer, 75000);
    pass_by(rig, -1);
    pass_by(rig, 65536); /* twice, but in one second */
    assert_int_equal(status_of(idle).send_buffer, 75000);
    for (uint32_t busy = 2; busy <= 50; busy++) {
        pass_by(rig, 0);
        assert_int_equal(status_of(idle).send_buffer, busy <= 48 ? 100000 / busy : 2048);
    }
    rig_close(rig);
}

TEST(a_sender_that_only_moves_on_from_a_multiple_is_not_busy_again)
{
    struct rig *rig = begin(SENDERS_BUDGET);
    cn_tcp *idle = open_by(rig, DEFAULTS, rig_syn(rig), 1);
    rig->remote.port++;
    cn_tcp *tcp = open_by(rig, DEFAULTS, rig_syn(rig), 1);
    send_pattern(tcp, 0, 65536 - (rig->our_isn + 1) % 65536, 0);
    rig->now = 1024 * CN_SECOND; /* whose low bits, which are all that is kept, are zero */
    (void)rig_discard(rig);
    send_pattern(tcp, 0, 1, 0);
    cn_tcp_abort(tcp);
    (void)rig_discard(rig);
    pass_by(rig, 0);
    assert_int_equal(status_of(idle).send_buffer, 75000);
    pass_by(rig, 0);
    assert_int_equal(status_of(idle).send_buffer, 50000);
    rig_close(rig);
}

TEST(a_sender_counts_as_busy_in_that_second_and_the_next)
{
    static const struct {
        uint32_t passing, buffer;
    } seconds[] = {{4, 25000}, {0, 25000}, {0, 75000}, {4, 25000}, {2, 25000},
                   {0, 50000}, {0, 75000}, {4, 25000}, {0, 25000}, {2, 50000}};
    struct rig *rig = begin(SENDERS_BUDGET);
    cn_tcp *idle = open_by(rig, DEFAULTS, rig_syn(rig), 1);
    EACH (second, seconds) {
        for (uint32_t i = 0; i < second->passing; i++)
            pass_by(rig, 0);
        assert_int_equal(status_of(idle).send_buffer, second->buffer);
        rig_pass(rig, CN_SECOND);
    }
    rig_close(rig);
}

TEST(busy_receivers_divide_half_of_what_is_free_for_buffers)
{
    enum { BUDGET = 160000, FOR_BUFFERS = BUDGET / 16 * 12, TO_MARK = 65536 - PEER_ISN - 1 };
    struct rig *rig = begin(PLAN(.memory_limit = BUDGET));
    for (uint32_t busy = 0; busy < 4; busy++, rig->remote.port++) {
        cn_tcp *tcp = open_by(rig, OPTIONS(.receive_buffer = 65535), rig_syn(rig), 1);
        size_t share = (FOR_BUFFERS - cn_memory_used(rig->stack)) / 2 / (busy ? busy : 1);
        assert_in_range(rig->taken.window, share - 200, share + 200);
        for (uint32_t seq = 1; seq <= TO_MARK; seq += 5000) {
            feed(rig, ".", seq, 1, 5000);
            assert_ok(cn_tcp_consume(tcp, 5000));
            (void)rig_discard(rig);
        }
    }
    rig_close(rig);
}

MAIN(RUN(the_scale_is_the_least_that_can_offer_the_largest_buffer),
     RUN(what_a_syn_has_offered_is_not_taken_back),
     RUN(a_closed_window_opens_by_a_segment_or_half_the_buffer),
     RUN(an_update_of_its_own_must_double_the_window),
     RUN(no_update_is_sent_to_a_peer_that_has_finished),
     RUN(an_update_waits_for_an_ack_that_is_owed_if_32_kib_is_still_open),
     RUN(without_sack_the_window_stands_still_while_there_is_a_hole),
     RUN(a_scaled_window_is_rounded_up_until_it_is_a_quarter_beyond_the_buffer),
     RUN(with_no_memory_for_buffers_an_empty_queue_still_offers_2_kib),
     RUN(with_no_memory_for_buffers_an_empty_queue_still_offers_a_unit_of_its_scale),
     RUN(the_buffer_grows_to_four_times_what_is_read_in_a_round_trip),
     RUN(an_unused_buffer_fades_over_64_round_trips_or_four_seconds),
     RUN(a_receiver_times_its_round_trip_by_the_echoes_on_full_segments),
     RUN(a_sender_is_busy_once_its_stream_passes_a_multiple_of_64_kib),
     RUN(a_sender_that_only_moves_on_from_a_multiple_is_not_busy_again),
     RUN(a_sender_counts_as_busy_in_that_second_and_the_next),
     RUN(busy_receivers_divide_half_of_what_is_free_for_buffers))
