/* What catenet/congestion.h promises an algorithm, and what the stack does with its answers. */
#include "unit/spy_rig.h"

static void open_with(uint32_t flags, uint32_t cwnd, uint32_t ssthresh)
{
    spy_open((struct spy_plan){.flags = flags, .options.flags = CN_TCP_NO_PACING},
             (struct cn_sender){.cwnd = cwnd, .ssthresh = ssthresh, .pacing_rate = 1000000000});
}

TEST(the_start_shows_the_initial_window_and_the_handshake)
{
    spy_open((struct spy_plan){0}, (struct cn_sender){0});
    const struct cn_sender *sender = &spy.at_signal[CN_SIGNAL_START];
    assert_int_equal(spy.signals[CN_SIGNAL_START], 1);
    assert_int_equal(sender->cwnd, 10000);
    assert_int_equal(sender->ssthresh, UINT32_MAX);
    assert_int_equal(sender->pacing_rate, 0);
    assert_int_equal(sender->mss, PEER_MSS);
    assert_int_equal(sender->srtt_us, 100 * MS);
    assert_int_equal(sender->now, spy.rig->now);
    assert_int_equal(sender->phase, CN_PHASE_OPEN);
    assert_true(sender->has_sack);
    assert_false(sender->cwnd_limited || sender->app_limited);
    spy_close();
}

TEST(the_start_brings_a_random_number)
{
    uint32_t drawn[2];
    for (uint8_t seed = 0; seed < 2; seed++) {
        spy_open((struct spy_plan){.rig.seed = seed}, (struct cn_sender){0});
        drawn[seed] = spy.at_signal[CN_SIGNAL_START].random;
        spy_close();
    }
    assert_int_not_equal(drawn[0], drawn[1]);
}

/* RFC 6928 2 */
TEST(a_handshake_that_lost_more_than_one_segment_starts_with_one)
{
    for (unsigned lost = 1; lost <= 2; lost++) {
        spy_open((struct spy_plan){.lost_syn_acks = lost}, (struct cn_sender){0});
        assert_int_equal(spy_status().cwnd, lost == 1 ? 10000 : PEER_MSS);
        spy_close();
    }
}

TEST(answers_are_kept_within_bounds)
{
    open_with(0, 1, 1);
    assert_int_equal(spy_status().cwnd, PEER_MSS);
    assert_int_equal(spy_status().ssthresh, 2 * PEER_MSS);
    assert_int_equal(spy_write(5000), PEER_MSS);
    spy.answer.cwnd = UINT32_MAX;
    spy_ack(100 * MS, PEER_MSS);
    assert_int_equal(spy_status().cwnd, 1 << 30);
    spy_close();
}

static void change_to(cn_tcp *tcp, const struct cn_congestion *algorithm)
{
    assert_ok(cn_tcp_set_options(tcp, &(struct cn_tcp_options){.congestion = algorithm}));
}

TEST(a_new_algorithm_starts_with_the_old_window_but_not_the_old_pace)
{
    open_with(0, 30000, 20000);
    struct cn_congestion other = spy_algorithm;
    change_to(spy.tcp, &other);
    const struct cn_sender *sender = &spy.at_signal[CN_SIGNAL_START];
    assert_int_equal(spy.signals[CN_SIGNAL_START], 2);
    assert_int_equal(sender->cwnd, 30000);
    assert_int_equal(sender->ssthresh, 20000);
    assert_int_equal(sender->pacing_rate, 0);

    cn_tcp *opening;
    assert_ok(cn_tcp_connect(spy.rig->stack, NULL, &spy.rig->remote, NULL, &opening));
    change_to(opening, &other);
    assert_int_equal(spy.signals[CN_SIGNAL_START], 2);
    spy_close();
}

TEST(what_cubic_sent_gives_its_successor_no_rate)
{
    open_with(0, 0, 0);
    change_to(spy.tcp, cn_congestion_cubic());
    assert_int_equal(spy_write(4000), 4000);
    spy_wait(50 * MS);
    assert_int_equal(spy_output(), 0);
    change_to(spy.tcp, &spy_algorithm);
    assert_int_equal(spy_write(4000), 4000);
    spy_ack(50 * MS, 4000);
    assert_int_equal(spy.delivery.rate, 0);
    assert_true(spy.delivery.app_limited);
    spy_ack(50 * MS, 8000);
    assert_int_equal(spy.delivery.rate, 8000 * CN_SECOND / (100 * MS));
    spy_close();
}

