/* The checks that a segment must pass (RFC 9293 3.10.7), and the counter for each that it fails. */
#include "unit/dialogue.h"

TEST(a_bad_checksum_is_dropped_unless_the_link_vouches_for_it)
{
    static uint8_t bytes[PACKET_ROOM];
    struct rig *rig = begin(PLAN(0));
    struct test_packet syn = rig_syn(rig);
    struct cn_frame frame = {.data = bytes, .length = packet_build(&syn, CN_LINK_IP, bytes)};
    bytes[20 + 16] ^= 1;
    cn_input(rig->iface, rig->now, &frame, 1);
    expect_drop(rig, CN_DROP_TCP_CHECKSUM, "");
    frame.offload.checksum = CN_CHECKSUM_VERIFIED;
    cn_input(rig->iface, rig->now, &frame, 1);
    expect_drop(rig, CN_DROP_TCP_NO_CONNECTION, "R. ack 1");
    rig_close(rig);
}

TEST(every_port_but_zero_is_a_port)
{
    struct rig *rig = begin(PLAN(0));
    for (int ours = 0; ours < 2; ours++) {
        struct test_packet syn = rig_syn(rig);
        uint16_t *port = ours ? &syn.destination.port : &syn.source.port;
        *port = 0;
        packet_inject(rig->iface, CN_LINK_IP, rig->now, &syn);
        expect_drop(rig, CN_DROP_TCP_MALFORMED, "");
        *port = 1;
        rig_inject(rig, syn);
        expect_drop(rig, CN_DROP_TCP_NO_CONNECTION, "R. ack 1");
    }
    rig_close(rig);
}

TEST(segments_are_heard_from_the_moment_that_quiet_time_ends)
{
    struct rig *rig = begin(PLAN(.stack = {.flags = CN_STACK_QUIET_TIME, .msl_ms = 5000}));
    rig->now += 5 * CN_SECOND - 1;
    feed(rig, "S", 0, 0, 0);
    expect_drop(rig, CN_DROP_TCP_QUIET_TIME, "");
    rig->now++;
    feed(rig, "S", 0, 0, 0);
    expect_drop(rig, CN_DROP_TCP_NO_CONNECTION, "R. ack 1");
    rig_close(rig);
}

/* RFC 9293 table 6. */
TEST(text_must_overlap_the_window)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, OPTIONS(.receive_buffer = 2000));
    feed(rig, ".", 2001, 1, 1);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 1 ack 1");
    feed(rig, ".", 2000, 1, 10);
    expect(rig, ". 1 ack 1 sack 2000:2001");
    feed(rig, ".", 1, 1, 100);
    expect(rig, ". 1 ack 101 sack 2000:2001");
    feed(rig, ".", 91, 1, 10);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 1 ack 101 sack 91:101 2000:2001");
    feed(rig, ".", 91, 1, 11);
    expect(rig, ". 1 ack 102 sack 91:101 2000:2001");
    rig_close(rig);
}

/* RFC 9293 A.2. */
TEST(a_bare_ack_may_lie_just_past_the_window)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, OPTIONS(.receive_buffer = 2000));
    feed(rig, ".", 2001, 1, 0);
    expect(rig, "");
    feed(rig, ".", 2002, 1, 0);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 1 ack 1");
    rig_close(rig);
}

TEST(what_is_cut_off_at_the_window_takes_its_fin_and_push_with_it)
{
    for (uint32_t beyond = 0; beyond < 2; beyond++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = rig_accept(rig, OPTIONS(.receive_buffer = 1000));
        uint8_t text[2000];
        uint32_t flags;
        feed(rig, "FP.", 1, 1, 1000 + beyond);
        expect(rig, beyond ? ". 1 ack 1001" : ". 1 ack 1002");
        if (beyond) {
            feed(rig, ".", 1001, 1, 1); /* a probe of the closed window */
            expect(rig, ". 1 ack 1001");
        }
        assert_int_equal(cn_tcp_receive(tcp, text, sizeof text, &flags), 1000);
        assert_int_equal(flags, beyond ? 0 : CN_RECEIVED_PUSH);
        rig_close(rig);
    }
}

