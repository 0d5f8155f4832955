/* Cerf and Kahn's protocol, by the sections of the paper. */
#include "unit/early_rig.h"

enum { OVERHEAD = 26 };

static void expect_packet(struct early_bytes packet, const char *expected)
{
    assert_string_equal(early_describe(1974, &packet), expected);
}

static void associate(void)
{
    sites_open(1974);
    site_listen(&B);
    site_connect(&A);
}

TEST(the_format_is_that_of_figures_3_4_6_and_8)
{
    associate();
    assert_int_equal(cn_early_send(A.tcp, "Hi!", 3, 0), 3);
    struct early_bytes packet = site_take(&A, NULL);
    expect_bytes(packet, "01 0001  02 0002  0000  0003  b000" /* from, to, SEQ, count, SYN ES EM */
                         "000003e8  000007d0  4000  0000"     /* ports, window, acknowledgment */
                         "486921  4ade");
    site_give(&B, packet);
    expect_bytes(site_take(&B, NULL), "02 0002  01 0001  0000  0000  2000"
                                      "000007d0  000003e8  3ffd  0003"
                                      "b447");
    sites_close();
}

TEST(figure_9_message_splitting_and_packet_splitting)
{
    struct early_bytes a1[2], a2[2];
    sites_open(1974);
    A.options.max_segment = 500;
    site_listen(&B);
    site_connect(&A);
    site_send(&A, 0, 100, 0);
    carry_all();
    site_expect_text(&B, 0, 100, CN_RECEIVED_PUSH);

    site_send(&A, 100, 1000, 0);
    assert_int_equal(split(site_take(&A, "SEQ=100 ACK=0 ES DATA=500"), 300, a1), 2);
    assert_int_equal(split(site_take(&A, "SEQ=600 ACK=0 ES EM DATA=500"), 300, a2), 2);
    expect_packet(a1[0], "SEQ=100 ACK=0 DATA=250");
    expect_packet(a1[1], "SEQ=350 ACK=0 ES DATA=250");
    expect_packet(a2[0], "SEQ=600 ACK=0 DATA=250");
    expect_packet(a2[1], "SEQ=850 ACK=0 ES EM DATA=250");
    assert_memory_equal(a1[0].bytes + 12, a1[1].bytes + 12, 12); /* each has the process header */

    site_give(&B, a1[0]);
    site_expect_nothing(&B); /* until the checksum has been seen */
    site_give(&B, a1[1]);
    carry(&B, "SEQ=0 ACK=600 ES");
    site_give(&B, a2[1]);
    site_give(&B, a2[0]);
    carry(&B, "SEQ=0 ACK=1100 ES");
    site_expect_text(&B, 100, 1000, CN_RECEIVED_PUSH);
    sites_close();
}

TEST(pieces_that_were_split_differently_on_two_routes_make_one_segment)
{
    struct early_bytes halves[2], thirds[3];
    associate();
    carry_all();
    site_send(&A, 0, 600, 0);
    assert_int_equal(split(site_take(&A, NULL), OVERHEAD + 300, halves), 2);
    assert_int_equal(split(site_await(&A, NULL), OVERHEAD + 200, thirds), 3);
    expect_packet(halves[0], "SEQ=0 ACK=0 SYN DATA=300");
    expect_packet(thirds[1], "SEQ=200 ACK=0 DATA=200");
    site_give(&B, halves[0]);
    site_give(&B, thirds[2]);
    assert_int_equal(site_receive_error(&B), CN_ERR_AGAIN);
    site_give(&B, thirds[1]);
    carry(&B, "SEQ=0 ACK=600 ES");
    site_expect_text(&B, 0, 600, CN_RECEIVED_PUSH);
    sites_close();
}

