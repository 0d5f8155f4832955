/* Putting segments together again, from pieces that the test cuts itself. */
#include "support/packet.h"
#include "unit/early_rig.h"

#include <stdio.h>

/* In 1980 TCP's header is cut with the text. Either way there are 96 units. */
static uint32_t text_length(void)
{
    return B.year == 1980 ? 76 : 96;
}

static struct early_bytes segment_at(uint32_t seq)
{
    char notation[64];
    (void)snprintf(notation, sizeof notation, "SEQ=%u FROM=%u ACK=0 ES DATA=%u", seq, seq,
                   text_length());
    return early_build(B.year, &B.remote, &B.local, notation);
}

static void give(const struct early_bytes *whole, uint32_t from, uint32_t to)
{
    site_give(&B, early_fragment(B.year, whole, from, to));
}

static struct early_bytes open_for_segment(unsigned year)
{
    receiver_open(year, (struct cn_early_tcp_options){0});
    return segment_at(0);
}

static void expect_whole_and_close(void)
{
    site_expect_text(&B, 0, text_length(), 0);
    (void)site_take(&B, NULL);
    (void)site_events(&B);
    assert_int_equal(site_count(&B, CN_COUNT_REASSEMBLED), 1);
    assert_int_equal(cn_early_deadline(B.stack), CN_NEVER); /* no piece is left */
    sites_close();
}

struct cut {
    uint32_t from, to;
    uint32_t damaged_at; /* 0 for nowhere */
};

static void give_all(unsigned year, const struct cut *cuts)
{
    struct early_bytes whole = open_for_segment(year);
    for (; cuts->to; cuts++) {
        struct early_bytes copy = whole;
        assert_int_equal(early_status_of(B.tcp).unread, 0);
        copy.bytes[copy.length - (year == 1974 ? 98 : 96) + cuts->damaged_at] ^= !!cuts->damaged_at;
        give(&copy, cuts->from, cuts->to);
    }
}

#define GIVE_ALL(year, ...) give_all(year, (const struct cut[]){__VA_ARGS__, {0}})

TEST(pieces_may_come_in_any_order)
{
    EACH_YEAR_FROM (1974)
        for (uint32_t order = 0; order < 6; order++) {
            uint32_t a = order % 3, b = (a + 1 + order / 3) % 3, c = 3 - a - b;
            GIVE_ALL(year, {32 * a, 32 * a + 32, 0}, {32 * b, 32 * b + 32, 0},
                     {32 * c, 32 * c + 32, 0});
            expect_drops(&B, "");
            expect_whole_and_close();
        }
}

TEST(where_pieces_overlap_the_newest_counts)
{
    EACH_YEAR_FROM (1974) {
        GIVE_ALL(year, {40, 96, 40}, {0, 48, 0});
        expect_whole_and_close();
        GIVE_ALL(year, {0, 48, 47}, {40, 96, 0});
        expect_whole_and_close();
        GIVE_ALL(year, {0, 64, 30}, {24, 32, 0}, {64, 96, 0});
        expect_whole_and_close();
        GIVE_ALL(year, {24, 32, 30}, {0, 64, 0}, {64, 96, 0});
        expect_whole_and_close();
        GIVE_ALL(year, {32, 96, 95}, {64, 96, 0}, {0, 32, 0});
        expect_whole_and_close();
    }
}

TEST(even_if_it_is_the_newest_that_is_damaged)
{
    EACH_YEAR_FROM (1974) {
        GIVE_ALL(year, {40, 96, 0}, {0, 48, 40});
        expect_outcome(&B, year == 1974 ? "ESTABLISHED" : "ESTABLISHED tcp_checksum");
        struct early_bytes whole = segment_at(0);
        give(&whole, 40, 48);
        expect_whole_and_close();
    }
}

