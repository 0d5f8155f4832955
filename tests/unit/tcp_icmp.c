/* What ICMP errors do to a connection, and what its user hears of them (RFC 9293 3.9.2.2). */
#include "unit/rig.h"

struct message {
    bool ipv6;
    uint8_t type, code;
    enum cn_error error;
};

/* Opens a connection, and leaves in `sent` the segment that it has in flight. */
static cn_tcp *start(struct rig *rig, bool established, uint32_t flags, struct test_packet *sent)
{
    struct cn_tcp_options options = {.flags = flags};
    cn_tcp *tcp;
    if (established) {
        tcp = rig_accept(rig, options);
        send_pattern(tcp, 0, PEER_MSS, 0);
    } else {
        assert_ok(cn_tcp_connect(rig->stack, NULL, &rig->remote, &options, &tcp));
    }
    *sent = *rig_take(rig);
    return tcp;
}

static void expect_outcome(struct message message, bool established, uint32_t flags, uint32_t event)
{
    struct rig *rig = rig_open((struct rig_plan){.ipv6 = message.ipv6});
    struct test_packet sent;
    cn_tcp *tcp = start(rig, established, flags, &sent);
    enum cn_tcp_state before = status_of(tcp).state;
    enum cn_error error = CN_OK;
    rig_inject_error(rig, (struct test_packet){.type = message.type, .code = message.code}, sent);
    assert_int_equal(rig_events(rig, &error) & (CN_EVENT_TROUBLE | CN_EVENT_CLOSED), event);
    assert_int_equal(error, event ? message.error : CN_OK);
    assert_int_equal(status_of(tcp).state, event == CN_EVENT_CLOSED ? CN_TCP_CLOSED : before);
    rig_expect_nothing(rig);
    rig_close(rig);
}

TEST(every_soft_error_is_reported_if_wanted_and_none_aborts)
{
    static const struct message soft[] = {
        {false, 3, 0, CN_ERR_NET_UNREACHABLE},  {false, 3, 1, CN_ERR_HOST_UNREACHABLE},
        {false, 3, 5, CN_ERR_HOST_UNREACHABLE}, {false, 11, 0, CN_ERR_TIME_EXCEEDED},
        {false, 11, 1, CN_ERR_TIME_EXCEEDED},   {false, 12, 0, CN_ERR_PARAMETER_PROBLEM},
        {true, 1, 0, CN_ERR_NET_UNREACHABLE},   {true, 1, 3, CN_ERR_HOST_UNREACHABLE},
        {true, 3, 0, CN_ERR_TIME_EXCEEDED},     {true, 3, 1, CN_ERR_TIME_EXCEEDED},
        {true, 4, 0, CN_ERR_PARAMETER_PROBLEM}, {true, 4, 1, CN_ERR_PARAMETER_PROBLEM},
        {true, 4, 2, CN_ERR_PARAMETER_PROBLEM}};
    for (size_t i = 0; i < sizeof soft / sizeof *soft && (IS_FULL_PROFILE || !soft[i].ipv6); i++)
        for (int established = 0; established < 2; established++) {
            expect_outcome(soft[i], established, 0, CN_EVENT_TROUBLE);
            expect_outcome(soft[i], established, CN_TCP_TRUST_ICMP, CN_EVENT_TROUBLE);
            expect_outcome(soft[i], established, CN_TCP_NO_REPORTS, 0);
        }
}

TEST(a_hard_error_aborts_a_handshake_and_later_only_if_trusted)
{
    static const struct message hard[] = {{false, 3, 2, CN_ERR_PROTOCOL_UNREACHABLE},
                                          {false, 3, 3, CN_ERR_REFUSED},
                                          {true, 1, 4, CN_ERR_REFUSED}};
    for (size_t i = 0; i < sizeof hard / sizeof *hard && (IS_FULL_PROFILE || !hard[i].ipv6); i++) {
        expect_outcome(hard[i], false, 0, CN_EVENT_CLOSED);
        expect_outcome(hard[i], true, 0, CN_EVENT_TROUBLE);
        expect_outcome(hard[i], true, CN_TCP_TRUST_ICMP, CN_EVENT_CLOSED);
    }
}

/* RFC 1191 3: the answer to our own Don't Fragment, so it is no reason to abort. */
TEST(unreachable_code_4_shrinks_segments_and_never_aborts)
{
    for (int established = 0; established < 2; established++) {
        struct rig *rig = rig_open((struct rig_plan){0});
        struct test_packet sent;
        cn_tcp *tcp = start(rig, established, CN_TCP_TRUST_ICMP, &sent);
        assert_true(sent.dont_fragment);
        rig_inject_error(rig, (struct test_packet){.type = 3, .code = 4, .value = 500}, sent);
        assert_int_equal(rig_events(rig, NULL), 0);
        assert_int_equal(status_of(tcp).path_mtu, 500);
        assert_int_equal(rig_await(rig)->seq, sent.seq);
        assert_int_equal(rig->taken.payload_length, established ? 460 : 0);
        rig_close(rig);
    }
}

TEST(source_quench_is_not_reported)
{
    for (int established = 0; established < 2; established++)
        expect_outcome((struct message){.type = 4}, established, CN_TCP_TRUST_ICMP, 0);
}

TEST(an_error_goes_only_to_the_connection_that_it_quotes)
{
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6});
        struct test_packet sent[3];
        cn_tcp *tcps[3];
        for (size_t i = 0; i < 3; i++, rig->remote.port++)
            tcps[i] = start(rig, true, 0, &sent[i]);
        for (size_t quoted = 0; quoted < 3; quoted++) {
            rig_inject_error(rig, (struct test_packet){.type = ipv6 ? 1 : 3}, sent[quoted]);
            for (size_t i = 0; i < 3; i++)
                assert_int_equal(status_of(tcps[i]).soft_error,
                                 i <= quoted ? CN_ERR_NET_UNREACHABLE : CN_OK);
        }
        rig_close(rig);
    }
}

MAIN(RUN(every_soft_error_is_reported_if_wanted_and_none_aborts),
     RUN(a_hard_error_aborts_a_handshake_and_later_only_if_trusted),
     RUN(unreachable_code_4_shrinks_segments_and_never_aborts), RUN(source_quench_is_not_reported),
     RUN(an_error_goes_only_to_the_connection_that_it_quotes))
