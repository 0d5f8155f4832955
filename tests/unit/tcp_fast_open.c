/* Fast Open (RFC 7413), where it takes more than one connection or a change of route. */
#include "unit/rig.h"

static cn_tcp *connect_fast(struct rig *rig)
{
    cn_tcp *tcp;
    assert_ok(cn_tcp_connect(rig->stack, NULL, &rig->remote,
                             &(struct cn_tcp_options){.flags = CN_TCP_FAST_OPEN}, &tcp));
    return tcp;
}

/* Returns how much data the SYN had, or -1 if it did not mention Fast Open. */
static int try_fast_open(struct rig *rig, cn_tcp **tcp)
{
    *tcp = connect_fast(rig);
    send_pattern(*tcp, 0, 3000, 0);
    rig->our_isn = rig_take(rig)->seq;
    rig->local.port = rig->taken.source.port;
    return packet_option(&rig->taken, OPTION_FAST_OPEN) ? (int)rig->taken.payload_length : -1;
}

static void answer_fast_open(struct rig *rig, cn_tcp *tcp, uint32_t taken)
{
    struct test_packet answer = rig_segment(rig, TEST_SYN | TEST_ACK, 0, 1 + taken, 0);
    memcpy(answer.options, (uint8_t[]){OPTION_MSS, 4, 3, 232, OPTION_FAST_OPEN, 6, 1, 2, 3, 4},
           answer.options_length = 10);
    rig_inject(rig, answer);
    assert_int_equal(rig_take(rig)->seq, rig->our_isn + 1 + taken);
    assert_true(pattern_matches(rig->taken.payload, taken, 1000));
    assert_int_equal(status_of(tcp).features, taken ? CN_FEATURE_FAST_OPEN : 0);
    cn_tcp_abort(tcp);
    cn_tcp_release(tcp);
    (void)rig_discard(rig);
}

TEST(a_fast_open_client_keeps_its_cookie_and_backs_off_from_silence)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp;
    assert_int_equal(try_fast_open(rig, &tcp), 0);
    answer_fast_open(rig, tcp, 0);
    for (uint32_t taken = 0; taken <= 960; taken += 960) {
        assert_int_equal(try_fast_open(rig, &tcp), 960);
        assert_memory_equal(packet_option(&rig->taken, OPTION_FAST_OPEN) + 2, "\1\2\3\4", 4);
        answer_fast_open(rig, tcp, taken);
    }
    assert_int_equal(try_fast_open(rig, &tcp), 960);
    assert_true(rig_await(rig)->payload_length == 0 &&
                !packet_option(&rig->taken, OPTION_FAST_OPEN));
    assert_int_equal(try_fast_open(rig, &tcp), -1);
    rig_close(rig);
}

TEST(data_on_a_syn_fits_a_route_that_has_just_changed)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_interface *narrow;
    cn_tcp *tcp;
    (void)try_fast_open(rig, &tcp);
    answer_fast_open(rig, tcp, 0);
    tcp = connect_fast(rig);
    send_pattern(tcp, 0, 3000, 0);
    assert_ok(cn_interface_add(rig->stack, &(struct cn_interface_options){.mtu = 576}, &narrow));
    assert_ok(cn_route_add(narrow, &rig->remote.address, 32, NULL));
    assert_true(rig_take(rig)->payload_length > 0);
    assert_in_range(rig->sent->length, 0, 576);
    rig_close(rig);
}

/* Listens, and returns a SYN with a good cookie and 100 bytes. */
static struct test_packet listen_for_fast_open(struct rig *rig, uint32_t backlog)
{
    struct cn_tcp_options options = {.flags = CN_TCP_FAST_OPEN};
    struct test_packet syn = rig_syn(rig);
    rig_listen(rig, (struct cn_listen_options){.tcp = &options, .backlog = backlog});
    memcpy(syn.options, (uint8_t[]){OPTION_FAST_OPEN, 2}, syn.options_length = 2);
    rig_inject(rig, syn);
    syn = rig_segment(rig, TEST_SYN, 0, 0, 100);
    memcpy(syn.options, packet_option(rig_take(rig), OPTION_FAST_OPEN), syn.options_length = 10);
    rig_inject(rig, rig_segment(rig, TEST_RST, 1, 0, 0));
    return syn;
}

TEST(a_fast_open_server_that_closes_holds_back_only_its_fin)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp;
    rig_inject(rig, listen_for_fast_open(rig, 2));
    assert_ok(cn_tcp_accept(rig->listener, &tcp));
    send_pattern(tcp, 0, 500, 0);
    assert_ok(cn_tcp_close(tcp));
    rig->our_isn = rig_take(rig)->seq;
    assert_int_equal(rig_take(rig)->payload_length, 500);
    assert_int_equal(rig->taken.flags, TEST_ACK | TEST_PSH);
    rig_expect_nothing(rig);
    rig_inject(rig, rig_segment(rig, TEST_ACK, 101, 1, 0));
    assert_int_equal(rig_take(rig)->flags, TEST_ACK | TEST_FIN);
    assert_int_equal(rig->taken.seq, rig->our_isn + 501);
    rig_inject(rig, rig_segment(rig, TEST_ACK, 101, 502, 0));
    assert_int_equal(status_of(tcp).state, CN_TCP_FIN_WAIT_2);
    rig_close(rig);
}

TEST(a_fast_open_that_is_reset_keeps_its_place_for_a_while)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    struct test_packet syn = listen_for_fast_open(rig, 2);
    for (int round = 0; round < 2; round++, rig_pass(rig, 60 * CN_SECOND))
        for (int i = 0; i < 5; i++, rig_pass(rig, 7 * CN_SECOND)) {
            cn_tcp *tcp = NULL;
            syn.source.port = ++rig->remote.port;
            rig_inject(rig, syn);
            assert_int_equal(cn_tcp_accept(rig->listener, &tcp), i < 2 ? CN_OK : CN_ERR_AGAIN);
            assert_int_equal(rig_take(rig)->ack, PEER_ISN + (i < 2 ? 101 : 1));
            rig_inject(rig, rig_segment(rig, TEST_RST, i < 2 ? 101 : 1, 0, 0));
            cn_tcp_release(tcp);
        }
    rig_close(rig);
}

MAIN(RUN(a_fast_open_client_keeps_its_cookie_and_backs_off_from_silence),
     RUN(data_on_a_syn_fits_a_route_that_has_just_changed),
     RUN(a_fast_open_server_that_closes_holds_back_only_its_fin),
     RUN(a_fast_open_that_is_reset_keeps_its_place_for_a_while))
