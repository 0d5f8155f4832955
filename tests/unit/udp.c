#include "unit/rig.h"

#include <catenet/hosted.h>

static cn_udp *open_at(struct rig *rig, struct cn_endpoint local, struct cn_udp_options options)
{
    cn_udp *udp;
    assert_ok(cn_udp_open(rig->stack, &local, &options, &udp));
    return udp;
}

TEST(datagrams_of_every_size_cross_whole)
{
    static uint8_t data[65536];
    pattern_fill(data, 0, sizeof data);
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct pair_plan plan = {.ipv6 = ipv6, .link = CN_LINK_ETHERNET};
        const size_t largest = ipv6 ? 65527 : 65507,
                     sizes[] = {largest, 0, 1, 1452, 1453, 1472, 1473};
        struct pair pair;
        cn_udp *ends[SIDES];
        pair_open(&pair, &plan);
        for (enum side side = 0; side < SIDES; side++)
            assert_ok(
                cn_udp_open(pair.hosts[side].stack, &pair.hosts[side].endpoint, NULL, &ends[side]));
        struct cn_datagram datagram = {.data = data,
                                       .length = largest + 1,
                                       .remote = pair.hosts[SERVER].endpoint,
                                       .ttl = 9,
                                       .tos = 0xb8};
        assert_int_equal(cn_udp_send(ends[CLIENT], &datagram), CN_ERR_TOO_BIG);
        for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
            datagram.length = sizes[i];
            assert_ok(cn_udp_send(ends[CLIENT], &datagram));
            assert_ptr_equal(cn_sim_run(pair.sim, CN_NEVER)->udp, ends[SERVER]);
            const struct cn_datagram *got = cn_udp_receive(ends[SERVER]);
            assert_true(got->length == sizes[i] && pattern_matches(got->data, 0, got->length) &&
                        got->ttl == 9 && got->tos == 0xb8);
            assert_memory_equal(&got->remote, &pair.hosts[CLIENT].endpoint, sizeof got->remote);
        }
        assert_true(pair_close(&pair, &plan));
    }
}

TEST(the_closest_socket_gets_the_datagram)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_udp *sockets[] = {
        open_at(rig, rig->local, (struct cn_udp_options){0}),
        open_at(rig, (struct cn_endpoint){.port = 80}, (struct cn_udp_options){0}),
        open_at(rig, (struct cn_endpoint){0}, (struct cn_udp_options){.flags = CN_UDP_EVERY_PORT}),
    };
    cn_udp *again;
    assert_int_equal(cn_udp_open(rig->stack, &rig->local, NULL, &again), CN_ERR_IN_USE);
    assert_int_equal(cn_udp_open(rig->stack, &rig->remote, NULL, &again), CN_ERR_NO_ADDRESS);
    for (size_t i = 0; i < 3; i++) {
        rig_inject(rig, (struct test_packet){.protocol = TEST_UDP});
        assert_ptr_equal(cn_next_event(rig->stack)->udp, sockets[i]);
        cn_udp_release(sockets[i]);
    }
    rig_inject(rig, (struct test_packet){.protocol = TEST_UDP});
    assert_true(rig_take(rig)->type == 3 && rig->taken.code == 3);
    rig_close(rig);
}

TEST(only_ipv4_may_leave_the_checksum_out)
{
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6});
        cn_udp *udp = open_at(rig, rig->local, (struct cn_udp_options){0});
        struct test_packet packet = rig_fill(rig, (struct test_packet){.protocol = TEST_UDP});
        uint8_t bytes[100];
        size_t length = packet_build(&packet, CN_LINK_IP, bytes);
        put_number(bytes + length - 2, 2, 0);
        rig_inject_bytes(rig, bytes, length);
        assert_int_equal(cn_udp_receive(udp) == NULL, ipv6);
        /* So one that comes to zero is sent as all ones. */
        for (uint32_t word = 0; word <= UINT16_MAX; word++) {
            assert_ok(cn_udp_send(udp, &(struct cn_datagram){.data = &(uint16_t){(uint16_t)word},
                                                             .length = 2,
                                                             .remote = rig->remote}));
            assert_int_not_equal(rig_take(rig)->value & 0xffff, 0);
        }
        rig_close(rig);
    }
}

