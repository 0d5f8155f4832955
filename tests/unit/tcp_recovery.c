/* RACK and tail loss probes (RFC 8985) to the microsecond, and PRR (RFC 9937) to the byte. */
#include "unit/sender.h"

enum { MSS = PEER_MSS };

/* A recovery in which the first of two segments is resent just so long after the second is SACKed.
 */
static void expect_reordering_window(cn_time window)
{
    uint32_t start = queued;
    send_data(2 * MSS);
    wait_for(RTT);
    ACK(start, .sack = {start + MSS, queued});
    wait_for(window);
    expect_data(start, start + MSS);
    acknowledge_all_after(RTT);
}

static void round_trip_with_dsack(void)
{
    send_data(MSS);
    wait_for(RTT);
    ACK(queued, .sack = {queued - MSS, queued});
}

/* 6.2, step 4 */
TEST(each_round_trip_with_a_dsack_widens_the_reordering_window_up_to_srtt)
{
    open_sender((struct sender_plan){0});
    for (cn_time quarters = 1; quarters <= 4; quarters++) {
        expect_reordering_window(quarters * RTT / 4);
        round_trip_with_dsack();
    }
    for (int i = 4; i < 256; i++) /* one more than a byte can count */
        round_trip_with_dsack();
    expect_reordering_window(RTT);
    rig_close(rig);
}

TEST(dsacks_within_one_round_trip_count_once)
{
    open_sender((struct sender_plan){0});
    send_data(3 * MSS);
    wait_for(RTT);
    ACK(MSS, .sack = {0, MSS});
    ACK(3 * MSS - 1, .sack = {0, MSS});
    ACK(3 * MSS, .sack = {0, MSS}); /* the second round */
    expect_reordering_window(3 * RTT / 4);
    rig_close(rig);
}

TEST(the_wider_window_lasts_for_16_recoveries)
{
    open_sender((struct sender_plan){0});
    round_trip_with_dsack();
    for (int i = 0; i < 16; i++)
        expect_reordering_window(RTT / 2);
    expect_reordering_window(RTT / 4);
    rig_close(rig);
}

TEST(the_dsack_of_a_loss_probe_is_no_sign_of_reordering)
{
    open_sender((struct sender_plan){0});
    send_data(2 * MSS);
    check_segment(rig_await(rig), MSS, MSS);
    wait_for(RTT);
    ACK(2 * MSS, .sack = {MSS, 2 * MSS});
    expect_reordering_window(RTT / 4);
    rig_close(rig);
}

/* 6.2, step 2: if it is for the retransmission, the segment sent just before that was lost. */
TEST(an_ack_sooner_than_the_least_round_trip_is_not_for_the_retransmission)
{
    for (unsigned early = 0; early < 2; early++) {
        open_sender((struct sender_plan){0});
        send_data(5 * MSS);
        wait_for(RTT);
        send_data(MSS);
        ACK(0, .sack = {MSS, 5 * MSS});
        expect_data(0, MSS);
        wait_for(RTT - early);
        ACK(5 * MSS);
        expect_data(5 * MSS, early ? 5 * MSS : 6 * MSS);
        rig_close(rig);
    }
}

/* 6.2, step 2: an overtaken segment does not take the place of RACK.segment. */
TEST(rack_goes_by_the_segment_that_was_sent_last)
{
    open_sender((struct sender_plan){0});
    for (int i = 0; i < 3; i++) {
        send_data(MSS);
        wait_for(10 * MS);
    }
    wait_for(RTT - 10 * MS);
    ACK(0, .sack = {2 * MSS, 3 * MSS, 0, MSS});
    wait_for(RTT / 4 - 10 * MS);
    expect_data(MSS, 2 * MSS);
    rig_close(rig);
}

