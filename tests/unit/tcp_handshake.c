/* What the two SYNs settle, what is measured by them, and timestamps from then on. */
#include "unit/dialogue.h"

enum {
    SCALE = CN_FEATURE_WINDOW_SCALE,
    TIMESTAMPS = CN_FEATURE_TIMESTAMPS,
    SACK = CN_FEATURE_SACK,
    ECN = CN_FEATURE_ECN,
    ALL = SCALE | TIMESTAMPS | SACK | ECN
};

static struct test_packet offering(struct test_packet syn, uint32_t features)
{
    if (features & ECN)
        syn.flags |= syn.flags & TEST_ACK ? TEST_ECE : TEST_ECE | TEST_CWR;
    syn = features & SCALE ? scaled(syn, 3) : syn;
    syn = features & SACK ? with_option(syn, OPTION_SACK_OK, 0, 0) : syn;
    return features & TIMESTAMPS ? stamped(syn, 100, 0) : syn;
}

static uint32_t offered_by(const struct test_packet *syn)
{
    return (packet_option(syn, OPTION_SCALE) ? SCALE : 0U) |
           (packet_option(syn, OPTION_TIMESTAMPS) ? TIMESTAMPS : 0U) |
           (packet_option(syn, OPTION_SACK_OK) ? SACK : 0U) | (syn->flags & TEST_ECE ? ECN : 0U);
}

static uint32_t flags_for(uint32_t features)
{
    return (features & SCALE ? 0U : CN_TCP_NO_WINDOW_SCALE) |
           (features & TIMESTAMPS ? 0U : CN_TCP_NO_TIMESTAMPS) |
           (features & SACK ? 0U : CN_TCP_NO_SACK) |
           (features & ECN ? CN_TCP_ASK_ECN : CN_TCP_NO_ECN);
}

TEST(a_feature_is_used_if_both_ends_offer_it)
{
    for (uint32_t ours = 0; ours <= ALL; ours++)
        for (uint32_t theirs = 0; theirs <= ALL; theirs += 5) {
            struct rig *rig = begin(PLAN(0));
            cn_tcp *tcp = connect_with(rig, OPTIONS(.flags = flags_for(ours)));
            rig->our_isn = rig_take(rig)->seq;
            assert_int_equal(offered_by(&rig->taken), ours);
            assert_int_equal(status_of(tcp).features, ours);
            rig_inject(rig, offering(segment(rig, "S.", 0, 1, 0), theirs));
            assert_int_equal(status_of(tcp).features, ours & theirs);
            assert_int_equal(rig_take(rig)->window, ours & theirs & SCALE ? 131072 >> 9 : 65535);
            rig->remote.port++;
            tcp = open_by(rig, OPTIONS(.flags = flags_for(ours)),
                          offering(segment(rig, "S", 0, 0, 0), theirs), 1);
            assert_int_equal(offered_by(&rig->taken), ours & theirs);
            assert_int_equal(status_of(tcp).send_window, 65535 << (ours & theirs & SCALE ? 3 : 0));
            rig_close(rig);
        }
}

TEST(what_a_syn_says_is_settled_by_the_call_that_opens)
{
    for (int asked = 0; asked < 2; asked++) {
        struct rig *rig = begin(PLAN(0));
        uint32_t everything = CN_TCP_FAST_OPEN | flags_for(ALL);
        cn_tcp *tcp = connect_with(rig, OPTIONS(.flags = asked ? everything : flags_for(0)));
        assert_ok(cn_tcp_set_options(
            tcp, &OPTIONS(.flags = asked ? flags_for(0) : everything, .max_segment = 500)));
        assert_int_equal(offered_by(rig_take(rig)), asked ? ALL : 0);
        assert_int_equal(packet_option(&rig->taken, OPTION_FAST_OPEN) != NULL, asked);
        assert_int_equal(sent_option(rig, OPTION_MSS, 2), 1460);
        rig_close(rig);
    }
}

/* Sends and receives a byte each way, and the one that arrives is marked. */
static void expect_marks_echoed(struct rig *rig, cn_tcp *tcp, bool invited)
{
    send_pattern(tcp, 0, 1, 0);
    expect(rig, invited ? "[ect] P. 1(1) ack 1" : "P. 1(1) ack 1");
    rig_inject(rig, with_tos(segment(rig, ".", 1, 2, 1), CE));
    expect(rig, "E. 2 ack 2");
}