TEST(a_gateway_routes_by_network_and_keeps_accounts)
{
    struct site gateway;
    struct cn_account account = {0};
    sites_open(1974);
    gateway_open(&gateway, 1974, 126);
    struct cn_early_endpoint beyond = early_endpoint(1974, 7, 1, 1);
    site_give(&gateway, early_build(1974, &A.local, &beyond, "ES DATA=10"));
    expect_outcome(&gateway, "no_route");
    cn_early_route(gateway.onward, 7);
    site_give(&gateway, early_build(1974, &A.local, &beyond, "ES DATA=10"));
    site_give(&gateway, early_build(1974, &A.local, &B.local, "SEQ=65500 SYN REL ES EM DATA=200"));
    (void)site_take(&gateway, "SEQ=0 ACK=0 ES DATA=10");
    (void)site_take(&gateway, "SEQ=65500 ACK=0 SYN DATA=100");
    (void)site_take(&gateway, "SEQ=64 ACK=0 REL ES EM DATA=100");
    assert_ok(cn_early_account(gateway.net, gateway.onward, &account));
    assert_true(account.packets_in == 2 && account.bytes_in == 2 * OVERHEAD + 210);
    assert_true(account.packets_out == 3 && account.bytes_out == 3 * OVERHEAD + 210);
    assert_true(account.fragmented == 1 && account.dropped == 0);
    site_close(&gateway);
    sites_close();
}

TEST(the_receivers_three_rules)
{
    sites_open(1974);
    B.options.window = 100;
    site_listen(&B);
    site_inject(&B, "SEQ=65530 SYN ES DATA=10"); /* it takes whatever number the SYN has */
    (void)site_take(&B, "SEQ=0 ACK=4 ES");
    site_inject(&B, "SEQ=65530 SYN ES DATA=10");
    (void)site_take(&B, "SEQ=0 ACK=4 ES");
    site_inject(&B, "SEQ=94 ES DATA=10 FROM=100"); /* outside the window */
    (void)site_take(&B, "SEQ=0 ACK=4 ES");
    site_inject(&B, "SEQ=14 ES DATA=80 FROM=20");
    (void)site_take(&B, "SEQ=0 ACK=4 ES");
    site_inject(&B, "SEQ=4 ES DATA=10 FROM=10");
    (void)site_take(&B, "SEQ=0 ACK=94 ES");
    site_expect_text(&B, 0, 100, 0);
    (void)site_take(&B, "SEQ=0 ACK=94 ES"); /* the window opens */
    sites_close();
}

TEST(the_sender_waits_for_its_first_acknowledgment_and_then_obeys_the_suggested_window)
{
    sites_open(1974);
    A.options.max_segment = 100;
    site_connect(&A);
    site_send(&A, 0, 1000, 0);
    (void)site_take(&A, "SEQ=0 ACK=0 SYN ES DATA=100");
    site_expect_nothing(&A);
    site_inject(&A, "ACK=100 ES WND=200");
    (void)site_take(&A, "SEQ=100 ACK=0 ES DATA=100");
    (void)site_take(&A, "SEQ=200 ACK=0 ES DATA=100");
    site_inject(&A, "ACK=200 ES WND=50"); /* it may shrink */
    site_expect_nothing(&A);
    (void)site_await(&A, "SEQ=200 ACK=0 ES DATA=50");
    site_inject(&A, "ACK=300 ES WND=30");
    (void)site_take(&A, "SEQ=300 ACK=0 ES DATA=30");
    sites_close();
}

TEST(a_syn_for_an_unknown_port_is_refused_by_rel_and_anything_else_ignored)
{
    sites_open(1974);
    site_connect(&A);
    site_send(&A, 0, 10, 0);
    line("SYN-SENT", "-->", "SEQ=0 ACK=0 SYN ES EM DATA=10", "CLOSED");
    line("CLOSED", "<--", "SEQ=0 ACK=0 REL ES EM", "CLOSED");
    assert_int_equal(site_receive_error(&A), CN_ERR_REFUSED);
    site_inject(&B, "SEQ=10 ES DATA=10");
    sites_close();
}

