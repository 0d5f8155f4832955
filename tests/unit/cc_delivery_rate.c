/* Samples of the delivery rate. Sections are those of draft-ietf-ccwg-bbr-06. */
#include "unit/spy_rig.h"

/* The algorithm has a model, so that recovery leaves its window alone, and paces too fast to see.
 */
static void open_with(struct cn_tcp_options options)
{
    spy_open((struct spy_plan){.flags = CN_CONGESTION_MODEL, .options = options},
             (struct cn_sender){.pacing_rate = 1000000000});
}

static void open_plain(void)
{
    open_with((struct cn_tcp_options){0});
}

static void send_all(size_t length)
{
    assert_int_equal(spy_write(length), length);
}

/* 4.1.2.2 */
TEST(a_flight_that_follows_a_pause_is_timed_from_when_it_left)
{
    open_plain();
    for (uint32_t sent = 0; sent < 20000; sent += 10000) {
        spy_wait(CN_SECOND);
        send_all(10000);
        spy_ack(100 * MS, sent + 4000);
        assert_int_equal(spy.delivery.rate, 40000);
        assert_int_equal(spy.delivery.rtt_us, 100 * MS);
        assert_int_equal(spy.delivery.delivered_at_send, sent);
        assert_int_equal(spy.delivery.in_flight_at_send, 4000);
        spy_ack(25 * MS, sent + 10000);
        assert_int_equal(spy.delivery.acked, 6000);
        assert_int_equal(spy.delivery.rate, 80000);
        assert_int_equal(spy.delivery.in_flight_at_send, 10000);
    }
    spy_close();
}

/* Segments leave at 0, 50, 100 and 210 ms, and the first two are acknowledged at 175 ms. The other
 * two thus took 160 ms to send, and `rtt` and 35 ms to be acknowledged. */
static uint64_t rate_of_later_pair(cn_time rtt)
{
    open_plain();
    for (int i = 0; i < 3; i++) {
        spy_wait(50 * MS);
        send_all(1000);
    }
    spy_ack(75 * MS, 2000);
    spy_wait(35 * MS);
    send_all(1000);
    spy_ack(rtt, 4000);
    assert_int_equal(spy.delivery.delivered_at_send, 2000);
    assert_int_equal(spy.delivery.in_flight_at_send, 2000);
    spy_close();
    return spy.delivery.rate;
}

/* 4.1.2.3 */
TEST(the_interval_is_the_longer_of_sending_and_acknowledging)
{
    assert_int_equal(rate_of_later_pair(100 * MS), 2000 * 1000 / 160);
    assert_int_equal(rate_of_later_pair(165 * MS), 2000 * 1000 / 200);
}

/* 4.1.2.3 */
TEST(a_microsecond_is_an_interval_and_no_time_is_not)
{
    for (cn_time interval = 0; interval < 2; interval++) {
        open_plain();
        send_all(1000);
        spy_ack(interval, 1000);
        assert_int_equal(spy.acks, 1);
        assert_int_equal(spy.delivery.rate, interval * 1000 * CN_SECOND);
        spy_close();
    }
}

/* The first of ten segments is lost, and is sent again when `sacked` has arrived. */
static void resend_first_segment(uint32_t sacked)
{
    open_plain();
    send_all(10000);
    spy_sack(100 * MS, 0, 1000, sacked);
    assert_int_equal(spy_output(), 1000);
}

/* 4.1.3.5 */
TEST(a_retransmission_gives_a_sample_only_with_other_deliveries)
{
    resend_first_segment(10000);
    spy_ack(100 * MS, 10000);
    assert_int_equal(spy.delivery.acked, 1000);
    assert_int_equal(spy.delivery.rate, 0);
    spy_close();

    resend_first_segment(5000);
    spy_sack(10 * MS, 0, 1000, 10000);
    assert_int_equal(spy.delivery.lost_since_send, 1000);
    spy_ack(90 * MS, 10000);
    assert_int_equal(spy.delivery.rate, (5000 + 1000) * 10);
    assert_int_equal(spy.delivery.in_flight_at_send, 5000 + 1000);
    assert_int_equal(spy.delivery.lost_since_send, 0);
    spy_close();
}

/* 4.1.2.3. After a timeout, with nothing else in flight, the ACK is for the original. */
TEST(an_interval_shorter_than_the_least_round_trip_gives_no_sample)
{
    open_plain();
    send_all(3000);
    while (spy.signals[CN_SIGNAL_TIMEOUT] == 0)
        (void)rig_await(spy.rig);
    spy_sack(10 * MS, 0, 1000, 2000);
    spy_ack(89 * MS, 2000);
    assert_int_equal(spy.delivery.acked, 1000);
    assert_int_equal(spy.delivery.rate, 0);
    spy_close();
}

/* 4.1.2.3. By Karn's rule, nothing here has measured the round trip. */
TEST(nor_does_an_empty_interval_when_that_is_unknown)
{
    spy_open((struct spy_plan){.lost_syn_acks = 1}, (struct cn_sender){0});
    send_all(1000);
    assert_int_equal(rig_await(spy.rig)->payload_length, 1000);
    spy_ack(0, 500);
    spy_ack(0, 1000);
    assert_int_equal(spy_status().min_rtt_us, 0);
    assert_int_equal(spy.acks, 2);
    assert_int_equal(spy.delivery.rate, 0);
    spy_close();
}

