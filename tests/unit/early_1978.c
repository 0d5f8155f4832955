/* TCP version 3, by the sections of its specification. */
#include "unit/early_rig.h"

enum { OVERHEAD = 36 };

static void begin(uint32_t isn_of_a, uint32_t isn_of_b)
{
    sites_open(1978);
    site_set_isn(&A, isn_of_a);
    site_set_isn(&B, isn_of_b);
}

static void expect_packet(struct early_bytes packet, const char *expected)
{
    assert_string_equal(early_describe(1978, &packet), expected);
}

TEST(the_format_is_that_of_figures_4_3_1_and_4_3_2)
{
    begin(100, 300);
    A.remote = (struct cn_early_endpoint){{5, {10, 0x16, 0, 1, 7}}, 0x01020304};
    A.options = (struct cn_early_tcp_options){.flags = CN_EARLY_DATA_ON_SYN, .buffer_size = 64};
    site_connect(&A);
    assert_int_equal(cn_early_send(A.tcp, "Hi!", 3, CN_SEND_URGENT), 3);
    expect_bytes(site_take(&A, NULL),
                 "00 02 002f  10 53  0a16000107  010001  0000" /* DAL=5, SAL=3, padding */
                 "00000064  00000000  03da  4000"              /* URG BSZ BOS EOS BOL EOL SYN */
                 "01020304  000003e8  1c 00 2e26"
                 "0004 0040  486921");
    sites_close();
}

/* A Packet Label, padding, an Internal TCP Timestamp, and the end of the list. */
TEST(options_are_inside_or_outside_the_checksum)
{
    enum { LABEL_AT = 46, TIMESTAMP_AT = 51 };
    struct early_bytes syn =
        early_hex("00 02 0038  14 33  020002  010001  0102030405060708"
                  "00000064  00000000  00c2  0100  000007d0  000003e8  24 00 b6ac"
                  "04 41 1234  01  06 c4 aabbccdd  00");
    begin(100, 300);
    site_listen(&B);
    syn.bytes[LABEL_AT]++;
    site_give(&B, syn);
    assert_int_equal(cn_early_counter_value(B.stack, CN_DROP_TCP_CHECKSUM), 1);
    syn.bytes[LABEL_AT]--;
    syn.bytes[TIMESTAMP_AT]++;
    site_give(&B, syn);
    (void)site_take(&B, "SEQ=300 ACK=101 SYN");
    sites_close();
}

TEST(figure_4_2_2_basic_three_way_handshake)
{
    begin(100, 300);
    assert_ok(cn_early_listen(A.stack, A.local.port, &A.remote, NULL, &A.tcp));
    site_listen(&B);
    expect_state(&A, "OPEN");
    expect_state(&B, "OPEN");
    site_send(&A, 0, 10, CN_SEND_MORE); /* the first SEND makes it active */
    line("SYN-SENT", "-->", "SEQ=100 SYN", "SYN-RECEIVED");
    line("ESTABLISHED", "<--", "SEQ=300 ACK=101 SYN", "SYN-RECEIVED");
    line("ESTABLISHED", "-->", "SEQ=101 ACK=301", "ESTABLISHED");
    site_send(&A, 10, 10, 0);
    line("ESTABLISHED", "-->", "SEQ=101 ACK=301 BOL EOL DATA=20", "ESTABLISHED");
    carry(&B, "SEQ=301 ACK=121");
    sites_close();
}

TEST(figure_4_2_3_simultaneous_synchronization)
{
    begin(100, 300);
    site_connect(&A);
    site_connect(&B);
    struct early_bytes delayed = site_take(&A, "SEQ=100 SYN");
    line("SYN-RECEIVED", "<--", "SEQ=300 SYN", "SYN-SENT");
    site_give(&B, delayed);
    delayed = site_take(&A, "SEQ=101 ACK=301");
    line("ESTABLISHED", "<--", "SEQ=301 ACK=101", "SYN-RECEIVED");
    site_give(&B, delayed);
    expect_state(&B, "ESTABLISHED");
    sites_close();
}