TEST(an_ack_shows_the_sender_as_it_has_left_it)
{
    open_with(0, 0, 0);
    assert_int_equal(spy_write(10000), 10000);
    spy_sack(100 * MS, 2000, 3000, 4000);
    assert_int_equal(spy.acks, 1);
    assert_int_equal(spy.delivery.acked, 3000);
    assert_int_equal(spy.at_ack.delivered, 3000);
    assert_int_equal(spy.at_ack.flight_size, 8000);
    assert_int_equal(spy.at_ack.in_flight, 7000);
    assert_int_equal(spy.at_ack.pacing_rate, 1000000000);
    spy_sack(MS, 2000, 3000, 4000);
    assert_int_equal(spy.acks, 1);
    spy_close();
}

TEST(sacked_data_counts_once_either_at_once_or_cumulatively)
{
    for (unsigned cumulative = 0; cumulative < 2; cumulative++) {
        open_with(cumulative ? CN_CONGESTION_CUMULATIVE : 0, 0, 0);
        assert_int_equal(spy_write(10000), 10000);
        spy_sack(100 * MS, 0, 1000, 3000);
        assert_int_equal(spy.acks, cumulative ? 0 : 1);
        assert_int_equal(spy.delivery.acked, cumulative ? 0 : 2000);
        spy_ack(MS, 4000);
        assert_int_equal(spy.delivery.acked, cumulative ? 4000 : 2000);
        assert_int_equal(spy.at_ack.delivered, 4000);
        spy_close();
    }
}

TEST(the_ack_that_ends_a_recovery_is_heard_after_its_signal)
{
    for (unsigned model = 0; model < 2; model++) {
        open_with(model ? CN_CONGESTION_MODEL : 0, 0, 5000);
        assert_int_equal(spy_write(30000), 10000);
        spy_sack(100 * MS, 0, 1000, 10000);
        assert_int_equal(spy.signals[CN_SIGNAL_LOSS], 1);
        assert_int_equal(spy.at_ack.phase, CN_PHASE_RECOVERY);
        assert_true(spy_output() >= PEER_MSS);
        spy_ack(100 * MS, 10000);
        assert_int_equal(spy.signals[CN_SIGNAL_RECOVERED], 1);
        assert_int_equal(spy.acks_before_signal, 1);
        assert_int_equal(spy.acks, 2);
        assert_int_equal(spy.delivery.acked, 1000);
        assert_int_equal(spy.at_ack.phase, CN_PHASE_OPEN);
        assert_int_equal(spy.at_ack.cwnd, model ? 10000 : 5000);
        assert_int_equal(spy.at_ack.cwnd_limited, model);
        spy_close();
    }
}

TEST(each_loss_is_told_with_what_was_in_flight_and_what_has_been_lost_since)
{
    open_with(CN_CONGESTION_MODEL, 20000, 0);
    assert_int_equal(spy_write(20000), 20000);
    spy.answer.cwnd = 30000;
    spy_sack(100 * MS, 0, 2000, 6000);
    assert_int_equal(spy.losses, 1);
    assert_int_equal(spy.loss.length, 2000);
    assert_int_equal(spy.loss.in_flight_at_send, 2000);
    assert_int_equal(spy.loss.lost_since_send, 2000);
    assert_true(spy.loss.app_limited);
    assert_int_equal(spy.at_loss.in_flight, 14000);
    assert_int_equal(spy.at_loss.phase, CN_PHASE_OPEN);
    assert_int_equal(spy_status().cwnd, 30000);

    spy_sack(MS, 0, 7000, 11000);
    assert_int_equal(spy.losses, 2);
    assert_int_equal(spy.loss.length, 1000);
    assert_int_equal(spy.loss.in_flight_at_send, 7000);
    assert_int_equal(spy.loss.lost_since_send, 3000);
    spy_close();
}

/* ---- Whether the window is in use ---- */

static bool limited_by(uint32_t flags, uint32_t ssthresh, size_t length)
{
    open_with(flags, 0, ssthresh);
    assert_int_equal(spy_write(length), length);
    spy_ack(100 * MS, 1000);
    spy_close();
    return spy.at_ack.cwnd_limited;
}

TEST(a_window_is_in_use_when_it_has_no_room_for_a_segment)
{
    assert_false(limited_by(0, 10000, 9000));
    assert_true(limited_by(0, 10000, 9001));
    assert_false(limited_by(CN_CONGESTION_MODEL, 0, 9000));
    assert_true(limited_by(CN_CONGESTION_MODEL, 0, 9001));
}

TEST(in_slow_start_more_than_half_is_enough)
{
    assert_false(limited_by(0, 10001, 5000));
    assert_true(limited_by(0, 10001, 5001));
}

