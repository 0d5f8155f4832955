/* Honest work goes on under each kind of attack. */
#include "support/attack.h"
#include "unit/check.h"

/* `sign` is a counter that shows that the attack has reached what it aims at. */
static struct attack_outcome withstand(enum attack attack, enum cn_counter sign, uint64_t least)
{
    struct attack_outcome small = attack_run(attack, 100000), large = attack_run(attack, 1000000);
    assert_int_equal(small.honest_bytes, 4 * HONEST_BYTES);
    assert_int_equal(large.honest_bytes, 4 * HONEST_BYTES);
    bool needs_connections = attack == TINY_SEGMENTS || attack == NEVER_READING ||
                             attack == HOSTILE_SACKS || attack == TINY_MSS;
    if (!needs_connections) /* which the budget bounds, as attack_run checks */
        assert_in_range(large.peak_memory, 1, small.peak_memory * 5 / 4);
    assert_in_range(large.counters[sign], least, UINT32_MAX);
    return large;
}

TEST(a_million_syns)
{
    withstand(SYN_FLOOD, CN_COUNT_TCP_COOKIES_SENT, 999000);
}

TEST(tiny_segments_out_of_order)
{
    assert_true(withstand(TINY_SEGMENTS, CN_DROP_TCP_TOO_MANY_HOLES, 100000).peak_memory <
                ATTACK_BUDGET / 4);
}

TEST(endless_fragments)
{
    withstand(ENDLESS_FRAGMENTS, CN_DROP_FRAGMENT_EVICTED, 50000);
}

TEST(peers_that_never_read)
{
    assert_true(withstand(NEVER_READING, CN_COUNT_TCP_ESTABLISHED, 202).peak_memory >
                ATTACK_BUDGET / 2);
}

TEST(hostile_sack_blocks)
{
    withstand(HOSTILE_SACKS, CN_COUNT_TCP_RETRANSMITS, 5000);
}

TEST(a_tiny_mss)
{
    withstand(TINY_MSS, CN_COUNT_PACKETS_OUT, 50000);
}

TEST(a_flood_of_neighbours)
{
    withstand(NEIGHBOUR_FLOOD, CN_DROP_NEIGHBOUR_UNRESOLVED, 400000);
}

TEST(blind_resets_and_data)
{
    assert_true(withstand(BLIND_FORGERY, CN_DROP_TCP_CHALLENGED, 10).counters[CN_DROP_TCP_ACK] >=
                10);
}

MAIN(RUN(a_million_syns), RUN(tiny_segments_out_of_order), RUN(peers_that_never_read),
     RUN(hostile_sack_blocks), RUN(a_tiny_mss), RUN(a_flood_of_neighbours),
     FULL_PROFILE_ONLY(RUN(endless_fragments), RUN(blind_resets_and_data)))