/* RFC 5961 7 limits only what is not a retransmission. */
TEST(old_text_is_always_answered_and_old_acks_ten_times_a_second)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, OPTIONS(.flags = CN_TCP_NO_SACK));
    for (int i = 0; i < 12; i++) {
        feed(rig, ".", 0, 1, 0);
        expect_drop(rig, CN_DROP_TCP_SEQUENCE, i < 10 ? ". 1 ack 1" : "");
        feed(rig, ".", 0, 1, 1);
        expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 1 ack 1");
    }
    feed(rig, "S", 0, 0, 0);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, "");
    rig->now += CN_SECOND;
    for (int i = 0; i < 11; i++) {
        feed(rig, ".", 0, 1, 0);
        expect_drop(rig, CN_DROP_TCP_SEQUENCE, i < 10 ? ". 1 ack 1" : "");
    }
    rig_close(rig);
}

/* RFC 5961 3.2 and 4.2. */
TEST(a_reset_or_a_syn_within_the_window_is_challenged)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, OPTIONS(.receive_buffer = 2000));
    feed(rig, "R", 2001, 0, 0);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, "");
    feed(rig, "R", 0, 0, 10);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, "");
    feed(rig, "R", 2000, 0, 0);
    expect_drop(rig, CN_DROP_TCP_CHALLENGED, ". 1 ack 1");
    feed(rig, "S", 1, 0, 0);
    expect_drop(rig, CN_DROP_TCP_CHALLENGED, ". 1 ack 1");
    feed(rig, "P", 1, 0, 10);
    expect_drop(rig, CN_DROP_TCP_FLAGS, "");
    expect_events(rig, 0);
    feed(rig, "R.", 1, 5, 10);
    expect(rig, "");
    expect_events(rig, CN_EVENT_CLOSED | CN_EVENT_READABLE | CN_EVENT_WRITABLE);
    assert_int_equal(status_of(tcp).error, CN_ERR_RESET);
    rig_close(rig);
}

TEST(a_reset_after_both_have_closed_is_an_error_only_if_data_is_lost)
{
    for (uint32_t unacknowledged = 0; unacknowledged < 2; unacknowledged++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = rig_accept(rig, DEFAULTS);
        feed(rig, "F.", 1, 1, 0);
        send_pattern(tcp, 0, unacknowledged, 0);
        assert_ok(cn_tcp_close(tcp));
        expect(rig, unacknowledged ? "FP. 1(1) ack 2" : "F. 1 ack 2");
        feed(rig, "R", 2, 0, 0);
        assert_int_equal(status_of(tcp).state, CN_TCP_CLOSED);
        assert_int_equal(status_of(tcp).error, unacknowledged ? CN_ERR_RESET : CN_OK);
        rig_close(rig);
    }
}

static void send_and_acknowledge(struct rig *rig, cn_tcp *tcp, uint32_t from, uint32_t length)
{
    send_pattern(tcp, from, length, 0);
    (void)rig_discard(rig);
    rig_inject(rig, with_window(segment(rig, ".", 1, 1 + from + length, 0), 3000));
}

/* RFC 5961 5.2, where MAX.SND.WND is 3000. */
TEST(an_ack_may_be_a_window_old_but_not_older_than_the_stream)
{
    static const struct {
        uint32_t sent, oldest;
    } cases[] = {{0, 1}, {1000, 1}, {3000, 1}, {4000, 1001}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = open_by(rig, OPTIONS(.flags = CN_TCP_NO_PACING),
                              with_window(rig_syn(rig), 3000), CN_MILLISECOND);
        for (uint32_t sent = 0; sent < each->sent; sent += 1000)
            send_and_acknowledge(rig, tcp, sent, 1000);
        feed(rig, ".", 1, each->oldest - 1, 10);
        feed(rig, ".", 1, each->sent + 2, 10);
        rig_expect_count(rig, CN_DROP_TCP_ACK, 2);
        assert_int_equal(rig_take(rig)->ack, PEER_ISN + 1);
        rig_inject(rig, with_window(segment(rig, ".", 1, each->oldest, 10), 3000));
        assert_int_equal(rig_take(rig)->ack, PEER_ISN + 11);
        rig_close(rig);
    }
}

/* RFC 9293 3.10.7.3. */
TEST(in_syn_sent_only_a_syn_or_a_reset_that_fits_is_taken)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = connect_with(rig, DEFAULTS);
    expect(rig, "S 0");
    feed(rig, "S.", 0, 0, 0);
    expect_drop(rig, CN_DROP_TCP_ACK, "R 0");
    feed(rig, "S.", 0, 2, 0);
    expect_drop(rig, CN_DROP_TCP_ACK, "R 2");
    feed(rig, "R.", 0, 2, 0);
    expect_drop(rig, CN_DROP_TCP_ACK, "");
    static const char *const senseless[] = {"R", "SR", ".", "F"};
    EACH (flags, senseless) {
        feed(rig, *flags, 0, 1, 0);
        expect_drop(rig, CN_DROP_TCP_FLAGS, "");
    }
    expect_events(rig, 0);
    feed(rig, "SR.", 0, 1, 0);
    expect(rig, "");
    assert_int_equal(status_of(tcp).error, CN_ERR_REFUSED);
    rig_close(rig);
}

