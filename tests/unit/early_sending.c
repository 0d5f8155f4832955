/* What a sender of any year puts into the window, and how much it queues. */
#include "unit/early_rig.h"

static void close_a(void)
{
    assert_ok(cn_early_close(A.tcp));
}

TEST(a_fin_needs_a_place_in_the_window_and_a_rel_does_not)
{
    EACH_YEAR_FROM (1974)
        for (uint32_t window = 100; window <= 101; window++) {
            bool fits = year == 1974 || window == 101;
            sender_open(year, 0, window);
            site_send(&A, 0, 100, CN_SEND_MORE);
            close_a();
            expect_sent(&A, fits ? "1:100 EOL FIN" : "1:100 EOL");
            site_acknowledge(&A, 101, 1);
            expect_sent(&A, fits ? "" : "101:0 FIN");
            sites_close();
        }
}

TEST(a_fin_by_itself_waits_for_room_while_an_ack_is_on_its_way)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 50, 100);
        site_send(&A, 0, 100, 0);
        expect_sent(&A, "1:50, 51:50 EOL");
        close_a();
        expect_sent(&A, "");
        site_acknowledge(&A, 51, 51);
        expect_sent(&A, "101:0 FIN");
        sites_close();
    }
}

TEST(a_closed_window_is_probed_with_one_number_which_goes_again_when_it_opens)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 0, 0);
        site_send(&A, 0, 1, 0);
        close_a();
        expect_sent(&A, "1:1 EOL");
        site_acknowledge(&A, 1, 0);
        expect_sent_after(&A, 250 * MS, "1:1 EOL");
        expect_sent_after(&A, 500 * MS, "1:1 EOL");
        site_acknowledge(&A, 1, 1);
        expect_sent(&A, "1:1 EOL");
        expect_sent_after(&A, 250 * MS, "1:1 EOL");
        site_acknowledge(&A, 2, 0);
        expect_sent(&A, "2:0 FIN");
        site_acknowledge(&A, 2, 1);
        expect_sent(&A, year == 1974 ? "" : "2:0 FIN");
        sites_close();
    }
}

TEST(new_text_is_cut_to_the_window_only_when_nothing_is_in_flight)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 100, 199);
        site_send(&A, 0, 200, 0);
        expect_sent(&A, "1:100");
        site_acknowledge(&A, 101, 99);
        expect_sent(&A, "101:99");
        site_acknowledge(&A, 200, 1);
        expect_sent(&A, "200:1 EOL");
        assert_int_equal(early_status_of(A.tcp).retransmitted, 0);
        sites_close();
    }
}

TEST(what_is_resent_is_cut_to_a_window_that_has_shrunk_and_the_rest_follows_as_it_opens)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 100, 1000);
        site_send(&A, 0, 300, 0);
        close_a();
        expect_sent(&A, "1:100, 101:100, 201:100 EOL FIN");
        site_acknowledge(&A, 1, 30);
        expect_sent_after(&A, 250 * MS, "1:30");
        site_acknowledge(&A, 31, 169);
        expect_sent(&A, "31:70");
        site_acknowledge(&A, 31, 170);
        expect_sent(&A, "101:100");
        site_acknowledge(&A, 201, 99);
        expect_sent(&A, "201:99");
        site_acknowledge(&A, 300, 1);
        expect_sent(&A, year == 1974 ? "300:1 EOL FIN" : "300:1");
        site_acknowledge(&A, 301, 1);
        expect_sent(&A, year == 1974 ? "" : "301:0 FIN");
        assert_int_equal(early_status_of(A.tcp).retransmitted, 300);
        sites_close();
    }
}

TEST(a_window_that_closes_on_a_flight_gets_one_byte_and_later_all_of_it)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 100, 1000);
        site_send(&A, 0, 200, 0);
        expect_sent(&A, "1:100, 101:100 EOL");
        site_acknowledge(&A, 1, 0);
        expect_sent_after(&A, 250 * MS, "1:1");
        site_send(&A, 200, 10, 0);
        site_acknowledge(&A, 1, 1000);
        expect_sent(&A, "1:100, 101:100 EOL, 201:10 EOL");
        sites_close();
    }
}

