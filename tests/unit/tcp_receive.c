/* Text, the urgent pointer and the FIN, on their way from a segment to the reader. */
#include "unit/dialogue.h"

#define SMALL_BUDGET PLAN(.memory_limit = 256 << 10)

/* Reads with room for `size` bytes, which must give `length` of the pattern from `position`. */
static uint32_t read_flags(cn_tcp *tcp, size_t size, uint32_t position, size_t length)
{
    static uint8_t text[1 << 16];
    uint32_t flags;
    assert_int_equal(cn_tcp_receive(tcp, text, size, &flags), length);
    assert_true(pattern_matches(text, position, length));
    return flags;
}

TEST(an_empty_stream_says_why)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    struct cn_slice slice;
    uint32_t flags = 7;
    assert_int_equal(cn_tcp_receive(tcp, &slice, 1, &flags), CN_ERR_AGAIN);
    assert_int_equal(flags, 0);
    assert_int_equal(cn_tcp_peek(tcp, &slice, 1), CN_ERR_AGAIN);
    assert_ok(cn_tcp_consume(tcp, 0));
    feed(rig, "F.", 1, 1, 1);
    assert_int_equal(read_flags(tcp, 10, 0, 1), CN_RECEIVED_PUSH);
    assert_int_equal(cn_tcp_peek(tcp, &slice, 1), CN_ERR_END);
    assert_int_equal(status_of(tcp).received, 1);
    cn_tcp_abort(tcp);
    assert_int_equal(cn_tcp_peek(tcp, &slice, 1), CN_ERR_ABORTED);
    rig_close(rig);
}

TEST(a_push_is_told_once_and_with_the_byte_that_it_was_on)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    feed(rig, "P.", 1, 1, 10);
    feed(rig, ".", 11, 1, 10);
    assert_int_equal(read_flags(tcp, 9, 0, 9), 0);
    assert_int_equal(read_flags(tcp, 2, 9, 2), CN_RECEIVED_PUSH);
    assert_int_equal(read_flags(tcp, 100, 11, 9), 0);
    rig_close(rig);
}

TEST(text_that_waited_behind_a_hole_is_pushed)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    feed(rig, ".", 21, 1, 10);
    expect_events(rig, 0);
    feed(rig, ".", 1, 1, 10);
    assert_int_equal(read_flags(tcp, 100, 0, 10), 0);
    feed(rig, ".", 11, 1, 10);
    assert_int_equal(read_flags(tcp, 100, 10, 20), CN_RECEIVED_PUSH);
    assert_int_equal(status_of(tcp).received, 30);
    rig_close(rig);
}

/* RFC 9293 3.10.7.4, sixth step. */
TEST(an_urgent_pointer_needs_its_flag_a_value_and_an_open_stream)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    struct test_packet unflagged = segment(rig, ".", 1, 1, 10);
    unflagged.urgent = 5;
    rig_inject(rig, unflagged);
    rig_inject(rig, with_urgent(segment(rig, ".", 11, 1, 10), 0));
    expect_events(rig, CN_EVENT_READABLE);
    rig_inject(rig, with_urgent(segment(rig, "F.", 21, 1, 10), 1));
    expect_events(rig, CN_EVENT_READABLE | CN_EVENT_URGENT);
    rig_inject(rig, with_urgent(segment(rig, ".", 32, 1, 0), 5));
    expect_events(rig, 0);
    assert_int_equal(read_flags(tcp, 20, 0, 20), CN_RECEIVED_URGENT);
    assert_int_equal(read_flags(tcp, 20, 20, 1), 0);
    rig_close(rig);
}

TEST(nothing_follows_a_fin)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    size_t idle = cn_memory_used(rig->stack);
    feed(rig, ".", 11, 1, 10);
    feed(rig, "F.", 1, 1, 10);
    expect(rig, ". 1 ack 12");
    feed(rig, ".", 12, 1, 10);
    expect_drop(rig, CN_DROP_TCP_AFTER_CLOSE, "");
    feed(rig, "F.", 12, 1, 0);
    expect_drop(rig, CN_DROP_TCP_AFTER_CLOSE, "");
    (void)read_flags(tcp, 100, 0, 10);
    assert_int_equal(status_of(tcp).state, CN_TCP_CLOSE_WAIT);
    assert_int_equal(cn_memory_used(rig->stack), idle);
    rig_close(rig);
}

