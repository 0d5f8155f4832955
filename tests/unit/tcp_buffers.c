/* Batches, super-segments, payload in place, and the memory budget. */
#include "support/bulk.h"
#include "unit/rig.h"

static void inject_batch(struct rig *rig, const uint32_t *segments, size_t count)
{
    static uint8_t bytes[16][1100];
    struct cn_frame frames[16] = {0};
    for (size_t i = 0; i < count; i++) {
        struct test_packet segment = rig_segment(rig, TEST_ACK, 1 + 1000 * segments[i], 1, 1000);
        frames[i] = (struct cn_frame){.data = bytes[i],
                                      .length = packet_build(&segment, CN_LINK_IP, bytes[i])};
    }
    cn_input(rig->iface, rig->now, frames, count);
}

TEST(one_ack_answers_a_batch)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    (void)rig_accept(rig, (struct cn_tcp_options){0});
    inject_batch(rig, (uint32_t[]){0, 1, 3, 2, 4, 5, 6, 7}, 8);
    assert_int_equal(rig_take(rig)->ack, PEER_ISN + 8001);
    rig_expect_nothing(rig);
    rig_close(rig);
}

TEST(a_batch_with_holes_gets_enough_acks_to_tell_of_them)
{
    for (int sack = 0; sack < 2; sack++) {
        struct rig *rig = rig_open((struct rig_plan){0});
        (void)rig_accept(rig, (struct cn_tcp_options){.flags = sack ? 0 : CN_TCP_NO_SACK});
        inject_batch(rig, (uint32_t[]){0, 2, 4, 6, 8, 10, 12, 14}, 8);
        uint32_t reported = 0;
        for (int acks = sack ? 3 : 8; acks > 0; acks--) {
            const uint8_t *blocks = packet_option(rig_take(rig), OPTION_SACK);
            assert_int_equal(rig->taken.ack, PEER_ISN + 1001);
            for (size_t at = 2; blocks && at < blocks[1]; at += 8)
                reported |= 1U << (get_number(blocks + at, 4) - PEER_ISN) / 1000;
        }
        assert_int_equal(reported, sack ? 0x5554 : 0);
        rig_expect_nothing(rig);
        rig_close(rig);
    }
}

TEST(a_link_with_offloads_gets_one_packet_that_points_into_the_queue)
{
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open(
            (struct rig_plan){.ipv6 = ipv6, .interface_flags = CN_INTERFACE_SEGMENT_OFFLOAD});
        cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
        void *space;
        assert_int_equal(cn_tcp_reserve(tcp, 20000, &space), 20000);
        pattern_fill(space, 0, 9500);
        assert_int_equal(cn_tcp_commit(tcp, 20001, 0), CN_ERR_INVALID);
        assert_ok(cn_tcp_commit(tcp, 9500, 0));
        assert_int_equal(rig_take(rig)->payload_length, 9500);
        const struct cn_packet *sent = rig->sent;
        assert_true(sent->offload.segment_size == PEER_MSS &&
                    sent->offload.checksum == CN_CHECKSUM_PARTIAL);
        assert_true(sent->offload.header_length == (ipv6 ? 60 : 40) &&
                    sent->offload.family == (ipv6 ? CN_IPV6 : CN_IPV4));
        assert_ptr_equal(sent->slices[1].data, space);
        cn_tcp_abort(tcp); /* the packet is ours until the next cn_output, come what may */
        cn_tcp_release(tcp);
        assert_true(pattern_matches(sent->slices[1].data, 0, 9500));
        rig_close(rig);
    }
}

static const void *inject_in_buffer(struct rig *rig, uint32_t seq, size_t length)
{
    cn_buffer *buffer = cn_buffer_new(rig->stack, CN_MAX_PACKET);
    uint8_t *bytes = cn_buffer_data(buffer);
    struct test_packet segment = rig_segment(rig, TEST_ACK, seq, 1, length);
    struct cn_frame frame = {
        bytes, packet_build(&segment, CN_LINK_IP, bytes), buffer, {.segment_size = PEER_MSS}};
    cn_input(rig->iface, rig->now, &frame, 1);
    cn_buffer_release(buffer);
    return bytes + 40;
}

