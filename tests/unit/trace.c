/* The trace points, in a library that was compiled with them. */
#include "unit/rig.h"

static struct record {
    struct cn_trace entries[64];
    size_t count, taken;
} record;

static void note(void *context, const struct cn_trace *trace)
{
    struct record *to = context;
    assert_true(to->count < sizeof to->entries / sizeof to->entries[0]);
    to->entries[to->count++] = *trace;
}

static struct rig *open_traced(void)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    record.count = record.taken = 0;
    assert_ok(cn_stack_set_trace(rig->stack, note, &record));
    return rig;
}

static const struct cn_trace *take(enum cn_trace_kind kind)
{
    assert_true(record.taken < record.count);
    assert_int_equal(record.entries[record.taken].kind, kind);
    return &record.entries[record.taken++];
}

static const struct cn_trace *expect_state(enum cn_tcp_state from, enum cn_tcp_state to)
{
    const struct cn_trace *trace = take(CN_TRACE_STATE);
    assert_int_equal(trace->from, from);
    assert_int_equal(trace->to, to);
    return trace;
}

static void expect_retransmit(enum cn_retransmit_reason reason, uint32_t seq, uint32_t length)
{
    const struct cn_trace *trace = take(CN_TRACE_RETRANSMIT);
    assert_int_equal(trace->reason, reason);
    assert_int_equal(trace->seq, seq);
    assert_int_equal(trace->length, length);
}

static cn_tcp *send_segments(struct rig *rig, size_t count)
{
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){.flags = CN_TCP_NO_PACING});
    record.taken = record.count;
    send_pattern(tcp, 0, count * PEER_MSS, 0);
    assert_int_equal(rig_discard(rig), count);
    return tcp;
}

TEST(each_change_of_state_is_told)
{
    struct rig *rig = open_traced();
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    assert_int_equal(expect_state(CN_TCP_CLOSED, CN_TCP_SYN_RECEIVED)->remote.port, 4000);
    assert_int_equal(expect_state(CN_TCP_SYN_RECEIVED, CN_TCP_ESTABLISHED)->time, rig->now);
    cn_tcp_set_context(tcp, rig);
    assert_ok(cn_tcp_close(tcp));
    assert_null(expect_state(CN_TCP_ESTABLISHED, CN_TCP_FIN_WAIT_1)->frame);
    rig_inject(rig, rig_segment(rig, TEST_RST, 1, 0, 0));
    const struct cn_trace *last = expect_state(CN_TCP_FIN_WAIT_1, CN_TCP_CLOSED);
    assert_int_equal(last->error, CN_ERR_RESET);
    assert_ptr_equal(last->context, rig);
    assert_non_null(last->frame);
    assert_int_equal(record.taken, record.count);
    rig_close(rig);
}

TEST(a_released_handle_has_no_context)
{
    struct rig *rig = open_traced();
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    cn_tcp_set_context(tcp, rig);
    cn_tcp_release(tcp);
    record.taken = record.count;
    rig_inject(rig, rig_segment(rig, TEST_RST, 1, 0, 0));
    assert_null(expect_state(CN_TCP_FIN_WAIT_1, CN_TCP_CLOSED)->context);
    rig_close(rig);
}

TEST(a_drop_is_told_with_its_reason_until_tracing_stops)
{
    struct rig *rig = open_traced();
    rig_inject(rig, rig_syn(rig));
    assert_int_equal(take(CN_TRACE_DROP)->drop, CN_DROP_TCP_NO_CONNECTION);
    assert_ok(cn_stack_set_trace(rig->stack, NULL, NULL));
    rig_inject(rig, rig_syn(rig));
    assert_int_equal(record.count, 1);
    rig_close(rig);
}

TEST(a_syn_that_is_sent_again_is_told)
{
    struct rig *rig = open_traced();
    cn_tcp *tcp;
    assert_ok(cn_tcp_connect(rig->stack, NULL, &rig->remote, NULL, &tcp));
    uint32_t isn = rig_take(rig)->seq;
    (void)rig_await(rig);
    (void)expect_state(CN_TCP_CLOSED, CN_TCP_SYN_SENT);
    expect_retransmit(CN_RETRANSMIT_SYN, isn, 1);
    rig_close(rig);
}

TEST(a_silent_peer_draws_a_probe_and_then_a_timeout)
{
    struct rig *rig = open_traced();
    (void)send_segments(rig, 2);
    (void)rig_await(rig);
    expect_retransmit(CN_RETRANSMIT_TAIL_LOSS_PROBE, rig->our_isn + 1 + PEER_MSS, PEER_MSS);
    (void)rig_await(rig);
    expect_retransmit(CN_RETRANSMIT_TIMEOUT, rig->our_isn + 1, PEER_MSS);
    rig_close(rig);
}

TEST(a_hole_in_the_sacks_draws_a_fast_retransmit)
{
    struct rig *rig = open_traced();
    (void)send_segments(rig, 5);
    rig->now += 100 * CN_MILLISECOND;
    struct test_packet ack = rig_segment(rig, TEST_ACK, 1, 1, 0);
    memcpy(ack.options, (uint8_t[]){OPTION_NOP, OPTION_NOP, OPTION_SACK, 10}, 4);
    put_number(ack.options + 4, 4, rig->our_isn + 1 + PEER_MSS);
    put_number(ack.options + 8, 4, rig->our_isn + 1 + 5 * PEER_MSS);
    ack.options_length = 12;
    rig_inject(rig, ack);
    (void)rig_await(rig);
    expect_retransmit(CN_RETRANSMIT_FAST, rig->our_isn + 1, PEER_MSS);
    rig_close(rig);
}

TEST(a_segment_that_was_too_big_is_told_apart_from_a_loss)
{
    struct rig *rig = open_traced();
    (void)send_segments(rig, 1);
    struct test_packet sent = {.source = rig->local,
                               .destination = rig->remote,
                               .protocol = TEST_TCP,
                               .flags = TEST_ACK,
                               .seq = rig->our_isn + 1,
                               .payload_length = PEER_MSS};
    rig_inject_error(rig, (struct test_packet){.type = 3, .code = 4, .value = 800}, sent);
    (void)rig_await(rig);
    assert_int_equal(take(CN_TRACE_RETRANSMIT)->reason, CN_RETRANSMIT_DID_NOT_FIT);
    rig_close(rig);
}

MAIN(RUN(a_released_handle_has_no_context), RUN(each_change_of_state_is_told),
     RUN(a_drop_is_told_with_its_reason_until_tracing_stops), RUN(a_syn_that_is_sent_again_is_told),
     RUN(a_silent_peer_draws_a_probe_and_then_a_timeout),
     RUN(a_hole_in_the_sacks_draws_a_fast_retransmit),
     RUN(a_segment_that_was_too_big_is_told_apart_from_a_loss))
