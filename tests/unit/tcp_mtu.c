/* The path MTU: ICMP's reports (RFC 1191), black holes and probes (RFC 4821). */
#include "unit/sender.h"

enum { HEADERS = 40, SAFE_MTU = 1024, SAFE_MSS = SAFE_MTU - HEADERS, WIDE_CWND = 9000 };
#define SEARCH_INTERVAL (600 * CN_SECOND)

static void open_link(uint16_t mtu, bool sack)
{
    open_sender((struct sender_plan){.rig.mtu = mtu, .mss = 9000, .no_sack = !sack});
    spy.cwnd = WIDE_CWND;
}

/* Returns the length of what the next timeout resends. */
static size_t time_out(void)
{
    uint64_t before = cn_counter_value(rig->stack, CN_COUNT_TCP_TIMEOUTS);
    while (cn_counter_value(rig->stack, CN_COUNT_TCP_TIMEOUTS) == before)
        (void)rig_await(rig);
    size_t length = rig->taken.payload_length;
    (void)rig_discard(rig);
    return length;
}

static void time_out_often(unsigned times)
{
    while (times--)
        (void)time_out();
}

/* A byte that is sent only once ends the backing off. */
static void recover(void)
{
    acknowledge_all_after(RTT);
    send_data(1);
    acknowledge_all_after(RTT);
}

static void guess_a_black_hole(uint16_t link_mtu, bool sack)
{
    open_link(link_mtu, sack);
    send_data(link_mtu - HEADERS);
    time_out_often(3);
    recover();
    assert_int_equal(status().path_mtu, SAFE_MTU);
}

/* With one ordinary segment behind it. Returns where the probe starts. */
static uint32_t send_probe(uint32_t mtu)
{
    uint32_t start = queued, length = mtu - HEADERS, mss = status().send_mss;
    queue(length + mss);
    expect_segment(start, length);
    expect_data(start + length, queued);
    return start;
}

static void probe_succeeds(uint32_t mtu)
{
    (void)send_probe(mtu);
    acknowledge_all_after(RTT);
    assert_int_equal(status().path_mtu, mtu);
}

static void lose_probe(uint32_t start, uint32_t mtu)
{
    uint32_t end = start + mtu - HEADERS, before = status().path_mtu;
    wait_for(RTT);
    ACK(start, .sack = {end, queued});
    wait_for(RTT / 4);
    expect_data(start, end);
    acknowledge_all_after(RTT);
    assert_int_equal(status().path_mtu, before);
    assert_int_equal(spy.signals[CN_SIGNAL_LOSS], 0);
}

static void probe_fails(uint32_t mtu)
{
    lose_probe(send_probe(mtu), mtu);
    wait_for(2 * CN_SECOND);
}

static void probe_times_out(uint32_t mtu)
{
    (void)send_probe(mtu);
    assert_in_range(time_out(), 1, status().send_mss);
    recover();
}

static void expect_no_probe(void)
{
    send_data(6000);
    acknowledge_all_after(RTT);
}

/* The search counts whole seconds. */
static cn_time this_second(void)
{
    return rig->now / CN_SECOND * CN_SECOND;
}

static void wait_until(cn_time time)
{
    wait_for(time - rig->now);
}

/* 7.7 */
TEST(from_the_third_timeout_on_the_size_falls_to_1024_and_then_by_halves_to_296)
{
    static const uint16_t sizes[] = {1025, 1025, 1024, 512, 296, 296};
    open_link(1025, false);
    send_data(985);
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
        assert_int_equal(time_out(), sizes[i] - HEADERS);
    rig_close(rig);
}

TEST(data_that_would_fit_the_smaller_size_suggests_no_black_hole)
{
    open_link(1500, false);
    send_data(SAFE_MSS);
    time_out_often(4);
    assert_int_equal(status().path_mtu, 1500);
    rig_close(rig);
}

TEST(timeouts_that_icmp_has_explained_suggest_no_black_hole)
{
    open_link(1500, false);
    send_data(1460);
    inject_icmp(3, 1, 0);
    time_out_often(4);
    assert_int_equal(status().path_mtu, 1500);
    rig_close(rig);
}

