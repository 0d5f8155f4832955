/* What is off by default: source routes, precedence, security labels and Source Quench. */
#include "unit/rig.h"

/* As it arrives at the end of a route through 192.0.2.`first` and then 192.0.2.`second`. */
static struct test_packet routed(struct test_packet packet, uint8_t first, uint8_t second)
{
    memcpy(packet.ip_options, (uint8_t[]){131, 11, 12, 192, 0, 2, first, 192, 0, 2, second, 0},
           packet.ip_options_length = 12);
    return packet;
}

static void expect_route(struct rig *rig, uint8_t kind, uint8_t first, uint8_t second)
{
    const struct test_packet *packet = rig_take(rig);
    assert_int_equal(packet->destination.address.bytes[3], first);
    assert_int_equal(packet->ip_options_length, 12);
    assert_memory_equal(packet->ip_options,
                        ((uint8_t[]){1, kind, 11, 4, 192, 0, 2, second, 192, 0, 2, 2}), 12);
}

static const struct cn_address gateways[] = {{CN_IPV4, {192, 0, 2, 50}},
                                             {CN_IPV4, {192, 0, 2, 60}}};
static const struct cn_ipv4_options strict_route = {
    .route = gateways, .route_length = 2, .strict = true};

TEST(source_routes_are_refused_unless_switched_on)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp;
    rig_listen(rig, (struct cn_listen_options){0});
    rig_inject(rig, routed(rig_syn(rig), 10, 20));
    rig_expect_nothing(rig);
    rig_expect_count(rig, CN_DROP_IP_SOURCE_ROUTE, 1);
    assert_int_equal(cn_tcp_connect(rig->stack, NULL, &rig->remote,
                                    &(struct cn_tcp_options){.ipv4 = &strict_route}, &tcp),
                     CN_ERR_INVALID);
    rig_close(rig);
}

TEST(a_passive_open_follows_the_latest_route_back)
{
    struct rig *rig = rig_open((struct rig_plan){.stack.flags = CN_STACK_SOURCE_ROUTES});
    cn_tcp *tcp;
    rig_listen(rig, (struct cn_listen_options){0});
    rig_inject(rig, routed(rig_syn(rig), 10, 20));
    expect_route(rig, 131, 20, 10);
    rig->our_isn = rig->taken.seq;
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 10));
    expect_route(rig, 131, 20, 10);
    rig_inject(rig, routed(rig_segment(rig, TEST_ACK, 11, 1, 10), 30, 40));
    expect_route(rig, 131, 40, 30);
    assert_ok(cn_tcp_accept(rig->listener, &tcp));
    assert_int_equal(status_of(tcp).send_mss, PEER_MSS - 12);
    rig_close(rig);
}

TEST(the_users_source_route_is_used_and_wins)
{
    struct rig *rig = rig_open((struct rig_plan){.stack.flags = CN_STACK_SOURCE_ROUTES});
    cn_tcp *tcp;
    assert_ok(cn_tcp_connect(rig->stack, &rig->local, &rig->remote,
                             &(struct cn_tcp_options){.ipv4 = &strict_route}, &tcp));
    expect_route(rig, 137, 50, 60);
    rig->our_isn = rig->taken.seq;
    rig_inject_error(rig, (struct test_packet){.type = 3, .code = 5}, rig->taken);
    assert_int_equal(rig_events(rig, NULL), CN_EVENT_TROUBLE);
    rig_inject(rig, routed(rig_segment(rig, TEST_SYN | TEST_ACK, 0, 1, 0), 10, 20));
    expect_route(rig, 137, 50, 60);
    rig_inject(rig, routed(rig_segment(rig, TEST_ACK, 1, 1, 10), 10, 20));
    expect_route(rig, 137, 50, 60);
    rig_close(rig);
}

static struct test_packet at_precedence(struct test_packet packet, uint8_t precedence)
{
    packet.tos = (uint8_t)(precedence << 5);
    return packet;
}