/* 4.1.3.5.1: what lay beyond the hole arrived long before the ACK that covers it. */
TEST(without_sack_data_sent_while_there_is_a_hole_gives_no_sample)
{
    for (unsigned duplicates = 0; duplicates < 2; duplicates++) {
        open_with((struct cn_tcp_options){.flags = CN_TCP_NO_SACK});
        send_all(4000);
        spy_ack(100 * MS, 1000);
        assert_false(spy.at_ack.has_sack);
        if (duplicates)
            spy_ack(0, 1000);
        send_all(1000);
        spy_ack(100 * MS, 5000);
        assert_int_equal(spy.delivery.rate, duplicates ? 0 : 40000);
        spy_close();
    }
}

TEST(nor_does_data_sent_later_in_that_recovery)
{
    open_with((struct cn_tcp_options){.flags = CN_TCP_NO_SACK});
    send_all(8000);
    for (int i = 0; i < 3; i++)
        spy_ack(30 * MS, 0);
    assert_int_equal(spy_output(), 1000);
    spy_ack(100 * MS, 4000);
    assert_int_equal(spy_write(1000), 2000);
    spy_ack(100 * MS, 9000);
    assert_int_equal(spy.delivery.acked, 5000);
    assert_int_equal(spy.delivery.rate, 0);
    spy_close();
}

/* ---- Limits of the application's (4.1.2.4) ---- */

/* The first write finds the connection idle, and its mark lasts for one byte. */
static bool is_marked_by_first_ack(void)
{
    spy_ack(100 * MS, 1000);
    assert_true(spy.delivery.app_limited);
    spy_close();
    return spy.at_ack.app_limited;
}

TEST(the_application_is_the_limit_only_while_the_window_has_room)
{
    for (size_t length = 9999; length <= 10000; length++) {
        open_plain();
        send_all(length);
        assert_int_equal(is_marked_by_first_ack(), length < 10000);
    }
}

TEST(and_less_than_a_segment_waits)
{
    for (size_t waiting = 999; waiting <= 1000; waiting++) {
        open_plain();
        spy.window = 5120;
        spy_ack(0, 0);
        assert_int_equal(spy_write(5000 + waiting), 5000);
        assert_int_equal(is_marked_by_first_ack(), waiting < PEER_MSS);
    }
}

TEST(and_it_is_not_waiting_for_room_in_the_buffer)
{
    open_with((struct cn_tcp_options){.send_buffer = 5000});
    assert_int_equal(spy_offer(6000), 5000);
    assert_int_equal(spy_output(), 5000);
    assert_false(is_marked_by_first_ack());
}

TEST(and_nothing_waits_to_be_sent_again)
{
    for (int resent = 0; resent < 2; resent++) {
        open_plain();
        send_all(10000);
        spy_sack(100 * MS, 0, 1000, 5000);
        if (resent)
            assert_int_equal(spy_output(), 1000);
        spy_sack(MS, 0, 1000, 6000);
        assert_int_equal(spy.at_ack.app_limited, resent);
        spy_close();
    }
}

/* MarkConnectionAppLimited, here at the algorithm's wish. */
TEST(a_mark_lasts_until_more_than_was_in_flight_has_been_delivered)
{
    open_plain();
    assert_int_equal(spy_write(50000), 10000);
    spy_ack(100 * MS, 1);
    assert_false(spy.at_ack.app_limited);
    spy.answer.discount_samples = true;
    spy_ack(0, 1000);
    spy_ack(0, 10000);
    assert_true(spy.at_ack.app_limited);
    assert_int_equal(spy_output(), 10000);
    spy_ack(100 * MS, 10001);
    assert_false(spy.at_ack.app_limited);
    spy_ack(0, 20000);
    assert_true(spy.delivery.app_limited);
    assert_int_equal(spy_output(), 10000);
    spy_ack(100 * MS, 30000);
    assert_false(spy.delivery.app_limited);
    spy_close();
}

MAIN(RUN(a_flight_that_follows_a_pause_is_timed_from_when_it_left),
     RUN(the_interval_is_the_longer_of_sending_and_acknowledging),
     RUN(a_microsecond_is_an_interval_and_no_time_is_not),
     RUN(a_retransmission_gives_a_sample_only_with_other_deliveries),
     RUN(an_interval_shorter_than_the_least_round_trip_gives_no_sample),
     RUN(nor_does_an_empty_interval_when_that_is_unknown),
     RUN(without_sack_data_sent_while_there_is_a_hole_gives_no_sample),
     RUN(nor_does_data_sent_later_in_that_recovery),
     RUN(the_application_is_the_limit_only_while_the_window_has_room),
     RUN(and_less_than_a_segment_waits), RUN(and_it_is_not_waiting_for_room_in_the_buffer),
     RUN(and_nothing_waits_to_be_sent_again),
     RUN(a_mark_lasts_until_more_than_was_in_flight_has_been_delivered))