TEST(a_simultaneous_open_survives_the_loss_of_both_acks)
{
    begin(100, 300);
    site_connect(&A);
    site_connect(&B);
    struct early_bytes delayed = site_take(&A, NULL);
    carry(&B, NULL);
    site_give(&B, delayed);
    (void)site_take(&A, NULL);
    (void)site_take(&B, NULL);
    site_give(&B, site_await(&A, "SEQ=100 ACK=301 SYN"));
    line("ESTABLISHED", "<--", "SEQ=301 ACK=101", "ESTABLISHED");
    sites_close();
}

TEST(figure_4_2_4_recovery_from_old_duplicate_syn)
{
    begin(100, 300);
    site_listen(&B);
    site_connect(&A);
    struct early_bytes delayed = site_take(&A, "SEQ=100 SYN");
    site_inject(&B, "SEQ=1000 SYN");
    line("SYN-SENT", "<--", "SEQ=300 ACK=1001 SYN", "SYN-RECEIVED");
    line("SYN-SENT", "-->", "SEQ=1001 ACK=301 RST", "OPEN");
    assert_int_equal(early_status_of(B.tcp).remote.address.length, 0); /* unspecified again */
    site_set_isn(&B, 400);
    site_give(&B, delayed);
    line("ESTABLISHED", "<--", "SEQ=400 ACK=101 SYN", "SYN-RECEIVED");
    line("ESTABLISHED", "-->", "SEQ=101 ACK=401", "ESTABLISHED");
    sites_close();
}

TEST(figure_4_2_5_half_open_connection_discovery)
{
    sites_open(1978);
    sites_establish(100, 300);
    site_restart(&A, 0);
    site_set_isn(&A, 400);
    site_connect(&A);
    line("SYN-SENT", "-->", "SEQ=400 SYN", "ESTABLISHED");
    line("SYN-SENT", "<--", "SEQ=300 ACK=100", "ESTABLISHED");
    line("SYN-SENT", "-->", "SEQ=100 ACK=300 RST", "CLOSED");
    assert_int_equal(site_receive_error(&B), CN_ERR_RESET);
    sites_close();
}

TEST(figure_4_2_6_active_side_causes_half_open_discovery)
{
    sites_open(1978);
    sites_establish(100, 300);
    site_restart(&A, 0);
    site_send(&B, 0, 10, 0);
    line("CLOSED", "<--", "SEQ=300 ACK=100 BOL EOL DATA=10", "ESTABLISHED");
    line("CLOSED", "-->", "SEQ=100 ACK=310 RST", "CLOSED");
    sites_close();
}

TEST(figure_4_2_7_old_duplicate_syn_and_two_passive_sockets)
{
    begin(100, 300);
    site_listen(&A);
    site_listen(&B);
    site_inject(&B, "SEQ=7000 SYN");
    line("OPEN", "<--", "SEQ=300 ACK=7001 SYN", "SYN-RECEIVED");
    line("OPEN", "-->", "SEQ=7001 ACK=301 RST", "OPEN");
    sites_close();
}

TEST(a_reset_is_valid_by_its_sequence_number_or_by_what_it_acknowledges)
{
    sites_open(1978);
    sites_establish(100, 300);
    site_send(&A, 0, 10, 0);
    (void)site_take(&A, NULL);
    site_inject(&A, "SEQ=99999 ACK=100 RST");
    site_inject(&A, "SEQ=99999 ACK=111 RST");
    expect_state(&A, "ESTABLISHED");
    site_inject(&A, "SEQ=99999 ACK=110 RST");
    expect_state(&A, "CLOSED");
    sites_close();
}