TEST(a_process_listens_to_a_specific_port_or_to_any)
{
    struct cn_early_endpoint other = early_endpoint(1974, 1, 1, 1001);
    sites_open(1974);
    assert_ok(cn_early_listen(B.stack, B.local.port, &other, NULL, &B.tcp));
    site_inject(&B, "SYN ES");
    (void)site_take(&B, "SEQ=0 ACK=0 REL ES EM");
    site_listen(&B);
    site_inject(&B, "SYN ES");
    (void)site_take(&B, "SEQ=0 ACK=0 ES");
    assert_int_equal(early_status_of(B.tcp).remote.port, 1000);
    sites_close();
}

TEST(rel_counts_only_with_em_and_only_when_nothing_is_missing)
{
    sites_open(1974);
    site_listen(&B);
    site_inject(&B, "SYN REL ES DATA=10");
    site_inject(&B, "SEQ=20 REL ES EM");
    (void)site_take(&B, "SEQ=0 ACK=10 ES");
    site_inject(&B, "SEQ=10 ES DATA=10 FROM=10");
    (void)site_take(&B, "SEQ=0 ACK=20 SYN REL ES EM");
    site_expect_nothing(&B);
    expect_state(&B, "CLOSED");
    site_expect_text(&B, 0, 20, CN_RECEIVED_PUSH);
    assert_int_equal(site_receive_error(&B), CN_ERR_END);
    sites_close();
}

TEST(one_message_takes_one_packet_and_its_answer)
{
    associate();
    site_send(&A, 0, 50, 0);
    assert_ok(cn_early_close(A.tcp));
    carry(&A, "SEQ=0 ACK=0 SYN REL ES EM DATA=50");
    carry(&B, "SEQ=0 ACK=50 SYN REL ES EM");
    sites_expect_end();
    site_expect_text(&B, 0, 50, CN_RECEIVED_PUSH);
    sites_close();
}

TEST(the_answer_to_rel_follows_what_was_queued_and_nothing_more_can_be_sent)
{
    associate();
    carry_all();
    site_send(&B, 0, 20, 0);
    assert_ok(cn_early_close(A.tcp));
    carry(&A, "SEQ=0 ACK=0 SYN REL ES EM");
    assert_int_equal(cn_early_send(B.tcp, "x", 1, 0), CN_ERR_CLOSING);
    carry(&B, "SEQ=0 ACK=0 SYN REL ES EM DATA=20");
    carry(&A, "SEQ=0 ACK=20 ES");
    sites_expect_end();
    site_expect_text(&A, 0, 20, CN_RECEIVED_PUSH);
    sites_close();
}

TEST(text_is_acknowledged_though_the_last_rel_comes_in_its_batch)
{
    sites_open(1974);
    site_connect(&A);
    assert_ok(cn_early_close(A.tcp));
    (void)site_take(&A, NULL);
    site_inject(&A, "SYN ES DATA=10");
    site_inject(&A, "SEQ=10 REL ES EM");
    (void)site_take(&A, "SEQ=0 ACK=10 ES");
    sites_close();
}

TEST(with_half_close_the_answer_to_rel_waits_for_the_process)
{
    sites_open(1974);
    B.options.flags = CN_EARLY_HALF_CLOSE;
    site_listen(&B);
    site_connect(&A);
    assert_ok(cn_early_close(A.tcp));
    while (A.now < 300 * CN_SECOND) {
        site_give(&B, site_await(&A, "SEQ=0 ACK=0 SYN REL ES EM"));
        carry(&B, "SEQ=0 ACK=0 ES");
    }
    site_send(&B, 0, 20, 0);
    assert_ok(cn_early_close(B.tcp));
    carry_all();
    sites_expect_end();
    site_expect_text(&A, 0, 20, CN_RECEIVED_PUSH);
    sites_close();
}

TEST(it_has_no_urgent_data_buffer_size_or_reset)
{
    cn_early_tcp *other;
    associate();
    carry_all();
    assert_int_equal(cn_early_send(A.tcp, "x", 1, CN_SEND_URGENT), CN_ERR_UNSUPPORTED);
    assert_int_equal(
        cn_early_listen(A.stack, 1, NULL, &(struct cn_early_tcp_options){.buffer_size = 8}, &other),
        CN_ERR_UNSUPPORTED);
    assert_int_equal(
        cn_early_listen(A.stack, 1, NULL, &(struct cn_early_tcp_options){.window = 32768}, &other),
        CN_ERR_INVALID);
    cn_early_abort(A.tcp);
    sites_close();
}

