/* The user calls and reports that the sockets API has no words for. */
#include "unit/rig.h"

static void expect_receive(cn_tcp *tcp, size_t size, ptrdiff_t length, uint32_t flags)
{
    static uint8_t data[1 << 17];
    uint32_t got;
    assert_int_equal(cn_tcp_receive(tcp, data, size, &got), length);
    assert_int_equal(got, flags);
}

static void inject_urgent(struct rig *rig, uint32_t seq, size_t length, uint16_t pointer)
{
    struct test_packet segment = rig_segment(rig, TEST_ACK | TEST_URG, seq, 1, length);
    segment.urgent = pointer;
    rig_inject(rig, segment);
}

TEST(a_keep_alive_can_be_held_for_the_user_to_answer)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){.flags = CN_TCP_HOLD_KEEP_ALIVES});
    for (size_t garbage = 0; garbage < 2; garbage++) {
        rig_inject(rig, rig_segment(rig, TEST_ACK, 0, 1, garbage));
        assert_int_equal(rig_events(rig, NULL), CN_EVENT_KEEP_ALIVE);
        rig_expect_nothing(rig);
        assert_ok(cn_tcp_answer_keep_alive(tcp));
        assert_int_equal(rig_take(rig)->ack, PEER_ISN + 1);
    }
    rig_inject(rig, rig_segment(rig, TEST_ACK, UINT32_MAX, 1, 0)); /* merely old */
    assert_int_equal(rig_events(rig, NULL), 0);
    assert_int_equal(rig_discard(rig), 1);
    cn_tcp_abort(tcp);
    assert_int_equal(cn_tcp_answer_keep_alive(tcp), CN_ERR_STATE);
    rig_close(rig);
}

TEST(a_zero_window_probe_is_never_held)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    (void)rig_accept(
        rig, (struct cn_tcp_options){.flags = CN_TCP_HOLD_KEEP_ALIVES, .receive_buffer = 2000});
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 1000));
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1001, 1, 1000));
    assert_int_equal(rig_take(rig)->window, 0);
    rig_inject(rig, rig_segment(rig, TEST_ACK, 2000, 1, 0));
    assert_int_equal(rig_take(rig)->ack, PEER_ISN + 2001);
    assert_false(rig_events(rig, NULL) & CN_EVENT_KEEP_ALIVE);
    rig_close(rig);
}

TEST(the_user_learns_of_urgent_data_and_how_much_is_left)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    inject_urgent(rig, 1, 100, 250);
    assert_int_equal(rig_events(rig, NULL), CN_EVENT_URGENT | CN_EVENT_READABLE);
    inject_urgent(rig, 101, 100, 150); /* the same pointer */
    inject_urgent(rig, 201, 100, 10);  /* one that recedes */
    assert_int_equal(rig_events(rig, NULL), CN_EVENT_READABLE);
    expect_receive(tcp, 50, 50, CN_RECEIVED_URGENT);
    assert_int_equal(status_of(tcp).urgent, 200);
    expect_receive(tcp, 1000, 200, 0);
    expect_receive(tcp, 1000, 50, 0);
    assert_int_equal(status_of(tcp).urgent, 0);
    for (uint32_t seq = 301; seq < 501; seq += 100) { /* a new pointer, which then advances */
        inject_urgent(rig, seq, 100, 500);
        assert_int_equal(rig_events(rig, NULL), CN_EVENT_URGENT | CN_EVENT_READABLE);
        assert_int_equal(status_of(tcp).urgent, seq - 301 + 500);
    }
    rig_close(rig);
}

TEST(an_urgent_pointer_gets_through_a_closed_window)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){.receive_buffer = 1000});
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 1000));
    assert_int_equal(rig_take(rig)->window, 0);
    (void)rig_events(rig, NULL);
    inject_urgent(rig, 1001, 1, 5);
    assert_int_equal(rig_events(rig, NULL), CN_EVENT_URGENT);
    inject_urgent(rig, 1000, 0, 9); /* on a window probe */
    assert_int_equal(rig_events(rig, NULL), CN_EVENT_URGENT);
    assert_int_equal(status_of(tcp).urgent, 1008);
    rig_close(rig);
}