TEST(the_header_is_that_of_the_newest_first_piece)
{
    struct early_bytes whole = open_for_segment(1978), damaged = whole;
    damaged.bytes[21] ^= 0x10; /* BOL */
    give(&damaged, 0, 64);
    give(&whole, 0, 32);
    give(&whole, 64, 96);
    expect_whole_and_close();
}

TEST(and_the_checksum_that_of_the_newest_last_piece)
{
    struct early_bytes whole = open_for_segment(1978), damaged = whole;
    damaged.bytes[34] ^= 1;
    give(&damaged, 48, 96);
    give(&whole, 48, 96);
    give(&whole, 0, 48);
    expect_whole_and_close();
}

TEST(one_byte_may_be_all_that_is_missing)
{
    for (unsigned year = 1974; year <= 1978; year += 4) {
        GIVE_ALL(year, {0, 47, 0}, {48, 96, 0}, {47, 48, 0});
        expect_drops(&B, "");
        expect_whole_and_close();
    }
}

TEST(a_gateway_changes_only_what_it_must)
{
    for (unsigned year = 1974; year <= 1978; year += 4) {
        struct early_bytes pieces[2];
        sites_open(year);
        struct early_bytes whole = early_build(year, &A.local, &B.local, "BOL EOL ES EM DATA=96");
        whole.bytes[year == 1974 ? 11 : 20] |= year == 1974 ? 0xff : 0xfc; /* the unused flags */
        assert_int_equal(split(whole, (uint32_t)whole.length - 1, pieces), 2);
        for (uint32_t i = 0; i < 2; i++) {
            struct early_bytes expected = early_fragment(year, &whole, 48 * i, 48 * i + 48);
            assert_int_equal(pieces[i].length, expected.length);
            assert_memory_equal(pieces[i].bytes, expected.bytes, expected.length);
        }
        sites_close();
    }
}

TEST(pieces_of_a_longer_transmission_may_reach_beyond_both_ends)
{
    for (unsigned year = 1974; year <= 1978; year += 4) {
        receiver_open(year, (struct cn_early_tcp_options){0});
        struct early_bytes longer = early_build(year, &B.remote, &B.local, "ACK=0 ES DATA=300"),
                           middle = segment_at(100), damaged = middle;
        damaged.bytes[year == 1974 ? 24 : 36] ^= 1;
        give(&damaged, 0, 48);
        give(&longer, 90, 101);
        give(&longer, 140, 250);
        give(&middle, 48, 96);
        site_inject(&B, "SEQ=0 ACK=0 ES DATA=100");
        site_expect_text(&B, 0, 196, 0);
        site_pass(&B, 0);
        sites_close();
    }
}

TEST(segments_whose_pieces_are_mingled_stay_apart)
{
    EACH_YEAR_FROM (1974) {
        struct early_bytes first = open_for_segment(year), second = segment_at(text_length());
        second.bytes[5] ^= year == 1980; /* the identification */
        give(&first, 48, 96);
        give(&second, 48, 96);
        give(&second, 0, 24);
        give(&first, 0, 48);
        site_expect_text(&B, 0, text_length(), 0);
        give(&second, 24, 48);
        site_expect_text(&B, text_length(), text_length(), 0);
        site_pass(&B, 0);
        sites_close();
    }
}

TEST(and_so_do_those_of_other_connections)
{
    EACH_YEAR_FROM (1974)
        for (int end = 0; end < 2; end++) {
            struct early_bytes whole = open_for_segment(year);
            struct cn_early_endpoint from = B.remote, to = B.local;
            from.address.bytes[1] = end == 0;
            to.port += end == 1;
            struct early_bytes other = early_build(year, &from, &to, "FROM=7 ES DATA=200");
            other.bytes[5] ^= year == 1980 && end == 1;
            give(&whole, 0, 48);
            give(&other, 0, 48);
            give(&whole, 48, 96);
            site_expect_text(&B, 0, text_length(), 0);
            site_pass(&B, 15 * CN_SECOND);
            expect_drops(&B, "fragment_timeout");
            sites_close();
        }
}

