/* When a sender of any year resends, and when it gives up. The times are worked out from the rules
 * in docs/early-protocols.md. */
#include "unit/early_rig.h"

static void acknowledge_after(cn_time delay, uint32_t ack)
{
    A.now += delay;
    site_acknowledge(&A, ack, 1000);
}

static void expect_times(uint32_t srtt, uint32_t least, uint32_t timeout)
{
    struct cn_early_status status = early_status_of(A.tcp);
    assert_int_equal(status.srtt_us, srtt);
    assert_int_equal(status.min_rtt_us, least);
    assert_int_equal(status.rto_us, timeout);
}

/* One byte, which is answered after that long. */
static void exchange(cn_time round_trip)
{
    site_send(&A, 0, 1, 0);
    (void)site_take(&A, NULL);
    acknowledge_after(round_trip, early_status_of(A.tcp).send_next);
}

static void send_four_segments(unsigned year)
{
    sender_open(year, 10, 1000);
    site_send(&A, 0, 40, CN_SEND_MORE);
    expect_sent(&A, "1:10, 11:10, 21:10, 31:10");
}

TEST(the_timeout_is_the_smoothed_round_trip_and_four_deviations_or_half_as_much_again)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 0, 1000);
        expect_times(100000, 100000, 250000);
        exchange(180 * MS);
        expect_times(110000, 100000, 110000 + 4 * 48125);
        exchange(30 * MS);
        expect_times(100000, 30000, 100000 + 4 * 56093);
        for (int i = 0; i < 6; i++)
            exchange(100 * MS);
        expect_times(100000, 30000, 150000);
        for (int i = 0; i < 100; i++)
            exchange(0);
        expect_times(1, 1, 20000);
        sites_close();
    }
}

TEST(the_round_trip_is_that_of_the_newest_segment_acknowledged)
{
    sender_open(1980, 0, 1000);
    site_send(&A, 0, 1, 0);
    expect_sent(&A, "1:1 EOL");
    A.now += 200 * MS;
    exchange(20 * MS);
    expect_times(90000, 20000, 90000 + 4 * 48125);
    sites_close();
}

TEST(it_doubles_up_to_a_sixteenth_of_the_user_timeout_which_then_ends_the_connection)
{
    EACH_YEAR_FROM (1974) {
        send_four_segments(year);
        expect_sent_after(&A, 250 * MS, "1:10");
        expect_sent_after(&A, 500 * MS, "1:10");
        expect_sent_after(&A, 1000 * MS, "1:10");
        for (int i = 0; i < 15; i++) {
            site_acknowledge(&A, 1, 1000); /* which is no progress */
            expect_sent_after(&A, 1875 * MS, "1:10");
        }
        expect_sent_after(&A, 125 * MS, "");
        expect_outcome(&A, "CLOSED readable writable closed timed-out");
        assert_int_equal(site_count(&A, CN_COUNT_TCP_TIMEOUTS), 18);
        assert_int_equal(site_count(&A, CN_COUNT_TCP_RETRANSMITS), 18);
        assert_int_equal(early_status_of(A.tcp).retransmitted, 180);
        assert_int_equal(cn_early_deadline(A.stack), CN_NEVER);
        sites_close();
    }
}

TEST(it_begins_at_a_second_and_never_exceeds_two_minutes)
{
    sites_open(1980);
    A.options.timeout_ms = UINT32_MAX;
    site_connect(&A);
    expect_sent(&A, "0:0 SYN");
    for (int i = 0; i < 70; i++)
        expect_sent_after(&A, (i < 7 ? 1U << i : 120U) * CN_SECOND, "0:0 SYN");
    sites_close();
}

TEST(progress_restarts_both_timeouts)
{
    EACH_YEAR_FROM (1974) {
        send_four_segments(year);
        acknowledge_after(200 * MS, 6);
        expect_sent_after(&A, 250 * MS, "6:5");
        site_pass(&A, 29750 * MS - 1);
        expect_state(&A, "ESTABLISHED");
        site_pass(&A, 1);
        expect_state(&A, "CLOSED");
        sites_close();
    }
}