TEST(precedence_rises_to_the_higher_and_must_then_match)
{
    for (int checked = 0; checked < 2; checked++) {
        struct rig *rig = rig_open((struct rig_plan){0});
        cn_tcp *tcp;
        rig_listen(rig, (struct cn_listen_options){
                            .tcp = &(struct cn_tcp_options){
                                .flags = checked ? CN_TCP_CHECK_PRECEDENCE : 0, .tos = 1 << 5}});
        rig_inject(rig, at_precedence(rig_syn(rig), 3));
        assert_int_equal(rig_take(rig)->tos >> 5, checked ? 3 : 1);
        rig->our_isn = rig->taken.seq;
        rig_inject(rig, at_precedence(rig_segment(rig, TEST_ACK, 1, 1, 0), 3));
        assert_ok(cn_tcp_accept(rig->listener, &tcp));
        rig_inject(rig, at_precedence(rig_segment(rig, TEST_ACK, 1, 1, 10), 2));
        assert_int_equal(rig_take(rig)->flags, checked ? TEST_RST : TEST_ACK);
        assert_int_equal(status_of(tcp).error, checked ? CN_ERR_RESET : CN_OK);
        rig_close(rig);
    }
}

TEST(a_peer_that_will_not_raise_its_precedence_is_reset)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp;
    assert_ok(cn_tcp_connect(
        rig->stack, &rig->local, &rig->remote,
        &(struct cn_tcp_options){.flags = CN_TCP_CHECK_PRECEDENCE, .tos = 5 << 5}, &tcp));
    rig->our_isn = rig_take(rig)->seq;
    rig_inject(rig, rig_segment(rig, TEST_SYN | TEST_ACK, 0, 1, 0));
    assert_true(rig_take(rig)->flags == TEST_RST && rig->taken.seq == rig->our_isn + 1);
    rig_close(rig);
}

TEST(security_labels_must_match_exactly)
{
    static const uint8_t secret[12] = {1, 130, 11, 0xd7, 0x88, 0, 1};
    static const struct cn_ipv4_options label = {.security = {0xd7, 0x88, 0, 1}};
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp;
    rig_listen(
        rig, (struct cn_listen_options){
                 .tcp = &(struct cn_tcp_options){.flags = CN_TCP_CHECK_SECURITY, .ipv4 = &label}});
    struct test_packet syn = rig_syn(rig);
    rig_inject(rig, syn);
    assert_int_equal(rig_take(rig)->flags, TEST_RST | TEST_ACK);
    memcpy(syn.ip_options, secret, syn.ip_options_length = sizeof secret);
    rig_inject(rig, syn);
    assert_memory_equal(rig_take(rig)->ip_options, secret, sizeof secret);
    rig->our_isn = rig->taken.seq;
    struct test_packet ack = rig_segment(rig, TEST_ACK, 1, 1, 0);
    memcpy(ack.ip_options, secret, ack.ip_options_length = sizeof secret);
    rig_inject(rig, ack);
    assert_ok(cn_tcp_accept(rig->listener, &tcp));
    ack.ip_options[6] = 2; /* another compartment */
    rig_inject(rig, ack);
    assert_int_equal(rig_take(rig)->flags, TEST_RST);
    assert_int_equal(status_of(tcp).error, CN_ERR_RESET);
    rig_close(rig);
}

TEST(source_quench_causes_a_slow_start_if_asked_for)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp =
        rig_accept(rig, (struct cn_tcp_options){.flags = CN_TCP_SOURCE_QUENCH | CN_TCP_NO_PACING,
                                                .congestion = cn_congestion_reno()});
    send_pattern(tcp, 0, 30000, 0);
    struct test_packet first = *rig_take(rig);
    (void)rig_discard(rig);
    rig_inject_error(rig, (struct test_packet){.type = 4}, first);
    assert_true(status_of(tcp).cwnd == 1000 && status_of(tcp).ssthresh == 5000);
    rig_expect_nothing(rig);
    rig_close(rig);
}

MAIN(RUN(source_routes_are_refused_unless_switched_on),
     RUN(a_passive_open_follows_the_latest_route_back),
     RUN(the_users_source_route_is_used_and_wins),
     RUN(precedence_rises_to_the_higher_and_must_then_match),
     RUN(a_peer_that_will_not_raise_its_precedence_is_reset),
     RUN(security_labels_must_match_exactly), RUN(source_quench_causes_a_slow_start_if_asked_for))