/* 6.3: the timeout is at 300 ms, and RACK waits for no reordering then. */
TEST(a_timeout_gives_up_only_what_has_been_out_for_a_round_trip)
{
    for (unsigned late = 0; late < 2; late++) {
        open_sender((struct sender_plan){0});
        send_data(MSS);
        wait_for(300 * MS); /* the probe */
        expect_data(0, MSS);
        wait_for(200 * MS + late);
        send_data(MSS);
        wait_for(RTT - late);
        expect_data(0, MSS);
        assert_int_equal(status().lost, late ? 0 : MSS);
        assert_int_equal(status().cwnd, late ? 2 * MSS : MSS);
        rig_close(rig);
    }
}

/* 7.2, with a margin of 20 ms. The timeout is 300 ms. */
TEST(a_probe_waits_two_round_trips_and_for_one_segment_a_delayed_ack)
{
    for (uint32_t more = 0; more < 2; more++) {
        open_sender((struct sender_plan){.rig.stack.rto_margin_ms = 20});
        send_data(MSS + more);
        wait_for(2 * RTT + (more ? 2 * MS : 20 * MS));
        expect_data(more * MSS, queued);
        wait_for(300 * MS);
        rig_expect_count(rig, CN_COUNT_TCP_TIMEOUTS, 0);
        expect_data(0, MSS);
        rig_expect_count(rig, CN_COUNT_TCP_TIMEOUTS, 1);
        rig_close(rig);
    }
}

/* RFC 9937 6.2: from 10,000 bytes to 5,000, so each 2,000 delivered let one more segment out. */
TEST(the_proportional_share_is_rounded_up)
{
    open_sender((struct sender_plan){0});
    spy.ssthresh = 5 * MSS;
    send_data(10 * MSS);
    queue(10 * MSS);
    wait_for(RTT);
    ACK(0, .sack = {MSS, 2 * MSS + 1});
    expect_data(10 * MSS, 11 * MSS);
    ACK(0, .sack = {MSS, 3 * MSS + 1}); /* RecoverFS is 9,999 */
    expect_data(0, MSS);
    ACK(0, .sack = {MSS, 4 * MSS});
    rig_expect_nothing(rig);
    ACK(0, .sack = {MSS, 4 * MSS + 1});
    expect_data(11 * MSS, 12 * MSS);
    rig_close(rig);
}

TEST(below_the_target_cwnd_follows_what_is_delivered)
{
    open_sender((struct sender_plan){0});
    spy.ssthresh = 8 * MSS;
    send_data(10 * MSS);
    wait_for(RTT);
    ACK(0, .sack = {7 * MSS, 10 * MSS});
    expect_data(0, 3 * MSS);
    assert_int_equal(status().cwnd, 3 * MSS);
    ACK(0, .sack = {7 * MSS, 10 * MSS});
    assert_int_equal(status().cwnd, 3 * MSS);
    wait_for(RTT);
    ACK(1); /* a safe ACK adds a segment */
    ACK(1); /* and one without news takes nothing away */
    assert_int_equal(status().cwnd, 4 * MSS);
    expect_data(3 * MSS, 4 * MSS);
    ACK(MSS, .sack = {2 * MSS, 3 * MSS}); /* a new loss is not safe */
    assert_int_equal(status().cwnd, MSS + 2 * MSS - 1);
    rig_close(rig);
}

/* RFC 3168 6.1.2: ssthresh stays at two segments, but cwnd goes on down. */
TEST(a_mark_takes_a_window_of_less_than_three_segments_to_one)
{
    for (uint32_t less = 0; less < 2; less++) {
        open_sender((struct sender_plan){.ecn = true});
        spy.cwnd = 3 * MSS - less;
        spy.ssthresh = 2 * MSS;
        send_data(2 * MSS);
        spy.cwnd = 0;
        wait_for(RTT);
        ACK(MSS, .flags = TEST_ECE);
        ACK(2 * MSS, .flags = TEST_ECE);
        assert_int_equal(status().cwnd, less ? MSS : 2 * MSS);
        assert_int_equal(spy.signals[CN_SIGNAL_RECOVERED], 1);
        assert_false(spy.sender.cwnd_limited);
        rig_close(rig);
    }
}