/* RFC 3168 6.1.1: a SYN asks only with both flags. */
TEST(a_repeated_syn_that_does_not_ask_for_ecn_withdraws_it)
{
    static const char *const repeats[] = {"SEW", "S", "SE", "SW"};
    EACH (flags, repeats) {
        struct rig *rig = begin(PLAN(0));
        listen_with(rig, DEFAULTS);
        feed(rig, "SEW", 0, 0, 0);
        expect(rig, "SE. 0 ack 1");
        feed(rig, *flags, 0, 0, 0);
        expect_drop(rig, CN_DROP_TCP_SEQUENCE, flags == repeats ? "SE. 0 ack 1" : "S. 0 ack 1");
        feed(rig, ".", 1, 1, 0);
        expect_marks_echoed(rig, accepted(rig), flags == repeats);
        rig_close(rig);
    }
}

/* RFC 3168 6.1.1.1. The SYN is sent again after 1 s and 3 s. */
TEST(ecn_is_withdrawn_after_a_fifth_of_the_user_timeout)
{
    for (uint32_t longer = 0; longer < 2; longer++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = connect_with(
            rig, OPTIONS(.flags = CN_TCP_ASK_ECN, .user_timeout_ms = 5 * (3000 + longer)));
        expect(rig, "SEW 0");
        expect_after(rig, CN_SECOND, "SEW 0");
        expect_after(rig, 2 * CN_SECOND, longer ? "SEW 0" : "S 0");
        feed(rig, "SE.", 0, 1, 0); /* the answer to an earlier one */
        expect(rig, ". 1 ack 1");
        expect_marks_echoed(rig, tcp, longer);
        rig_close(rig);
    }
}

TEST(until_the_peer_says_otherwise_the_mss_is_the_default)
{
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        struct rig *rig = begin(PLAN(.ipv6 = ipv6));
        cn_tcp *tcp = connect_with(rig, OPTIONS(.flags = CN_TCP_NO_TIMESTAMPS));
        assert_int_equal(status_of(tcp).send_mss, ipv6 ? 1220 : 536);
        expect(rig, "S 0");
        rig_inject(rig, with_tos(segment(rig, "S.", 0, 1, 0), 0x48));
        struct cn_tcp_status status = status_of(tcp);
        assert_int_equal(status.send_mss, ipv6 ? 1220 : 536);
        assert_true(status.received_tos == 0x48 && status.delivered == 0);
        rig_close(rig);
    }
}

/* Karn's rule (RFC 6298 3), and 5.7 for the timeout of 3 s. */
TEST(a_syn_that_was_sent_twice_is_timed_only_by_its_echo)
{
    static const struct {
        bool resent, echoed;
        uint32_t srtt_us, min_rtt_us, rto_us;
    } cases[] = {{false, false, 50500, 50500, 250500},
                 {false, true, 50500, 50500, 250500},
                 {true, true, 50000, 0, 250000},
                 {true, false, 0, 0, 3000000}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = connect_with(rig, DEFAULTS);
        expect(rig, "S 0");
        if (each->resent)
            expect_after(rig, CN_SECOND, "S 0");
        rig->now += 50500;
        rig_inject(rig,
                   stamped(segment(rig, "S.", 0, 1, 0), 1, each->echoed ? sent_timestamp(rig) : 0));
        struct cn_tcp_status status = status_of(tcp);
        assert_int_equal(status.srtt_us, each->srtt_us);
        assert_int_equal(status.min_rtt_us, each->min_rtt_us);
        assert_int_equal(status.rto_us, each->rto_us);
        rig_close(rig);
    }
}

TEST(a_syn_ack_that_is_overtaken_by_its_answer_is_not_sent_again)
{
    struct rig *rig = begin(PLAN(0));
    listen_with(rig, DEFAULTS);
    feed(rig, "S", 0, 0, 0);
    expect(rig, "S. 0 ack 1");
    feed(rig, "S", 0, 0, 0);
    feed(rig, ".", 1, 1, 0);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, "");
    rig_close(rig);
}