TEST(a_connection_with_nothing_to_be_answered_has_no_deadline)
{
    EACH_YEAR_FROM (1974) {
        send_four_segments(year);
        acknowledge_after(100 * MS, 41);
        expect_outcome(&A, "ESTABLISHED");
        assert_int_equal(cn_early_deadline(A.stack), CN_NEVER);
        sites_close();
    }
}

/* The answer to the copy comes after `delay`, and leaves the second segment missing. */
static void lose_the_first(unsigned year, cn_time delay, uint32_t ack)
{
    send_four_segments(year);
    expect_sent_after(&A, 250 * MS, "1:10");
    acknowledge_after(delay, ack);
}

TEST(behind_a_loss_a_receiver_that_keeps_early_segments_is_sent_only_its_holes)
{
    EACH_YEAR_FROM (1974) {
        lose_the_first(year, 100 * MS, 11);
        expect_sent(&A, "11:10");
        acknowledge_after(100 * MS, 31);
        expect_sent(&A, "31:10");
        expect_times(100000, 100000, 500000); /* a copy is never timed */
        acknowledge_after(100 * MS, 41);
        assert_int_equal(early_status_of(A.tcp).retransmitted, 30);
        sites_close();
    }
}

TEST(a_hole_has_its_own_full_timeout)
{
    sender_open(1980, 10, 1000);
    site_send(&A, 0, 20, CN_SEND_MORE);
    expect_sent(&A, "1:10, 11:10");
    A.now += 200 * MS;
    site_send(&A, 20, 10, CN_SEND_MORE);
    expect_sent(&A, "21:10");
    expect_sent_after(&A, 50 * MS, "1:10");
    site_send(&A, 30, 10, CN_SEND_MORE);
    expect_sent(&A, "31:10");
    acknowledge_after(100 * MS, 21);
    expect_sent_after(&A, 100 * MS, "21:10");
    site_send(&A, 40, 10, CN_SEND_MORE);
    expect_sent(&A, "41:10");
    acknowledge_after(100 * MS, 41);
    expect_sent_after(&A, 500 * MS, "41:10"); /* what followed the copy is no hole */
    sites_close();
}

TEST(after_two_copies_that_brought_only_themselves_the_rest_is_resent_two_for_one)
{
    EACH_YEAR_FROM (1974) {
        lose_the_first(year, 100 * MS, 11);
        site_send(&A, 40, 30, CN_SEND_MORE);
        expect_sent(&A, "11:10, 41:10, 51:10, 61:10");
        site_send(&A, 70, 10, 0);
        acknowledge_after(100 * MS, 21);
        expect_sent(&A, "21:10, 31:10");
        acknowledge_after(100 * MS, 31);
        expect_sent(&A, "41:10, 51:10");
        assert_int_equal(site_count(&A, CN_COUNT_TCP_TIMEOUTS), 2);
        assert_int_equal(site_count(&A, CN_COUNT_TCP_RETRANSMITS), 6);
        expect_sent_after(&A, 250 * MS, "31:10");
        acknowledge_after(100 * MS, 41);
        expect_sent(&A, "61:10, 71:10 EOL");
        expect_sent_after(&A, 250 * MS, "41:10");
        sites_close();
    }
}

TEST(a_rel_is_resent_with_the_rest)
{
    sender_open(1974, 10, 1000);
    site_send(&A, 0, 30, CN_SEND_MORE);
    expect_sent(&A, "1:10, 11:10, 21:10");
    assert_ok(cn_early_close(A.tcp));
    expect_sent(&A, "31:0 FIN");
    expect_sent_after(&A, 250 * MS, "1:10");
    acknowledge_after(100 * MS, 11);
    expect_sent(&A, "11:10");
    acknowledge_after(100 * MS, 21);
    expect_sent(&A, "21:10, 31:0 FIN");
    sites_close();
}

TEST(an_answer_that_is_too_soon_or_too_late_for_the_copy_shows_that_the_path_is_slow)
{
    EACH_YEAR_FROM (1974) {
        lose_the_first(year, 50 * MS - 2, 11);
        expect_sent_after(&A, 750 * MS - 5, "11:10");
        sites_close();
        lose_the_first(year, 50 * MS, 11);
        expect_sent(&A, "11:10");
        sites_close();
        lose_the_first(year, 250 * MS, 11);
        expect_sent(&A, "11:10");
        sites_close();
        lose_the_first(year, 250 * MS + 2, 11);
        expect_sent_after(&A, 1250 * MS + 5, "11:10");
        acknowledge_after(300 * MS, 21); /* but twice is loss */
        expect_sent(&A, "21:10, 31:10");
        sites_close();
    }
}

