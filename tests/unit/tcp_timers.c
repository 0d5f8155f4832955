/* The round-trip estimator (RFC 6298) and the sender's timers, to the microsecond. */
#include "unit/sender.h"

enum { MSS = PEER_MSS };

static void sample(cn_time rtt)
{
    send_data(1);
    rig->now += rtt;
    ACK(queued);
}

/* 2.3: 7/8 of 100,000 and 1/8 of 100,003 or 100,004. */
TEST(srtt_is_rounded_to_the_nearest_microsecond)
{
    for (unsigned half = 0; half < 2; half++) {
        open_sender((struct sender_plan){0});
        sample(RTT + 3 + half);
        assert_int_equal(status().srtt_us, RTT + half);
        rig_close(rig);
    }
}

TEST(a_sample_is_at_least_a_microsecond_and_at_most_four_minutes)
{
    open_sender((struct sender_plan){0});
    sample(241 * CN_SECOND);
    assert_int_equal(spy.delivery.rtt_us, 240 * CN_SECOND);
    sample(0);
    assert_int_equal(status().min_rtt_us, 1);
    sample(RTT);
    assert_int_equal(status().min_rtt_us, 1);
    rig_close(rig);
}

/* RFC 8985 6.2, step 1 */
TEST(the_least_round_trip_lasts_five_minutes_from_when_it_was_last_seen)
{
    open_sender((struct sender_plan){0});
    wait_for(100 * CN_SECOND);
    sample(RTT);
    wait_for(300 * CN_SECOND);
    sample(2 * RTT);
    assert_int_equal(status().min_rtt_us, RTT);
    wait_for(CN_SECOND);
    sample(2 * RTT);
    assert_int_equal(status().min_rtt_us, 2 * RTT);
    rig_close(rig);
}

/* 2.5: a sample of 80.1 s makes SRTT 10.1 s, and RTTVAR 20.0375 s. */
TEST(a_timeout_above_a_minute_is_neither_capped_nor_doubled)
{
    const cn_time timeout = (10100 + 80150) * MS;
    open_sender((struct sender_plan){.no_sack = true});
    sample(80 * CN_SECOND + RTT);
    send_data(1);
    for (int i = 0; i < 3; i++) {
        wait_for(timeout);
        expect_data(1, 2);
    }
    rig_close(rig);
}

/* RFC 9293 3.8.3 */
TEST(a_user_who_never_gives_up_is_warned_once_and_retries_every_minute)
{
    open_sender((struct sender_plan){.no_sack = true, .options.user_timeout_ms = UINT32_MAX});
    send_data(1);
    unsigned warnings = 0;
    cn_time timeout = 300 * MS;
    for (int i = 0; i < 300; i++) {
        wait_for(timeout);
        expect_data(0, 1);
        warnings += rig_events(rig, NULL) == CN_EVENT_TROUBLE;
        timeout = timeout < 30 * CN_SECOND ? 2 * timeout : 60 * CN_SECOND;
    }
    assert_int_equal(warnings, 1);
    rig->now += 60 * 86400 * CN_SECOND; /* more than UINT32_MAX milliseconds */
    expect_data(0, 1);
    rig_close(rig);
}

static void expect_window_probe_after(cn_time duration)
{
    wait_for(duration);
    assert_int_equal(position_of(rig_take(rig)), sent_end - 1);
    ACK(sent_end, .closed = true);
}

/* RFC 9293 3.8.6.1 */
TEST(window_probes_back_off_to_a_minute_and_begin_afresh_once_it_has_opened)
{
    open_sender((struct sender_plan){0});
    send_data(1);
    wait_for(RTT);
    ACK(1, .closed = true);
    queue(MSS);
    cn_time timeout = 300 * MS;
    for (int i = 0; i < 300; i++) {
        expect_window_probe_after(timeout);
        timeout = timeout < 30 * CN_SECOND ? 2 * timeout : 60 * CN_SECOND;
    }
    ACK(1, .window = 1);
    wait_for(MS);
    ACK(1, .closed = true);
    expect_window_probe_after(300 * MS);
    rig_close(rig);
}

TEST(a_window_that_opens_by_one_byte_is_not_closed)
{
    open_sender((struct sender_plan){.no_sack = true, .options.user_timeout_ms = 1000});
    ACK(0, .window = 1);
    queue(MSS);
    wait_for(200 * MS); /* the override */
    expect_data(0, 1);
    wait_for(300 * MS);
    expect_data(0, 1);
    ACK(0, .window = 1); /* only a closed window excuses the lack of progress */
    rig_pass(rig, 700 * MS - 1);
    assert_int_equal(status().state, CN_TCP_ESTABLISHED);
    rig_pass(rig, 1);
    assert_int_equal(status().error, CN_ERR_TIMED_OUT);
    rig_close(rig);
}

TEST(progress_clears_a_soft_error)
{
    open_sender((struct sender_plan){0});
    send_data(MSS);
    inject_icmp(3, 1, 0);
    assert_int_not_equal(status().soft_error, CN_OK);
    ACK(1);
    assert_int_equal(status().soft_error, CN_OK);
    rig_close(rig);
}