TEST(urgent_data_may_be_longer_than_the_pointer_can_say)
{
    static uint8_t data[1 << 17];
    struct pair_plan plan = {.hosts[CLIENT].iface.flags = CN_INTERFACE_SEGMENT_OFFLOAD};
    struct pair pair;
    cn_tcp *ends[SIDES];
    pair_open(&pair, &plan);
    pair_connect(&pair, NULL, ends);
    send_pattern(ends[CLIENT], 0, 100000, CN_SEND_URGENT);
    send_pattern(ends[CLIENT], 100000, 10, 0);
    pair_run(&pair, CN_SECOND);
    assert_int_equal(status_of(ends[SERVER]).urgent, 100000);
    assert_int_equal(cn_tcp_receive(ends[SERVER], data, sizeof data, NULL), 100000);
    assert_true(pair_close(&pair, &plan));
}

/* MUST-31: a pointer that wrapped would tell a prompt reader that the urgent data had ended. */
TEST(a_pointer_that_is_out_of_reach_is_sent_as_the_furthest)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    send_pattern(rig_accept(rig, (struct cn_tcp_options){0}), 0, 67000, CN_SEND_URGENT);
    for (uint32_t left = 67000; left > 63000; left -= PEER_MSS) {
        assert_true(rig_take(rig)->flags & TEST_URG);
        assert_int_equal(rig->taken.urgent, left < UINT16_MAX ? left : UINT16_MAX);
    }
    rig_close(rig);
}

TEST(push_is_passed_to_the_reader)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 100));
    expect_receive(tcp, 1000, 100, 0);
    rig_inject(rig, rig_segment(rig, TEST_ACK | TEST_PSH, 101, 1, 100));
    expect_receive(tcp, 60, 60, 0);
    expect_receive(tcp, 1000, 40, CN_RECEIVED_PUSH);
    rig_inject(rig, rig_segment(rig, TEST_ACK | TEST_FIN, 201, 1, 10));
    expect_receive(tcp, 1000, 10, CN_RECEIVED_PUSH);
    expect_receive(tcp, 1000, CN_ERR_END, 0);
    rig_close(rig);
}

TEST(flush_discards_what_is_beyond_the_window)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    send_pattern(tcp, 0, 100000, 0);
    (void)rig_discard(rig);
    assert_int_equal(cn_tcp_discard_unsent(tcp), 100000 - 65535);
    assert_int_equal(cn_tcp_discard_unsent(tcp), 0);
    assert_int_equal(status_of(tcp).unsent + status_of(tcp).unacknowledged, 65535);
    rig_close(rig);
}

TEST(the_user_is_warned_at_r1_unless_reports_are_off)
{
    for (int quiet = 0; quiet < 2; quiet++) {
        struct rig *rig = rig_open((struct rig_plan){0});
        struct cn_tcp_options options = {.flags = CN_TCP_NO_SACK | (quiet ? CN_TCP_NO_REPORTS : 0U),
                                         .user_timeout_ms = UINT32_MAX};
        cn_tcp *tcp = rig_accept(rig, options);
        enum cn_error error = CN_OK;
        send_pattern(tcp, 0, 10, 0);
        for (int retransmissions = 0; retransmissions < 50; retransmissions++) {
            assert_true(rig_await(rig)->dont_fragment && rig->taken.id == 0);
            assert_int_equal(rig_events(rig, &error),
                             retransmissions == 3 && !quiet ? CN_EVENT_TROUBLE : 0);
        }
        assert_int_equal(error, quiet ? CN_OK : CN_ERR_TIMED_OUT);
        assert_int_equal(status_of(tcp).state, CN_TCP_ESTABLISHED); /* R2 is never */
        rig_close(rig);
    }
}

TEST(an_unanswered_syn_is_reported_at_r1_too)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp;
    assert_ok(cn_tcp_connect(rig->stack, NULL, &rig->remote, NULL, &tcp));
    for (int retransmissions = 0; retransmissions < 4; retransmissions++) {
        (void)rig_await(rig);
        assert_int_equal(rig_events(rig, NULL), retransmissions == 3 ? CN_EVENT_TROUBLE : 0);
    }
    rig_close(rig);
}