TEST(each_earlier_stall_adds_two_timeouts_up_to_seven)
{
    static const unsigned needed[] = {3, 5, 7, 7};
    for (unsigned stalls = 0; stalls < 4; stalls++) {
        open_link(1500, false);
        for (unsigned i = 0; i < stalls; i++) {
            send_data(1460);
            time_out_often(1);
            recover();
        }
        send_data(1460);
        time_out_often(needed[stalls] - 1);
        assert_int_equal(status().path_mtu, 1500);
        assert_int_equal(time_out(), SAFE_MSS);
        rig_close(rig);
    }
}

/* 7.3 and 7.6: a path of 1300 bytes. Each size is half way, rounded up, between the largest that
 * has arrived and one less than the smallest that has not. */
TEST(the_search_bisects_until_its_bounds_are_close_and_begins_again_in_ten_minutes)
{
    guess_a_black_hole(1500, true);
    probe_fails(1500);
    probe_succeeds(1262);
    probe_fails(1381);
    probe_fails(1321);
    probe_succeeds(1291);
    lose_probe(send_probe(1306), 1306);
    cn_time again = (rig->now - RTT) / CN_SECOND * CN_SECOND + SEARCH_INTERVAL;
    wait_until(again - RTT);
    expect_no_probe();
    probe_fails(1500);
    probe_succeeds(1395);
    rig_close(rig);
}

TEST(bounds_that_are_16_apart_are_not_yet_close)
{
    guess_a_black_hole(1041, true);
    probe_fails(1041);
    probe_succeeds(1032);
    expect_no_probe();
    rig_close(rig);
}

/* 7.6.2: nine segments of cwnd are 0.9 s, which is then rounded up to a second of the clock. */
TEST(after_a_failure_the_next_probe_waits_a_round_trip_for_each_segment)
{
    for (unsigned late = 0; late < 2; late++) {
        guess_a_black_hole(1500, true);
        cn_time second = this_second() + 2 * CN_SECOND;
        wait_until(second + RTT - 1 + late - (RTT + RTT / 4));
        lose_probe(send_probe(1500), 1500);
        wait_until(second + (1 + late) * CN_SECOND - RTT);
        expect_no_probe();
        probe_succeeds(1262);
        rig_close(rig);
    }
}

TEST(it_takes_three_timeouts_to_condemn_each_size)
{
    guess_a_black_hole(1500, true);
    for (int i = 0; i < 3; i++)
        probe_times_out(1500);
    wait_for(2 * CN_SECOND);
    for (int i = 0; i < 3; i++)
        probe_times_out(1262);
    wait_for(2 * CN_SECOND);
    probe_succeeds(1143);
    rig_close(rig);
}

TEST(a_success_forgives_earlier_timeouts)
{
    guess_a_black_hole(1500, true);
    probe_fails(1500);
    probe_times_out(1262);
    probe_times_out(1262);
    probe_succeeds(1262);
    for (int i = 0; i < 3; i++)
        probe_times_out(1381);
    wait_for(2 * CN_SECOND);
    probe_succeeds(1321);
    rig_close(rig);
}

/* 7.6.4 */
TEST(a_timeout_of_earlier_data_says_nothing_of_the_probe)
{
    guess_a_black_hole(1500, true);
    for (int i = 0; i < 3; i++) {
        send_data(100);
        probe_times_out(1500);
    }
    probe_succeeds(1500);
    rig_close(rig);
}

TEST(a_probe_that_is_lost_together_with_other_data_is_tried_again)
{
    guess_a_black_hole(1500, true);
    send_data(100);
    uint32_t start = send_probe(1500);
    wait_for(RTT);
    ACK(start - 100, .sack = {start + 1460, queued});
    rig_pass(rig, RTT / 4);
    assert_int_equal(spy.signals[CN_SIGNAL_LOSS], 1);
    ACK(queued);
    probe_succeeds(1500);
    rig_close(rig);
}