TEST(only_the_full_profile_has_super_datagrams)
{
    const enum cn_error expected = IS_FULL_PROFILE ? CN_OK : CN_ERR_UNSUPPORTED;
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_udp *udp = open_at(rig, rig->local, (struct cn_udp_options){0}), *other;
    struct cn_udp_options options = {.flags = CN_UDP_SUPER_DATAGRAMS};
    assert_int_equal(cn_udp_open(rig->stack, NULL, &options, &other), expected);
    assert_int_equal(cn_interface_set_flags(rig->iface, CN_INTERFACE_UDP_SEGMENT_OFFLOAD),
                     expected);
    struct cn_datagram datagram = {sizeof datagram, "ab", 2, .remote = rig->remote,
                                   .segment_size = 1};
    assert_int_equal(cn_udp_send(udp, &datagram), expected);
    uint8_t bytes[100];
    struct test_packet packet =
        rig_fill(rig, (struct test_packet){.protocol = TEST_UDP, .payload_length = 2});
    struct cn_frame frame = {bytes, packet_build(&packet, CN_LINK_IP, bytes),
                             .offload.segment_size = 1};
    cn_input(rig->iface, rig->now, &frame, 1);
    assert_int_equal(cn_udp_receive(udp) != NULL, IS_FULL_PROFILE);
    rig_expect_count(rig, CN_DROP_UDP_MALFORMED, !IS_FULL_PROFILE);
    rig_close(rig);
}

TEST(a_full_queue_drops_and_counts)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_udp *udp = open_at(rig, rig->local, (struct cn_udp_options){.receive_buffer = 3500});
    for (int i = 0; i < 10; i++)
        rig_inject(rig, (struct test_packet){.protocol = TEST_UDP, .payload_length = 1000});
    rig_expect_count(rig, CN_DROP_UDP_QUEUE_FULL, 7);
    assert_non_null(cn_udp_receive(udp));
    rig_close(rig);
}

TEST(a_datagram_tells_whether_it_may_be_fragmented)
{
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6});
        cn_udp *udp = open_at(rig, rig->local, (struct cn_udp_options){0});
        struct test_packet packet = {.protocol = TEST_UDP, .payload_length = 24};
        rig_inject(rig, packet);
        assert_int_equal(cn_udp_receive(udp)->received_flags, ipv6 ? CN_DATAGRAM_DONT_FRAGMENT : 0);
        packet.dont_fragment = true;
        rig_inject(rig, packet);
        struct cn_datagram got = *cn_udp_receive(udp);
        assert_int_equal(got.received_flags, CN_DATAGRAM_DONT_FRAGMENT);

        static const uint8_t large[4000];
        got.size = sizeof got;
        got.data = large;
        got.length = sizeof large;
        assert_ok(cn_udp_send(udp, &got));
        assert_int_equal(rig_discard(rig), 3);
        got.reserved = 1;
        assert_int_equal(cn_udp_send(udp, &got), CN_ERR_UNSUPPORTED);
        rig_close(rig);
    }
}

TEST(too_big_is_reported_and_remembered_for_ten_minutes)
{
    static const uint8_t data[1400];
    struct rig *rig = rig_open((struct rig_plan){.ipv6 = true});
    cn_udp *udp = open_at(rig, rig->local, (struct cn_udp_options){0});
    struct cn_datagram datagram = {.data = data, .length = sizeof data, .remote = rig->remote};
    enum cn_error error = CN_OK;
    assert_ok(cn_udp_send(udp, &datagram));
    rig_inject_error(rig, (struct test_packet){.type = 2, .value = 1300}, *rig_take(rig));
    assert_int_equal(rig_events(rig, &error), CN_EVENT_TROUBLE);
    assert_int_equal(error, CN_ERR_TOO_BIG);
    assert_ok(cn_udp_send(udp, &datagram));
    assert_int_equal(rig_discard(rig), 2);
    rig_pass(rig, 600 * CN_SECOND);
    assert_ok(cn_udp_send(udp, &datagram));
    assert_int_equal(rig_discard(rig), 1);
    rig_close(rig);
}

TEST(a_host_without_an_address_can_broadcast_and_be_answered)
{
    struct rig *rig = rig_open((struct rig_plan){.link = CN_LINK_ETHERNET});
    cn_udp *udp = open_at(rig, (struct cn_endpoint){.port = 67}, (struct cn_udp_options){0});
    struct cn_address all = address("255.255.255.255");
    rig_inject(rig, (struct test_packet){.protocol = TEST_UDP,
                                         .destination_mac = {255, 255, 255, 255, 255, 255},
                                         .source = {address("0.0.0.0"), 68},
                                         .destination = {all, 67}});
    assert_ok(cn_udp_send(
        udp, &(struct cn_datagram){.iface = cn_udp_receive(udp)->iface, .remote = {all, 68}}));
    assert_int_equal(rig_take(rig)->destination_mac[0], 255);
    rig_close(rig);
}

