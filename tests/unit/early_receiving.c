/* A receiver's window, what it keeps out of order, and its modes. */
#include "unit/early_rig.h"

typedef struct cn_early_tcp_options options;

/* The pattern's bytes from `seq` on, with these flags. */
static void arrive(uint32_t seq, uint32_t length, const char *flags)
{
    site_inject(&B, "SEQ=%u FROM=%u ACK=0 ES DATA=%u %s", seq, seq, length, flags);
}

static void expect_answer(uint32_t ack, uint32_t window)
{
    struct early_bytes packet = site_take(&B, NULL);
    assert_int_equal(early_span_of(B.year, &packet).ack, ack);
    assert_int_equal(early_span_of(B.year, &packet).window, window);
    site_expect_nothing(&B);
}

static void read_bytes(size_t length)
{
    uint8_t buffer[200];
    assert_int_equal(cn_early_receive(B.tcp, buffer, length, NULL), length);
}

#define EOL "EOL EM"
#define FIN "FIN REL EM"

TEST(the_window_is_what_is_not_unread_and_is_announced_when_a_quarter_has_opened)
{
    EACH_YEAR_FROM (1974) {
        receiver_open(year, (options){.window = 101});
        arrive(0, 100, "");
        expect_answer(100, 1);
        read_bytes(25);
        site_expect_nothing(&B);
        assert_int_equal(early_status_of(B.tcp).receive_window, 1);
        read_bytes(1);
        expect_answer(100, 27);
        sites_close();
    }
}

TEST(but_not_to_a_peer_that_has_closed)
{
    receiver_open(1980, (options){.window = 100});
    arrive(0, 99, FIN);
    expect_answer(100, 0);
    site_expect_text(&B, 0, 99, CN_RECEIVED_PUSH);
    sites_close();
}

TEST(the_window_is_whole_buffers_and_at_least_one)
{
    const uint16_t sizes[][3] = {{0, 0, 16384}, {100, 30, 90}, {100, 300, 300}};
    for (size_t i = 0; i < 3; i++) {
        sites_open(1978);
        B.options = (options){.window = sizes[i][0], .buffer_size = sizes[i][1]};
        site_connect(&B);
        expect_answer(UINT32_MAX, sizes[i][2]);
        sites_close();
    }
}

TEST(a_buffer_is_given_when_it_is_full_or_ends_a_letter_or_nothing_more_can_come)
{
    EACH_YEAR_FROM (1978) {
        receiver_open(year, (options){.buffer_size = 10});
        arrive(0, 9, "URG=3");
        assert_int_equal(site_receive_error(&B), CN_ERR_AGAIN);
        arrive(9, 1, "");
        site_expect_text(&B, 0, 10, 0);
        arrive(10, 2, "");
        arrive(12, 2, EOL);
        arrive(20, 5, "");
        site_expect_text(&B, 10, 4, CN_RECEIVED_PUSH);
        assert_int_equal(site_receive_error(&B), CN_ERR_AGAIN);
        arrive(25, 0, "RST");
        site_expect_text(&B, 20, 5, 0);
        assert_int_equal(site_receive_error(&B), CN_ERR_RESET);
        sites_close();
    }
}

TEST(a_fin_ends_the_letter_and_a_later_reset_does_not_spoil_the_stream)
{
    receiver_open(1980, (options){.buffer_size = 10});
    arrive(0, 5, "");
    arrive(5, 0, FIN);
    site_expect_text(&B, 0, 5, CN_RECEIVED_PUSH);
    assert_int_equal(site_receive_error(&B), CN_ERR_END);
    arrive(6, 0, "RST");
    assert_int_equal(site_receive_error(&B), CN_ERR_END);
    sites_close();
}