/* RFC 9293 SHLD-3. */
TEST(text_that_nobody_will_read_resets_the_connection)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp_release(rig_accept(rig, DEFAULTS));
    expect(rig, "F. 1 ack 1");
    feed(rig, "F.", 1, 1, 1);
    expect_drop(rig, CN_DROP_TCP_AFTER_CLOSE, "R. 2 ack 1");

    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    feed(rig, ".", 10, 1, 5);
    cn_tcp_release(tcp);
    expect(rig, "R. 1 ack 1");

    tcp = rig_accept(rig, DEFAULTS);
    feed(rig, "F.", 10, 1, 0); /* an early FIN is no text */
    expect(rig, ". 1 ack 1 sack 10:11");
    cn_tcp_release(tcp);
    expect(rig, "F. 1 ack 1 sack 10:11");
    rig_close(rig);
}

TEST(an_early_fin_is_reported_and_waits_its_turn)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    feed(rig, "F.", 60, 1, 0);
    feed(rig, ".", 10, 1, 5);
    expect(rig, ". 1 ack 1 sack 10:15 60:61");
    for (uint32_t seq = 20; seq <= 40; seq += 10)
        feed(rig, ".", seq, 1, 5);
    expect(rig, ". 1 ack 1 sack 40:45 30:35 20:25 10:15");
    feed(rig, ".", 1, 1, 9);
    expect(rig, ". 1 ack 15 sack 40:45 30:35 20:25 60:61");
    feed(rig, ".", 45, 1, 15);
    expect(rig, ". 1 ack 15 sack 40:61 30:35 20:25");
    feed(rig, ".", 15, 1, 25);
    expect(rig, ". 1 ack 61 sack 20:25");
    (void)read_flags(tcp, 100, 0, 59);
    assert_int_equal(status_of(tcp).state, CN_TCP_CLOSE_WAIT);
    rig_close(rig);
}

TEST(an_early_fin_that_text_overruns_is_forgotten)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    size_t idle = cn_memory_used(rig->stack);
    feed(rig, "F.", 10, 1, 0);
    feed(rig, ".", 1, 1, 10);
    expect(rig, ". 1 ack 11");
    (void)read_flags(tcp, 100, 0, 10);
    assert_int_equal(cn_memory_used(rig->stack), idle);
    rig_close(rig);
}

TEST(blocks_join_when_they_touch_and_not_before)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    feed(rig, ".", 20, 1, 5);
    feed(rig, ".", 26, 1, 4);
    feed(rig, ".", 15, 1, 4);
    expect(rig, ". 1 ack 1 sack 15:19 26:30 20:25");
    feed(rig, ".", 25, 1, 1);
    expect(rig, ". 1 ack 1 sack 20:30 15:19");
    feed(rig, ".", 10, 1, 5);
    expect(rig, ". 1 ack 1 sack 10:19 20:30");
    feed(rig, ".", 20, 1, 3);
    expect(rig, ". 1 ack 1 sack 20:23 20:30 10:19");
    feed(rig, ".", 5, 1, 35);
    expect(rig, ". 1 ack 1 sack 10:19 5:40");
    feed(rig, ".", 1, 1, 4);
    expect(rig, ". 1 ack 40");
    (void)read_flags(tcp, 100, 0, 39);
    rig_close(rig);
}

/* How many blocks of `length` bytes, a byte apart, are kept. */
static uint32_t count_blocks(struct rig *rig, uint32_t length)
{
    uint32_t count = 0;
    for (; !cn_counter_value(rig->stack, CN_DROP_TCP_TOO_MANY_HOLES); count++) {
        assert_in_range(count, 0, 100);
        feed(rig, ".", 10 + count * (length + 1), 1, length);
    }
    (void)rig_discard(rig);
    return count - 1;
}

TEST(beyond_sixteen_a_block_needs_64_bytes_of_text_and_1_kib_of_buffer)
{
    static const struct {
        uint32_t buffer, length, blocks;
    } cases[] = {{60000, 1, 16}, {60000, 32, 31} /* 16 + 31 * 32 / 64 */, {10240, 100, 26}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        (void)rig_accept(rig, OPTIONS(.receive_buffer = each->buffer));
        assert_int_equal(count_blocks(rig, each->length), each->blocks);
        rig_close(rig);
    }
}

TEST(text_that_makes_no_new_hole_is_taken_when_there_are_too_many)
{
    struct rig *rig = begin(PLAN(0));
    (void)rig_accept(rig, DEFAULTS);
    assert_int_equal(count_blocks(rig, 1), 16); /* at 10, 12 and so on to 40 */
    feed(rig, ".", 8, 1, 1);
    rig_expect_count(rig, CN_DROP_TCP_TOO_MANY_HOLES, 2);
    (void)rig_discard(rig);
    drops_expected[CN_DROP_TCP_TOO_MANY_HOLES] = 2;
    feed(rig, ".", 9, 1, 1);
    feed(rig, ".", 41, 1, 1);
    expect(rig, ". 1 ack 1 sack 40:42 9:11 38:39 36:37");
    rig_close(rig);
}