/* RFC 3465 2.3 */
TEST(after_a_timeout_an_ack_counts_for_one_segment_unless_sack_says_more)
{
    for (unsigned sack = 0; sack < 2; sack++) {
        open_sender((struct sender_plan){.no_sack = !sack});
        send_data(4 * MSS);
        rig_pass(rig, 550 * MS);
        assert_int_equal(spy.lost, 4 * MSS);
        ACK(4 * MSS);
        assert_int_equal(spy.delivery.acked, sack ? 4 * MSS : MSS);
        rig_close(rig);
    }
}

TEST(a_delivery_is_described_by_the_data_that_was_sent_last)
{
    open_sender((struct sender_plan){0});
    send_data(MSS);
    wait_for(10 * MS);
    send_data(4 * MSS);
    wait_for(RTT);
    ACK(MSS, .sack = {4 * MSS, 5 * MSS, 2 * MSS, 3 * MSS});
    assert_int_equal(spy.delivery.acked, 3 * MSS);
    assert_int_equal(spy.delivery.rtt_us, RTT);
    assert_int_equal(spy.delivery.in_flight_at_send, 5 * MSS);
    assert_int_equal(status().delivered, 3 * MSS);
    ACK(MSS);
    assert_int_equal(spy.acks, 1);
    ACK(MSS, .sack = {MSS, 2 * MSS, 3 * MSS, 4 * MSS});
    assert_int_equal(spy.delivery.in_flight_at_send, 4 * MSS);
    rig_close(rig);
}

TEST(retransmissions_are_counted_in_segments_and_in_bytes)
{
    open_sender((struct sender_plan){0});
    send_data(10 * MSS);
    wait_for(RTT);
    ACK(0, .sack = {2500, 10 * MSS});
    expect_data(0, 2500);
    rig_expect_count(rig, CN_COUNT_TCP_RETRANSMITS, 3);
    assert_int_equal(status().retransmitted, 2500);
    assert_int_equal(status().retransmitting, 2500);
    acknowledge_all_after(RTT);
    assert_int_equal(spy.delivery.delivered_at_send, 7500);
    rig_close(rig);
}

/* There may be 64 records, and one more for each segment in flight. */
TEST(blocks_within_segments_split_only_so_many_records)
{
    open_sender((struct sender_plan){0});
    send_data(2 * MSS);
    for (uint32_t i = 0; i < 70; i++)
        ACK(0, .sack = {1990 - 2 * i, 1991 - 2 * i});
    assert_int_equal(status().sacked, 64 + 2 - 1);
    rig_close(rig);
}

TEST(a_loss_is_not_declared_early_and_needs_no_clock_on_a_path_without_delay)
{
    open_sender((struct sender_plan){0});
    send_data(2 * MSS);
    wait_for(RTT);
    ACK(0, .sack = {MSS, 2 * MSS});
    wait_for(RTT / 4 - 2);
    ACK(0, .sack = {MSS, 2 * MSS});
    wait_for(2);
    expect_data(0, MSS);
    acknowledge_all_after(RTT);
    send_data(4 * MSS);
    ACK(2 * MSS, .sack = {3 * MSS, 6 * MSS});
    expect_data(2 * MSS, 3 * MSS);
    rig_close(rig);
}

TEST(a_dsack_for_other_data_than_the_probe_widens_the_window)
{
    open_sender((struct sender_plan){0});
    send_data(2 * MSS);
    check_segment(rig_await(rig), MSS, MSS);
    wait_for(RTT);
    ACK(2 * MSS, .sack = {0, MSS});
    expect_reordering_window(RTT / 2);
    rig_close(rig);
}