TEST(in_syn_received_an_ack_of_anything_but_the_syn_is_reset)
{
    struct rig *rig = begin(PLAN(0));
    listen_with(rig, DEFAULTS);
    feed(rig, "S", 0, 0, 0);
    expect(rig, "S. 0 ack 1");
    feed(rig, ".", 1, 0, 0);
    expect_drop(rig, CN_DROP_TCP_ACK, "R 0");
    feed(rig, ".", 1, 2, 0);
    expect_drop(rig, CN_DROP_TCP_ACK, "R 2");
    feed(rig, ".", 1, 1, 0);
    assert_int_equal(status_of(accepted(rig)).state, CN_TCP_ESTABLISHED);
    rig_expect_count(rig, CN_COUNT_TCP_ESTABLISHED, 1);
    rig_close(rig);
}

TEST(a_repeated_syn_draws_the_syn_ack_again_but_ten_times_a_second)
{
    struct rig *rig = begin(PLAN(0));
    listen_with(rig, DEFAULTS);
    rig_inject(rig, stamped(rig_syn(rig), 100, 0));
    expect(rig, "S. 0 ack 1");
    feed(rig, "SR", 0, 0, 0);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, "");
    for (uint32_t i = 1; i <= 11; i++) {
        rig_inject(rig, stamped(rig_syn(rig), 100 + i, 0));
        expect_drop(rig, CN_DROP_TCP_SEQUENCE, i <= 10 ? "S. 0 ack 1" : "");
    }
    assert_int_equal(sent_echo(rig), 110);
    rig_close(rig);
}

/* RFC 9293 3.10.7.4, fourth check. */
TEST(a_new_syn_returns_a_passive_open_to_listen)
{
    struct rig *rig = begin(PLAN(0));
    listen_with(rig, DEFAULTS);
    feed(rig, "S", 0, 0, 0);
    expect(rig, "S. 0 ack 1");
    feed(rig, "S", 50, 0, 0);
    expect_drop(rig, CN_DROP_TCP_FLAGS, "");
    feed(rig, "S", 50, 0, 0);
    expect(rig, "S. 0 ack 51");
    rig_close(rig);
}

/* RFC 9293 figure 7. */
TEST(a_simultaneous_open_takes_no_text_from_either_syn)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = connect_with(rig, DEFAULTS);
    expect(rig, "S 0");
    feed(rig, "S", 0, 0, 10);
    expect(rig, "S. 0 ack 1");
    feed(rig, "S", 50, 0, 0);
    expect_drop(rig, CN_DROP_TCP_CHALLENGED, ". 1 ack 1");
    feed(rig, "SF.", 0, 1, 10);
    expect(rig, ". 1 ack 1");
    expect_events(rig, CN_EVENT_CONNECTED);
    assert_int_equal(status_of(tcp).state, CN_TCP_ESTABLISHED);
    rig_close(rig);
}

TEST(the_user_hears_once_that_all_was_delivered)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    assert_ok(cn_tcp_close(tcp));
    expect(rig, "F. 1 ack 1");
    feed(rig, ".", 1, 2, 0);
    expect_events(rig, CN_EVENT_DELIVERED);
    feed(rig, ".", 1, 2, 0);
    expect_events(rig, 0);
    feed(rig, "F.", 1, 2, 0);
    expect(rig, ". 2 ack 2");
    expect_events(rig, CN_EVENT_READABLE | CN_EVENT_CLOSED);
    rig_close(rig);
}

TEST(the_ack_that_ends_last_ack_is_not_looked_at_further)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    feed(rig, "F.", 1, 1, 0);
    expect_events(rig, CN_EVENT_READABLE);
    assert_ok(cn_tcp_close(tcp));
    expect(rig, "F. 1 ack 2");
    feed(rig, ".", 2, 2, 10);
    expect(rig, "");
    expect_events(rig, CN_EVENT_DELIVERED | CN_EVENT_CLOSED);
    assert_int_equal(status_of(tcp).state, CN_TCP_CLOSED);
    rig_close(rig);
}