/* 7.6.2 */
TEST(without_sack_three_duplicates_show_a_lost_probe_and_no_congestion)
{
    guess_a_black_hole(1500, false);
    uint32_t start = send_probe(1500);
    send_data(2 * SAFE_MSS);
    spy.lost = 0;
    for (int i = 0; i < 3; i++)
        ACK(start);
    expect_data(start, start + 1460);
    assert_int_equal(status().phase, CN_PHASE_OPEN);
    assert_int_equal(spy.lost, 0);
    acknowledge_all_after(RTT);
    wait_for(2 * CN_SECOND);
    probe_succeeds(1262);
    rig_close(rig);
}

TEST(the_loss_of_what_follows_a_probe_is_congestion)
{
    guess_a_black_hole(1500, true);
    uint32_t start = send_probe(1500), end = start + 1460;
    send_data(3 * SAFE_MSS);
    wait_for(RTT);
    ACK(start, .sack = {start, end, end + SAFE_MSS, queued});
    expect_data(end, end + SAFE_MSS);
    assert_int_equal(spy.signals[CN_SIGNAL_LOSS], 1);
    ACK(end - 1);
    assert_int_equal(status().path_mtu, SAFE_MTU);
    ACK(end);
    assert_int_equal(status().path_mtu, 1500);
    rig_close(rig);
}

/* 7.4 */
TEST(a_guess_is_tested_with_as_little_as_a_byte_more)
{
    guess_a_black_hole(1500, true);
    send_data(SAFE_MSS);
    queue(SAFE_MSS + 1);
    expect_segment(sent_end, SAFE_MSS + 1);
    wait_for(RTT);
    ACK(sent_end, .window = 1100);
    assert_int_equal(status().path_mtu, SAFE_MTU + 1);
    queue(5000);
    expect_segment(sent_end, 1100); /* all that the peer has room for */
    rig_close(rig);
}

TEST(a_probe_waits_for_room_in_cwnd_and_counts_as_filling_it)
{
    guess_a_black_hole(1500, true);
    uint32_t start = queued;
    spy.cwnd = 1460 + 900;
    send_data(901);
    queue(1460);
    wait_for(RTT);
    ACK(start + 1);
    assert_true(spy.sender.cwnd_limited);
    expect_segment(start + 901, 1460);
    rig_close(rig);
}

TEST(there_is_no_probe_while_a_sack_shows_a_hole)
{
    guess_a_black_hole(1500, true);
    uint32_t start = queued;
    send_data(900);
    wait_for(RTT);
    ACK(start, .sack = {start + 500, queued});
    send_data(1460);
    rig_close(rig);
}

TEST(a_guess_lapses_ten_minutes_after_it_could_have_been_tested)
{
    guess_a_black_hole(1500, true);
    cn_time second = this_second() + 2 * CN_SECOND;
    wait_until(second - RTT - RTT / 4);
    lose_probe(send_probe(1500), 1500);
    wait_until(second + CN_SECOND + SEARCH_INTERVAL - RTT);
    send_data(100);
    acknowledge_all_after(RTT);
    assert_int_equal(status().path_mtu, SAFE_MTU);
    queue(1460);
    expect_segment(sent_end, 1460);
    assert_int_equal(status().send_mss, 1460);
    rig_close(rig);
}

TEST(a_guess_does_not_lapse_while_the_link_is_unknown)
{
    guess_a_black_hole(1500, true);
    probe_fails(1500);
    wait_for(2 * SEARCH_INTERVAL);
    assert_ok(cn_route_add(rig->iface, &(struct cn_address){CN_IPV4, {10}}, 8, NULL));
    acknowledge_all_after(RTT);
    queue(1460);
    expect_segment(sent_end, 1460);
    rig_close(rig);
}

static void learn_from_icmp(uint32_t mtu)
{
    uint32_t start = queued;
    send_data(status().send_mss);
    report_too_big(mtu);
    assert_int_equal(status().path_mtu, mtu);
    expect_data(start, queued);
    acknowledge_all_after(RTT);
}