TEST(in_1978_a_piece_may_hold_only_a_fin_or_only_a_syn)
{
    for (uint32_t length = 0; length <= 8; length += 8)
        for (uint32_t order = 0; order < 3; order++) {
            sites_open(1978);
            struct early_bytes whole = early_build(
                1978, &B.remote, &B.local, length ? "SEQ=99 SYN FIN DATA=8" : "SEQ=99 SYN FIN");
            const uint32_t edges[] = {0, 1, 1 + length, 2 + length};
            for (uint32_t i = order; i < order + 3; i++)
                if (edges[i % 3] < edges[i % 3 + 1])
                    give(&whole, edges[i % 3], edges[i % 3 + 1]);
            expect_outcome(&B, length ? "<SEQ=0 ACK=109 RST> tcp_no_connection"
                                      : "<SEQ=0 ACK=101 RST> tcp_no_connection");
            assert_int_equal(cn_early_deadline(B.stack), CN_NEVER);
            sites_close();
        }
}

TEST(in_1980_the_last_piece_may_be_empty)
{
    struct early_bytes whole = open_for_segment(1980), longer = whole;
    longer.length++;
    give(&longer, 0, 96);
    give(&whole, 96, 96);
    expect_whole_and_close();
}

TEST(any_other_empty_piece_is_malformed)
{
    EACH_YEAR_FROM (1974) {
        struct early_bytes whole = open_for_segment(year);
        give(&whole, 0, 0);
        give(&whole, 8, 8);
        expect_outcome(&B, "ESTABLISHED fragment_malformed fragment_malformed");
        sites_close();
    }
}

TEST(each_piece_waits_for_15_seconds)
{
    EACH_YEAR_FROM (1974) {
        struct early_bytes whole = open_for_segment(year);
        give(&whole, 0, 32);
        B.now += CN_SECOND;
        give(&whole, 32, 64);
        expect_sent_after(&B, 14 * CN_SECOND - 1, "");
        expect_drops(&B, "");
        site_pass(&B, 1);
        expect_drops(&B, "fragment_timeout");
        site_pass(&B, CN_SECOND);
        expect_drops(&B, "fragment_timeout");
        give(&whole, 64, 96);
        expect_outcome(&B, "ESTABLISHED");
        sites_close();
    }
}

TEST(the_oldest_makes_way_for_the_1025th)
{
    struct early_bytes whole = open_for_segment(1978);
    give(&whole, 0, 32);
    for (int i = 1; i < 1024; i++)
        give(&whole, 32, 64);
    expect_drops(&B, "");
    give(&whole, 64, 96);
    expect_outcome(&B, "ESTABLISHED fragment_evicted");
    give(&whole, 0, 32);
    expect_drops(&B, "fragment_evicted");
    give(&whole, 0, 32); /* there is room again */
    expect_drops(&B, "");
    site_expect_text(&B, 0, 96, 0);
    site_pass(&B, 0);
    sites_close();
}

TEST(a_segment_may_have_256_pieces)
{
    for (uint32_t count = 256; count <= 257; count++) {
        receiver_open(1978, (struct cn_early_tcp_options){0});
        struct early_bytes whole = early_build(1978, &B.remote, &B.local,
                                               count == 256 ? "ACK=0 DATA=256" : "ACK=0 DATA=257");
        for (uint32_t at = 0; at < count; at++)
            give(&whole, at, at + 1);
        expect_outcome(&B, count == 256 ? "<SEQ=0 ACK=256> ESTABLISHED unread=256 readable"
                                        : "ESTABLISHED");
        sites_close();
    }
}

/* Pieces of 1,000 zeros, so that the checksum of the whole is that of its header. */
static void give_zeros(uint32_t total)
{
    struct early_bytes header = early_build(1978, &B.remote, &B.local, "ACK=0");
    for (uint32_t at = 0; at < total; at += 1000) {
        struct early_bytes piece = header;
        piece.length += total - at < 1000 ? total - at : 1000;
        put_number(piece.bytes + 2, 2, (uint32_t)piece.length);
        put_number(piece.bytes + 12, 4, at);
        piece.bytes[21] ^= (uint8_t)((at ? 0x80 : 0) | (at + 1000 < total ? 0x40 : 0));
        site_give(&B, piece);
    }
}