TEST(an_answer_that_is_too_soon_does_not_count_towards_resending_everything)
{
    lose_the_first(1980, 100 * MS, 11);
    expect_sent(&A, "11:10");
    acknowledge_after(0, 21);
    expect_sent_after(&A, 250 * MS, "21:10");
    sites_close();
}

TEST(a_segment_that_outlasts_the_longer_try_was_lost_however_soon_its_copy_is_answered)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 10, 1000);
        site_send(&A, 0, 50, CN_SEND_MORE);
        expect_sent(&A, "1:10, 11:10, 21:10, 31:10, 41:10");
        expect_sent_after(&A, 250 * MS, "1:10");
        acknowledge_after(2 * MS, 11);
        expect_sent_after(&A, 630 * MS, "11:10");
        acknowledge_after(2 * MS, 21);
        expect_sent(&A, "21:10");
        expect_times(100000, 100000, 500000);
        acknowledge_after(2 * MS, 31);
        expect_sent(&A, "31:10, 41:10");
        expect_times(100000, 100000, 250000);
        sites_close();
    }
}

TEST(an_answer_in_time_lets_the_path_be_taken_for_slow_again)
{
    lose_the_first(1980, 2 * MS, 11);
    acknowledge_after(100 * MS, 16);
    expect_sent_after(&A, 630 * MS, "16:5");
    acknowledge_after(2 * MS, 21);
    expect_sent_after(&A, 1580 * MS, "21:10");
    sites_close();
}

TEST(the_first_text_may_be_much_slower_than_the_syn_was)
{
    sites_open(1980);
    A.options.max_segment = 10;
    site_connect(&A);
    expect_sent(&A, "0:0 SYN");
    A.now += 100 * MS;
    site_inject(&A, "ACK=1 SYN");
    site_send(&A, 0, 30, CN_SEND_MORE);
    expect_sent(&A, "1:10, 11:10, 21:10");
    expect_sent_after(&A, 300 * MS, "1:10");
    acknowledge_after(100 * MS, 11);
    expect_sent(&A, "");
    expect_times(100000, 100000, 1000000);
    acknowledge_after(20 * MS, 21);
    expect_times(140000, 100000, 140000 + 4 * 117500);
    sites_close();
}

static void expect_timeout_after_a_syn_that_took(cn_time round_trip, uint32_t timeout)
{
    sites_open(1978);
    site_connect(&A);
    site_pass(&A, round_trip);
    site_inject(&A, "ACK=1 SYN");
    expect_times(0, 0, timeout);
    expect_sent(&A, "1:0");
    sites_close();
}

TEST(a_long_wait_is_remembered_up_to_half_of_the_user_timeout)
{
    expect_timeout_after_a_syn_that_took(2 * CN_SECOND, 5000000);
    expect_timeout_after_a_syn_that_took(3 * CN_SECOND, 10500000);
    expect_timeout_after_a_syn_that_took(20 * CN_SECOND, 15000000);
}

TEST(the_timeout_stays_doubled_until_a_round_trip_is_measured)
{
    sender_open(1980, 0, 1000);
    for (uint32_t timeout = 250000; timeout <= 1000000; timeout *= 2) {
        site_send(&A, 0, 1, 0);
        (void)site_take(&A, NULL);
        cn_time sent_at = A.now;
        (void)site_await(&A, NULL);
        assert_int_equal(A.now - sent_at, timeout);
        acknowledge_after(100 * MS, early_status_of(A.tcp).send_next);
    }
    exchange(100 * MS);
    expect_times(100000, 100000, 100000 + 4 * 28125);
    sites_close();
}

TEST(a_run_of_losses_with_no_measurement_lengthens_it_only_by_steps)
{
    static const uint32_t timeouts_ms[] = {250, 500, 1000, 1500, 2000, 2500};
    EACH_YEAR_FROM (1974) {
        sender_open(year, 0, 1000);
        for (size_t i = 0; i < sizeof timeouts_ms / sizeof *timeouts_ms; i++) {
            site_send(&A, 0, 1, 0);
            (void)site_take(&A, NULL);
            cn_time sent_at = A.now;
            (void)site_await(&A, NULL);
            assert_int_equal(A.now - sent_at, timeouts_ms[i] * MS);
            acknowledge_after(100 * MS, early_status_of(A.tcp).send_next);
        }
        sites_close();
    }
}