TEST(early_segments_are_put_in_order_whatever_their_overlaps)
{
    EACH_YEAR_FROM (1974) {
        receiver_open(year, (options){.window = 1000});
        size_t empty = cn_early_memory_used(B.stack);
        arrive(30, 10, "");
        arrive(10, 10, "");
        arrive(10, 10, "");
        arrive(30, 9, "");
        expect_drops(&B, "tcp_sequence tcp_sequence");
        arrive(30, 10, FIN);
        arrive(10, 11, "");
        arrive(12, 2, "");
        arrive(15, 20, "");
        arrive(50, 5, ""); /* beyond the end */
        expect_answer(0, 1000);
        expect_outcome(&B, "ESTABLISHED");
        arrive(0, 10, "");
        site_expect_text(&B, 0, 40, CN_RECEIVED_PUSH);
        assert_int_equal(site_receive_error(&B), CN_ERR_END);
        site_pass(&B, 0);
        assert_int_equal(early_status_of(B.tcp).received, 40);
        assert_int_equal(early_status_of(B.tcp).receive_next, year == 1974 ? 40 : 41);
        assert_int_equal(cn_early_memory_used(B.stack), empty);
        sites_close();
    }
}

TEST(a_fin_that_text_has_passed_is_none)
{
    receiver_open(1980, (options){0});
    arrive(5, 0, FIN);
    arrive(0, 6, "");
    expect_outcome(&B, "<SEQ=0 ACK=6> ESTABLISHED unread=6 readable");
    sites_close();
}

TEST(it_keeps_256_early_segments_and_then_only_the_one_that_it_waits_for)
{
    EACH_YEAR_FROM (1974) {
        receiver_open(year, (options){0});
        arrive(1, 1, "");
        for (uint32_t seq = 1; seq <= 256; seq++)
            arrive(seq, 1, "");
        expect_drops(&B, "tcp_sequence"); /* the duplicate takes no place */
        arrive(257, 1, "");
        expect_drops(&B, "tcp_too_many_holes");
        arrive(0, 1, "");
        expect_answer(257, 16384 - 257);
        sites_close();
    }
}

TEST(text_that_finds_no_memory_is_not_acknowledged)
{
    receiver_open(1980, (options){0});
    B.ledger.fail_call = B.ledger.calls + 1;
    arrive(0, 1400, "");
    expect_outcome(&B, "<SEQ=0 ACK=0> ESTABLISHED no_memory");
    sites_close();
}

TEST(urgent_mode_begins_once_for_each_stretch)
{
    EACH_YEAR_FROM (1978) {
        receiver_open(year, (options){0});
        arrive(0, 0, "URG=0");
        expect_outcome(&B, "ESTABLISHED");
        arrive(0, 0, "URG=1");
        expect_outcome(&B, "ESTABLISHED urgent");
        uint32_t flags;
        assert_int_equal(cn_early_receive(B.tcp, (char[1]){0}, 1, &flags), CN_ERR_AGAIN);
        assert_int_equal(flags, 0);
        arrive(0, 5, "URG=8");
        arrive(5, 5, "URG=1");
        expect_outcome(&B, "<SEQ=0 ACK=10> ESTABLISHED unread=10 readable");
        assert_int_equal(cn_early_receive(B.tcp, (char[1]){0}, 1, &flags), 1);
        assert_int_equal(flags, CN_RECEIVED_URGENT);
        site_expect_text(&B, 1, 7, 0);
        arrive(10, 0, "URG=0");
        expect_outcome(&B, "ESTABLISHED unread=2 urgent");
        sites_close();
    }
}

TEST(in_1974_a_number_up_to_32767_ahead_is_new_and_any_other_old)
{
    receiver_open(1974, (options){.window = 32767});
    arrive(32766, 1, "");
    expect_drops(&B, "");
    arrive(32767, 1, "");
    arrive(32768, 1, "");
    arrive(65535, 1, "");
    expect_outcome(&B, "<SEQ=0 ACK=0 ES> ESTABLISHED tcp_sequence tcp_sequence tcp_sequence");
    arrive(0, 5, "");
    arrive(4, 2, "");
    site_expect_text(&B, 0, 6, 0);
    expect_answer(6, 32767);
    sites_close();
}

