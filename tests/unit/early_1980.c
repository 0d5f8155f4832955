/* RFC 761, by its figures and sections. */
#include "unit/early_rig.h"

static void begin(uint32_t isn_of_a, uint32_t isn_of_b)
{
    sites_open(1980);
    site_set_isn(&A, isn_of_a);
    site_set_isn(&B, isn_of_b);
}

TEST(the_format_is_that_of_figure_3_over_rfc_760)
{
    begin(100, 300);
    A.options = (struct cn_early_tcp_options){.flags = CN_EARLY_DATA_ON_SYN,
                                              .buffer_size = 64,
                                              .precedence = 6,
                                              .security = 2,
                                              .compartment = 9};
    site_connect(&A);
    assert_int_equal(cn_early_send(A.tcp, "Hi!", 3, CN_SEND_URGENT), 3);
    expect_bytes(site_take(&A, NULL), "46 df 0033  0000 0000  3c 06 75d7" /* flash, then 11111 */
                                      "01000001  02000002  02 04 02 09"   /* the Security option */
                                      "03e8 07d0  00000064  00000000  60 2a 4000" /* URG EOL SYN */
                                      "a1e3 0004  45 04 0040  486921");
    sites_close();
}

TEST(figure_9_basic_three_way_handshake)
{
    begin(100, 300);
    site_listen(&B);
    expect_state(&B, "LISTEN");
    site_connect(&A);
    line("SYN-SENT", "-->", "SEQ=100 SYN", "SYN-RECEIVED");
    line("ESTABLISHED", "<--", "SEQ=300 ACK=101 SYN", "SYN-RECEIVED");
    line("ESTABLISHED", "-->", "SEQ=101 ACK=301", "ESTABLISHED");
    site_send(&A, 0, 10, 0);
    line("ESTABLISHED", "-->", "SEQ=101 ACK=301 EOL DATA=10", "ESTABLISHED");
    carry(&B, "SEQ=301 ACK=111");
    sites_close();
}

TEST(figure_10_simultaneous_synchronization)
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

TEST(figure_11_recovery_from_old_duplicate_syn)
{
    begin(100, 300);
    site_listen(&B);
    site_connect(&A);
    struct early_bytes delayed = site_take(&A, "SEQ=100 SYN");
    site_inject(&B, "SEQ=1000 SYN");
    line("SYN-SENT", "<--", "SEQ=300 ACK=1001 SYN", "SYN-RECEIVED");
    line("SYN-SENT", "-->", "SEQ=1001 RST", "LISTEN");
    site_set_isn(&B, 400);
    site_give(&B, delayed);
    line("ESTABLISHED", "<--", "SEQ=400 ACK=101 SYN", "SYN-RECEIVED");
    line("ESTABLISHED", "-->", "SEQ=101 ACK=401", "ESTABLISHED");
    sites_close();
}

static void crash_and_open_again(uint16_t window_of_b)
{
    sites_open(1980);
    B.options.window = window_of_b;
    sites_establish(100, 300);
    site_restart(&A, 0);
    site_set_isn(&A, 400);
    site_connect(&A);
}

TEST(figure_12_half_open_connection_discovery)
{
    crash_and_open_again(256);
    line("SYN-SENT", "-->", "SEQ=400 SYN", "ESTABLISHED");
    line("SYN-SENT", "<--", "SEQ=300 ACK=100", "ESTABLISHED");
    line("SYN-SENT", "-->", "SEQ=100 RST", "CLOSED");
    (void)site_await(&A, "SEQ=400 SYN");
    sites_close();
}

TEST(a_syn_within_the_window_is_an_error)
{
    crash_and_open_again(1000);
    line("SYN-SENT", "-->", "SEQ=400 SYN", "CLOSED");
    line("CLOSED", "<--", "SEQ=0 ACK=401 RST", "CLOSED");
    sites_close();
}

TEST(figure_13_active_side_causes_half_open_discovery)
{
    sites_open(1980);
    sites_establish(100, 300);
    site_restart(&A, 0);
    site_send(&B, 0, 10, 0);
    line("CLOSED", "<--", "SEQ=300 ACK=100 EOL DATA=10", "ESTABLISHED");
    line("CLOSED", "-->", "SEQ=100 RST", "CLOSED");
    assert_int_equal(site_receive_error(&B), CN_ERR_RESET);
    sites_close();
}

