/* When text is acknowledged, and with what SACK blocks. */
#include "unit/dialogue.h"

#define DELAY (40 * CN_MILLISECOND)
#define NOT_QUICK OPTIONS(.flags = CN_TCP_NO_QUICK_ACK)

/* Feeds single bytes from `seq` until the ACK for one is delayed, and says how many were not. */
static uint32_t count_quick_acks(struct rig *rig, uint32_t seq)
{
    uint32_t count = 0;
    for (feed(rig, ".", seq, 1, 1); count < 100 && rig_discard(rig);)
        feed(rig, ".", seq + ++count, 1, 1);
    return count;
}

TEST(sixteen_acks_are_quick_at_the_start_and_after_a_hole)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, DEFAULTS);
    assert_int_equal(count_quick_acks(rig, 1), 16);
    expect_after(rig, DELAY, ". 1 ack 18");
    feed(rig, ".", 19, 1, 1);
    expect(rig, ". 1 ack 18 sack 19:20"); /* it acknowledges nothing new, so it is not one */
    feed(rig, ".", 18, 1, 1);
    expect(rig, ". 1 ack 20");
    assert_int_equal(count_quick_acks(rig, 20), 15);
    rig_close(rig);
}

TEST(an_active_open_has_sixteen_quick_acks_too)
{
    struct rig *rig = begin(PLAN(0));
    (void)connect_with(rig, DEFAULTS);
    expect(rig, "S 0");
    feed(rig, "S.", 0, 1, 0);
    expect(rig, ". 1 ack 1");
    assert_int_equal(count_quick_acks(rig, 1), 16);
    rig_close(rig);
}

TEST(once_data_answers_data_acks_wait_for_the_answers)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    feed(rig, ".", 1, 1, 10);
    send_pattern(tcp, 0, 10, 0);
    expect(rig, "P. 1(10) ack 11");
    feed(rig, ".", 11, 11, 10);
    expect_after(rig, DELAY, ". 11 ack 21");
    rig_close(rig);
}

TEST(the_delay_is_the_stacks_and_later_text_does_not_prolong_it)
{
    struct rig *rig = begin(PLAN(.stack.ack_delay_ms = 100));
    (void)rig_accept(rig, NOT_QUICK);
    feed(rig, ".", 1, 1, 10);
    rig->now += 60 * CN_MILLISECOND;
    feed(rig, ".", 11, 1, 10);
    expect_after(rig, 40 * CN_MILLISECOND, ". 1 ack 21");
    rig_close(rig);
}

/* RFC 5681 4.2. Until a larger one is seen, a full segment is 536 bytes, or the peer's own MSS. */
TEST(more_than_a_full_segment_is_acknowledged_at_once)
{
    static const struct {
        uint16_t peer_mss, first, full;
    } cases[] = {{1000, 500, 536}, {300, 200, 300}, {1000, 900, 900}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        (void)open_by(rig, NOT_QUICK, with_mss(segment(rig, "S", 0, 0, 0), each->peer_mss), DELAY);
        feed(rig, ".", 1, 1, each->first);
        feed(rig, ".", 1 + each->first, 1, each->full - each->first);
        expect(rig, "");
        feed(rig, ".", 1 + each->full, 1, 1);
        assert_int_equal(rig_take(rig)->ack, PEER_ISN + 2 + each->full);
        rig_close(rig);
    }
}

/* Whether a segment of this length, after the first ACK has opened the window, must wait. */
static bool is_delayed(uint16_t mtu, bool timestamps, uint32_t length, uint16_t segment_size)
{
    static uint8_t bytes[PACKET_ROOM];
    struct rig *rig = begin(PLAN(.mtu = mtu));
    struct test_packet syn = scaled(rig_syn(rig), 0);
    (void)open_by(rig, NOT_QUICK, timestamps ? stamped(syn, 1, 0) : syn, DELAY);
    feed(rig, ".", 1, 1, 1);
    expect_after(rig, DELAY, ". 1 ack 2");
    struct test_packet text = segment(rig, ".", 2, 1, length);
    struct cn_frame frame = {.data = bytes,
                             .length = packet_build(&text, CN_LINK_IP, bytes),
                             .offload.segment_size = segment_size};
    cn_input(rig->iface, rig->now, &frame, 1);
    bool delayed = rig_discard(rig) == 0;
    rig_close(rig);
    return delayed;
}

TEST(a_packet_that_was_several_segments_is_acknowledged_at_once)
{
    assert_true(is_delayed(1500, false, 1460, 0));
    assert_false(is_delayed(1500, false, 1461, 0));
    assert_true(is_delayed(1500, true, 1448, 0));
    assert_false(is_delayed(1500, true, 1449, 0));
    assert_false(is_delayed(1500, false, 1200, 600));
}