/* The smoothed round trip after an ACK of a second SYN, which echoes a time so many ticks ago. */
static uint32_t rtt_by_echo(uint32_t tick_us, uint32_t ticks)
{
    struct rig *rig = begin(PLAN(.stack.timestamp_tick_us = tick_us));
    cn_tcp *tcp = connect_with(rig, DEFAULTS);
    expect(rig, "S 0");
    uint32_t first = sent_timestamp(rig);
    expect_after(rig, CN_SECOND, "S 0");
    assert_int_equal(sent_timestamp(rig) - first, CN_SECOND / tick_us);
    rig_inject(rig, stamped(segment(rig, "S.", 0, 1, 0), 1, sent_timestamp(rig) - ticks));
    uint32_t srtt = status_of(tcp).srtt_us;
    rig_close(rig);
    return srtt;
}

TEST(an_echo_shows_at_least_a_tick_and_at_most_four_minutes)
{
    assert_int_equal(rtt_by_echo(1000, 0), 1000);
    assert_int_equal(rtt_by_echo(10000, 3), 30000);
    assert_int_equal(rtt_by_echo(1000, 240000), 240 * CN_SECOND);
    assert_int_equal(rtt_by_echo(1000, 240001), 0);
}

/* Moves time on until the timestamp clock of the rig's two ends says `value`. */
static void set_timestamp_clock(struct rig *rig, uint32_t value)
{
    cn_tcp *tcp = connect_with(rig, DEFAULTS);
    expect(rig, "S 0");
    cn_tcp_release(tcp);
    rig->now += (uint32_t)(value - sent_timestamp(rig)) * CN_MILLISECOND;
}

/* The clock says 1 and then 1001 when the two SYNs leave. */
TEST(an_echo_of_zero_or_one_that_was_not_agreed_shows_no_round_trip)
{
    static const struct {
        uint32_t flags, echo, srtt_us;
    } cases[] = {{0, 1, CN_SECOND}, {0, 0, 0}, {CN_TCP_NO_TIMESTAMPS, 1, 0}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        set_timestamp_clock(rig, 1);
        cn_tcp *tcp = connect_with(rig, OPTIONS(.flags = each->flags));
        expect(rig, "S 0");
        expect_after(rig, CN_SECOND, "S 0");
        rig_inject(rig, stamped(segment(rig, "S.", 0, 1, 0), 1, each->echo));
        assert_int_equal(status_of(tcp).srtt_us, each->srtt_us);
        rig_close(rig);
    }
}

/* RFC 3522 3.2. The text leaves at 101 by the clock, and again at 401. */
TEST(only_an_echo_from_before_a_retransmission_shows_that_it_was_needless)
{
    static const struct {
        uint32_t echo;
        bool undone;
    } cases[] = {{400, true}, {401, false}, {1, true}, {0, false}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        set_timestamp_clock(rig, 1);
        cn_tcp *tcp = open_by(rig, OPTIONS(.flags = CN_TCP_NO_PACING),
                              stamped(segment(rig, "S", 0, 0, 0), 1, 0), 100 * CN_MILLISECOND);
        send_pattern(tcp, 0, 1000, 0);
        assert_int_equal(rig_discard(rig), 2);
        (void)rig_await(rig);
        assert_int_equal(sent_timestamp(rig), 401);
        rig_inject(rig, stamped(segment(rig, ".", 1, 525, 0), 2, each->echo));
        assert_int_equal(status_of(tcp).ssthresh > 10000, each->undone);
        rig_close(rig);
    }
}

/* RFC 7323 7.1, and RFC 6191 3. */
TEST(each_pair_of_ends_has_a_timestamp_clock_of_its_own_that_outlasts_a_connection)
{
    struct rig *rig = begin(PLAN(0));
    uint32_t values[3], isns[3];
    for (size_t i = 0; i < 3; i++) {
        rig->remote.port = i == 2 ? 5000 : 4000;
        cn_tcp *tcp = connect_with(rig, DEFAULTS);
        expect(rig, "S 0");
        values[i] = sent_timestamp(rig);
        isns[i] = rig->our_isn;
        cn_tcp_release(tcp);
        rig->now += i == 0 ? CN_SECOND : 0;
    }
    assert_int_equal(values[1], values[0] + 1000);
    assert_int_not_equal(values[2], values[1]);
    assert_int_not_equal(values[2] - values[1], isns[2] - isns[1]); /* nor does it give away ISNs */
    rig_close(rig);
}