TEST(the_user_can_set_r2_for_a_syn)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    enum cn_error error = CN_OK;
    cn_tcp *tcp;
    assert_ok(cn_tcp_connect(rig->stack, NULL, &rig->remote,
                             &(struct cn_tcp_options){.user_timeout_ms = 5000}, &tcp));
    rig_pass(rig, 5 * CN_SECOND - 1);
    assert_int_equal(rig_events(rig, NULL), 0);
    rig_pass(rig, 1);
    assert_true(rig_events(rig, &error) & CN_EVENT_CLOSED);
    assert_int_equal(error, CN_ERR_TIMED_OUT);
    rig_close(rig);
}

TEST(ttl_and_tos_are_the_users_and_can_change)
{
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6});
        cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){.ttl = 7, .tos = 0xb8});
        assert_true(rig->taken.ttl == 7 && rig->taken.tos == 0xb8);
        assert_ok(cn_tcp_set_options(tcp, &(struct cn_tcp_options){.tos = 0x23}));
        struct test_packet data = rig_segment(rig, TEST_ACK, 1, 1, 10);
        data.tos = 0x48;
        rig_inject(rig, data);
        assert_true(rig_take(rig)->ttl == 64 && rig->taken.tos == 0x20);
        assert_int_equal(status_of(tcp).received_tos, 0x48);
        rig_close(rig);
    }
}

/* The two bits of ECN are the stack's, and must not disturb the other six (RFC 9293 3.9.1.9). */
TEST(every_code_point_is_sent_unchanged_on_data)
{
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6});
        struct cn_tcp_options options = {
            .flags = IS_FULL_PROFILE ? CN_TCP_ASK_ECN : 0, .ttl = 9, .tos = 0xfc};
        cn_tcp *tcp;
        assert_ok(cn_tcp_connect(rig->stack, &rig->local, &rig->remote, &options, &tcp));
        assert_true(rig_take(rig)->tos == 0xfc && rig->taken.ttl == 9);
        rig->our_isn = rig->taken.seq;
        rig_inject(rig, rig_segment(rig, TEST_SYN | TEST_ACK | TEST_ECE, 0, 1, 0));
        for (uint32_t point = 0; point < 64; point++) {
            options.tos = (uint8_t)(point << 2);
            assert_ok(cn_tcp_set_options(tcp, &options));
            send_pattern(tcp, point, 1, 0);
            assert_int_equal(rig_take(rig)->tos, options.tos | (IS_FULL_PROFILE ? 2 : 0));
            assert_true(rig->taken.payload_length == 1 && rig->taken.ttl == 9);
            rig_inject(rig, rig_segment(rig, TEST_ACK, 1, point + 2, 0));
        }
        rig_close(rig);
    }
}

static void fixed_on_signal(struct cn_sender *sender, enum cn_congestion_signal signal)
{
    if (signal == CN_SIGNAL_START)
        sender->cwnd = 3 * sender->mss;
}

static void fixed_on_ack(struct cn_sender *sender, const struct cn_delivery *delivery)
{
    uint32_t *acked = sender->state;
    *acked += delivery->acked;
    sender->cwnd = *acked < 6000 ? 3 * sender->mss : 0;
}

TEST(an_embedder_can_supply_the_congestion_control)
{
    static const struct cn_congestion fixed = {
        sizeof fixed, "fixed", sizeof(uint32_t), 0, fixed_on_signal, fixed_on_ack, NULL};
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){.congestion = &fixed});
    send_pattern(tcp, 0, 50000, 0);
    for (uint32_t round = 1; round <= 2; round++) {
        assert_int_equal(rig_discard(rig), 3);
        rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1 + 3000 * round, 0));
    }
    assert_int_equal(rig_discard(rig), 1); /* whatever it says, one segment is the least */
    assert_string_equal(status_of(tcp).congestion->name, "fixed");
    assert_int_equal(
        cn_tcp_set_options(
            tcp, &(struct cn_tcp_options){.congestion = &(struct cn_congestion){.name = "none"}}),
        CN_ERR_INVALID);
    assert_ok(cn_tcp_set_options(tcp, NULL));
    assert_string_equal(status_of(tcp).congestion->name, IS_FULL_PROFILE ? "cubic" : "reno");
    rig_close(rig);
}