/* 6.3: a stall of the caller has made RACK.rtt longer than the timeout. */
TEST(a_timeout_gives_up_the_first_segment_however_young_and_keeps_the_sacks)
{
    open_sender((struct sender_plan){0});
    send_data(10 * MSS);
    wait_for(RTT);
    ACK(0, .sack = {3 * MSS, 10 * MSS});
    expect_data(0, 3 * MSS);
    rig->now += 400 * MS;
    ACK(MSS, .sack = {2 * MSS, 10 * MSS});
    expect_data(MSS, 2 * MSS);
    wait_for(300 * MS);
    expect_data(MSS, 2 * MSS);
    assert_int_equal(status().sacked, 8 * MSS);
    rig_close(rig);
}

/* 7.2 */
TEST(no_probe_is_scheduled_with_nothing_in_flight_or_a_closed_window)
{
    open_sender((struct sender_plan){0});
    expect_reordering_window(RTT / 4);
    wait_for(1);
    assert_int_equal(cn_deadline(rig->stack), CN_NEVER);
    send_data(3 * MSS);
    wait_for(RTT);
    ACK(3 * MSS, .closed = true);
    wait_for(1);
    assert_int_equal(cn_deadline(rig->stack), rig->now - 1 + 300 * MS);
    rig_close(rig);
}

/* RFC 9937 6.2: of the 8,000 bytes, 2,000 came before recovery, and 1,000 have been resent. */
TEST(without_sack_a_partial_ack_does_not_deliver_again_what_duplicates_have)
{
    open_sender((struct sender_plan){.no_sack = true});
    send_data(10 * MSS);
    for (int i = 0; i < 8; i++)
        ACK(0);
    expect_data(0, MSS);
    ACK(3 * MSS);
    assert_int_equal(status().cwnd, (8 - 2 + 1 - 1) * MSS);
    rig_close(rig);
}

TEST(a_loss_after_a_mark_is_resent_though_the_share_is_spent)
{
    open_sender((struct sender_plan){.ecn = true});
    spy.ssthresh = 5 * MSS;
    send_data(10 * MSS);
    queue(5 * MSS);
    wait_for(RTT);
    ACK(MSS, .flags = TEST_ECE);
    expect_data(10 * MSS, 11 * MSS);
    ACK(MSS, .sack = {2 * MSS, 3 * MSS});
    wait_for(RTT / 4);
    expect_data(MSS, 2 * MSS);
    rig_close(rig);
}

/* RFC 2018 8 */
TEST(after_reneging_old_data_gives_no_round_trip_and_no_rate_to_trust)
{
    open_sender((struct sender_plan){0});
    send_data(4 * MSS);
    wait_for(RTT);
    ACK(0, .sack = {0, MSS});
    check_segment(rig_await(rig), 0, MSS);
    ACK(0, .sack = {3 * MSS, 4 * MSS});
    assert_int_equal(spy.delivery.rtt_us, 0);
    assert_true(spy.delivery.app_limited);
    rig_close(rig);
}

/* RFC 9937 6.2: 1999 * 4999 is 1 more than 1000 * 9993, so the share is 1001 bytes. */
TEST(the_least_remainder_rounds_the_share_up)
{
    open_sender((struct sender_plan){.ecn = true});
    spy.ssthresh = 4999;
    send_data(9993);
    ACK(1999, .flags = TEST_ECE);
    assert_int_equal(status().cwnd, 9993 - 1999 + 2 * MSS);
    rig_close(rig);
}

/* RFC 5682 2.1, step 3a */
TEST(when_frto_falls_back_without_sack_its_new_data_joins_the_recovery)
{
    open_sender((struct sender_plan){.no_sack = true});
    send_data(4 * MSS);
    check_segment(rig_await(rig), 0, MSS);
    queue(2 * MSS);
    ACK(MSS);
    expect_data(4 * MSS, 6 * MSS);
    ACK(MSS);
    expect_data(MSS, 4 * MSS);
    ACK(6 * MSS - 1);
    assert_int_equal(status().phase, CN_PHASE_TIMEOUT);
    rig_close(rig);
}