TEST(a_large_payload_is_kept_in_place_and_a_small_one_copied)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    size_t idle = cn_memory_used(rig->stack);
    struct cn_slice slice;
    void *space;
    const void *payload = inject_in_buffer(rig, 1, 60000);
    assert_int_equal(cn_tcp_peek(tcp, &slice, 1), 1);
    assert_true(slice.data == payload && slice.length == 60000 &&
                pattern_matches(slice.data, 0, 60000));
    assert_int_equal(cn_tcp_consume(tcp, 60001), CN_ERR_INVALID);
    assert_ok(cn_tcp_consume(tcp, 60000));
    (void)rig_discard(rig);
    assert_int_equal(cn_memory_used(rig->stack), idle); /* an idle connection holds no buffers */

    (void)inject_in_buffer(rig, 60001, 1);
    assert_int_equal(cn_tcp_reserve(tcp, 65536, &space), 65536);
    *(char *)space = 'x';
    assert_ok(cn_tcp_commit(tcp, 1, 0));
    assert_in_range(cn_memory_used(rig->stack) - idle, 2, 1024);
    rig_close(rig);
}

TEST(time_wait_costs_little_and_then_nothing)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    rig_listen(rig, (struct cn_listen_options){0});
    size_t before = cn_memory_used(rig->stack);
    for (int i = 0; i < 500; i++, rig->remote.port++) {
        cn_tcp_release(rig_accept(rig, (struct cn_tcp_options){0}));
        (void)rig_discard(rig);
        rig_inject(rig, rig_segment(rig, TEST_FIN | TEST_ACK, 1, 2, 0));
        (void)rig_discard(rig);
    }
    assert_in_range((cn_memory_used(rig->stack) - before) / 500, 64, 150);
    rig_pass(rig, 60 * CN_SECOND);
    assert_int_equal(cn_memory_used(rig->stack), before);
    rig_close(rig);
}

/* Its deadline takes timestamps: see "Small targets" in docs/embedding.md. */
TEST(at_the_limit_new_connections_are_refused_and_old_ones_go_on)
{
    static uint8_t data[200000];
    struct pair_plan plan = {.hosts[CLIENT].memory_limit = 256 << 10};
    struct pair pair;
    cn_tcp *ends[SIDES], *extra;
    pair_open(&pair, &plan);
    pair_connect(&pair, NULL, ends);
    struct cn_endpoint silent = {address("192.0.2.99"), 1};
    enum cn_error error;
    while ((error = cn_tcp_connect(pair.hosts[CLIENT].stack, NULL, &silent, NULL, &extra)) == CN_OK)
        continue;
    assert_int_equal(error, CN_ERR_NO_MEMORY);
    pattern_fill(data, 0, sizeof data);
    for (enum side from = 0; from < SIDES; from++) {
        static uint8_t copy[sizeof data];
        size_t sent = 0, received = 0;
        memset(copy, 0, sizeof copy);
        for (int turn = 0; turn < 10000 && received < sizeof data;
             turn++, pair_run(&pair, 10 * CN_MILLISECOND)) {
            ptrdiff_t taken = cn_tcp_send(ends[from], data + sent, sizeof data - sent, 0);
            ptrdiff_t given =
                cn_tcp_receive(ends[!from], copy + received, sizeof data - received, NULL);
            sent += taken > 0 ? (size_t)taken : 0;
            received += given > 0 ? (size_t)given : 0;
        }
        assert_true(received == sizeof data && pattern_matches(copy, 0, sizeof data));
    }
    assert_true(pair_close(&pair, &plan));
}

TEST(tiny_segments_beyond_a_hole_cannot_take_much_memory)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    size_t idle = cn_memory_used(rig->stack);
    for (uint32_t seq = 3; seq < 60000; seq += 2, (void)rig_discard(rig))
        rig_inject(rig, rig_segment(rig, TEST_ACK, seq, 1, 1));
    assert_in_range(cn_memory_used(rig->stack) - idle, 0, 8 << 10);
    assert_true(cn_counter_value(rig->stack, CN_DROP_TCP_TOO_MANY_HOLES) > 0);
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 60000));
    assert_int_equal(status_of(tcp).unread, 60000);
    rig_close(rig);
}

TEST(data_pays_for_holes_only_while_it_waits)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    rig_inject(rig, rig_segment(rig, TEST_ACK, 30000, 1, 1));
    for (uint32_t seq = 101; seq < 10000; seq += 200, (void)rig_discard(rig))
        rig_inject(rig, rig_segment(rig, TEST_ACK, seq, 1, 100));
    rig_expect_count(rig, CN_DROP_TCP_TOO_MANY_HOLES, 0);
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 10000));
    assert_int_equal(status_of(tcp).unread, 10000);
    for (uint32_t seq = 20000; seq < 20000 + 2 * 16; seq += 2, (void)rig_discard(rig))
        rig_inject(rig, rig_segment(rig, TEST_ACK, seq, 1, 1));
    rig_expect_count(rig, CN_DROP_TCP_TOO_MANY_HOLES, 1);
    rig_close(rig);
}