/* RFC 3168 6.1.1.1: SYNs leave at 0, 1, 3, 7, 15, 31 and 63 s. */
TEST(a_syn_asks_for_ecn_for_a_fifth_of_the_user_timeout_or_of_five_minutes)
{
    static const uint32_t timeouts_ms[] = {15000, 15005, UINT32_MAX}, asks[] = {2, 3, 6};
    for (size_t i = 0; i < 3; i++) {
        struct cn_tcp_options options = {.flags = CN_TCP_ASK_ECN,
                                         .user_timeout_ms = timeouts_ms[i]};
        rig = rig_open((struct rig_plan){0});
        assert_ok(cn_tcp_connect(rig->stack, NULL, &rig->remote, &options, &tcp));
        for (uint32_t n = 0; n < asks[i]; n++)
            assert_int_equal(rig_await(rig)->flags, TEST_SYN | TEST_ECE | TEST_CWR);
        assert_int_equal(rig_await(rig)->flags, TEST_SYN);
        rig_close(rig);
    }
}

TEST(an_unanswered_window_probe_is_forgotten_when_the_data_is_discarded)
{
    open_sender((struct sender_plan){.options.user_timeout_ms = 1000});
    ACK(0, .closed = true);
    queue(MSS);
    (void)rig_await(rig);
    assert_int_equal(cn_tcp_discard_unsent(tcp), MSS);
    rig_pass(rig, 2 * CN_SECOND);
    assert_int_equal(status().state, CN_TCP_ESTABLISHED);
    rig_close(rig);
}

static bool next_frame_is_arp(void)
{
    uint8_t frame[2000];
    assert_int_equal(cn_output(rig->stack, rig->now, &rig->sent, 1), 1);
    (void)cn_packet_copy(rig->sent, frame, sizeof frame);
    return get_number(frame + 12, 2) == 0x0806;
}

/* RFC 1122 2.3.2.1 and RFC 9293 3.8.3. An entry that nothing confirms is checked after 35 s. */
TEST(progress_confirms_the_next_hop_and_the_third_timeout_casts_doubt_on_it)
{
    static const uint8_t request[] = {255, 255, 255, 255, 255, 255, 2, 0, 0, 0, 0,   2, 8, 6,
                                      0,   1,   8,   0,   6,   4,   0, 1, 2, 0, 0,   0, 0, 2,
                                      192, 0,   2,   2,   0,   0,   0, 0, 0, 0, 192, 0, 2, 1};
    struct cn_tcp_options options = {.flags = CN_TCP_NO_SACK};
    rig = rig_open((struct rig_plan){.link = CN_LINK_ETHERNET});
    rig_inject_bytes(rig, request, sizeof request);
    assert_true(next_frame_is_arp());
    rig_listen(rig, (struct cn_listen_options){.tcp = &options});
    accept_sender((struct sender_plan){0});
    for (int i = 0; i < 6; i++) {
        wait_for(10 * CN_SECOND);
        send_data(1);
        acknowledge_all_after(RTT);
    }
    send_data(1);
    for (cn_time timeout = 300 * MS; timeout < 1200 * MS; timeout *= 2) {
        wait_for(timeout);
        expect_data(6, 7);
    }
    wait_for(1200 * MS);
    assert_true(next_frame_is_arp());
    rig_close(rig);
}

TEST(a_syn_is_resent_beyond_five_minutes_if_the_user_asks)
{
    struct cn_tcp_options options = {.user_timeout_ms = 400 * 1000};
    rig = rig_open((struct rig_plan){0});
    assert_ok(cn_tcp_connect(rig->stack, NULL, &rig->remote, &options, &tcp));
    assert_int_equal(rig_take(rig)->ack, 0);
    rig_pass(rig, 400 * CN_SECOND - 1);
    assert_int_equal(status().state, CN_TCP_SYN_SENT);
    rig_pass(rig, 1);
    assert_int_equal(status().error, CN_ERR_TIMED_OUT);
    rig_close(rig);
}

TEST(there_is_no_timeout_if_the_window_closes_or_the_user_gives_up_just_then)
{
    for (unsigned closes = 0; closes < 2; closes++) {
        open_sender(
            (struct sender_plan){.no_sack = true, .options.user_timeout_ms = closes ? 0 : 300});
        send_data(MSS);
        wait_for(300 * MS);
        if (closes)
            ACK(0, .closed = true);
        rig_expect_nothing(rig);
        rig_expect_count(rig, CN_COUNT_TCP_TIMEOUTS, 0);
        rig_close(rig);
    }
}

MAIN(RUN(srtt_is_rounded_to_the_nearest_microsecond),
     RUN(a_sample_is_at_least_a_microsecond_and_at_most_four_minutes),
     RUN(the_least_round_trip_lasts_five_minutes_from_when_it_was_last_seen),
     RUN(a_timeout_above_a_minute_is_neither_capped_nor_doubled),
     RUN(a_user_who_never_gives_up_is_warned_once_and_retries_every_minute),
     RUN(window_probes_back_off_to_a_minute_and_begin_afresh_once_it_has_opened),
     RUN(a_window_that_opens_by_one_byte_is_not_closed), RUN(progress_clears_a_soft_error),
     RUN(a_syn_asks_for_ecn_for_a_fifth_of_the_user_timeout_or_of_five_minutes),
     RUN(an_unanswered_window_probe_is_forgotten_when_the_data_is_discarded),
     RUN(progress_confirms_the_next_hop_and_the_third_timeout_casts_doubt_on_it),
     RUN(a_syn_is_resent_beyond_five_minutes_if_the_user_asks),
     RUN(there_is_no_timeout_if_the_window_closes_or_the_user_gives_up_just_then))