/* It keeps to the documents' test, loses segments, and gives another window with every answer. */
static void send_to_a_fickle_peer(unsigned year, struct dice *dice)
{
    enum { SIZE = 1000 };
    uint32_t next = 1, window = 200, fin_length = year != 1974;
    sender_open(year, (uint16_t)dice_range(dice, 20, 300), window);
    cn_early_set_timeout(A.tcp, 3600000);
    site_send(&A, 1, SIZE, 0);
    close_a();
    for (bool has_ended = false; !has_ended;) {
        struct early_bytes packet = site_await(&A, NULL);
        struct early_span span = early_span_of(year, &packet);
        uint32_t end = span.seq + span.length + span.fin * fin_length;
        assert_in_range(end, next, next + (window ? window : 1));
        assert_true(pattern_matches(packet.bytes + packet.length - span.length - 2 * !fin_length,
                                    span.seq, span.length));
        if (dice_one_in(dice, 4))
            continue;
        if (span.seq == next && window) {
            next = end;
            has_ended = span.fin;
        }
        window = dice_one_in(dice, 5) ? 0 : dice_skewed(dice, 1, 1000);
        site_acknowledge(&A, next, window);
    }
    assert_int_equal(next, 1 + SIZE + fin_length);
    assert_int_equal(early_status_of(A.tcp).delivered, 1 + SIZE);
    sites_close();
}

TEST(nothing_lies_beyond_the_window_however_it_moves)
{
    EACH_YEAR_FROM (1974)
        for (uint64_t seed = 0; seed < 100; seed++)
            send_to_a_fickle_peer(year, &(struct dice){seed});
}

static void open_with_text_on_the_syn(unsigned year, size_t length)
{
    sites_open(year);
    site_set_isn(&A, UINT32_MAX);
    A.options.flags = year == 1974 ? 0 : CN_EARLY_DATA_ON_SYN;
    site_connect(&A);
    site_send(&A, 0, length, 0);
    (void)site_take(&A, NULL);
}

TEST(the_text_on_a_syn_is_cut_as_soon_as_the_window_is_known)
{
    EACH_YEAR_FROM (1974) {
        open_with_text_on_the_syn(year, 500);
        site_inject(&A, "ACK=0 SYN ES WND=100");
        expect_sent(&A, year == 1974 ? "0:100 SYN" : "0:100");
        expect_sent(&A, "");
        (void)site_await(&A, year == 1974   ? "SEQ=0 ACK=0 SYN ES DATA=100"
                             : year == 1978 ? "SEQ=0 ACK=1 BOL DATA=100"
                                            : "SEQ=0 ACK=1 DATA=100");
        site_acknowledge(&A, 100, 400);
        expect_sent(&A, "100:400 EOL");
        sites_close();
    }
}

TEST(in_1974_a_window_counts_though_the_peer_has_not_yet_marked_its_own_numbers)
{
    open_with_text_on_the_syn(1974, 500);
    site_inject(&A, "SEQ=40000 ES WND=100");
    expect_sent(&A, "0:100 SYN");
    sites_close();
}

/* A bare ACK at the window's edge would draw a reset from a peer that keeps to the letter. */
TEST(the_handshake_ends_with_an_ack_that_lies_within_the_window)
{
    EACH_YEAR_FROM (1978)
        for (uint32_t window = 100; window <= 101; window++) {
            open_with_text_on_the_syn(year, 100);
            site_inject(&A, "ACK=0 SYN WND=%u", window);
            expect_sent(&A, window == 100 ? "0:100 EOL" : "100:0");
            sites_close();
        }
}

TEST(in_a_simultaneous_open_the_window_is_that_of_the_peers_syn)
{
    EACH_YEAR_FROM (1978) {
        open_with_text_on_the_syn(year, 500);
        site_inject(&A, "SYN WND=100");
        expect_sent(&A, "4294967295:99 SYN");
        site_inject(&A, "SYN ACK=0 WND=100 DATA=1");
        struct early_bytes rest = site_take(&A, NULL);
        assert_int_equal(early_span_of(year, &rest).length, 0);
        site_acknowledge(&A, 99, 1000);
        expect_sent(&A, "99:401 EOL");
        sites_close();
    }
}