TEST(no_more_than_32_kib_waits_however_large_the_segments)
{
    assert_true(is_delayed(65535, false, 32768, 0));
    assert_false(is_delayed(65535, false, 32769, 0));
}

TEST(an_ack_does_not_wait_for_a_segment_that_the_window_has_no_room_for)
{
    for (uint32_t buffer = 1999; buffer <= 2000; buffer++) {
        struct rig *rig = begin(PLAN(0));
        (void)rig_accept(rig, OPTIONS(.flags = CN_TCP_NO_QUICK_ACK, .receive_buffer = buffer));
        feed(rig, ".", 1, 1, 1000);
        expect(rig, buffer < 2000 ? ". 1 ack 1001" : "");
        rig_close(rig);
    }
}

/* RFC 5681 4.2. */
TEST(without_sack_each_segment_beyond_a_hole_gets_a_duplicate_ack)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, OPTIONS(.flags = CN_TCP_NO_SACK));
    feed(rig, ".", 100, 1, 1);
    feed(rig, ".", 101, 1, 1);
    expect(rig, ". 1 ack 1; . 1 ack 1");
    feed(rig, ".", 102, 1, 1); /* but not if the same batch moves the ACK on */
    feed(rig, ".", 103, 1, 1);
    feed(rig, ".", 1, 1, 1);
    expect(rig, ". 1 ack 2");
    feed(rig, ".", 2, 1, 1);
    feed(rig, ".", 104, 1, 1);
    expect(rig, ". 1 ack 3; . 1 ack 3");
    for (uint32_t i = 0; i < 70; i++)
        feed(rig, ".", 105 + i, 1, 1);
    assert_int_equal(rig_discard(rig), 64);
    rig_close(rig);
}

static void feed_islands(struct rig *rig, uint32_t first, uint32_t last)
{
    for (uint32_t seq = first; seq <= last; seq += 10)
        feed(rig, ".", seq, 1, 5);
}

/* RFC 2018 4. */
TEST(the_latest_blocks_come_first_and_four_fit)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, DEFAULTS);
    feed_islands(rig, 10, 30);
    expect(rig, ". 1 ack 1 sack 30:35 20:25 10:15");
    feed_islands(rig, 40, 50);
    expect(rig, ". 1 ack 1 sack 50:55 40:45 30:35 20:25");
    for (uint32_t seq = 15; seq < 19; seq++) /* four segments, but no new block */
        feed(rig, ".", seq, 1, 1);
    expect(rig, ". 1 ack 1 sack 10:19 50:55 40:45 30:35");
    rig_close(rig);
}

TEST(a_batch_gets_an_ack_for_every_three_new_blocks_and_the_oldest_first)
{
    struct rig *rig = begin(PLAN(0));
    (void)open_by(rig, DEFAULTS, stamped(rig_syn(rig), 1, 0), DELAY);
    feed_islands(rig, 10, 40);
    feed(rig, ".", 1, 1, 1);
    expect(rig, ". 1 ack 2 sack 10:15; . 1 ack 2 sack 40:45 30:35 20:25");
    feed_islands(rig, 50, 70);
    feed(rig, ".", 1, 1, 1); /* a D-SACK takes one of the three places */
    expect_drop(rig, CN_DROP_TCP_SEQUENCE,
                ". 1 ack 2 sack 50:55 40:45 30:35; . 1 ack 2 sack 1:2 70:75 60:65");
    rig_close(rig);
}

/* RFC 2883 4. */
TEST(duplicates_in_a_batch_are_joined_if_they_adjoin)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, DEFAULTS);
    feed(rig, ".", 1, 1, 100);
    expect(rig, ". 1 ack 101");
    drops_expected[CN_DROP_TCP_SEQUENCE] += 2;
    feed(rig, ".", 1, 1, 10);
    feed(rig, ".", 11, 1, 10);
    expect(rig, ". 1 ack 101 sack 1:21");
    feed(rig, ".", 21, 1, 10);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 1 ack 101 sack 21:31");
    drops_expected[CN_DROP_TCP_SEQUENCE] += 2;
    feed(rig, ".", 41, 1, 10);
    feed(rig, ".", 61, 1, 10);
    expect(rig, ". 1 ack 101 sack 61:71");
    rig_close(rig);
}

/* RFC 2883 4.2. */
TEST(of_several_duplicate_pieces_in_a_segment_the_first_is_reported)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, NOT_QUICK);
    feed_islands(rig, 10, 30);
    expect(rig, ". 1 ack 1 sack 30:35 20:25 10:15");
    feed(rig, ".", 17, 1, 15);
    expect(rig, ". 1 ack 1 sack 20:25 17:35 10:15");
    feed(rig, ".", 1, 1, 20);
    expect(rig, ". 1 ack 35 sack 10:15");
    feed_islands(rig, 40, 50);
    expect(rig, ". 1 ack 35 sack 50:55 40:45");
    feed(rig, ".", 33, 1, 10);
    expect(rig, ". 1 ack 45 sack 33:35 50:55");
    feed(rig, ".", 43, 1, 2);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 1 ack 45 sack 43:45 50:55");
    feed(rig, ".", 45, 1, 7); /* what has been reported does not stand in the way */
    expect(rig, ". 1 ack 55 sack 50:52");
    rig_close(rig);
}

