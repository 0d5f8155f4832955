/* What segments are made of: offloads, slices, IP's fields, and what happens without memory. */
#include "unit/sender.h"

enum { MSS = PEER_MSS, SMALL_LIMIT = 256 << 10 };
enum { OFFLOADS = CN_INTERFACE_CHECKSUM_OFFLOAD | CN_INTERFACE_SEGMENT_OFFLOAD };

/* `segment_size` is 0 for a packet that the link need not cut. */
static void expect_packet(uint32_t start, uint32_t length, uint16_t segment_size)
{
    expect_segment(start, length);
    assert_int_equal(rig->sent->offload.segment_size, segment_size);
    assert_int_equal(rig->sent->offload.family, segment_size ? CN_IPV4 : 0);
}

TEST(a_link_is_asked_to_cut_only_what_is_more_than_a_segment)
{
    open_sender((struct sender_plan){.rig.interface_flags = OFFLOADS});
    queue(MSS);
    expect_packet(0, MSS, 0);
    queue(MSS + 1);
    expect_packet(MSS, MSS + 1, MSS);
    rig_close(rig);
}

TEST(a_super_segment_is_as_many_whole_segments_as_ip_can_hold)
{
    open_sender((struct sender_plan){
        .rig.interface_flags = OFFLOADS, .scale = 2, .options.send_buffer = 1 << 17});
    spy.cwnd = 100 * MSS;
    queue(70 * MSS);
    expect_packet(0, 65 * MSS, MSS);
    expect_packet(65 * MSS, 5 * MSS, MSS);
    rig_close(rig);
}

TEST(urgent_data_and_cwr_are_not_left_to_the_link)
{
    open_sender((struct sender_plan){.rig.interface_flags = OFFLOADS, .ecn = true});
    send_pattern(tcp, 0, queued = 2 * MSS, CN_SEND_URGENT);
    queue(2 * MSS);
    expect_packet(0, MSS, 0);
    assert_int_equal(rig->taken.urgent, 2 * MSS);
    expect_packet(MSS, MSS, 0);
    expect_packet(2 * MSS, 2 * MSS, MSS);
    assert_int_equal(rig->taken.flags, TEST_ACK | TEST_PSH);
    assert_int_equal(rig->taken.urgent, 0);
    ACK(queued, .flags = TEST_ECE);
    queue(3 * MSS);
    expect_packet(4 * MSS, MSS, 0);
    assert_int_equal(rig->taken.flags, TEST_ACK | TEST_CWR);
    expect_packet(5 * MSS, 2 * MSS, MSS);
    assert_int_equal(rig->taken.flags, TEST_ACK | TEST_PSH);
    rig_close(rig);
}

/* RFC 6864 4.1 */
TEST(segments_that_may_be_fragmented_each_have_an_id_of_their_own)
{
    open_sender((struct sender_plan){.rig.interface_flags = OFFLOADS,
                                     .options.flags = CN_TCP_MAY_FRAGMENT});
    queue(MSS);
    uint32_t id = rig_take(rig)->id;
    assert_false(rig->taken.dont_fragment);
    queue(2 * MSS + 1);
    assert_int_equal(rig_take(rig)->id, (uint16_t)(id + 1));
    queue(MSS);
    assert_int_equal(rig_take(rig)->id, (uint16_t)(id + 4));
    rig_close(rig);
}

static void queue_in_a_buffer_of_its_own(uint32_t length)
{
    void *space;
    assert_int_equal(cn_tcp_reserve(tcp, length, &space), length);
    pattern_fill(space, queued, length);
    assert_ok(cn_tcp_commit(tcp, length, 0));
    queued += length;
}

TEST(a_packet_ends_where_its_slices_run_out)
{
    enum { PIECE = 2048, PIECES = CN_MAX_SLICES - 1 };
    open_sender((struct sender_plan){.rig.interface_flags = OFFLOADS});
    spy.cwnd = 60 * MSS;
    for (int i = 0; i < PIECES + 2; i++)
        queue_in_a_buffer_of_its_own(PIECE);
    expect_packet(0, PIECES * PIECE, MSS);
    assert_int_equal(rig->sent->slice_count, CN_MAX_SLICES);
    expect_packet(PIECES * PIECE, 2 * PIECE, MSS);
    assert_int_equal(rig->sent->slice_count, 3);
    rig_close(rig);
}

TEST(a_reset_is_counted)
{
    open_sender((struct sender_plan){0});
    cn_tcp_abort(tcp);
    assert_int_equal(rig_take(rig)->flags, TEST_RST | TEST_ACK);
    rig_expect_count(rig, CN_COUNT_TCP_RESETS_OUT, 1);
    rig_close(rig);
}

/* Takes the whole budget that is open to buffers. */
static cn_buffer *hoard[256];
static size_t hoarded;

static void use_up_memory(void)
{
    for (size_t size = 1 << 16; size; size /= 2)
        while ((hoard[hoarded] = cn_buffer_new(rig->stack, size)))
            assert_true(++hoarded < sizeof hoard / sizeof(cn_buffer *));
}

static void free_memory(void)
{
    while (hoarded)
        cn_buffer_release(hoard[--hoarded]);
}

TEST(a_block_within_a_record_waits_for_memory_to_split_it)
{
    open_sender((struct sender_plan){.rig.memory_limit = SMALL_LIMIT});
    send_data(3 * MSS);
    use_up_memory();
    ACK(0, .sack = {MSS, 2 * MSS});
    assert_int_equal(status().sacked, 0);
    free_memory();
    ACK(0, .sack = {MSS, 2 * MSS});
    assert_int_equal(status().sacked, MSS);
    rig_close(rig);
}

/* The allocator refuses the record of the flight, or that of the data. */
TEST(data_that_finds_no_memory_is_tried_again_after_100_ms)
{
    for (uint64_t call = 1; call <= 2; call++) {
        open_sender((struct sender_plan){0});
        queue(MSS);
        rig->ledger.fail_call = rig->ledger.calls + call;
        wait_for(100 * MS);
        expect_data(0, MSS);
        rig_close(rig);
    }
}

MAIN(RUN(a_link_is_asked_to_cut_only_what_is_more_than_a_segment),
     RUN(a_super_segment_is_as_many_whole_segments_as_ip_can_hold),
     RUN(urgent_data_and_cwr_are_not_left_to_the_link),
     RUN(segments_that_may_be_fragmented_each_have_an_id_of_their_own),
     RUN(a_packet_ends_where_its_slices_run_out), RUN(a_reset_is_counted),
     RUN(a_block_within_a_record_waits_for_memory_to_split_it),
     RUN(data_that_finds_no_memory_is_tried_again_after_100_ms))