TEST(in_1974_the_first_text_keeps_to_a_window_that_is_already_known)
{
    sites_open(1974);
    site_listen(&B);
    site_inject(&B, "SYN ES WND=100");
    site_send(&B, 0, 500, 0);
    expect_sent(&B, "0:100 SYN");
    site_acknowledge(&B, 0, 0);
    while (B.now < 60 * CN_SECOND) { /* and a peer that answers is not timed out */
        (void)site_await(&B, "SEQ=0 ACK=0 SYN ES DATA=1");
        site_acknowledge(&B, 0, 0);
    }
    sites_close();
}

static void take_a_narrower_route(uint32_t mtu)
{
    struct cn_early_net_options narrow = {.address = early_endpoint(A.year, 5, 1, 0).address,
                                          .mtu = mtu};
    assert_ok(cn_early_attach(A.stack, &narrow, &A.onward));
    cn_early_route(A.onward, 2);
}

TEST(what_is_queued_is_cut_again_for_a_narrower_route)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 100, 1000);
        site_send(&A, 0, 100, 0);
        expect_sent(&A, "1:100 EOL");
        site_send(&A, 100, 100, 0);
        take_a_narrower_route(60 + (year == 1974 ? 26 : 40));
        expect_sent(&A, "101:60, 161:40 EOL");
        expect_sent_after(&A, 250 * MS, "1:60, 61:40 EOL, 101:60, 161:40 EOL");
        expect_drops(&A, "");
        sites_close();
    }
}

TEST(a_route_with_no_room_for_text_takes_nothing)
{
    sender_open(1978, 100, 1000);
    site_send(&A, 0, 2, 0);
    take_a_narrower_route(36);
    assert_int_equal(cn_early_send(A.tcp, "x", 1, 0), CN_ERR_NO_ROUTE);
    expect_outcome(&A, "ESTABLISHED too_big too_big");
    site_inject(&A, "SEQ=0 ACK=1 DATA=1");
    (void)site_take(&A, "SEQ=3 ACK=1"); /* which just fits */
    sites_close();
}

TEST(a_letter_that_is_cut_again_keeps_its_marks_its_text_and_its_numbers)
{
    sites_open(1978);
    B.options.buffer_size = 64;
    sites_establish(100, 300);
    site_send(&A, 0, 40, 0);
    close_a();
    (void)site_take(&A, "SEQ=100 ACK=300 BOL EOL FIN DATA=40");
    site_acknowledge(&A, 100, 30);
    site_give(&B, site_await(&A, "SEQ=100 ACK=300 BOL DATA=30"));
    site_acknowledge(&A, 100, 41);
    struct early_bytes rest = site_take(&A, "SEQ=130 ACK=300 EOL FIN DATA=10");
    assert_true(pattern_matches(rest.bytes + rest.length - 10, 30, 10));
    site_acknowledge(&A, 130, 10);
    site_give(&B, site_await(&A, "SEQ=130 ACK=300 DATA=10"));
    carry(&B, "SEQ=300 ACK=140");
    carry(&A, "SEQ=140 ACK=300 EOL FIN");
    carry(&B, "SEQ=300 ACK=164");
    site_give(&B, rest);
    carry(&B, "SEQ=300 ACK=164");
    site_expect_text(&B, 0, 40, CN_RECEIVED_PUSH);
    assert_true(site_events(&A) & CN_EVENT_DELIVERED);
    sites_close();
}

TEST(a_new_letter_that_is_cut_begins_in_its_first_part)
{
    sender_open(1978, 0, 4);
    site_send(&A, 0, 5, 0);
    expect_outcome(&A, "<SEQ=1 ACK=0 BOL DATA=4> ESTABLISHED");
    site_acknowledge(&A, 5, 4);
    expect_outcome(&A, "<SEQ=5 ACK=0 EOL DATA=1> ESTABLISHED");
    sites_close();
}