TEST(whole_letters_a_fin_ends_one_and_a_gap_loses_it)
{
    receiver_open(1978, (options){.flags = CN_EARLY_WHOLE_LETTERS_ONLY});
    arrive(0, 5, "BOL");
    arrive(6, 5, EOL);
    arrive(11, 5, EOL);
    expect_outcome(&B, "<SEQ=0 ACK=16> ESTABLISHED");
    arrive(16, 5, "BOL");
    arrive(21, 0, FIN);
    expect_outcome(&B, "<SEQ=0 ACK=22> CLOSE-WAIT unread=5 readable");
    site_expect_text(&B, 16, 5, CN_RECEIVED_PUSH);
    assert_int_equal(site_receive_error(&B), CN_ERR_END);
    sites_close();
}

TEST(whole_letters_may_have_a_mebibyte)
{
    for (uint32_t extra = 0; extra <= 1; extra++) {
        receiver_open(1978, (options){.flags = CN_EARLY_WHOLE_LETTERS_ONLY});
        for (uint32_t seq = 0; seq < 1 << 20; seq += 1024) {
            bool is_last = seq + 1024 == 1 << 20;
            arrive(seq, 1024 + (is_last ? extra : 0), is_last ? EOL : seq ? "" : "BOL");
            (void)site_take(&B, NULL);
        }
        assert_int_equal(early_status_of(B.tcp).unread, extra ? 0 : 1 << 20);
        sites_close();
    }
}

TEST(whole_letters_leave_nothing_behind_a_reset)
{
    receiver_open(1978, (options){.flags = CN_EARLY_WHOLE_LETTERS_ONLY});
    arrive(0, 5, "BOL");
    arrive(5, 0, "RST");
    assert_int_equal(site_receive_error(&B), CN_ERR_RESET);
    sites_close();
}

#define UNSEQUENCED .flags = CN_EARLY_IGNORE_SEQUENCING

TEST(ignoring_sequencing_gives_text_as_it_comes_and_still_waits_for_what_is_missing)
{
    receiver_open(1974, (options){UNSEQUENCED, .window = 100});
    arrive(20, 10, EOL);
    arrive(10, 5, "");
    arrive(40, 10, FIN);
    expect_outcome(&B, "<SEQ=0 ACK=0 ES> ESTABLISHED unread=25 readable");
    site_expect_text(&B, 20, 10, CN_RECEIVED_PUSH);
    site_expect_text(&B, 10, 5, 0); /* and not joined to what does not follow it */
    site_expect_text(&B, 40, 10, CN_RECEIVED_PUSH);
    assert_int_equal(site_receive_error(&B), CN_ERR_AGAIN);
    arrive(0, 10, "");
    expect_answer(15, 90);
    arrive(30, 10, EOL);
    arrive(15, 5, "");
    (void)site_take(&B, "SEQ=0 ACK=50 SYN REL ES EM");
    site_expect_text(&B, 0, 10, 0);
    site_expect_text(&B, 30, 10, CN_RECEIVED_PUSH);
    site_expect_text(&B, 15, 5, 0);
    assert_int_equal(site_receive_error(&B), CN_ERR_END);
    assert_int_equal(early_status_of(B.tcp).received, 50);
    sites_close();
}

TEST(ignoring_sequencing_gives_each_byte_once)
{
    receiver_open(1974, (options){UNSEQUENCED});
    arrive(10, 10, "");
    arrive(30, 10, "");
    arrive(0, 5, "");
    arrive(10, 10, "");
    arrive(3, 42, EOL);
    arrive(0, 45, EOL);
    site_expect_text(&B, 10, 10, 0);
    site_expect_text(&B, 30, 10, 0);
    site_expect_text(&B, 0, 10, 0);
    site_expect_text(&B, 20, 10, 0);
    site_expect_text(&B, 40, 5, CN_RECEIVED_PUSH);
    assert_int_equal(early_status_of(B.tcp).urgent, 0);
    expect_answer(45, 16384);
    sites_close();
}