TEST(figure_14_old_duplicate_syn_and_two_passive_sockets)
{
    begin(100, 300);
    site_listen(&A);
    site_listen(&B);
    site_inject(&B, "SEQ=7000 SYN");
    line("LISTEN", "<--", "SEQ=300 ACK=7001 SYN", "SYN-RECEIVED");
    line("LISTEN", "-->", "SEQ=7001 RST", "LISTEN");
    sites_close();
}

/* As printed, its FINs have no ACK, and two of its sequence numbers are off by one. */
TEST(figure_15_normal_close_sequence)
{
    sites_open(1980);
    sites_establish(100, 300);
    assert_ok(cn_early_close(A.tcp));
    line("FIN-WAIT-1", "-->", "SEQ=100 ACK=300 FIN", "CLOSE-WAIT");
    line("FIN-WAIT-2", "<--", "SEQ=300 ACK=101", "CLOSE-WAIT");
    assert_ok(cn_early_close(B.tcp));
    line("TIME-WAIT", "<--", "SEQ=300 ACK=101 FIN", "CLOSING");
    line("TIME-WAIT", "-->", "SEQ=101 ACK=301", "CLOSED");
    site_pass(&A, 240 * CN_SECOND - 1);
    expect_state(&A, "TIME-WAIT");
    site_pass(&A, 1);
    expect_state(&A, "CLOSED");
    sites_expect_end();
    sites_close();
}

TEST(figure_16_simultaneous_close_sequence)
{
    sites_open(1980);
    sites_establish(100, 300);
    assert_ok(cn_early_close(A.tcp));
    assert_ok(cn_early_close(B.tcp));
    struct early_bytes crossing = site_take(&A, "SEQ=100 ACK=300 FIN");
    line("CLOSING", "<--", "SEQ=300 ACK=100 FIN", "FIN-WAIT-1");
    site_give(&B, crossing);
    crossing = site_take(&A, "SEQ=101 ACK=301");
    line("CLOSED", "<--", "SEQ=301 ACK=101", "CLOSING");
    site_give(&B, crossing);
    sites_expect_end();
    sites_close();
}

TEST(a_fin_with_no_ack_is_taken_as_figures_15_and_16_print_it)
{
    sites_open(1980);
    sites_establish(100, 300);
    site_inject(&B, "SEQ=100 FIN");
    (void)site_take(&B, "SEQ=300 ACK=101");
    expect_state(&B, "CLOSE-WAIT");
    sites_close();
}

TEST(figure_17_end_of_letter_adjustment)
{
    sites_open(1980);
    A.options.max_segment = 21;
    B.options.buffer_size = 32;
    sites_establish(100, 300);
    site_send(&A, 0, 21, CN_SEND_MORE);
    carry(&A, "SEQ=100 ACK=300 DATA=21");
    carry(&B, "SEQ=300 ACK=121"); /* A */
    assert_int_equal(site_receive_error(&B), CN_ERR_AGAIN);
    site_send(&A, 21, 4, 0);
    carry(&A, "SEQ=121 ACK=300 EOL DATA=4");
    (void)site_take(&B, "SEQ=300 ACK=132"); /* B */
    site_expect_text(&B, 0, 25, CN_RECEIVED_PUSH);
    site_inject(&A, "SEQ=300 ACK=127"); /* "a mild error, but not cause for alarm" */
    assert_int_equal(early_status_of(A.tcp).unacknowledged, 0);
    assert_int_equal(early_status_of(A.tcp).send_next, 132);
    sites_close();
}

TEST(the_urgent_pointer_follows_the_urgent_data_and_allows_for_skipped_numbers)
{
    sites_open(1980);
    B.options.buffer_size = 32;
    sites_establish(100, 300);
    site_send(&A, 0, 5, 0);
    site_send(&A, 5, 3, CN_SEND_URGENT);
    carry(&A, "SEQ=100 ACK=300 EOL URG=35 DATA=5");
    carry(&A, "SEQ=132 ACK=300 EOL URG=3 DATA=3");
    site_expect_text(&B, 0, 5, CN_RECEIVED_PUSH | CN_RECEIVED_URGENT);
    site_expect_text(&B, 5, 3, CN_RECEIVED_PUSH);
    carry_all();
    sites_close();
}