TEST(a_sender_that_outruns_the_link_is_told_to_wait)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_udp *udp = open_at(rig, rig->local, (struct cn_udp_options){0});
    struct cn_datagram datagram = {.remote = rig->remote};
    for (int i = 0; i < 4096; i++)
        assert_ok(cn_udp_send(udp, &datagram));
    assert_int_equal(cn_udp_send(udp, &datagram), CN_ERR_AGAIN);
    assert_int_equal(rig_discard(rig), 4096);
    assert_ok(cn_udp_send(udp, &datagram));
    rig_close(rig);
}

TEST(nothing_keeps_a_pointer_to_a_removed_interface)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_udp *udp = open_at(rig, rig->local, (struct cn_udp_options){0});
    rig_inject(rig, (struct test_packet){.protocol = TEST_UDP});
    rig_inject(rig, (struct test_packet){.protocol = TEST_UDP});
    const struct cn_datagram *lent = cn_udp_receive(udp);
    assert_ok(cn_udp_send(udp, lent));
    rig_take(rig);
    cn_interface_remove(rig->iface);
    assert_null(rig->sent->iface);
    assert_null(lent->iface);
    assert_null(cn_udp_receive(udp)->iface);
    rig_close(rig);
}

TEST(an_icmp_socket_gets_what_the_stack_does_not_answer)
{
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig =
            rig_open((struct rig_plan){.ipv6 = ipv6, .interface_flags = CN_INTERFACE_ANY_ADDRESS});
        struct cn_udp_options options = {.flags = CN_UDP_ICMP};
        cn_udp *icmp = open_at(rig, (struct cn_endpoint){0}, options), *second;
        assert_int_equal(cn_udp_open(rig->stack, NULL, &options, &second), CN_ERR_IN_USE);
        struct test_packet echo = {
            .protocol = TEST_ICMP, .type = ipv6 ? 128 : 8, .value = 77, .payload_length = 5};
        rig_inject(rig, echo);
        assert_int_equal(rig_take(rig)->value, 77);
        assert_null(cn_udp_receive(icmp));

        echo.destination.address = address(ipv6 ? "2001:db8:f::1" : "203.0.113.1");
        rig_inject(rig, echo);
        rig_expect_nothing(rig);
        struct cn_datagram got = *cn_udp_receive(icmp);
        assert_true(got.length == 13 && got.size == 0);
        assert_ok(cn_udp_send(icmp, &got));
        assert_true(cn_address_equal(&rig_take(rig)->source.address, &echo.destination.address));
        assert_true(rig->taken.type == echo.type && rig->taken.value == 77);
        got.length = 7;
        assert_int_equal(cn_udp_send(icmp, &got), CN_ERR_INVALID);
        rig_close(rig);
    }
}

TEST(an_interface_of_another_stack_is_no_way_out)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    struct cn_memory memory = cn_hosted_memory(0);
    cn_udp *udp = open_at(rig, rig->local, (struct cn_udp_options){0});
    struct cn_datagram datagram = {.remote = rig->remote};
    cn_stack *other;
    assert_ok(cn_stack_create(&memory, (uint8_t[CN_SEED_SIZE]){0}, NULL, &other));
    assert_ok(cn_interface_add(other, NULL, &datagram.iface));
    assert_ok(cn_address_add(datagram.iface, &rig->local.address, 24));
    assert_int_equal(cn_udp_send(udp, &datagram), CN_ERR_INVALID);
    cn_stack_destroy(other);
    rig_close(rig);
}

TEST(an_icmp_socket_hears_of_errors)
{
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6});
        cn_udp *icmp =
            open_at(rig, (struct cn_endpoint){0}, (struct cn_udp_options){.flags = CN_UDP_ICMP});
        const uint8_t echo[8] = {ipv6 ? 128 : 8};
        enum cn_error error = CN_OK;
        assert_ok(cn_udp_send(icmp, &(struct cn_datagram){.data = echo,
                                                          .length = sizeof echo,
                                                          .remote.address = rig->remote.address}));
        rig_inject_error(rig, (struct test_packet){.type = ipv6 ? 1 : 3}, *rig_take(rig));
        assert_int_equal(rig_events(rig, &error), CN_EVENT_TROUBLE);
        assert_int_equal(error, CN_ERR_NET_UNREACHABLE);
        rig_inject(rig, (struct test_packet){.protocol = TEST_ICMP, .type = echo[0]});
        rig_inject_error(rig, (struct test_packet){.type = ipv6 ? 1 : 3}, *rig_take(rig));
        assert_int_equal(rig_events(rig, NULL), 0); /* that reply was the stack's own */
        rig_close(rig);
    }
}