TEST(ignoring_sequencing_keeps_to_the_window_and_the_limits)
{
    receiver_open(1974, (options){UNSEQUENCED, .window = 1000});
    for (uint32_t seq = 1; seq <= 257; seq++)
        arrive(seq, 1, "");
    arrive(1000, 1, "");
    expect_outcome(&B, "<SEQ=0 ACK=0 ES> ESTABLISHED unread=256 readable tcp_sequence "
                       "tcp_too_many_holes");
    arrive(0, 1, "");
    expect_answer(257, 743);
    (void)site_events(&B);
    for (uint64_t failing = 1; failing <= 2; failing++) {
        B.ledger.fail_call = B.ledger.calls + failing;
        arrive(257, 700, "SYN"); /* which needs no reassembly */
        expect_outcome(&B, "<SEQ=0 ACK=257 ES> ESTABLISHED unread=257 no_memory");
    }
    sites_close();
}

TEST(ignoring_sequencing_delivers_everything_once_however_it_is_cut_and_shuffled)
{
    enum { SIZE = 300 };
    for (struct dice dice = {0}, seed = {0}; seed.state < 50; dice.state = ++seed.state) {
        uint8_t text[SIZE];
        uint64_t sum = 0, count = 0;
        receiver_open(1974, (options){UNSEQUENCED});
        B.ledger.fail_one_in = 5;
        while (early_status_of(B.tcp).receive_next < SIZE) {
            uint32_t from = dice_range(&dice, 0, SIZE - 1);
            from = dice_one_in(&dice, 8) ? early_status_of(B.tcp).receive_next : from;
            arrive(from, dice_skewed(&dice, 1, SIZE - from), "");
            for (ptrdiff_t length; (length = cn_early_receive(B.tcp, text, SIZE, NULL)) > 0;)
                for (count += (uint64_t)length; length > 0;)
                    sum += text[--length];
        }
        pattern_fill(text, 0, SIZE);
        for (size_t i = 0; i < SIZE; i++)
            sum -= text[i];
        assert_true(count == SIZE && sum == 0);
        site_pass(&B, 0);
        sites_close();
    }
}

MAIN(RUN(the_window_is_what_is_not_unread_and_is_announced_when_a_quarter_has_opened),
     RUN(but_not_to_a_peer_that_has_closed), RUN(the_window_is_whole_buffers_and_at_least_one),
     RUN(a_buffer_is_given_when_it_is_full_or_ends_a_letter_or_nothing_more_can_come),
     RUN(a_fin_ends_the_letter_and_a_later_reset_does_not_spoil_the_stream),
     RUN(early_segments_are_put_in_order_whatever_their_overlaps),
     RUN(a_fin_that_text_has_passed_is_none),
     RUN(it_keeps_256_early_segments_and_then_only_the_one_that_it_waits_for),
     RUN(text_that_finds_no_memory_is_not_acknowledged),
     RUN(urgent_mode_begins_once_for_each_stretch),
     RUN(in_1974_a_number_up_to_32767_ahead_is_new_and_any_other_old),
     RUN(whole_letters_a_fin_ends_one_and_a_gap_loses_it), RUN(whole_letters_may_have_a_mebibyte),
     RUN(whole_letters_leave_nothing_behind_a_reset),
     RUN(ignoring_sequencing_gives_text_as_it_comes_and_still_waits_for_what_is_missing),
     RUN(ignoring_sequencing_gives_each_byte_once),
     RUN(ignoring_sequencing_keeps_to_the_window_and_the_limits),
     RUN(ignoring_sequencing_delivers_everything_once_however_it_is_cut_and_shuffled))