TEST(tiny_sack_blocks_cannot_take_much_memory)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    send_pattern(rig_accept(rig, (struct cn_tcp_options){0}), 0, 10000, 0);
    (void)rig_discard(rig);
    size_t before = cn_memory_used(rig->stack);
    for (uint32_t seq = 10000; seq > 2; seq -= 2) {
        struct test_packet ack = rig_segment(rig, TEST_ACK, 1, 1, 0);
        put_number(ack.options, 2, OPTION_SACK << 8 | 10);
        put_number(ack.options + 2, 4, rig->our_isn + seq - 1);
        put_number(ack.options + 6, 4, rig->our_isn + seq);
        ack.options_length = 10;
        rig_inject(rig, ack);
    }
    assert_in_range(cn_memory_used(rig->stack) - before, 0, 12000);
    rig_close(rig);
}

TEST(a_fin_is_acknowledged_though_its_batch_ends_in_time_wait)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    assert_ok(cn_tcp_close(tcp));
    (void)rig_take(rig);
    rig_inject(rig, rig_segment(rig, TEST_FIN | TEST_ACK, 1, 1, 100));
    rig_inject(rig, rig_segment(rig, TEST_ACK, 102, 2, 0));
    assert_int_equal(rig_take(rig)->ack, PEER_ISN + 102);
    rig_expect_nothing(rig);
    assert_int_equal(status_of(tcp).state, CN_TCP_TIME_WAIT);
    rig_close(rig);
}

/* The path alone would let windows grow to many times the budget. */
TEST(busy_connections_share_the_budget_and_do_not_overrun_it)
{
    enum { FLOWS = 30, BUDGET = 8 << 20 };
    for (enum side tight = 0; tight < SIDES; tight++) {
        struct pair_plan plan = bulk_plan(0, 100 * CN_MILLISECOND, tight == SERVER ? 100 : 0);
        plan.hosts[tight].memory_limit = BUDGET;
        struct pair pair;
        struct bulk_flow flows[FLOWS];
        pair_open(&pair, &plan);
        for (size_t i = 0; i < FLOWS; i++)
            bulk_start(&pair, &flows[i], NULL);
        (void)bulk_run(&pair, flows, 3 * CN_SECOND);
        uint64_t promised = 0;
        for (size_t i = 0; i < FLOWS; i++) {
            struct cn_tcp_status status = status_of(flows[i].ends[tight]);
            promised += tight == SERVER ? status.receive_window : status.send_buffer;
            assert_in_range(status_of(flows[i].ends[CLIENT]).unacknowledged, BUDGET / FLOWS / 8,
                            BUDGET / FLOWS);
        }
        assert_in_range(promised, BUDGET / 4, BUDGET / 2);
        assert_int_equal(cn_counter_value(pair.hosts[tight].stack, CN_DROP_NO_MEMORY), 0);
        assert_true(pair_close(&pair, &plan));
    }
}

/* How many segments a paced sender has sent by `end`, if it is run every `step`. */
static size_t sent_when_run_every(cn_time step, cn_time end)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    send_pattern(rig_accept(rig, (struct cn_tcp_options){.send_buffer = 100000}), 0, 60000, 0);
    assert_int_equal(rig_discard(rig), 10);
    rig->now += 100 * CN_MILLISECOND;
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 9001, 0));
    size_t sent = 0;
    for (cn_time time = 0; time <= end; time += step, rig->now += step)
        sent += rig_discard(rig);
    rig_close(rig);
    return sent;
}

TEST(the_pacer_makes_up_for_a_caller_that_is_late_but_only_so_far)
{
    assert_int_equal(sent_when_run_every(12000, 24000), sent_when_run_every(100, 24000));
    assert_true(sent_when_run_every(40000, 40000) < sent_when_run_every(100, 40000));
}

MAIN(RUN(one_ack_answers_a_batch), RUN(a_batch_with_holes_gets_enough_acks_to_tell_of_them),
     RUN(a_link_with_offloads_gets_one_packet_that_points_into_the_queue),
     RUN(a_large_payload_is_kept_in_place_and_a_small_one_copied),
     RUN(time_wait_costs_little_and_then_nothing),
     RUN(tiny_segments_beyond_a_hole_cannot_take_much_memory),
     RUN(data_pays_for_holes_only_while_it_waits), RUN(tiny_sack_blocks_cannot_take_much_memory),
     RUN(a_fin_is_acknowledged_though_its_batch_ends_in_time_wait),
     FULL_PROFILE_ONLY(RUN(the_pacer_makes_up_for_a_caller_that_is_late_but_only_so_far),
                       RUN(busy_connections_share_the_budget_and_do_not_overrun_it),
                       RUN(at_the_limit_new_connections_are_refused_and_old_ones_go_on)))