TEST(datagrams_that_fill_the_link_share_it_with_tcp)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_udp *udp = open_at(rig, rig->local, (struct cn_udp_options){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){.flags = CN_TCP_NO_PACING});
    struct cn_datagram datagram = {.remote = rig->remote};
    uint32_t segments = 0, position = 0;
    for (int waiting = 0; waiting < 100; waiting++)
        assert_ok(cn_udp_send(udp, &datagram));
    for (int slot = 0; slot < 1000; slot++) {
        if (status_of(tcp).unsent < 50000) {
            send_pattern(tcp, position, 50000, 0);
            position += 50000;
        }
        const struct test_packet *sent = rig_take(rig);
        if (sent->protocol == TEST_UDP) {
            assert_ok(cn_udp_send(udp, &datagram));
            continue;
        }
        segments++;
        rig_inject(rig, rig_segment(rig, TEST_ACK, 1,
                                    sent->seq - rig->our_isn + (uint32_t)sent->payload_length, 0));
    }
    assert_in_range(segments, 200, 500);
    rig_close(rig);
}

TEST(tcp_does_not_believe_what_is_said_of_a_datagram)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_udp *udp = open_at(rig, rig->local, (struct cn_udp_options){0});
    assert_ok(cn_udp_send(udp, &(struct cn_datagram){.remote = rig->remote}));
    rig_inject_error(rig, (struct test_packet){.type = 3, .code = 4, .value = 300}, *rig_take(rig));
    assert_int_equal(rig_events(rig, NULL), CN_EVENT_TROUBLE);
    assert_int_equal(status_of(rig_accept(rig, (struct cn_tcp_options){0})).send_mss, PEER_MSS);
    rig_close(rig);
}

TEST(nothing_leaves_from_an_address_that_does_not_belong_there)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    struct cn_address loopback = address("127.0.0.1");
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    cn_interface *inner;
    assert_ok(cn_interface_add(rig->stack, NULL, &inner));
    assert_ok(cn_address_add(inner, &loopback, 8));
    cn_udp *udp =
        open_at(rig, (struct cn_endpoint){.address = loopback}, (struct cn_udp_options){0});
    assert_int_equal(cn_udp_send(udp, &(struct cn_datagram){.remote = rig->remote}),
                     CN_ERR_NO_ROUTE);
    assert_int_equal(cn_address_add(inner, &(struct cn_address){CN_IPV4, {10, 0, 0, 255}}, 24),
                     CN_ERR_INVALID);

    assert_ok(cn_route_add(rig->iface, &rig->remote.address, 32, NULL));
    assert_ok(cn_address_remove(rig->iface, &rig->local.address));
    send_pattern(tcp, 0, 1, 0);
    rig_expect_nothing(rig);
    assert_int_equal(status_of(tcp).soft_error, CN_ERR_NO_ADDRESS);
    assert_ok(cn_address_add(rig->iface, &rig->local.address, 24));
    assert_int_equal(rig_await(rig)->payload_length, 1);
    rig_close(rig);
}

MAIN(RUN(a_datagram_tells_whether_it_may_be_fragmented),
     RUN(an_icmp_socket_gets_what_the_stack_does_not_answer),
     RUN(a_sender_that_outruns_the_link_is_told_to_wait),
     RUN(nothing_keeps_a_pointer_to_a_removed_interface), RUN(the_closest_socket_gets_the_datagram),
     RUN(only_ipv4_may_leave_the_checksum_out), RUN(a_full_queue_drops_and_counts),
     RUN(a_host_without_an_address_can_broadcast_and_be_answered),
     RUN(only_the_full_profile_has_super_datagrams),
     RUN(an_interface_of_another_stack_is_no_way_out), RUN(an_icmp_socket_hears_of_errors),
     RUN(datagrams_that_fill_the_link_share_it_with_tcp),
     RUN(tcp_does_not_believe_what_is_said_of_a_datagram),
     RUN(nothing_leaves_from_an_address_that_does_not_belong_there),
     FULL_PROFILE_ONLY(RUN(datagrams_of_every_size_cross_whole),
                       RUN(too_big_is_reported_and_remembered_for_ten_minutes)))