TEST(closing_cases_1_and_2_with_data_after_the_first_fin)
{
    sites_open(1978);
    sites_establish(100, 300);
    assert_ok(cn_early_close(A.tcp));
    line("FIN-WAIT", "-->", "SEQ=100 ACK=300 FIN", "CLOSE-WAIT");
    line("FIN-WAIT", "<--", "SEQ=300 ACK=101", "CLOSE-WAIT");
    site_send(&B, 0, 10, CN_SEND_MORE);
    assert_ok(cn_early_close(B.tcp));
    line("CLOSED", "<--", "SEQ=300 ACK=101 BOL EOL FIN DATA=10", "CLOSING");
    line("CLOSED", "-->", "SEQ=101 ACK=311", "CLOSED");
    sites_expect_end();
    site_expect_text(&A, 0, 10, CN_RECEIVED_PUSH);
    sites_close();
}

TEST(closing_case_3_both_at_once)
{
    sites_open(1978);
    sites_establish(100, 300);
    assert_ok(cn_early_close(A.tcp));
    assert_ok(cn_early_close(B.tcp));
    struct early_bytes crossing = site_take(&A, "SEQ=100 ACK=300 FIN");
    line("CLOSING", "<--", "SEQ=300 ACK=100 FIN", "FIN-WAIT");
    site_give(&B, crossing);
    line("CLOSING", "-->", "SEQ=101 ACK=301", "CLOSED");
    line("CLOSED", "<--", "SEQ=301 ACK=101", "CLOSED");
    sites_expect_end();
    sites_close();
}

TEST(the_gateway_fragments_100_to_599_as_in_4_4_3)
{
    enum { CHECKSUM_AT = 34 };
    struct early_bytes pieces[2], again[2];
    begin(100, 300);
    struct early_bytes whole =
        early_build(1978, &A.local, &B.local, "SEQ=100 ACK=7 SYN BOL EOL FIN DATA=498");
    assert_int_equal(split(whole, OVERHEAD + 250, pieces), 2);
    expect_packet(pieces[0], "PIECE BOS SEQ=100 ACK=7 SYN BOL DATA=249");
    expect_packet(pieces[1], "PIECE EOS SEQ=350 ACK=7 EOL FIN DATA=249");
    assert_memory_equal(pieces[0].bytes + CHECKSUM_AT, "\0\0", 2);
    assert_memory_equal(pieces[1].bytes + CHECKSUM_AT, whole.bytes + CHECKSUM_AT, 2);
    assert_int_equal(split(pieces[0], OVERHEAD + 125, again), 2);
    expect_packet(again[0], "PIECE BOS SEQ=100 ACK=7 SYN BOL DATA=125");
    expect_packet(again[1], "PIECE SEQ=226 ACK=7 DATA=124");
    site_give(&B, pieces[1]);
    site_give(&B, again[0]);
    site_give(&B, again[1]);
    (void)site_take(&B, "SEQ=7 ACK=600 RST"); /* so it was whole, and its checksum good */
    sites_close();
}

TEST(the_scenario_of_gateways_a_and_b_in_4_2_9)
{
    struct early_bytes by_a[2], by_b[3];
    sites_open(1978);
    sites_establish(1, 300);
    site_send(&A, 0, 8, 0);
    assert_int_equal(split(site_take(&A, "SEQ=1 ACK=300 BOL EOL DATA=8"), OVERHEAD + 4, by_a), 2);
    expect_packet(by_a[0], "PIECE BOS SEQ=1 ACK=300 BOL DATA=4");
    expect_packet(by_a[1], "PIECE EOS SEQ=5 ACK=300 EOL DATA=4");
    site_give(&B, by_a[0]);
    assert_int_equal(split(site_await(&A, NULL), OVERHEAD + 3, by_b), 3);
    by_a[1].bytes[OVERHEAD + 3] ^= 1;
    site_give(&B, by_a[1]);
    expect_packet(by_b[0], "PIECE BOS SEQ=1 ACK=300 BOL DATA=3");
    expect_packet(by_b[1], "PIECE SEQ=4 ACK=300 DATA=3");
    expect_packet(by_b[2], "PIECE EOS SEQ=7 ACK=300 EOL DATA=2");
    for (size_t i = 0; i < 3; i++) {
        site_expect_nothing(&B);
        site_give(&B, by_b[i]);
    }
    carry(&B, "SEQ=300 ACK=9");
    site_expect_text(&B, 0, 8, CN_RECEIVED_PUSH);
    sites_close();
}