TEST(text_for_which_there_is_no_memory_is_not_acknowledged_nor_is_its_fin)
{
    struct rig *rig = begin(SMALL_BUDGET);
    cn_tcp *tcp = rig_accept(rig, OPTIONS(.flags = CN_TCP_NO_QUICK_ACK));
    struct hoard hoard;
    feed(rig, ".", 1, 1, 250); /* into a buffer of 256 bytes */
    hoard_take(&hoard, rig);
    feed(rig, "FP.", 251, 1, 10);
    expect_drop(rig, CN_DROP_NO_MEMORY, ". 1 ack 257");
    expect_events(rig, CN_EVENT_READABLE);
    feed(rig, ".", 257, 1, 4);
    expect_drop(rig, CN_DROP_NO_MEMORY, ". 1 ack 257");
    expect_events(rig, 0);
    assert_int_equal(read_flags(tcp, 1000, 0, 256), 0);
    hoard_release(&hoard);
    rig_close(rig);
}

/* The queue, the block and its text are three allocations. */
TEST(text_beyond_a_hole_is_kept_whole_or_leaves_nothing_behind)
{
    struct rig *rig = begin(SMALL_BUDGET);
    (void)rig_accept(rig, DEFAULTS);
    struct hoard hoard;
    cn_buffer *crumbs[16];
    for (size_t i = 0; i < 16; i++)
        crumbs[i] = cn_buffer_new(rig->stack, 1);
    hoard_take(&hoard, rig);
    bool kept = false;
    for (size_t i = 0; i < 16; i++) {
        size_t before = cn_memory_used(rig->stack);
        if (!kept) {
            feed(rig, ".", 10, 1, 100);
            kept = cn_memory_used(rig->stack) > before;
            drops_expected[CN_DROP_NO_MEMORY] += !kept;
            expect(rig, kept ? ". 1 ack 1 sack 10:110" : ". 1 ack 1");
        }
        cn_buffer_release(crumbs[i]);
    }
    assert_true(kept && drops_expected[CN_DROP_NO_MEMORY] >= 3);
    hoard_release(&hoard);
    rig_close(rig);
}

/* RFC 3168 6.1.3. */
TEST(the_first_mark_is_echoed_at_once_and_only_if_ecn_was_agreed)
{
    for (int agreed = 0; agreed < 2; agreed++) {
        struct rig *rig = begin(PLAN(0));
        (void)open_by(rig, OPTIONS(.flags = CN_TCP_NO_QUICK_ACK),
                      segment(rig, agreed ? "SEW" : "S", 0, 0, 0), CN_MILLISECOND);
        rig_inject(rig, with_tos(segment(rig, ".", 1, 1, 0), CE));
        rig_inject(rig, with_tos(segment(rig, ".", 1, 1, 1), ECT0));
        expect(rig, "");
        rig_inject(rig, with_tos(segment(rig, ".", 2, 1, 1), CE));
        expect(rig, agreed ? "E. 1 ack 3" : "");
        rig_inject(rig, with_tos(segment(rig, ".", 3, 1, 1), CE));
        expect_after(rig, 40 * CN_MILLISECOND, agreed ? "E. 1 ack 4" : ". 1 ack 4");
        rig_close(rig);
    }
}

MAIN(RUN(an_empty_stream_says_why), RUN(a_push_is_told_once_and_with_the_byte_that_it_was_on),
     RUN(text_that_waited_behind_a_hole_is_pushed),
     RUN(an_urgent_pointer_needs_its_flag_a_value_and_an_open_stream), RUN(nothing_follows_a_fin),
     RUN(text_that_nobody_will_read_resets_the_connection),
     RUN(an_early_fin_is_reported_and_waits_its_turn),
     RUN(an_early_fin_that_text_overruns_is_forgotten),
     RUN(blocks_join_when_they_touch_and_not_before),
     RUN(beyond_sixteen_a_block_needs_64_bytes_of_text_and_1_kib_of_buffer),
     RUN(text_that_makes_no_new_hole_is_taken_when_there_are_too_many),
     RUN(text_for_which_there_is_no_memory_is_not_acknowledged_nor_is_its_fin),
     RUN(text_beyond_a_hole_is_kept_whole_or_leaves_nothing_behind),
     RUN(the_first_mark_is_echoed_at_once_and_only_if_ecn_was_agreed))