TEST(probes_say_nothing_about_the_round_trip)
{
    sender_open(1980, 0, 0);
    site_send(&A, 0, 20, 0);
    for (int i = 0; i < 40; i++) {
        (void)site_await(&A, "SEQ=1 ACK=0 DATA=1");
        site_acknowledge(&A, 1, 0);
    }
    (void)site_await(&A, "SEQ=1 ACK=0 DATA=1");
    acknowledge_after(100 * MS, 2);
    site_send(&A, 20, 1, 0);
    expect_sent(&A, "2:19 EOL, 21:1 EOL");
    expect_times(100000, 100000, 250000);
    sites_close();
}

/* Each answer covers a copy and the segment after it, so none can be timed. */
TEST(after_32_timeouts_with_no_measurement_new_text_waits_for_the_flight_to_end)
{
    sender_open(1980, 1, 1000);
    site_send(&A, 0, 70, CN_SEND_MORE);
    site_pass(&A, 250 * MS - 1);
    A.now++;
    for (uint32_t timeouts = 1; timeouts <= 32; timeouts++) {
        site_send(&A, 0, 1, CN_SEND_MORE);
        site_pass(&A, 0);
        assert_int_equal(early_status_of(A.tcp).unsent, timeouts == 32);
        acknowledge_after(100 * MS, 1 + 2 * timeouts);
    }
    acknowledge_after(0, 102);
    site_send(&A, 0, 1, CN_SEND_MORE);
    expect_sent(&A, "102:1, 103:1");
    sites_close();
}

TEST(a_released_connection_is_not_kept_by_a_closed_window)
{
    sender_open(1980, 0, 0);
    site_send(&A, 0, 10, 0);
    cn_early_release(A.tcp);
    for (cn_time end = A.now + 28 * CN_SECOND; A.now < end;) {
        (void)site_await(&A, "SEQ=1 ACK=0 DATA=1");
        site_inject(&A, "SEQ=0 ACK=1 WND=0");
    }
    site_pass(&A, 2 * CN_SECOND);
    assert_int_equal(cn_early_deadline(A.stack), CN_NEVER);
    sites_close();
}

MAIN(RUN(the_timeout_is_the_smoothed_round_trip_and_four_deviations_or_half_as_much_again),
     RUN(the_round_trip_is_that_of_the_newest_segment_acknowledged),
     RUN(it_doubles_up_to_a_sixteenth_of_the_user_timeout_which_then_ends_the_connection),
     RUN(it_begins_at_a_second_and_never_exceeds_two_minutes), RUN(progress_restarts_both_timeouts),
     RUN(a_connection_with_nothing_to_be_answered_has_no_deadline),
     RUN(behind_a_loss_a_receiver_that_keeps_early_segments_is_sent_only_its_holes),
     RUN(a_hole_has_its_own_full_timeout),
     RUN(after_two_copies_that_brought_only_themselves_the_rest_is_resent_two_for_one),
     RUN(a_rel_is_resent_with_the_rest),
     RUN(an_answer_that_is_too_soon_or_too_late_for_the_copy_shows_that_the_path_is_slow),
     RUN(an_answer_that_is_too_soon_does_not_count_towards_resending_everything),
     RUN(a_segment_that_outlasts_the_longer_try_was_lost_however_soon_its_copy_is_answered),
     RUN(an_answer_in_time_lets_the_path_be_taken_for_slow_again),
     RUN(the_first_text_may_be_much_slower_than_the_syn_was),
     RUN(a_long_wait_is_remembered_up_to_half_of_the_user_timeout),
     RUN(the_timeout_stays_doubled_until_a_round_trip_is_measured),
     RUN(a_run_of_losses_with_no_measurement_lengthens_it_only_by_steps),
     RUN(probes_say_nothing_about_the_round_trip),
     RUN(after_32_timeouts_with_no_measurement_new_text_waits_for_the_flight_to_end),
     RUN(a_released_connection_is_not_kept_by_a_closed_window))