TEST(an_ack_among_the_skipped_numbers_leaves_the_next_letter_in_flight)
{
    sites_open(1980);
    B.options.buffer_size = 32;
    sites_establish(100, 3000000000);
    site_send(&A, 0, 5, 0);
    site_send(&A, 5, 7, 0);
    expect_sent(&A, "100:5 EOL, 132:7 EOL");
    site_acknowledge(&A, 110, 1000);
    assert_int_equal(early_status_of(A.tcp).unacknowledged, 7);
    site_acknowledge(&A, 110, 500); /* and the peer's numbers may begin anywhere */
    assert_int_equal(early_status_of(A.tcp).send_window, 500);
    sites_close();
}

TEST(a_window_is_taken_from_the_latest_segment_or_with_a_new_acknowledgment)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 0, 1000);
        site_send(&A, 0, 10, 0);
        expect_sent(&A, "1:10 EOL");
        site_inject(&A, "SEQ=5 ACK=1 WND=500 ES");
        assert_int_equal(early_status_of(A.tcp).send_window, 500);
        site_inject(&A, "SEQ=4 ACK=1 WND=400 ES");
        site_inject(&A, "SEQ=5 ACK=0 WND=300 ES");
        assert_int_equal(early_status_of(A.tcp).send_window, 500);
        site_inject(&A, "SEQ=4 ACK=2 WND=200 ES");
        site_inject(&A, "SEQ=4 ACK=2 WND=100 ES");
        assert_int_equal(early_status_of(A.tcp).send_window, 200);
        site_inject(&A, "SEQ=5 ACK=2 WND=40000 ES");
        assert_int_equal(early_status_of(A.tcp).send_window, year == 1974 ? 32767 : 40000);
        assert_int_equal(early_status_of(A.tcp).delivered, 2);
        site_inject(&A, "SEQ=32767 ACK=2 WND=9 ES"); /* which only 1974 takes for a later one */
        site_inject(&A, "SEQ=32768 ACK=2 WND=8 ES");
        assert_int_equal(early_status_of(A.tcp).send_window, year == 1974 ? 9 : 40000);
        site_pass(&A, 0);
        sites_close();
    }
}

TEST(the_last_part_of_an_unfinished_letter_waits_for_more)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 100, 1000);
        site_send(&A, 0, 199, CN_SEND_MORE);
        expect_sent(&A, "1:100");
        site_send(&A, 199, 1, CN_SEND_MORE);
        expect_sent(&A, "101:100");
        site_send(&A, 200, 5, CN_SEND_MORE);
        site_send(&A, 205, 5, 0);
        site_send(&A, 210, 5, 0);
        expect_sent(&A, "201:10 EOL, 211:5 EOL");
        sites_close();
    }
}

static uint32_t first_length(unsigned year, uint32_t mtu, struct cn_early_tcp_options options)
{
    const struct cn_packet *packet;
    sites_open(year);
    take_a_narrower_route(mtu);
    A.options = options;
    A.options.flags = year == 1974 ? 0 : CN_EARLY_DATA_ON_SYN;
    site_connect(&A);
    site_send(&A, 0, 20000, year == 1974 ? 0 : CN_SEND_URGENT);
    assert_int_equal(cn_early_output(A.stack, 0, &packet, 1), 1);
    uint32_t length = (uint32_t)packet->length;
    sites_close();
    return length;
}

TEST(segments_fill_the_network_as_far_as_the_limits_allow)
{
    typedef struct cn_early_tcp_options options;
    assert_int_equal(first_length(1974, 0, (options){0}), 576);
    assert_int_equal(first_length(1974, 65535, (options){0}), 8192 + 26);
    assert_int_equal(first_length(1978, 1000, (options){.buffer_size = 8}), 1000);
    assert_int_equal(first_length(1978, 65535, (options){.max_segment = 9000}), 8192 + 40);
    assert_int_equal(first_length(1980, 1000, (options){.buffer_size = 8, .security = 1}), 576);
    assert_int_equal(first_length(1980, 1000, (options){.max_segment = 2000}), 1000);
}