TEST(the_same_scenario_in_whole_segments_does_not_deadlock)
{
    sites_open(1978);
    sites_establish(1, 300);
    site_inject(&B, "SEQ=1 ACK=300 DATA=4");
    (void)site_take(&B, "SEQ=300 ACK=5");
    site_inject(&B, "SEQ=1 ACK=300 DATA=3");
    (void)site_take(&B, "SEQ=300 ACK=5");
    site_inject(&B, "SEQ=4 ACK=300 DATA=3 FROM=3");
    (void)site_take(&B, "SEQ=300 ACK=7");
    site_inject(&B, "SEQ=7 ACK=300 DATA=2 FROM=6");
    (void)site_take(&B, "SEQ=300 ACK=9");
    site_expect_text(&B, 0, 8, 0);
    sites_close();
}

TEST(the_ack_and_window_are_taken_from_the_fragment_with_the_checksum)
{
    struct early_bytes first[2], second[2];
    sites_open(1978);
    sites_establish(100, 300);
    (void)split(early_build(1978, &A.local, &B.local, "SEQ=100 ACK=290 WND=5 URG=9 DATA=20"),
                OVERHEAD + 14, first);
    (void)split(early_build(1978, &A.local, &B.local, "SEQ=100 ACK=300 WND=77 URG=9 DATA=20"),
                OVERHEAD + 14, second);
    expect_packet(second[1], "PIECE EOS SEQ=110 ACK=300 DATA=10");
    site_give(&B, first[0]);
    site_give(&B, second[1]);
    (void)site_take(&B, "SEQ=300 ACK=120");
    assert_true(early_status_of(B.tcp).send_window == 77 && early_status_of(B.tcp).urgent == 9);
    sites_close();
}

TEST(each_letter_begins_on_a_buffer_boundary)
{
    begin(99, 299);
    B.options.buffer_size = 50;
    site_listen(&B);
    site_connect(&A);
    carry(&A, "SEQ=99 SYN");
    carry(&B, "SEQ=299 ACK=100 SYN BS=50");
    site_send(&A, 0, 7, 0);
    site_send(&A, 7, 50, 0);
    site_send(&A, 57, 51, 0);
    carry(&A, "SEQ=100 ACK=300 BOL EOL DATA=7");
    carry(&A, "SEQ=150 ACK=300 BOL EOL DATA=50");
    carry(&A, "SEQ=200 ACK=300 BOL EOL DATA=51");
    carry(&B, "SEQ=300 ACK=300");
    assert_int_equal(early_status_of(A.tcp).send_window, 16350 - 200);
    site_expect_text(&B, 0, 7, CN_RECEIVED_PUSH);
    site_expect_text(&B, 7, 50, CN_RECEIVED_PUSH);
    site_expect_text(&B, 57, 50, 0);
    site_expect_text(&B, 107, 1, CN_RECEIVED_PUSH);
    sites_close();
}

TEST(urgent_points_at_the_end_of_what_has_been_sent)
{
    sites_open(1978);
    sites_establish(100, 300);
    site_send(&A, 0, 10, 0);
    carry_all();
    assert_ok(cn_early_urgent(A.tcp));
    carry(&A, "SEQ=110 ACK=300 URG=0");
    assert_true(site_events(&B) & CN_EVENT_URGENT);
    site_send(&A, 10, 5, 0);
    assert_ok(cn_early_urgent(A.tcp));
    site_send(&A, 15, 5, 0);
    carry(&A, "SEQ=110 ACK=300 BOL EOL URG=5 DATA=5");
    carry(&A, "SEQ=115 ACK=300 BOL EOL DATA=5");
    assert_false(site_events(&B) & CN_EVENT_URGENT); /* it is still in "read fast" mode */
    site_expect_text(&B, 0, 10, CN_RECEIVED_PUSH | CN_RECEIVED_URGENT);
    site_expect_text(&B, 10, 5, CN_RECEIVED_PUSH);
    carry_all();
    sites_close();
}

