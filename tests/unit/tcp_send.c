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
    assert_int_equal(rig->sent->offload.checksum, CN_CHECKSUM_PARTIAL);
    assert_true(rig->taken.dont_fragment);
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
    queue_in_a_buffer_of_its_own(2 * PIECE);
    for (int i = 1; i < PIECES + 2; i++)
        queue_in_a_buffer_of_its_own(PIECE);
    expect_packet(0, (PIECES + 1) * PIECE, MSS);
    assert_int_equal(rig->sent->slice_count, CN_MAX_SLICES);
    expect_packet((PIECES + 1) * PIECE, 2 * PIECE, MSS);
    assert_int_equal(rig->sent->slice_count, 3);
    rig_close(rig);
}

TEST(a_reset_is_counted)
{
    open_sender((struct sender_plan){0});
    cn_tcp_abort(tcp);
    assert_int_equal(rig_take(rig)->flags, TEST_RST | TEST_ACK);
    rig_expect_count(rig, CN_COUNT_TCP_RESETS_OUT, 1);
    ACK(0); /* for no connection, so with the default TTL */
    assert_int_equal(rig_take(rig)->ttl, 64);
    rig_expect_count(rig, CN_COUNT_TCP_RESETS_OUT, 2);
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

TEST(a_packet_that_finds_no_memory_is_as_good_as_lost)
{
    open_sender((struct sender_plan){.no_sack = true});
    queue(MSS);
    rig->ledger.fail_call = rig->ledger.calls + 1; /* so that the stack keeps no spare blocks */
    wait_for(100 * MS);
    rig->ledger.fail_call = rig->ledger.calls + 3; /* after the two records */
    wait_for(300 * MS);
    expect_data(0, MSS);
    rig_close(rig);
}

static void starve(void)
{
    use_up_memory();
    static const uint8_t text[20 * MSS];
    (void)cn_tcp_send(tcp, text, sizeof text, 0);
    free_memory();
    (void)rig_discard(rig);
    assert_int_equal(rig_events(rig, NULL), 0);
}

TEST(a_user_who_found_no_memory_is_woken_after_100_ms_or_by_an_ack)
{
    open_sender((struct sender_plan){.rig.memory_limit = SMALL_LIMIT});
    send_data(2 * MSS);
    starve();
    rig_pass(rig, 100 * MS - 1);
    assert_int_equal(rig_events(rig, NULL), 0);
    rig_pass(rig, 1);
    assert_int_equal(rig_events(rig, NULL), CN_EVENT_WRITABLE);
    assert_true(cn_deadline(rig->stack) > rig->now);
    starve();
    ACK(MSS);
    (void)rig_discard(rig);
    assert_int_equal(rig_events(rig, NULL), CN_EVENT_WRITABLE);
    rig_close(rig);
}

/* The algorithm is told of each record that is lost. */
TEST(what_leaves_together_shares_a_record_up_to_64_kib)
{
    for (uint32_t more = 0; more < 2; more++) {
        open_sender((struct sender_plan){.rig.interface_flags = OFFLOADS,
                                         .options.send_buffer = 1 << 17,
                                         .scale = 2,
                                         .no_sack = true});
        spy.cwnd = 100 * MSS;
        queue((64 << 10) + more);
        rig_pass(rig, 300 * MS);
        assert_int_equal(spy.losses, 1 + more);
        rig_close(rig);
    }
}

TEST(once_data_has_answered_data_acks_wait_for_the_next_answer)
{
    open_sender((struct sender_plan){0});
    rig_inject(rig, rig_segment(rig, TEST_ACK | TEST_PSH, 1, 1, 10));
    send_data(10);
    rig_inject(rig, rig_segment(rig, TEST_ACK | TEST_PSH, 11, 11, 10));
    wait_for(40 * MS);
    assert_int_equal(rig_take(rig)->ack, PEER_ISN + 21);
    rig_close(rig);
}

/* RFC 1122 3.2.1.3 */
TEST(without_its_address_a_connection_is_silent_and_says_why)
{
    open_sender((struct sender_plan){.options.user_timeout_ms = 1000});
    assert_ok(cn_address_remove(rig->iface, &rig->local.address));
    queue(MSS);
    wait_for(CN_SECOND);
    rig_expect_nothing(rig);
    assert_int_equal(status().error, CN_ERR_NO_ADDRESS);
    rig_close(rig);
}

/* RFC 9293 3.10.7.1 and 3.10.5: until our SYN has left, the peer knows no number of ours, and has
 * not been told that we use timestamps. */
TEST(a_reset_in_the_handshake_has_only_what_the_peer_has_been_told)
{
    for (unsigned answered = 0; answered < 2; answered++) {
        rig = rig_open((struct rig_plan){0});
        rig_listen(rig, (struct cn_listen_options){.flags = CN_LISTEN_HOLD_SYN});
        struct test_packet syn = rig_syn(rig);
        memcpy(syn.options + syn.options_length, (uint8_t[]){OPTION_TIMESTAMPS, 10}, 2);
        syn.options_length += 10;
        rig_inject(rig, syn);
        assert_ok(cn_tcp_accept(rig->listener, &tcp));
        assert_ok(cn_tcp_admit(tcp));
        uint32_t seq = answered ? rig_take(rig)->seq + 1 : 0;
        cn_tcp_abort(tcp);
        assert_int_equal(rig_take(rig)->seq, seq);
        assert_int_equal(packet_option(&rig->taken, OPTION_TIMESTAMPS) != NULL, answered);
        rig_close(rig);
    }
}

TEST(without_a_route_neither_data_nor_a_reset_is_sent)
{
    struct cn_address host = address("198.51.100.2");
    struct cn_tcp_options options = {.user_timeout_ms = 1000};
    rig = rig_open((struct rig_plan){0});
    rig->remote.address = host;
    rig_inject(rig, rig_syn(rig));
    rig_expect_nothing(rig);
    rig_expect_count(rig, CN_COUNT_TCP_RESETS_OUT, 0);
    assert_ok(cn_route_add(rig->iface, &host, 32, NULL));
    rig_listen(rig, (struct cn_listen_options){.tcp = &options});
    accept_sender((struct sender_plan){0});
    assert_ok(cn_route_remove(rig->iface, &host, 32));
    queue(MSS);
    wait_for(CN_SECOND);
    rig_expect_nothing(rig);
    assert_int_equal(status().error, CN_ERR_NO_ROUTE);
    rig_close(rig);
}

/* RFC 5681 3.1 */
TEST(cwnd_shrinks_with_the_mss_only_until_the_first_loss)
{
    open_sender((struct sender_plan){.mss = 1460, .no_sack = true});
    send_data(1460);
    report_too_big(1040);
    expect_data(0, 1460);
    acknowledge_all_after(RTT);
    assert_int_equal(status().cwnd, 10 * 1000);
    send_data(4000);
    for (int i = 0; i < 3; i++)
        ACK(1460);
    expect_data(1460, 2460);
    acknowledge_all_after(RTT);
    send_data(1000);
    report_too_big(540);
    assert_int_equal(status().send_mss, 500);
    assert_int_equal(status().cwnd, 10 * 1000);
    rig_close(rig);
}

static void limit_segments(uint16_t max_segment)
{
    struct cn_tcp_options options = {.size = sizeof options};
    assert_ok(cn_tcp_get_options(tcp, &options));
    options.max_segment = max_segment;
    assert_ok(cn_tcp_set_options(tcp, &options));
}

TEST(an_mss_that_stays_leaves_cwnd_alone_and_one_that_grows_still_fits_it)
{
    open_sender((struct sender_plan){0});
    limit_segments(500);
    spy.cwnd = 700;
    send_data(1);
    limit_segments(500);
    assert_int_equal(status().cwnd, 700);
    limit_segments(900);
    assert_int_equal(status().cwnd, 900);
    rig_close(rig);
}

/* RFC 7413 4.2.2 */
TEST(data_on_a_syn_starts_with_the_first_byte)
{
    struct cn_tcp_options options = {.flags = CN_TCP_FAST_OPEN};
    rig = rig_open((struct rig_plan){0});
    assert_ok(cn_tcp_connect(rig->stack, &rig->local, &rig->remote, &options, &tcp));
    rig->our_isn = rig_take(rig)->seq;
    struct test_packet answer = rig_segment(rig, TEST_SYN | TEST_ACK, 0, 1, 0);
    add_option(&answer, OPTION_FAST_OPEN, 6, 0x11223344);
    rig_inject(rig, answer);
    (void)rig_discard(rig);
    assert_ok(cn_tcp_connect(rig->stack, NULL, &rig->remote, &options, &tcp));
    send_pattern(tcp, 0, 100, 0);
    rig->our_isn = rig_take(rig)->seq - 1; /* the SYN stands where its text would */
    check_segment(&rig->taken, 0, 100);
    rig_close(rig);
}

MAIN(RUN(a_link_is_asked_to_cut_only_what_is_more_than_a_segment),
     RUN(a_super_segment_is_as_many_whole_segments_as_ip_can_hold),
     RUN(urgent_data_and_cwr_are_not_left_to_the_link),
     RUN(segments_that_may_be_fragmented_each_have_an_id_of_their_own),
     RUN(a_packet_ends_where_its_slices_run_out), RUN(a_reset_is_counted),
     RUN(a_block_within_a_record_waits_for_memory_to_split_it),
     RUN(data_that_finds_no_memory_is_tried_again_after_100_ms),
     RUN(a_packet_that_finds_no_memory_is_as_good_as_lost),
     RUN(a_user_who_found_no_memory_is_woken_after_100_ms_or_by_an_ack),
     RUN(what_leaves_together_shares_a_record_up_to_64_kib),
     RUN(once_data_has_answered_data_acks_wait_for_the_next_answer),
     RUN(without_its_address_a_connection_is_silent_and_says_why),
     RUN(a_reset_in_the_handshake_has_only_what_the_peer_has_been_told),
     RUN(without_a_route_neither_data_nor_a_reset_is_sent),
     RUN(cwnd_shrinks_with_the_mss_only_until_the_first_loss),
     RUN(an_mss_that_stays_leaves_cwnd_alone_and_one_that_grows_still_fits_it),
     RUN(data_on_a_syn_starts_with_the_first_byte))