static enum cn_error open_between(struct cn_early_tcp_options of_a,
                                  struct cn_early_tcp_options of_b, uint32_t precedence)
{
    begin(100, 300);
    A.options = of_a;
    B.options = of_b;
    site_listen(&B);
    site_connect(&A);
    site_send(&A, 0, 1, 0);
    carry_all();
    struct cn_early_status a = early_status_of(A.tcp), b = early_status_of(B.tcp);
    assert_int_equal(b.state, a.error ? CN_EARLY_LISTEN : CN_EARLY_ESTABLISHED);
    assert_true(a.error ||
                (a.precedence == precedence && b.precedence == precedence && b.unread == 1));
    sites_close();
    return a.error;
}

TEST(security_and_compartment_must_match_and_precedence_must_not_be_lower)
{
    typedef struct cn_early_tcp_options options;
    options secret = {.security = 2, .compartment = 9};
    assert_ok(open_between(secret, secret, 0));
    assert_int_equal(open_between(secret, (options){.security = 3, .compartment = 9}, 0),
                     CN_ERR_REFUSED);
    assert_int_equal(open_between(secret, (options){.security = 2, .compartment = 8}, 0),
                     CN_ERR_REFUSED);
    assert_int_equal(open_between((options){0}, secret, 0), CN_ERR_REFUSED);
    assert_ok(open_between((options){.precedence = 6}, (options){.precedence = 2}, 6));
    assert_int_equal(open_between((options){.precedence = 2}, (options){.precedence = 6}, 0),
                     CN_ERR_REFUSED);
}

TEST(a_segment_of_another_precedence_draws_a_reset_only_within_the_window)
{
    sites_open(1980);
    A.options.precedence = 4;
    sites_establish(100, 300);
    site_inject(&B, "SEQ=50 ACK=300 DATA=1");
    (void)site_take(&B, "SEQ=300 ACK=100 PRC=4");
    site_inject(&B, "SEQ=100 ACK=300 DATA=1");
    (void)site_take(&B, "SEQ=300 RST");
    assert_int_equal(site_receive_error(&B), CN_ERR_AGAIN);
    sites_close();
}

TEST(the_user_calls_in_the_states_before_established)
{
    cn_early_tcp *other;
    struct cn_early_endpoint partial = early_endpoint(1980, 2, 2, 0);
    begin(100, 300);
    assert_int_equal(cn_early_connect(A.stack, 0, NULL, NULL, &other), CN_ERR_NO_ADDRESS);
    assert_int_equal(cn_early_listen(A.stack, 1, &partial, NULL, &other), CN_ERR_INVALID);
    site_listen(&A);
    assert_int_equal(cn_early_send(A.tcp, "x", 1, 0), CN_ERR_NO_ADDRESS);
    assert_ok(cn_early_close(A.tcp));
    expect_state(&A, "CLOSED");
    site_connect(&A);
    assert_int_equal(cn_early_listen(A.stack, 1000, &A.remote, NULL, &other), CN_ERR_IN_USE);
    site_listen(&B);
    carry(&A, "SEQ=100 SYN");
    assert_ok(cn_early_close(A.tcp));
    assert_int_equal(site_receive_error(&A), CN_ERR_ABORTED);
    assert_ok(cn_early_close(B.tcp)); /* queued */
    (void)site_take(&B, "SEQ=300 ACK=101 SYN");
    site_inject(&B, "SEQ=101 ACK=301");
    (void)site_take(&B, "SEQ=301 ACK=101 FIN");
    expect_state(&B, "FIN-WAIT-1");
    assert_int_equal(cn_early_send(B.tcp, "x", 1, 0), CN_ERR_CLOSING);
    cn_early_abort(B.tcp);
    (void)site_take(&B, "SEQ=302 ACK=101 RST");
    sites_close();
}

TEST(a_timeout_resends_only_the_front_of_the_queue_and_the_user_timeout_aborts)
{
    sites_open(1980);
    sites_establish(100, 300);
    site_send(&A, 0, 10, 0);
    site_send(&A, 10, 10, 0);
    site_pass(&A, 0);
    cn_time start = A.now;
    (void)site_await(&A, "SEQ=100 ACK=300 EOL DATA=10");
    site_expect_nothing(&A);
    site_pass(&A, start + 30 * CN_SECOND - 1 - A.now);
    expect_state(&A, "ESTABLISHED");
    site_pass(&A, 1);
    assert_int_equal(site_receive_error(&A), CN_ERR_TIMED_OUT);
    sites_close();
}