/* 7.4.2 */
TEST(the_ack_that_shows_a_repaired_loss_does_not_grow_a_full_window)
{
    open_sender((struct sender_plan){0});
    send_data(8 * MSS);
    check_segment(rig_await(rig), 7 * MSS, MSS);
    send_data(2 * MSS);
    ACK(MSS);
    assert_true(spy.sender.cwnd_limited);
    ACK(9 * MSS);
    assert_int_equal(spy.signals[CN_SIGNAL_LOSS], 1);
    assert_false(spy.sender.cwnd_limited);
    rig_close(rig);
}

TEST(idleness_ends_no_phase_if_none_has_begun)
{
    open_sender((struct sender_plan){0});
    wait_for(CN_SECOND);
    send_data(MSS);
    assert_int_equal(spy.signals[CN_SIGNAL_RESTART], 1);
    assert_int_equal(spy.signals[CN_SIGNAL_RECOVERED], 0);
    rig_close(rig);
}

TEST(an_ack_notices_that_the_application_has_run_dry)
{
    open_sender((struct sender_plan){0});
    send_data(10 * MSS);
    ACK(MSS);
    assert_false(spy.sender.app_limited);
    ACK(2 * MSS);
    assert_true(spy.sender.app_limited);
    rig_close(rig);
}

TEST(a_window_that_has_shrunk_and_holds_data_back_counts_as_full)
{
    open_sender((struct sender_plan){0});
    send_data(950);
    spy.cwnd = 1900;
    ACK(1);
    queue(MSS);
    rig_expect_nothing(rig);
    ACK(2);
    assert_true(spy.sender.cwnd_limited);
    rig_close(rig);
}

MAIN(RUN(each_round_trip_with_a_dsack_widens_the_reordering_window_up_to_srtt),
     RUN(dsacks_within_one_round_trip_count_once), RUN(the_wider_window_lasts_for_16_recoveries),
     RUN(the_dsack_of_a_loss_probe_is_no_sign_of_reordering),
     RUN(an_ack_sooner_than_the_least_round_trip_is_not_for_the_retransmission),
     RUN(rack_goes_by_the_segment_that_was_sent_last),
     RUN(a_timeout_gives_up_only_what_has_been_out_for_a_round_trip),
     RUN(a_probe_waits_two_round_trips_and_for_one_segment_a_delayed_ack),
     RUN(the_proportional_share_is_rounded_up),
     RUN(below_the_target_cwnd_follows_what_is_delivered),
     RUN(a_mark_takes_a_window_of_less_than_three_segments_to_one),
     RUN(after_a_timeout_an_ack_counts_for_one_segment_unless_sack_says_more),
     RUN(a_delivery_is_described_by_the_data_that_was_sent_last),
     RUN(retransmissions_are_counted_in_segments_and_in_bytes),
     RUN(blocks_within_segments_split_only_so_many_records),
     RUN(a_loss_is_not_declared_early_and_needs_no_clock_on_a_path_without_delay),
     RUN(a_dsack_for_other_data_than_the_probe_widens_the_window),
     RUN(a_timeout_gives_up_the_first_segment_however_young_and_keeps_the_sacks),
     RUN(no_probe_is_scheduled_with_nothing_in_flight_or_a_closed_window),
     RUN(without_sack_a_partial_ack_does_not_deliver_again_what_duplicates_have),
     RUN(a_loss_after_a_mark_is_resent_though_the_share_is_spent),
     RUN(after_reneging_old_data_gives_no_round_trip_and_no_rate_to_trust),
     RUN(the_least_remainder_rounds_the_share_up),
     RUN(when_frto_falls_back_without_sack_its_new_data_joins_the_recovery),
     RUN(the_ack_that_shows_a_repaired_loss_does_not_grow_a_full_window),
     RUN(idleness_ends_no_phase_if_none_has_begun),
     RUN(an_ack_notices_that_the_application_has_run_dry),
     RUN(a_window_that_has_shrunk_and_holds_data_back_counts_as_full))