/* A, which sends nothing, repeats its SYN with its REL. B's refusal has the sequence number 0. */
static void expect_reset_after(uint64_t length)
{
    enum { STEP = 1024 };
    sites_open(1974);
    B.options.flags = CN_EARLY_HALF_CLOSE;
    site_listen(&B);
    site_connect(&A);
    assert_ok(cn_early_close(A.tcp));
    carry_all();
    for (uint64_t position = 0; position < length; position += STEP) {
        site_send(&B, position, STEP, 0);
        carry_all();
        site_expect_text(&A, position, STEP, CN_RECEIVED_PUSH);
    }
    carry_all();
    cn_early_abort(B.tcp);
    site_give(&B, site_await(&A, NULL));
    carry(&B, "SEQ=0 ACK=0 REL ES EM");
    assert_int_equal(site_receive_error(&A), CN_ERR_RESET);
    sites_close();
}

TEST(a_refusal_in_mid_stream_is_neither_its_end_nor_a_sign_of_life)
{
    expect_reset_after(65536);
    expect_reset_after(1024);
}

static void expect_answer_to_first_text(const char *answer, const char *outcome)
{
    sites_open(1974);
    site_connect(&A);
    site_send(&A, 0, 10, 0);
    (void)site_take(&A, NULL);
    site_inject(&A, "%s", answer);
    expect_outcome(&A, outcome);
    sites_close();
}

TEST(only_an_empty_rel_at_0_with_no_syn_is_a_refusal)
{
    expect_answer_to_first_text("ACK=0 REL ES EM", "CLOSED readable writable closed refused");
    expect_answer_to_first_text("ACK=10 SEQ=1 REL ES EM", "ESTABLISHED connected");
    expect_answer_to_first_text("ACK=10 REL ES EM DATA=1", "ESTABLISHED connected");
    expect_answer_to_first_text(
        "ACK=10 SYN REL ES EM",
        "<SEQ=10 ACK=0 REL ES EM> CLOSED connected readable delivered closed");
}

/* B has had 64 KiB, so the peer's numbers stand at 0 again. */
static int32_t error_after_rel_at_0(bool has_sent, const char *fields)
{
    receiver_open(1974, (struct cn_early_tcp_options){0});
    for (uint32_t seq = 0; seq < 65536; seq += 1024) {
        if (has_sent)
            site_send(&B, 0, 1024, 0);
        site_pass(&B, 0);
        site_inject(&B, "SEQ=%u ACK=%u WND=2000 ES EM DATA=1024", seq,
                    early_status_of(B.tcp).send_next);
        site_expect_text(&B, 0, 1024, CN_RECEIVED_PUSH);
    }
    site_inject(&B, "SEQ=0 REL ES EM %s", fields);
    site_pass(&B, 0);
    int32_t error = early_status_of(B.tcp).error;
    sites_close();
    return error;
}

TEST(a_longer_stream_can_end_at_0_too)
{
    assert_int_equal(error_after_rel_at_0(false, "ACK=0 WND=0"), CN_ERR_RESET);
    assert_ok(error_after_rel_at_0(false, "ACK=0 WND=1"));
    assert_ok(error_after_rel_at_0(false, "ACK=1 WND=0"));
    assert_ok(error_after_rel_at_0(true, "ACK=0 WND=0"));
}