TEST(a_released_connection_delivers_but_does_not_wait_for_ever)
{
    sites_open(1980);
    size_t empty = cn_early_memory_used(A.stack);
    sites_establish(100, 300);
    site_send(&A, 0, 10, 0);
    cn_early_release(A.tcp);
    carry_all();
    site_expect_text(&B, 0, 10, CN_RECEIVED_PUSH);
    site_pass(&A, 31 * CN_SECOND);
    assert_int_equal(cn_early_memory_used(A.stack), empty);
    sites_close();
}

TEST(a_syn_may_answer_and_close_a_whole_connection)
{
    sites_open(1980);
    A.options.flags = CN_EARLY_DATA_ON_SYN;
    site_set_isn(&A, 100);
    site_connect(&A);
    assert_ok(cn_early_close(A.tcp));
    (void)site_take(&A, "SEQ=100 SYN FIN");
    site_inject(&A, "SEQ=300 ACK=102 SYN FIN");
    (void)site_take(&A, "SEQ=102 ACK=302");
    expect_state(&A, "TIME-WAIT");
    sites_close();
}

TEST(a_receive_stops_at_the_end_of_the_urgent_data)
{
    sites_open(1980);
    sites_establish(100, 300);
    site_inject(&B, "SEQ=100 ACK=300 URG=4 DATA=10");
    site_expect_text(&B, 0, 4, 0);
    site_expect_text(&B, 4, 6, 0);
    site_pass(&B, 0);
    sites_close();
}

TEST(text_that_an_abort_discards_after_a_clean_close_is_not_taken_for_the_end)
{
    sites_open(1980);
    sites_establish(100, 300);
    site_send(&A, 0, 10, 0);
    assert_ok(cn_early_close(A.tcp));
    carry_all();
    assert_ok(cn_early_close(B.tcp));
    carry_all();
    sites_expect_end();
    cn_early_abort(B.tcp);
    assert_int_equal(site_receive_error(&B), CN_ERR_ABORTED);
    sites_close();
}

TEST(no_more_segments_are_sent_than_the_peer_can_keep_behind_a_lost_one)
{
    sites_open(1980);
    sites_establish(100, 300);
    for (uint64_t position = 0; position < 1000; position++)
        site_send(&A, position, 1, 0);
    (void)site_take(&A, "SEQ=100 ACK=300 EOL DATA=1");
    carry_all();
    site_give(&B, site_await(&A, "SEQ=100 ACK=300 EOL DATA=1"));
    carry_all();
    assert_int_equal(early_status_of(B.tcp).received, 1000);
    assert_int_equal(early_status_of(A.tcp).retransmitted, 1);
    sites_close();
}

MAIN(RUN(the_format_is_that_of_figure_3_over_rfc_760), RUN(figure_9_basic_three_way_handshake),
     RUN(figure_10_simultaneous_synchronization), RUN(figure_11_recovery_from_old_duplicate_syn),
     RUN(figure_12_half_open_connection_discovery), RUN(a_syn_within_the_window_is_an_error),
     RUN(figure_13_active_side_causes_half_open_discovery),
     RUN(figure_14_old_duplicate_syn_and_two_passive_sockets), RUN(figure_15_normal_close_sequence),
     RUN(figure_16_simultaneous_close_sequence),
     RUN(a_fin_with_no_ack_is_taken_as_figures_15_and_16_print_it),
     RUN(figure_17_end_of_letter_adjustment),
     RUN(the_urgent_pointer_follows_the_urgent_data_and_allows_for_skipped_numbers),
     RUN(security_and_compartment_must_match_and_precedence_must_not_be_lower),
     RUN(a_segment_of_another_precedence_draws_a_reset_only_within_the_window),
     RUN(the_user_calls_in_the_states_before_established),
     RUN(a_timeout_resends_only_the_front_of_the_queue_and_the_user_timeout_aborts),
     RUN(a_released_connection_delivers_but_does_not_wait_for_ever),
     RUN(a_syn_may_answer_and_close_a_whole_connection),
     RUN(a_receive_stops_at_the_end_of_the_urgent_data),
     RUN(text_that_an_abort_discards_after_a_clean_close_is_not_taken_for_the_end),
     RUN(no_more_segments_are_sent_than_the_peer_can_keep_behind_a_lost_one))