TEST(the_time_to_a_keep_alive_runs_from_the_last_good_segment)
{
    struct rig *rig = begin(PLAN(0));
    (void)connect_with(rig, OPTIONS(.flags = CN_TCP_KEEP_ALIVE, .keep_alive_idle_ms = 5000));
    expect(rig, "S 0");
    rig->now += CN_SECOND / 2;
    feed(rig, "S.", 0, 1, 0);
    expect(rig, ". 1 ack 1");
    expect_after(rig, 5 * CN_SECOND, ". 0 ack 1");
    rig->now += CN_SECOND;
    feed(rig, ".", 1, 1, 0);
    expect_after(rig, 5 * CN_SECOND, ". 0 ack 1");
    rig_close(rig);
}

TEST(only_a_true_keep_alive_is_held)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = open_by(rig, OPTIONS(.flags = CN_TCP_HOLD_KEEP_ALIVES, .receive_buffer = 11),
                          stamped(segment(rig, "S", 0, 0, 0), 100, 0), CN_MILLISECOND);
    feed(rig, ".", 1, 1, 10); /* which leaves a window of one byte */
    expect(rig, ". 1 ack 11");
    static const char *const others[] = {"S", "F.", "U."};
    EACH (flags, others) {
        feed(rig, *flags, 10, 1, 0);
        expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 1 ack 11");
    }
    rig_inject(rig, stamped(segment(rig, ".", 10, 1, 0), 99, 0));
    expect_drop(rig, CN_DROP_TCP_TIMESTAMP, ". 1 ack 11");
    expect_events(rig, CN_EVENT_READABLE);
    feed(rig, ".", 10, 1, 1);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, "");
    expect_events(rig, CN_EVENT_KEEP_ALIVE);
    assert_ok(cn_tcp_consume(tcp, 10));
    cn_tcp_release(tcp);
    expect(rig, "F. 1 ack 11");
    feed(rig, ".", 10, 1, 0);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 2 ack 11");
    rig_close(rig);
}

TEST(a_keep_alive_is_not_held_during_the_handshake)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = connect_with(rig, OPTIONS(.flags = CN_TCP_HOLD_KEEP_ALIVES));
    expect(rig, "S 0");
    feed(rig, "S", 0, 0, 0);
    expect(rig, "S. 0 ack 1");
    feed(rig, ".", 0, 1, 0);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 1 ack 1");
    assert_int_equal(cn_tcp_answer_keep_alive(tcp), CN_ERR_STATE);
    rig_close(rig);
}

TEST(of_all_unacceptable_segments_only_a_probe_moves_the_urgent_pointer)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = open_by(rig, DEFAULTS, stamped(rig_syn(rig), 100, 0), CN_MILLISECOND);
    rig_inject(rig, with_urgent(segment(rig, ".", UINT32_MAX, 1, 0), 9));
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 1 ack 1");
    rig_inject(rig, with_urgent(stamped(segment(rig, ".", 0, 1, 0), 99, 0), 9));
    expect_drop(rig, CN_DROP_TCP_TIMESTAMP, ". 1 ack 1");
    rig_inject(rig, with_urgent(segment(rig, "S", 0, 0, 0), 9));
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 1 ack 1");
    assert_int_equal(status_of(tcp).urgent, 0);
    rig_inject(rig, with_urgent(segment(rig, ".", 0, 1, 0), 9));
    assert_int_equal(status_of(tcp).urgent, 8);
    rig_close(rig);
}

/* RFC 5927 4.1, and RFC 9293 MUST-55 for Source Quench. */
TEST(an_icmp_error_must_quote_what_is_in_flight)
{
    struct rig *rig = begin(PLAN(0));
    feed_icmp(rig, 3, 1, 1);
    expect_drop(rig, CN_DROP_ICMP_UNMATCHED, "");
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    send_pattern(tcp, 0, 10, 0);
    expect(rig, "P. 1(10) ack 1");
    feed_icmp(rig, 3, 1, 0);
    expect_drop(rig, CN_DROP_ICMP_UNMATCHED, "");
    feed_icmp(rig, 3, 1, 11);
    expect_drop(rig, CN_DROP_ICMP_UNMATCHED, "");
    feed_icmp(rig, 4, 0, 1);
    expect_drop(rig, CN_DROP_ICMP_IGNORED, "");
    expect_events(rig, 0);
    feed_icmp(rig, 3, 1, 10);
    assert_int_equal(status_of(tcp).soft_error, CN_ERR_HOST_UNREACHABLE);
    feed(rig, "R", 1, 0, 0); /* an event has one error, so the trouble is not told beside this */
    expect_events(rig, CN_EVENT_CLOSED | CN_EVENT_READABLE | CN_EVENT_WRITABLE);
    rig_close(rig);
}