TEST(use_is_remembered_until_the_data_that_showed_it_is_acknowledged)
{
    const uint32_t peak[] = {6000, 10000}, ssthresh[] = {20000, 10000};
    for (int i = 0; i < 2; i++) {
        open_with(0, 0, ssthresh[i]);
        assert_int_equal(spy_write(peak[i]), peak[i]);
        spy_ack(100 * MS, peak[i] - 1);
        assert_int_equal(spy_write(1000), 1000);
        spy_ack(MS, peak[i]);
        assert_true(spy.at_ack.cwnd_limited);
        assert_int_equal(spy_write(1000), 1000);
        spy_ack(100 * MS, peak[i] + 1000);
        assert_false(spy.at_ack.cwnd_limited);
        spy_close();
    }
}

TEST(a_higher_peak_replaces_a_lower_but_an_equal_one_does_not_prolong_it)
{
    open_with(0, 0, 0);
    assert_int_equal(spy_write(3000), 3000);
    assert_int_equal(spy_write(3000), 3000);
    spy_ack(100 * MS, 1000);
    assert_true(spy.at_ack.cwnd_limited);
    assert_int_equal(spy_write(1000), 1000);
    spy_ack(MS, 6000);
    assert_int_equal(spy_write(1000), 1000);
    spy_ack(100 * MS, 7000);
    assert_false(spy.at_ack.cwnd_limited);
    spy_close();
}

TEST(a_window_that_was_full_still_counts_so_when_it_has_grown)
{
    open_with(0, 0, 10000);
    assert_int_equal(spy_write(10000), 10000);
    spy.answer.cwnd = 40000;
    spy_ack(100 * MS, 1000);
    assert_int_equal(spy_write(3000), 3000);
    spy_ack(MS, 2000);
    assert_true(spy.at_ack.cwnd_limited);
    spy_close();
}

/* ---- Restart (RFC 5681 4.1) ---- */

/* What the algorithm sees when sending resumes, one timeout and `longer` after it last did. */
static struct cn_sender restart(uint32_t flags, uint32_t cwnd, uint32_t ssthresh, cn_time longer)
{
    open_with(flags, cwnd, ssthresh);
    assert_int_equal(spy_write(2000), 2000);
    assert_int_equal(spy_write(2000), 2000);
    assert_int_equal(spy.signals[CN_SIGNAL_RESTART], 1);
    spy_ack(100 * MS, 4000);
    spy_wait(spy_status().rto_us - 100 * MS + longer);
    assert_int_equal(spy_write(1000), 1000);
    assert_int_equal(spy.signals[CN_SIGNAL_RESTART], 2);
    spy_close();
    return spy.at_signal[CN_SIGNAL_RESTART];
}

TEST(a_silence_longer_than_the_timeout_takes_the_window_away_but_not_from_a_model)
{
    assert_int_equal(restart(0, 40000, 0, 0).cwnd, 40000);
    assert_int_equal(restart(0, 40000, 0, 1).cwnd, 10000);
    assert_int_equal(restart(0, 8000, 0, 1).cwnd, 8000);
    assert_int_equal(restart(CN_CONGESTION_MODEL, 40000, 0, 1).cwnd, 40000);
}

/* RFC 2861 3 */
TEST(ssthresh_remembers_three_quarters_of_a_window_that_was_taken_away)
{
    assert_int_equal(restart(0, 40000, 5000, 1).ssthresh, 30000);
    assert_int_equal(restart(0, 40000, 35000, 1).ssthresh, 35000);
    assert_int_equal(restart(0, 10000, 5000, 1).ssthresh, 5000);
}

MAIN(RUN(the_start_shows_the_initial_window_and_the_handshake),
     RUN(the_start_brings_a_random_number),
     RUN(a_handshake_that_lost_more_than_one_segment_starts_with_one),
     RUN(answers_are_kept_within_bounds),
     RUN(a_new_algorithm_starts_with_the_old_window_but_not_the_old_pace),
     RUN(what_cubic_sent_gives_its_successor_no_rate),
     RUN(an_ack_shows_the_sender_as_it_has_left_it),
     RUN(sacked_data_counts_once_either_at_once_or_cumulatively),
     RUN(the_ack_that_ends_a_recovery_is_heard_after_its_signal),
     RUN(each_loss_is_told_with_what_was_in_flight_and_what_has_been_lost_since),
     RUN(a_window_is_in_use_when_it_has_no_room_for_a_segment),
     RUN(in_slow_start_more_than_half_is_enough),
     RUN(use_is_remembered_until_the_data_that_showed_it_is_acknowledged),
     RUN(a_higher_peak_replaces_a_lower_but_an_equal_one_does_not_prolong_it),
     RUN(a_window_that_was_full_still_counts_so_when_it_has_grown),
     RUN(a_silence_longer_than_the_timeout_takes_the_window_away_but_not_from_a_model),
     RUN(ssthresh_remembers_three_quarters_of_a_window_that_was_taken_away))