/* RFC 7323 5.5. */
TEST(the_latest_timestamp_holds_for_24_days)
{
    struct rig *rig = begin(PLAN(0));
    (void)open_by(rig, DEFAULTS, stamped(rig_syn(rig), 100, 0), 0);
    rig->now += CN_SECOND * 24 * 24 * 60 * 60 - 1;
    rig_inject(rig, stamped(segment(rig, ".", 1, 1, 10), 99, 0));
    expect_drop(rig, CN_DROP_TCP_TIMESTAMP, ". 1 ack 1");
    rig->now++;
    rig_inject(rig, stamped(segment(rig, ".", 1, 1, 10), 99, 0));
    expect(rig, ". 1 ack 11");
    assert_int_equal(sent_echo(rig), 99);
    rig_close(rig);
}

TEST(timestamps_that_were_not_agreed_are_ignored)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, DEFAULTS);
    rig_inject(rig, stamped(segment(rig, ".", 1, 1, 10), 100, 0));
    rig_inject(rig, stamped(segment(rig, ".", 11, 1, 10), 99, 0));
    expect(rig, ". 1 ack 21");
    assert_null(packet_option(&rig->taken, OPTION_TIMESTAMPS));
    rig_close(rig);
}

static bool is_stale(struct rig *rig, uint32_t seq, size_t length, uint32_t value)
{
    uint64_t before = cn_counter_value(rig->stack, CN_DROP_TCP_TIMESTAMP);
    rig_inject(rig, stamped(segment(rig, ".", seq, 1, length), value, 0));
    (void)rig_discard(rig);
    return cn_counter_value(rig->stack, CN_DROP_TCP_TIMESTAMP) > before;
}

/* There is always a hole, and each step moves on by half a window and by 10 ticks from 200. The
 * floor is renewed once a window, to what was the latest timestamp a window before. */
TEST(text_for_a_hole_may_be_up_to_two_windows_older_than_the_latest_timestamp)
{
    static const uint32_t floors[] = {100, 100, 100, 100, 210, 210, 230};
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = open_by(rig, OPTIONS(.receive_buffer = 4000), stamped(rig_syn(rig), 100, 0), 1);
    feed(rig, ".", 1001, 1, 1000);
    assert_true(is_stale(rig, 1001, 1, 99));
    for (uint32_t step = 0, next = 1; step < sizeof floors / sizeof *floors; step++) {
        uint32_t latest = 200 + 10 * step;
        feed(rig, ".", next + 3000, 1, 1000);
        rig_inject(rig, stamped(segment(rig, ".", next, 1, 1000), latest, 0));
        assert_ok(cn_tcp_consume(tcp, 2000));
        next += 2000;
        assert_true(is_stale(rig, next + 1000, 1, floors[step] - 1));
        assert_false(is_stale(rig, next + 1000, 1, floors[step]));
        assert_true(is_stale(rig, next, 0, latest - 1));
        assert_true(is_stale(rig, next - 1, 2, latest - 1));
    }
    rig_close(rig);
}

MAIN(RUN(a_feature_is_used_if_both_ends_offer_it),
     RUN(what_a_syn_says_is_settled_by_the_call_that_opens),
     RUN(a_repeated_syn_that_does_not_ask_for_ecn_withdraws_it),
     RUN(ecn_is_withdrawn_after_a_fifth_of_the_user_timeout),
     RUN(until_the_peer_says_otherwise_the_mss_is_the_default),
     RUN(a_syn_that_was_sent_twice_is_timed_only_by_its_echo),
     RUN(a_syn_ack_that_is_overtaken_by_its_answer_is_not_sent_again),
     RUN(an_echo_shows_at_least_a_tick_and_at_most_four_minutes),
     RUN(an_echo_of_zero_or_one_that_was_not_agreed_shows_no_round_trip),
     RUN(only_an_echo_from_before_a_retransmission_shows_that_it_was_needless),
     RUN(each_pair_of_ends_has_a_timestamp_clock_of_its_own_that_outlasts_a_connection),
     RUN(the_latest_timestamp_holds_for_24_days), RUN(timestamps_that_were_not_agreed_are_ignored),
     RUN(text_for_a_hole_may_be_up_to_two_windows_older_than_the_latest_timestamp))