/* RFC 1191 6.3, and RFC 4821 7.4. */
TEST(a_reported_size_is_tested_after_ten_minutes_if_three_segments_can_follow)
{
    open_link(1500, true);
    cn_time again = this_second() + SEARCH_INTERVAL;
    learn_from_icmp(1280);
    wait_until(again - RTT);
    expect_no_probe();
    send_data(1460 + 3 * 1240 - 1);
    acknowledge_all_after(RTT);
    queue(1460 + 3 * 1240);
    expect_segment(sent_end, 1460);
    expect_data(sent_end, queued);
    acknowledge_all_after(RTT);
    assert_int_equal(status().path_mtu, 1500);
    rig_close(rig);
}

TEST(a_short_segment_does_not_begin_a_new_search)
{
    open_link(1500, true);
    learn_from_icmp(1280);
    wait_for(2 * SEARCH_INTERVAL);
    send_data(10);
    report_too_big(1400);
    acknowledge_all_after(RTT);
    queue(1460 + 3 * 1240);
    expect_segment(sent_end, 1460);
    rig_close(rig);
}

TEST(a_report_replaces_a_guess_and_does_not_lapse)
{
    guess_a_black_hole(1500, true);
    learn_from_icmp(800);
    wait_for(3 * SEARCH_INTERVAL);
    send_data(1460);
    assert_int_equal(status().path_mtu, 800);
    rig_close(rig);
}

TEST(a_guess_that_lapses_gives_way_to_a_recent_report)
{
    guess_a_black_hole(1500, true);
    wait_for(SEARCH_INTERVAL / 2);
    send_data(100);
    report_too_big(1300);
    acknowledge_all_after(RTT);
    wait_for(SEARCH_INTERVAL / 2);
    send_data(100);
    assert_int_equal(status().path_mtu, 1300);
    acknowledge_all_after(RTT);
    wait_for(3 * SEARCH_INTERVAL);
    send_data(1460); /* that is no guess, so it neither lapses nor has short probes */
    assert_int_equal(status().path_mtu, 1300);
    rig_close(rig);
}

/* 7.6.2 */
TEST(a_report_about_a_probe_bounds_the_search)
{
    guess_a_black_hole(1500, true);
    uint32_t start = send_probe(1500);
    report_too_big(1300);
    lose_probe(start, 1500);
    wait_for(2 * CN_SECOND);
    probe_succeeds((SAFE_MTU + 1300) / 2);
    rig_close(rig);
}

TEST(a_new_black_hole_begins_the_search_from_the_top)
{
    guess_a_black_hole(1500, true);
    probe_fails(1500);
    probe_succeeds(1262);
    send_data(1222);
    time_out_often(5);
    recover();
    assert_int_equal(status().path_mtu, SAFE_MTU);
    probe_succeeds(1499);
    rig_close(rig);
}

/* RFC 8201 4 */
TEST(timeouts_at_the_least_size_of_ipv6_make_no_guess)
{
    open_sender((struct sender_plan){.rig.ipv6 = true, .mss = 1440, .no_sack = true});
    spy.cwnd = WIDE_CWND;
    learn_from_icmp(1280);
    send_data(2440);
    time_out_often(3);
    recover();
    wait_for(3 * SEARCH_INTERVAL);
    send_data(1440);
    assert_int_equal(status().path_mtu, 1280);
    rig_close(rig);
}

/* RFC 1191 6.2 */
TEST(a_new_connection_starts_with_what_was_reported_and_does_not_probe_at_once)
{
    open_link(1500, true);
    learn_from_icmp(1280);
    rig->remote.port++;
    accept_sender((struct sender_plan){.mss = 1460});
    assert_int_equal(status().send_mss, 1240);
    assert_int_equal(status().receive_mss, 1460);
    expect_no_probe();
    rig_close(rig);
}

TEST(a_probe_is_not_resent_as_a_tail_loss_probe)
{
    guess_a_black_hole(1500, true);
    uint32_t start = queued;
    queue(1460);
    expect_segment(start, 1460);
    wait_for(2 * RTT + 2 * MS + status().rto_us);
    expect_segment(start, SAFE_MSS);
    assert_int_equal(status().phase, CN_PHASE_TIMEOUT);
    rig_close(rig);
}

/* 7.6.4 */
TEST(a_probe_that_a_closed_window_threw_away_is_tried_again)
{
    guess_a_black_hole(1500, true);
    uint32_t start = send_probe(1500);
    ACK(start, .closed = true);
    (void)rig_await(rig);
    ACK(start);
    (void)rig_discard(rig);
    acknowledge_all_after(RTT);
    probe_succeeds(1500);
    rig_close(rig);
}

