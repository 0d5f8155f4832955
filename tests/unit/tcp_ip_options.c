/* The limits of source routes, security labels and precedence. */
#include "unit/dialogue.h"

#define ROUTING PLAN(.stack.flags = CN_STACK_SOURCE_ROUTES)
enum { LOOSE_ROUTE = 131, SECURITY = 130 };

static enum cn_error connect_by(struct rig *rig, struct cn_ipv4_options ipv4)
{
    cn_tcp *tcp;
    return cn_tcp_connect(rig->stack, NULL, &rig->remote, &OPTIONS(.ipv4 = &ipv4), &tcp);
}

/* RFC 791 3.1: the first gateway is the destination, and the peer comes last in the option. */
TEST(a_route_has_up_to_nine_gateways_and_needs_a_way_only_to_the_first)
{
    struct rig *rig = begin(ROUTING);
    struct cn_address route[10];
    for (uint8_t i = 0; i < 10; i++)
        route[i] = cn_ipv4(192, 0, 2, (uint8_t)(10 + i));
    rig->remote.address = address("198.51.100.7");
    for (uint32_t length = 1; length <= 9; length++) {
        assert_ok(
            connect_by(rig, (struct cn_ipv4_options){.route = route, .route_length = length}));
        const uint8_t *option = rig_take(rig)->ip_options + 1;
        assert_true(cn_address_equal(&rig->taken.destination.address, &route[0]));
        assert_true(option[0] == LOOSE_ROUTE && option[1] == 3 + 4 * length);
        for (size_t hop = 1; hop <= length; hop++)
            assert_memory_equal(option + 4 * hop - 1,
                                hop < length ? route[hop].bytes : rig->remote.address.bytes, 4);
    }
    assert_int_equal(connect_by(rig, (struct cn_ipv4_options){.route = route, .route_length = 10}),
                     CN_ERR_INVALID);
    struct cn_ipv4_options labelled = {.route = route, .route_length = 7, .security = {1}};
    assert_int_equal(connect_by(rig, labelled), CN_ERR_INVALID); /* 31 and 11 bytes */
    labelled.route_length = 6;
    assert_ok(connect_by(rig, labelled));
    rig_close(rig);
}

TEST(options_that_cannot_be_sent_are_refused)
{
    struct rig *rig = begin(ROUTING);
    struct cn_address bad[] = {address("2001:db8::5"), address("224.0.0.1")};
    EACH (gateway, bad)
        assert_int_equal(
            connect_by(rig, (struct cn_ipv4_options){.route = gateway, .route_length = 1}),
            CN_ERR_INVALID);
    assert_int_equal(connect_by(rig, (struct cn_ipv4_options){.reserved = {1, 0}}),
                     CN_ERR_UNSUPPORTED);
    assert_int_equal(connect_by(rig, (struct cn_ipv4_options){.reserved = {0, 1}}),
                     CN_ERR_UNSUPPORTED);
    struct cn_ipv4_options routed = {.route = &rig->remote.address, .route_length = 1};
    assert_int_equal(cn_tcp_listen(rig->stack, &rig->local,
                                   &(struct cn_listen_options){.tcp = &OPTIONS(.ipv4 = &routed)},
                                   &rig->listener),
                     CN_ERR_INVALID);
    rig_close(rig);
    rig = begin(PLAN(.ipv6 = true));
    assert_int_equal(connect_by(rig, (struct cn_ipv4_options){.security = {1}}), CN_ERR_INVALID);
    rig_close(rig);
}

/* As it arrives after `hops` gateways, of which the last was `last` and each before it one less. */
static struct test_packet routed(struct test_packet packet, uint8_t hops, const char *last)
{
    uint8_t length = (uint8_t)(3 + 4 * hops);
    memcpy(packet.ip_options, (uint8_t[]){LOOSE_ROUTE, length, length + 1}, 3);
    for (size_t hop = 0; hop < hops; hop++)
        put_number(packet.ip_options + 3 + 4 * hop, 4,
                   get_number(address(last).bytes, 4) - (uint32_t)(hops - 1 - hop));
    packet.ip_options_length = length + 1U;
    return packet;
}

#define expect_first_hop(rig, text)                                                                \
    assert_memory_equal(rig_take(rig)->destination.address.bytes, address(text).bytes, 4)