TEST(text_that_is_partly_old_is_acknowledged_at_once_even_without_sack)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, OPTIONS(.flags = CN_TCP_NO_QUICK_ACK | CN_TCP_NO_SACK));
    feed(rig, ".", 1, 1, 10);
    feed(rig, ".", 6, 1, 10);
    expect(rig, ". 1 ack 16");
    send_pattern(tcp, 0, 1, 0);
    expect(rig, "P. 1(1) ack 16");
    rig_close(rig);
}

/* An option of one block takes 12 bytes of the segment, and one of two takes 20. */
TEST(data_carries_the_blocks_that_fit_beside_it)
{
    static const struct {
        uint32_t length;
        const char *sent;
    } cases[] = {{980, "P. 1(980) ack 1 sack 20:25 10:15"},
                 {981, "P. 1(981) ack 1 sack 20:25"},
                 {988, "P. 1(988) ack 1 sack 20:25"},
                 {989, "P. 1(989) ack 1"}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = rig_accept(rig, DEFAULTS);
        feed_islands(rig, 10, 20);
        expect(rig, ". 1 ack 1 sack 20:25 10:15");
        send_pattern(tcp, 0, each->length, 0);
        expect(rig, each->sent);
        rig_close(rig);
    }
}

TEST(news_of_a_hole_or_a_duplicate_goes_ahead_of_data)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, OPTIONS(.flags = CN_TCP_NO_PACING));
    feed(rig, ".", 0, 1, 1);
    send_pattern(tcp, 0, 1000, 0);
    expect_drop(rig, CN_DROP_TCP_SEQUENCE, ". 1 ack 1 sack 0:1; P. 1(1000) ack 1");
    feed(rig, ".", 10, 1, 5);
    expect(rig, ". 1001 ack 1 sack 10:15");
    feed(rig, ".", 15, 1, 5);
    send_pattern(tcp, 1000, 1000, 0);
    expect(rig, ". 1001 ack 1 sack 10:20; P. 1001(1000) ack 1");
    rig_close(rig);
}

TEST(text_that_fills_any_of_a_hole_is_acknowledged_at_once)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, NOT_QUICK);
    feed(rig, ".", 10, 1, 5);
    expect(rig, ". 1 ack 1 sack 10:15");
    feed(rig, ".", 1, 1, 1);
    expect(rig, ". 1 ack 2 sack 10:15");
    rig_close(rig);
}

TEST(a_duplicate_beyond_a_hole_is_no_new_block_and_outlasts_its_batch)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, DEFAULTS);
    feed_islands(rig, 10, 30);
    expect(rig, ". 1 ack 1 sack 30:35 20:25 10:15");
    feed_islands(rig, 10, 30);
    feed(rig, ".", 35, 1, 1);
    expect(rig, ". 1 ack 1 sack 30:35 30:36 20:25 10:15");
    rig_close(rig);
}

MAIN(RUN(sixteen_acks_are_quick_at_the_start_and_after_a_hole),
     RUN(an_active_open_has_sixteen_quick_acks_too),
     RUN(once_data_answers_data_acks_wait_for_the_answers),
     RUN(the_delay_is_the_stacks_and_later_text_does_not_prolong_it),
     RUN(more_than_a_full_segment_is_acknowledged_at_once),
     RUN(a_packet_that_was_several_segments_is_acknowledged_at_once),
     RUN(no_more_than_32_kib_waits_however_large_the_segments),
     RUN(an_ack_does_not_wait_for_a_segment_that_the_window_has_no_room_for),
     RUN(without_sack_each_segment_beyond_a_hole_gets_a_duplicate_ack),
     RUN(the_latest_blocks_come_first_and_four_fit),
     RUN(a_batch_gets_an_ack_for_every_three_new_blocks_and_the_oldest_first),
     RUN(duplicates_in_a_batch_are_joined_if_they_adjoin),
     RUN(of_several_duplicate_pieces_in_a_segment_the_first_is_reported),
     RUN(text_that_is_partly_old_is_acknowledged_at_once_even_without_sack),
     RUN(data_carries_the_blocks_that_fit_beside_it),
     RUN(news_of_a_hole_or_a_duplicate_goes_ahead_of_data),
     RUN(text_that_fills_any_of_a_hole_is_acknowledged_at_once),
     RUN(a_duplicate_beyond_a_hole_is_no_new_block_and_outlasts_its_batch))