/* 900 bytes take 10 ms, and the pacer may be half a millisecond ahead. */
TEST(a_probe_waits_for_the_pacer)
{
    guess_a_black_hole(1500, true);
    struct cn_tcp_options options = {.size = sizeof options};
    assert_ok(cn_tcp_get_options(tcp, &options));
    options.max_pacing_rate = 90000;
    assert_ok(cn_tcp_set_options(tcp, &options));
    send_data(900);
    queue(1460);
    wait_for(9 * MS);
    check_segment(rig_await(rig), queued - 1460, 1460);
    rig_close(rig);
}

/* RFC 5927 4.1: a datagram has no sequence number that a forger would have to guess. */
TEST(a_report_about_udp_is_not_believed_by_a_lapsing_guess_or_a_new_connection)
{
    cn_udp *udp;
    guess_a_black_hole(1500, true);
    wait_for(SEARCH_INTERVAL);
    assert_ok(cn_udp_open(rig->stack, NULL, NULL, &udp));
    assert_ok(
        cn_udp_send(udp, &(struct cn_datagram){.data = "x", .length = 1, .remote = rig->remote}));
    rig_inject_error(rig, (struct test_packet){.type = 3, .code = 4, .value = 1300},
                     *rig_take(rig));
    send_data(100);
    assert_int_equal(status().path_mtu, 1500);
    rig->remote.port++;
    accept_sender((struct sender_plan){.mss = 1460});
    assert_int_equal(status().path_mtu, 1500);
    rig_close(rig);
}

MAIN(RUN(a_guess_does_not_lapse_while_the_link_is_unknown),
     RUN(from_the_third_timeout_on_the_size_falls_to_1024_and_then_by_halves_to_296),
     RUN(data_that_would_fit_the_smaller_size_suggests_no_black_hole),
     RUN(timeouts_that_icmp_has_explained_suggest_no_black_hole),
     RUN(each_earlier_stall_adds_two_timeouts_up_to_seven),
     RUN(the_search_bisects_until_its_bounds_are_close_and_begins_again_in_ten_minutes),
     RUN(bounds_that_are_16_apart_are_not_yet_close),
     RUN(after_a_failure_the_next_probe_waits_a_round_trip_for_each_segment),
     RUN(it_takes_three_timeouts_to_condemn_each_size), RUN(a_success_forgives_earlier_timeouts),
     RUN(a_timeout_of_earlier_data_says_nothing_of_the_probe),
     RUN(a_probe_that_is_lost_together_with_other_data_is_tried_again),
     RUN(without_sack_three_duplicates_show_a_lost_probe_and_no_congestion),
     RUN(the_loss_of_what_follows_a_probe_is_congestion),
     RUN(a_guess_is_tested_with_as_little_as_a_byte_more),
     RUN(a_probe_waits_for_room_in_cwnd_and_counts_as_filling_it),
     RUN(there_is_no_probe_while_a_sack_shows_a_hole),
     RUN(a_guess_lapses_ten_minutes_after_it_could_have_been_tested),
     RUN(a_reported_size_is_tested_after_ten_minutes_if_three_segments_can_follow),
     RUN(a_short_segment_does_not_begin_a_new_search),
     RUN(a_report_replaces_a_guess_and_does_not_lapse),
     RUN(a_guess_that_lapses_gives_way_to_a_recent_report),
     RUN(a_report_about_a_probe_bounds_the_search),
     RUN(a_new_black_hole_begins_the_search_from_the_top),
     RUN(timeouts_at_the_least_size_of_ipv6_make_no_guess),
     RUN(a_new_connection_starts_with_what_was_reported_and_does_not_probe_at_once),
     RUN(a_probe_is_not_resent_as_a_tail_loss_probe),
     RUN(a_probe_that_a_closed_window_threw_away_is_tried_again), RUN(a_probe_waits_for_the_pacer),
     RUN(a_report_about_udp_is_not_believed_by_a_lapsing_guess_or_a_new_connection))