TEST(a_packet_goes_to_the_open_that_names_most_of_its_socket)
{
    const struct cn_early_endpoint awaited[] = {
        early_endpoint(1978, 9, 0, 0), early_endpoint(1978, 1, 9, 0),
        early_endpoint(1978, 1, 1, 9), /* others */
        early_endpoint(1978, 0, 0, 0), early_endpoint(1978, 1, 0, 0),
        early_endpoint(1978, 1, 1, 0), early_endpoint(1978, 1, 1, 1000)};
    cn_early_tcp *opens[7];
    begin(100, 300);
    for (size_t i = 0; i < 7; i++)
        assert_ok(cn_early_listen(B.stack, B.local.port, &awaited[i], NULL, &opens[i]));
    for (size_t i = 7; i-- > 3;) {
        site_inject(&B, "SEQ=100 SYN");
        (void)site_take(&B, "SEQ=300 ACK=101 SYN");
        assert_int_equal(early_status_of(opens[i]).state, CN_EARLY_SYN_RECEIVED);
        cn_early_abort(opens[i]);
        (void)site_take(&B, "SEQ=301 ACK=101 RST");
    }
    site_inject(&B, "SEQ=100 SYN");
    (void)site_take(&B, "SEQ=0 ACK=101 RST");
    struct cn_early_endpoint port_alone = early_endpoint(1978, 1, 0, 5);
    assert_int_equal(cn_early_listen(B.stack, 1, &port_alone, NULL, &B.tcp), CN_ERR_INVALID);
    sites_close();
}

static void expect_message(struct site *site, unsigned type, unsigned code)
{
    const struct cn_early_message *message = cn_early_next_message(site->stack);
    assert_non_null(message);
    assert_int_equal(message->type, type);
    assert_int_equal(message->code, code);
}

TEST(the_type_and_event_codes_of_2_5)
{
    enum { E = 0x80, P = 0x40 };
    char buffer[8];
    cn_early_tcp *other;
    begin(100, 300);
    B.options.buffer_size = sizeof buffer;
    site_listen(&B);
    expect_message(&B, 1, 0);
    (void)cn_early_send(B.tcp, "x", 1, 0);
    expect_message(&B, 10, E | 5);
    site_connect(&A);
    site_send(&A, 0, 3, CN_SEND_URGENT);
    carry_all();
    expect_message(&B, 0, 2);
    expect_message(&B, 0, 11);
    (void)cn_early_connect(B.stack, B.local.port, &B.remote, NULL, &other);
    expect_message(&B, 1, E | P | 6);
    (void)cn_early_receive(B.tcp, buffer, 7, NULL);
    expect_message(&B, 20, E | 7);
    (void)cn_early_receive(B.tcp, buffer, 8, NULL);
    const struct cn_early_message *letter = cn_early_next_message(B.stack);
    assert_true(letter->type == 20 && letter->code == 0 && letter->byte_count == 3 &&
                letter->end_of_letter);
    assert_int_equal(letter->name, early_status_of(B.tcp).name);
    expect_message(&B, 30, 0);
    assert_ok(cn_early_close(A.tcp));
    carry_all();
    expect_message(&B, 0, P | 12);
    cn_early_abort(A.tcp);
    carry_all();
    expect_message(&B, 0, P | 14);
    (void)cn_early_urgent(B.tcp);
    expect_message(&B, 3, P | 14);
    cn_early_abort(B.tcp);
    expect_message(&B, 4, E | P | 3);
    site_connect(&B);
    site_pass(&B, 30 * CN_SECOND);
    expect_message(&B, 1, 0);
    expect_message(&B, 0, E | P | 9);
    (void)cn_early_close(B.tcp);
    expect_message(&B, 2, E | P | 9);
    assert_null(cn_early_next_message(B.stack));
    sites_close();
}