TEST(what_is_not_for_an_association_is_counted)
{
    sites_open(1974);
    site_inject(&B, "SEQ=7 SYN ES DATA=5");
    expect_outcome(&B, "<SEQ=0 ACK=7 REL ES EM> tcp_no_connection");
    site_listen(&B);
    site_inject(&B, "ES DATA=5");
    expect_outcome(&B, "LISTEN tcp_no_connection");
    site_inject(&B, "SYN ES");
    site_inject(&B, "ES");
    expect_outcome(&B, "<SEQ=0 ACK=0 ES> ESTABLISHED incoming connected");
    site_inject(&B, "SEQ=20000 ES");
    expect_outcome(&B, "ESTABLISHED");
    assert_int_equal(site_count(&B, CN_COUNT_TCP_ESTABLISHED), 1);
    sites_close();
}

TEST(a_rel_that_answers_ours_ends_the_association_once_our_text_is_acknowledged)
{
    sender_open(1974, 0, 1000);
    site_send(&A, 0, 5, 0);
    assert_ok(cn_early_close(A.tcp));
    expect_outcome(&A, "<SEQ=1 ACK=0 REL ES EM DATA=5> FIN-WAIT-1");
    site_inject(&A, "ACK=1 SYN REL ES EM");
    expect_outcome(&A, "CLOSING readable");
    site_acknowledge(&A, 6, 1000);
    expect_outcome(&A, "CLOSED delivered closed");
    sites_close();
}

TEST(a_lingering_association_answers_16_times_and_lasts_for_two_lifetimes)
{
    for (int has_sent = 0; has_sent <= 1; has_sent++) {
        const char *answer = has_sent
                                 ? "<SEQ=1 ACK=5 REL ES EM> TIME-WAIT unread=5 tcp_after_close"
                                 : "<SEQ=0 ACK=5 SYN REL ES EM> TIME-WAIT unread=5 tcp_after_close";
        receiver_open(1974, (struct cn_early_tcp_options){.flags = CN_EARLY_LINGER});
        if (has_sent)
            site_send(&B, 0, 1, 0);
        site_pass(&B, 0);
        site_inject(&B, "ACK=%d REL ES EM DATA=5", has_sent);
        site_pass(&B, 240 * CN_SECOND - 1);
        (void)site_events(&B);
        site_inject(&B, "SEQ=5 ES");
        expect_outcome(&B, "TIME-WAIT unread=5 tcp_after_close");
        for (int i = 0; i <= 16; i++) {
            site_inject(&B, i % 2 ? "ES DATA=5" : "SEQ=5 REL ES EM");
            expect_outcome(&B, i < 16 ? answer : "TIME-WAIT unread=5 tcp_after_close");
        }
        B.now++;
        expect_outcome(&B, "CLOSED unread=5");
        sites_close();
    }
}

MAIN(RUN(the_format_is_that_of_figures_3_4_6_and_8),
     RUN(figure_9_message_splitting_and_packet_splitting),
     RUN(pieces_that_were_split_differently_on_two_routes_make_one_segment),
     RUN(a_gateway_routes_by_network_and_keeps_accounts), RUN(the_receivers_three_rules),
     RUN(the_sender_waits_for_its_first_acknowledgment_and_then_obeys_the_suggested_window),
     RUN(a_syn_for_an_unknown_port_is_refused_by_rel_and_anything_else_ignored),
     RUN(a_process_listens_to_a_specific_port_or_to_any),
     RUN(rel_counts_only_with_em_and_only_when_nothing_is_missing),
     RUN(one_message_takes_one_packet_and_its_answer),
     RUN(the_answer_to_rel_follows_what_was_queued_and_nothing_more_can_be_sent),
     RUN(text_is_acknowledged_though_the_last_rel_comes_in_its_batch),
     RUN(with_half_close_the_answer_to_rel_waits_for_the_process),
     RUN(it_has_no_urgent_data_buffer_size_or_reset),
     RUN(a_refusal_in_mid_stream_is_neither_its_end_nor_a_sign_of_life),
     RUN(only_an_empty_rel_at_0_with_no_syn_is_a_refusal), RUN(a_longer_stream_can_end_at_0_too),
     RUN(what_is_not_for_an_association_is_counted),
     RUN(a_rel_that_answers_ours_ends_the_association_once_our_text_is_acknowledged),
     RUN(a_lingering_association_answers_16_times_and_lasts_for_two_lifetimes))