/* RFC 9293 MUST-53, SHLD-24. */
TEST(a_route_that_arrives_later_is_followed_if_it_can_be)
{
    struct rig *rig = begin(ROUTING);
    struct cn_address other = address("203.0.113.1");
    cn_interface *second;
    cn_tcp *tcp = rig_accept(rig, OPTIONS(.ipv4 = &(struct cn_ipv4_options){.security = {1}}));
    assert_ok(cn_interface_add(rig->stack, NULL, &second));
    assert_ok(cn_address_add(second, &other, 24));
    feed(rig, ".", 1, 1, 1);
    expect_first_hop(rig, "192.0.2.2");
    rig_inject(rig, routed(segment(rig, ".", 2, 1, 1), 2, "203.0.113.50"));
    assert_int_equal(status_of(tcp).send_mss, PEER_MSS - 24);
    expect_first_hop(rig, "203.0.113.50");
    assert_ptr_equal(rig->sent->iface, second);
    assert_memory_equal(rig->taken.ip_options + 16, address("203.0.113.49").bytes, 4);
    rig_inject(rig, routed(segment(rig, ".", 3, 1, 1), 7, "192.0.2.50")); /* beside the label */
    expect_first_hop(rig, "203.0.113.50");
    rig_inject(rig, routed(segment(rig, ".", 4, 1, 1), 1, "224.0.0.1"));
    expect_first_hop(rig, "203.0.113.50");
    struct test_packet labelled = segment(rig, ".", 5, 1, 1);
    memcpy(labelled.ip_options, (uint8_t[12]){SECURITY, 11, 1}, labelled.ip_options_length = 12);
    rig_inject(rig, labelled);
    expect_first_hop(rig, "203.0.113.50");
    rig_inject(rig, routed(segment(rig, ".", 6, 1, 1), 0, ""));
    expect_first_hop(rig, "192.0.2.2");
    rig_close(rig);
}

TEST(a_syn_cookie_goes_back_by_the_route_too)
{
    struct rig *rig = begin(ROUTING);
    struct cn_tcp_options options = {.ipv4 = &(struct cn_ipv4_options){.security = {1}}};
    rig_listen(rig, (struct cn_listen_options){.tcp = &options, .backlog = 1});
    for (int cookies = 0; cookies < 2; cookies++, rig->remote.port++) {
        rig_inject(rig, routed(rig_syn(rig), 1, "192.0.2.50"));
        expect_first_hop(rig, "192.0.2.50");
        assert_memory_equal(rig->taken.ip_options + 1, ((uint8_t[]){SECURITY, 11, 1}), 3);
    }
    rig_inject(rig, rig_syn(rig));
    expect_first_hop(rig, "192.0.2.2");
    rig_expect_count(rig, CN_COUNT_TCP_COOKIES_SENT, 2);
    rig_close(rig);
}

static struct test_packet labelled(struct test_packet packet)
{
    memcpy(packet.ip_options, (uint8_t[12]){SECURITY, 11, 0xd7, 0x88},
           packet.ip_options_length = 12);
    return packet;
}

TEST(a_wrong_label_is_reset_but_does_not_end_a_handshake)
{
    struct rig *rig = begin(PLAN(0));
    listen_with(rig, OPTIONS(.flags = CN_TCP_CHECK_SECURITY));
    rig_inject(rig, labelled(rig_syn(rig)));
    expect_drop(rig, CN_DROP_TCP_SECURITY, "R. ack 1");
    cn_tcp *tcp = connect_with(rig, OPTIONS(.flags = CN_TCP_CHECK_SECURITY));
    expect(rig, "S 0");
    rig_inject(rig, labelled(rig_syn(rig)));
    expect_drop(rig, CN_DROP_TCP_SECURITY, "R. ack 1");
    rig_inject(rig, rig_syn(rig));
    expect(rig, "S. 0 ack 1");
    rig_inject(rig, labelled(segment(rig, ".", 1, 1, 0)));
    expect_drop(rig, CN_DROP_TCP_SECURITY, "R 1");
    assert_int_equal(status_of(tcp).state, CN_TCP_SYN_RECEIVED);
    rig_close(rig);
}

TEST(a_simultaneous_open_raises_only_the_precedence_and_never_lowers_it)
{
    static const struct {
        uint8_t theirs, agreed;
    } cases[] = {{0x28, 0x50}, {0xe8, 0xf0}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        struct cn_tcp_options got = {0};
        cn_tcp *tcp = connect_with(rig, OPTIONS(.flags = CN_TCP_CHECK_PRECEDENCE, .tos = 0x50));
        expect(rig, "S 0");
        rig_inject(rig, with_tos(rig_syn(rig), each->theirs));
        expect(rig, "S. 0 ack 1");
        assert_ok(cn_tcp_get_options(tcp, &got));
        assert_true(rig->taken.tos == each->agreed && got.tos == each->agreed);
        rig_close(rig);
    }
}

MAIN(RUN(a_route_has_up_to_nine_gateways_and_needs_a_way_only_to_the_first),
     RUN(options_that_cannot_be_sent_are_refused),
     RUN(a_route_that_arrives_later_is_followed_if_it_can_be),
     RUN(a_syn_cookie_goes_back_by_the_route_too),
     RUN(a_wrong_label_is_reset_but_does_not_end_a_handshake),
     RUN(a_simultaneous_open_raises_only_the_precedence_and_never_lowers_it))