TEST(after_a_crash_it_keeps_quiet_for_two_minutes)
{
    begin(0, 300);
    site_restart(&A, CN_EARLY_QUIET_TIME);
    site_connect(&A);
    site_inject(&A, "SEQ=300 ACK=5 DATA=1");
    (void)site_await(&A, "SEQ=0 SYN");
    assert_int_equal(A.now, 120 * CN_SECOND);
    sites_close();
}

TEST(less_than_reliable_mode_acknowledges_everything_and_delivers_whole_letters)
{
    sites_open(1978);
    A.options.max_segment = 10;
    B.options.flags = CN_EARLY_WHOLE_LETTERS_ONLY;
    sites_establish(100, 300);
    for (uint64_t position = 0; position < 120; position += 30)
        site_send(&A, position, 30, 0);
    for (int segment = 0; segment < 12; segment++) {
        struct early_bytes packet = site_take(&A, NULL);
        if (segment != 4 && segment != 8) /* the middle of the second, and the end of the third */
            site_give(&B, packet);
        if (segment < 2)
            assert_int_equal(site_receive_error(&B), CN_ERR_AGAIN);
    }
    carry(&B, "SEQ=300 ACK=220");
    site_expect_text(&B, 0, 30, CN_RECEIVED_PUSH);
    site_expect_text(&B, 90, 30, CN_RECEIVED_PUSH);
    site_pass(&A, 10 * CN_SECOND);
    assert_int_equal(early_status_of(A.tcp).retransmitted, 0);
    sites_close();
}

TEST(the_text_on_a_syn_may_be_longer_than_the_window)
{
    sites_open(1978);
    A.options.flags = CN_EARLY_DATA_ON_SYN;
    B.options.window = 100;
    site_listen(&B);
    site_connect(&A);
    site_send(&A, 0, 500, 0);
    carry_all();
    expect_state(&A, "ESTABLISHED");
    site_expect_text(&B, 0, 500, CN_RECEIVED_PUSH);
    carry_all();
    sites_close();
}

MAIN(RUN(the_format_is_that_of_figures_4_3_1_and_4_3_2),
     RUN(options_are_inside_or_outside_the_checksum), RUN(figure_4_2_2_basic_three_way_handshake),
     RUN(figure_4_2_3_simultaneous_synchronization),
     RUN(a_simultaneous_open_survives_the_loss_of_both_acks),
     RUN(figure_4_2_4_recovery_from_old_duplicate_syn),
     RUN(figure_4_2_5_half_open_connection_discovery),
     RUN(figure_4_2_6_active_side_causes_half_open_discovery),
     RUN(figure_4_2_7_old_duplicate_syn_and_two_passive_sockets),
     RUN(a_reset_is_valid_by_its_sequence_number_or_by_what_it_acknowledges),
     RUN(closing_cases_1_and_2_with_data_after_the_first_fin), RUN(closing_case_3_both_at_once),
     RUN(the_gateway_fragments_100_to_599_as_in_4_4_3),
     RUN(the_scenario_of_gateways_a_and_b_in_4_2_9),
     RUN(the_same_scenario_in_whole_segments_does_not_deadlock),
     RUN(the_ack_and_window_are_taken_from_the_fragment_with_the_checksum),
     RUN(each_letter_begins_on_a_buffer_boundary),
     RUN(urgent_points_at_the_end_of_what_has_been_sent),
     RUN(a_packet_goes_to_the_open_that_names_most_of_its_socket),
     RUN(the_type_and_event_codes_of_2_5), RUN(after_a_crash_it_keeps_quiet_for_two_minutes),
     RUN(less_than_reliable_mode_acknowledges_everything_and_delivers_whole_letters),
     RUN(the_text_on_a_syn_may_be_longer_than_the_window))