TEST(the_queue_takes_64_kib_and_says_when_half_has_gone)
{
    static uint8_t text[70000];
    sender_open(1978, 1024, 31 << 10);
    assert_int_equal(cn_early_send(A.tcp, text, sizeof text, 0), 65536);
    assert_int_equal(cn_early_send(A.tcp, text, 1, CN_SEND_URGENT), CN_ERR_AGAIN);
    site_pass(&A, 0);
    expect_outcome(&A, "ESTABLISHED");
    site_acknowledge(&A, 1, 32 << 10);
    expect_outcome(&A, "<SEQ=31745 ACK=0 DATA=1024> ESTABLISHED writable");
    assert_int_equal(early_status_of(A.tcp).unsent, 32 << 10);
    site_acknowledge(&A, 1, 33 << 10);
    expect_outcome(&A, "<SEQ=32769 ACK=0 DATA=1024> ESTABLISHED");
    sites_close();
}

TEST(the_queue_takes_1024_letters_and_128_fly)
{
    sender_open(1980, 0, 1000);
    for (uint64_t position = 0; position < 1024; position++)
        site_send(&A, position, 1, 0);
    assert_int_equal(cn_early_send(A.tcp, "x", 1, 0), CN_ERR_AGAIN);
    const uint32_t acks[] = {1, 129, 257, 384, 385};
    for (size_t i = 0; i < 5; i++) {
        site_acknowledge(&A, acks[i], 1000);
        site_pass(&A, 0);
        assert_int_equal(early_status_of(A.tcp).unacknowledged, 128);
        assert_int_equal(site_events(&A), i == 4 ? CN_EVENT_WRITABLE : 0);
    }
    sites_close();
}

TEST(what_lacked_memory_is_tried_again_after_100_ms)
{
    sender_open(1980, 1500, 700);
    A.ledger.fail_one_in = 1;
    assert_int_equal(cn_early_send(A.tcp, (char[1500]){0}, 1500, 0), CN_ERR_AGAIN);
    site_pass(&A, 100 * MS - 1);
    expect_outcome(&A, "ESTABLISHED");
    A.now++;
    expect_outcome(&A, "ESTABLISHED writable");
    A.ledger.fail_one_in = 0;
    site_send(&A, 0, 1500, 0);
    A.ledger.fail_one_in = 1;
    expect_sent(&A, "");
    A.ledger.fail_one_in = 0;
    expect_sent_after(&A, 100 * MS, "1:700");
    sites_close();
}

MAIN(RUN(a_fin_needs_a_place_in_the_window_and_a_rel_does_not),
     RUN(a_fin_by_itself_waits_for_room_while_an_ack_is_on_its_way),
     RUN(a_closed_window_is_probed_with_one_number_which_goes_again_when_it_opens),
     RUN(new_text_is_cut_to_the_window_only_when_nothing_is_in_flight),
     RUN(what_is_resent_is_cut_to_a_window_that_has_shrunk_and_the_rest_follows_as_it_opens),
     RUN(a_window_that_closes_on_a_flight_gets_one_byte_and_later_all_of_it),
     RUN(nothing_lies_beyond_the_window_however_it_moves),
     RUN(the_text_on_a_syn_is_cut_as_soon_as_the_window_is_known),
     RUN(in_1974_a_window_counts_though_the_peer_has_not_yet_marked_its_own_numbers),
     RUN(the_handshake_ends_with_an_ack_that_lies_within_the_window),
     RUN(in_a_simultaneous_open_the_window_is_that_of_the_peers_syn),
     RUN(in_1974_the_first_text_keeps_to_a_window_that_is_already_known),
     RUN(what_is_queued_is_cut_again_for_a_narrower_route),
     RUN(a_route_with_no_room_for_text_takes_nothing),
     RUN(a_letter_that_is_cut_again_keeps_its_marks_its_text_and_its_numbers),
     RUN(a_new_letter_that_is_cut_begins_in_its_first_part),
     RUN(an_ack_among_the_skipped_numbers_leaves_the_next_letter_in_flight),
     RUN(a_window_is_taken_from_the_latest_segment_or_with_a_new_acknowledgment),
     RUN(the_last_part_of_an_unfinished_letter_waits_for_more),
     RUN(segments_fill_the_network_as_far_as_the_limits_allow),
     RUN(the_queue_takes_64_kib_and_says_when_half_has_gone),
     RUN(the_queue_takes_1024_letters_and_128_fly),
     RUN(what_lacked_memory_is_tried_again_after_100_ms))