TEST(a_reset_is_never_an_end_of_stream_and_an_end_stays_one)
{
    for (int ended = 0; ended < 2; ended++) {
        struct rig *rig = rig_open((struct rig_plan){0});
        cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
        rig_inject(rig,
                   rig_segment(rig, ended ? TEST_ACK | TEST_FIN | TEST_PSH : TEST_ACK | TEST_PSH, 1,
                               1, 10));
        rig_inject(rig, rig_segment(rig, TEST_RST, ended ? 12 : 11, 0, 0));
        enum cn_error error = CN_OK;
        assert_true(rig_events(rig, &error) & CN_EVENT_CLOSED);
        assert_int_equal(error, CN_ERR_RESET);
        expect_receive(tcp, 100, 10, CN_RECEIVED_PUSH);
        for (int again = 0; again < 2; again++)
            expect_receive(tcp, 100, ended ? CN_ERR_END : CN_ERR_RESET, 0);
        assert_int_equal(cn_tcp_send(tcp, "x", 1, 0), CN_ERR_RESET);
        rig_close(rig);
    }
}

TEST(segments_shrink_when_the_route_moves_to_a_narrower_link)
{
    for (int already_sent = 0; already_sent < 2; already_sent++) {
        struct rig *rig = rig_open((struct rig_plan){0});
        cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
        cn_interface *narrow;
        send_pattern(tcp, 0, 3000, 0);
        if (already_sent)
            (void)rig_discard(rig);
        assert_ok(
            cn_interface_add(rig->stack, &(struct cn_interface_options){.mtu = 576}, &narrow));
        assert_ok(cn_route_add(narrow, &rig->remote.address, 32, NULL));
        bool is_tail_loss_probe = already_sent && IS_FULL_PROFILE;
        assert_int_equal(rig_await(rig)->payload_length, is_tail_loss_probe ? 3000 % 536 : 536);
        assert_int_equal(status_of(tcp).send_mss, 536);
        for (int i = 0; i < 8; i++) {
            assert_true(rig_await(rig)->payload_length > 0);
            assert_ptr_equal(rig->sent->iface, narrow);
            assert_in_range(rig->sent->length, 0, 576);
        }
        rig_close(rig);
    }
}

TEST(an_abort_is_in_sequence_when_the_numbers_have_come_full_circle)
{
    struct rig *rig = rig_open((struct rig_plan){.interface_flags = CN_INTERFACE_SEGMENT_OFFLOAD});
    cn_tcp *tcp =
        rig_accept(rig, (struct cn_tcp_options){.flags = CN_TCP_NO_DELAY | CN_TCP_NO_PACING});
    for (uint32_t queued = 0, acked = 0; acked < UINT32_MAX;) {
        void *space;
        ptrdiff_t room = cn_tcp_reserve(tcp, UINT32_MAX - queued, &space);
        if (room > 0) {
            assert_ok(cn_tcp_commit(tcp, (size_t)room, 0));
            queued += (uint32_t)room;
        }
        assert_true(rig_discard(rig) > 0);
        acked = queued - status_of(tcp).unsent;
        rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1 + acked, 0));
    }
    cn_tcp_abort(tcp);
    assert_int_equal(rig_take(rig)->seq, rig->our_isn);
    rig_close(rig);
}

MAIN(RUN(the_user_learns_of_urgent_data_and_how_much_is_left),
     RUN(an_urgent_pointer_gets_through_a_closed_window),
     RUN(urgent_data_may_be_longer_than_the_pointer_can_say),
     RUN(a_pointer_that_is_out_of_reach_is_sent_as_the_furthest), RUN(push_is_passed_to_the_reader),
     RUN(flush_discards_what_is_beyond_the_window),
     RUN(the_user_is_warned_at_r1_unless_reports_are_off),
     RUN(an_unanswered_syn_is_reported_at_r1_too), RUN(the_user_can_set_r2_for_a_syn),

     RUN(ttl_and_tos_are_the_users_and_can_change), RUN(every_code_point_is_sent_unchanged_on_data),
     RUN(an_embedder_can_supply_the_congestion_control),
     RUN(a_reset_is_never_an_end_of_stream_and_an_end_stays_one),
     RUN(segments_shrink_when_the_route_moves_to_a_narrower_link),
     RUN(an_abort_is_in_sequence_when_the_numbers_have_come_full_circle),
     FULL_PROFILE_ONLY(RUN(a_keep_alive_can_be_held_for_the_user_to_answer),
                       RUN(a_zero_window_probe_is_never_held)))
