/* Fragmenting and reassembly. */
#include "unit/rig.h"

enum { PING_DATA = 10000, MESSAGE = 8 + PING_DATA, PIECE = 1232, PIECES = MESSAGE / PIECE + 1 };

static uint8_t packet[PACKET_ROOM];
static const uint8_t *message;

static struct rig *open_with_ping(bool ipv6, size_t memory_limit)
{
    static uint8_t data[PING_DATA];
    struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6, .memory_limit = memory_limit});
    pattern_fill(data, 0, sizeof data);
    struct test_packet ping = rig_fill(rig, (struct test_packet){.protocol = TEST_ICMP,
                                                                 .type = ipv6 ? 128 : 8,
                                                                 .payload = data,
                                                                 .payload_length = sizeof data});
    message = packet + packet_build(&ping, CN_LINK_IP, packet) - MESSAGE;
    return rig;
}

static void inject_part(struct rig *rig, uint32_t id, uint32_t offset, size_t length, bool more)
{
    rig_inject(rig,
               (struct test_packet){.protocol = TEST_ICMP,
                                    .is_fragment = true,
                                    .more_fragments = more,
                                    .id = id,
                                    .fragment_offset = offset,
                                    .payload = offset + length <= MESSAGE ? message + offset : NULL,
                                    .payload_length = length});
}

static void inject_piece(struct rig *rig, uint32_t id, uint32_t index)
{
    bool last = index == PIECES - 1;
    inject_part(rig, id, index * PIECE, last ? MESSAGE % PIECE : PIECE, !last);
}

static void expect_fragmented_reply(struct rig *rig)
{
    static uint8_t reply[MESSAGE];
    uint32_t id = rig_take(rig)->id;
    for (size_t at = 0;; (void)rig_take(rig)) {
        assert_true(rig->taken.is_fragment && !rig->taken.dont_fragment &&
                    rig->sent->length <= 1500);
        assert_int_equal(rig->taken.id, id);
        assert_int_equal(rig->taken.fragment_offset, at);
        memcpy(reply + at, rig->taken.payload, rig->taken.payload_length);
        at += rig->taken.payload_length;
        assert_int_equal(rig->taken.more_fragments, at < MESSAGE);
        if (at >= MESSAGE)
            break;
    }
    assert_true(pattern_matches(reply + 8, 0, PING_DATA));
}

TEST(fragments_join_in_any_order_and_with_duplicates)
{
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        struct rig *rig = open_with_ping(ipv6, 0);
        for (uint32_t i = 0; i < PIECES - 1; i++) {
            inject_piece(rig, 7, (i * 4 + 8) % PIECES);
            inject_piece(rig, 7, 8);
        }
        rig_expect_nothing(rig);
        inject_piece(rig, 7, ((PIECES - 1) * 4 + 8) % PIECES);
        expect_fragmented_reply(rig);
        rig_expect_count(rig, CN_DROP_FRAGMENT_DUPLICATE, PIECES - 1);
        assert_int_equal(cn_deadline(rig->stack), CN_NEVER);
        rig_close(rig);
    }
}

TEST(fragments_that_contradict_each_other_all_go)
{
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        struct rig *rig = open_with_ping(ipv6, 0);
        size_t before = cn_memory_used(rig->stack);
        inject_piece(rig, 1, 0);
        inject_part(rig, 1, PIECE - 8, 16, true); /* an overlap */
        inject_piece(rig, 2, PIECES - 1);
        inject_part(rig, 2, 20000, 8, true); /* beyond the end */
        inject_piece(rig, 3, 3);
        inject_part(rig, 3, 8, 8, false); /* an end before the data */
        rig_expect_count(rig, CN_DROP_FRAGMENT_OVERLAP, 3);
        rig_expect_nothing(rig);
        inject_part(rig, 4, 65528, 16, false); /* the ping of death */
        inject_part(rig, 5, 8, 9, true);
        rig_expect_count(rig, CN_DROP_FRAGMENT_MALFORMED, 2);
        assert_int_equal(rig_discard(rig), ipv6 ? 2 : 0);
        assert_int_equal(cn_memory_used(rig->stack), before);
        rig_close(rig);
    }
}

TEST(an_incomplete_datagram_times_out_and_is_reported)
{
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        struct rig *rig = open_with_ping(ipv6, 0);
        size_t before = cn_memory_used(rig->stack);
        cn_time start = rig->now;
        inject_piece(rig, 1, 1); /* without the first piece there is nothing to quote */
        inject_piece(rig, 2, 0);
        assert_int_equal(rig_await(rig)->type, ipv6 ? 3 : 11);
        assert_int_equal(rig->taken.code, 1);
        assert_int_equal(rig->now - start, 60 * CN_SECOND);
        rig_expect_nothing(rig);
        rig_expect_count(rig, CN_DROP_FRAGMENT_TIMEOUT, 2);
        assert_int_equal(cn_memory_used(rig->stack), before);
        rig_close(rig);
    }
}

TEST(a_flood_of_fragments_is_bounded_and_valid_pings_still_get_through)
{
    enum { LIMIT = 4 << 20 };
    struct dice dice = {1};
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        struct rig *rig = open_with_ping(ipv6, LIMIT);
        size_t before = cn_memory_used(rig->stack);
        for (uint32_t ping = 0; ping < 1000; ping++) {
            for (uint32_t i = 0; i < PIECES; i++) {
                inject_part(rig, dice_range(&dice, 2000, 4000), 8 * dice_range(&dice, 0, 8191),
                            8 * (size_t)dice_range(&dice, 1, 150), !dice_one_in(&dice, 9));
                (void)rig_discard(rig);
                inject_piece(rig, ping, i);
            }
            expect_fragmented_reply(rig);
            assert_in_range(cn_memory_used(rig->stack), 0, LIMIT / 4);
        }
        assert_true(cn_counter_value(rig->stack, CN_DROP_FRAGMENT_EVICTED) > 0);
        rig_pass(rig, 60 * CN_SECOND);
        assert_int_equal(cn_memory_used(rig->stack), before);
        rig_close(rig);
    }
}

TEST(a_mark_of_congestion_needs_every_fragment_to_be_capable)
{
    for (uint8_t other = 0; other < 2; other++) {
        struct rig *rig = open_with_ping(false, 0);
        struct test_packet piece = {.protocol = TEST_ICMP,
                                    .is_fragment = true,
                                    .more_fragments = true,
                                    .tos = 3,
                                    .payload = message,
                                    .payload_length = PIECE};
        rig_inject(rig, piece);
        piece.tos = other;
        piece.more_fragments = false;
        piece.payload += piece.fragment_offset = PIECE;
        piece.payload_length = MESSAGE - PIECE;
        rig_inject(rig, piece);
        rig_expect_count(rig, CN_COUNT_REASSEMBLED, other);
        rig_close(rig);
    }
}

MAIN(RUN(fragments_join_in_any_order_and_with_duplicates),
     RUN(fragments_that_contradict_each_other_all_go),
     RUN(an_incomplete_datagram_times_out_and_is_reported),
     RUN(a_flood_of_fragments_is_bounded_and_valid_pings_still_get_through),
     RUN(a_mark_of_congestion_needs_every_fragment_to_be_capable))