TEST(only_a_hard_icmp_error_ends_a_handshake)
{
    static const struct {
        uint8_t code;
        enum cn_error error, soft_error;
    } cases[] = {{1, CN_OK, CN_ERR_HOST_UNREACHABLE},
                 {2, CN_ERR_PROTOCOL_UNREACHABLE, CN_OK},
                 {3, CN_ERR_REFUSED, CN_OK},
                 {13, CN_ERR_PROHIBITED, CN_OK}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = connect_with(rig, DEFAULTS);
        expect(rig, "S 0");
        expect_after(rig, CN_SECOND, "S 0");
        feed_icmp(rig, 3, each->code, 0);
        assert_int_equal(status_of(tcp).error, each->error);
        assert_int_equal(status_of(tcp).soft_error, each->soft_error);
        rig_close(rig);
    }
}

TEST(an_open_fails_as_soon_as_the_neighbour_cannot_be_found)
{
    struct rig *rig = begin(PLAN(.link = CN_LINK_ETHERNET));
    cn_tcp *tcp = connect_with(rig, DEFAULTS);
    rig_pass(rig, 5 * CN_SECOND);
    assert_int_equal(status_of(tcp).error, CN_ERR_HOST_UNREACHABLE);
    rig_close(rig);
}

TEST(a_reset_is_a_refusal_only_while_we_are_opening)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = connect_with(rig, DEFAULTS);
    expect(rig, "S 0");
    feed(rig, "S.", 0, 1, 0);
    feed(rig, "R", 1, 0, 0);
    assert_int_equal(status_of(tcp).error, CN_ERR_RESET);
    rig_listen(rig, (struct cn_listen_options){.flags = CN_LISTEN_HOLD_SYN});
    feed(rig, "S", 0, 0, 0);
    assert_ok(cn_tcp_admit(tcp = accepted(rig)));
    feed(rig, "R", 1, 0, 0);
    assert_int_equal(status_of(tcp).error, CN_ERR_RESET);
    rig_close(rig);
}

TEST(gateways_may_fragment_on_a_path_that_is_too_narrow_for_discovery)
{
    struct rig *rig = begin(PLAN(0));
    send_pattern(rig_accept(rig, DEFAULTS), 0, 1000, 0);
    assert_true(rig_take(rig)->dont_fragment);
    rig_inject_error(rig, (struct test_packet){.type = 3, .code = 4, .value = 68}, rig->taken);
    assert_false(rig_take(rig)->dont_fragment);
    rig_close(rig);
}

MAIN(RUN(a_bad_checksum_is_dropped_unless_the_link_vouches_for_it),
     RUN(every_port_but_zero_is_a_port),
     RUN(segments_are_heard_from_the_moment_that_quiet_time_ends),
     RUN(text_must_overlap_the_window), RUN(a_bare_ack_may_lie_just_past_the_window),
     RUN(what_is_cut_off_at_the_window_takes_its_fin_and_push_with_it),
     RUN(old_text_is_always_answered_and_old_acks_ten_times_a_second),
     RUN(a_reset_or_a_syn_within_the_window_is_challenged),
     RUN(a_reset_after_both_have_closed_is_an_error_only_if_data_is_lost),
     RUN(an_ack_may_be_a_window_old_but_not_older_than_the_stream),
     RUN(in_syn_sent_only_a_syn_or_a_reset_that_fits_is_taken),
     RUN(in_syn_received_an_ack_of_anything_but_the_syn_is_reset),
     RUN(a_repeated_syn_draws_the_syn_ack_again_but_ten_times_a_second),
     RUN(a_new_syn_returns_a_passive_open_to_listen),
     RUN(a_simultaneous_open_takes_no_text_from_either_syn),
     RUN(the_user_hears_once_that_all_was_delivered),
     RUN(the_ack_that_ends_last_ack_is_not_looked_at_further),
     RUN(the_time_to_a_keep_alive_runs_from_the_last_good_segment),
     RUN(only_a_true_keep_alive_is_held), RUN(a_keep_alive_is_not_held_during_the_handshake),
     RUN(of_all_unacceptable_segments_only_a_probe_moves_the_urgent_pointer),
     RUN(an_icmp_error_must_quote_what_is_in_flight), RUN(only_a_hard_icmp_error_ends_a_handshake),
     RUN(an_open_fails_as_soon_as_the_neighbour_cannot_be_found),
     RUN(a_reset_is_a_refusal_only_while_we_are_opening),
     RUN(gateways_may_fragment_on_a_path_that_is_too_narrow_for_discovery))