TEST(and_65535_bytes)
{
    for (uint32_t total = 65535; total <= 65536; total++) {
        receiver_open(1978, (struct cn_early_tcp_options){0});
        give_zeros(total);
        expect_outcome(&B, total == 65535 ? "<SEQ=0 ACK=65535> ESTABLISHED unread=65535 readable"
                                          : "ESTABLISHED");
        sites_close();
    }
}

TEST(in_1974_a_piece_that_is_half_the_numbers_away_is_forgotten)
{
    const uint32_t distances[] = {24572, 24573, 40954, 40955};
    for (size_t i = 0; i < 4; i++) {
        struct early_bytes whole = open_for_segment(1974), far = segment_at(65536 - distances[i]);
        give(&whole, 0, 48);
        give(&far, 0, 48);
        give(&whole, 48, 96);
        assert_int_equal(early_status_of(B.tcp).unread, i == 1 || i == 2 ? 0 : 96);
        site_pass(&B, 0);
        sites_close();
    }
}

TEST(in_1974_the_checksum_finds_where_a_segment_begins)
{
    struct early_bytes first = open_for_segment(1974), second = segment_at(96);
    site_give(&B, first);
    assert_int_equal(site_count(&B, CN_COUNT_REASSEMBLED), 0);
    give(&first, 0, 48);
    struct early_bytes unmarked = early_fragment(1974, &first, 48, 96);
    unmarked.bytes[10] = 0; /* as if from a longer segment */
    site_give(&B, unmarked);
    give(&second, 0, 48);
    give(&second, 48, 96);
    site_expect_text(&B, 0, 192, 0);
    site_pass(&B, 15 * CN_SECOND);
    expect_drops(&B, "fragment_timeout fragment_timeout");
    sites_close();
}

TEST(a_piece_that_finds_no_memory_is_counted)
{
    sites_open(1978);
    struct early_bytes whole = early_build(1978, &B.remote, &B.local, "DATA=1400");
    B.ledger.fail_one_in = 1;
    give(&whole, 0, 700);
    expect_drops(&B, "no_memory");
    B.ledger.fail_one_in = 0;
    give(&whole, 0, 700);
    B.ledger.fail_call = B.ledger.calls + 2; /* for the whole text */
    give(&whole, 700, 1400);
    expect_outcome(&B, "no_memory");
    sites_close();
}

MAIN(RUN(pieces_may_come_in_any_order), RUN(where_pieces_overlap_the_newest_counts),
     RUN(even_if_it_is_the_newest_that_is_damaged),
     RUN(the_header_is_that_of_the_newest_first_piece),
     RUN(and_the_checksum_that_of_the_newest_last_piece), RUN(one_byte_may_be_all_that_is_missing),
     RUN(a_gateway_changes_only_what_it_must),
     RUN(pieces_of_a_longer_transmission_may_reach_beyond_both_ends),
     RUN(segments_whose_pieces_are_mingled_stay_apart), RUN(and_so_do_those_of_other_connections),
     RUN(in_1978_a_piece_may_hold_only_a_fin_or_only_a_syn),
     RUN(in_1980_the_last_piece_may_be_empty), RUN(any_other_empty_piece_is_malformed),
     RUN(each_piece_waits_for_15_seconds), RUN(the_oldest_makes_way_for_the_1025th),
     RUN(a_segment_may_have_256_pieces), RUN(and_65535_bytes),
     RUN(in_1974_a_piece_that_is_half_the_numbers_away_is_forgotten),
     RUN(in_1974_the_checksum_finds_where_a_segment_begins),
     RUN(a_piece_that_finds_no_memory_is_counted))
