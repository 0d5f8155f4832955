/* ARP, neighbour discovery and routes. */
#include "unit/rig.h"

static const uint8_t peer_mac[6] = PEER_MAC;

static void inject_arp(struct rig *rig, uint8_t operation, uint8_t sender, uint8_t target)
{
    const uint8_t frame[] = {255,    255, 255, 255, 255, 255,    2,   0, 0,     0,      0,
                             sender, 8,   6,   0,   1,   8,      0,   6, 4,     0,      operation,
                             2,      0,   0,   0,   0,   sender, 192, 0, 2,     sender, 0,
                             0,      0,   0,   0,   0,   192,    0,   2, target};
    rig_inject_bytes(rig, frame, sizeof frame);
}

static const uint8_t *take_frame(struct rig *rig)
{
    static uint8_t frame[2000];
    assert_int_equal(cn_output(rig->stack, rig->now, &rig->sent, 1), 1);
    (void)cn_packet_copy(rig->sent, frame, sizeof frame);
    return frame;
}

/* Returns the last byte of the address that is asked for. */
static uint8_t take_arp_request(struct rig *rig, bool broadcast)
{
    const uint8_t *frame = take_frame(rig);
    assert_int_equal(frame[0], broadcast ? 255 : 2);
    assert_memory_equal(frame + 12,
                        ((uint8_t[]){8, 6, 0, 1, 8, 0, 6, 4, 0, 1, 2, 0, 0, 0, 0, 1, 192, 0, 2, 1}),
                        20);
    return frame[41];
}

static enum cn_error send_to(cn_udp *udp, const char *host)
{
    return cn_udp_send(
        udp, &(struct cn_datagram){.data = "x", .length = 1, .remote = {address(host), 9}});
}

static cn_udp *open_udp(struct rig *rig)
{
    cn_udp *udp;
    assert_ok(cn_udp_open(rig->stack, NULL, NULL, &udp));
    return udp;
}

TEST(arp_answers_for_our_address_only_and_learns_the_asker)
{
    struct rig *rig = rig_open(
        (struct rig_plan){.link = CN_LINK_ETHERNET, .interface_flags = CN_INTERFACE_ANY_ADDRESS});
    inject_arp(rig, 1, 2, 77);
    rig_expect_nothing(rig);
    inject_arp(rig, 1, 2, 1);
    const uint8_t reply[] = {2, 0, 0, 0, 0, 2, 2, 0,   0, 0, 0, 1, 8, 6, 0, 1, 8, 0,   6, 4, 0,
                             2, 2, 0, 0, 0, 0, 1, 192, 0, 2, 1, 2, 0, 0, 0, 0, 2, 192, 0, 2, 2};
    assert_memory_equal(take_frame(rig), reply, sizeof reply);
    assert_ok(send_to(open_udp(rig), "192.0.2.2"));
    assert_memory_equal(rig_take(rig)->destination_mac, peer_mac, 6);
    rig_close(rig);
}

TEST(a_dead_neighbour_does_not_hold_up_a_live_one)
{
    struct rig *rig = rig_open((struct rig_plan){.link = CN_LINK_ETHERNET});
    cn_udp *udp = open_udp(rig);
    enum cn_error error = CN_OK;
    assert_ok(send_to(udp, "192.0.2.9"));
    assert_ok(send_to(udp, "192.0.2.2"));
    assert_int_equal(take_arp_request(rig, true), 9);
    assert_int_equal(take_arp_request(rig, true), 2);
    inject_arp(rig, 2, 2, 1);
    for (int i = 0; i < 200; i++) {
        assert_memory_equal(rig_take(rig)->destination_mac, peer_mac, 6);
        assert_ok(send_to(udp, "192.0.2.9"));
        assert_ok(send_to(udp, "192.0.2.2"));
    }
    (void)rig_take(rig);
    for (int retry = 0; retry < 2; retry++) {
        rig->now += CN_SECOND;
        assert_int_equal(take_arp_request(rig, true), 9);
    }
    rig->now += CN_SECOND;
    rig_expect_nothing(rig);
    rig_expect_count(rig, CN_DROP_NEIGHBOUR_UNRESOLVED, 201);
    assert_int_equal(rig_events(rig, &error), CN_EVENT_TROUBLE);
    assert_int_equal(error, CN_ERR_HOST_UNREACHABLE);
    assert_int_equal(cn_deadline(rig->stack), CN_NEVER);
    rig_close(rig);
}

TEST(a_stale_neighbour_is_used_and_then_checked)
{
    struct rig *rig = rig_open((struct rig_plan){.link = CN_LINK_ETHERNET});
    cn_udp *udp = open_udp(rig);
    inject_arp(rig, 1, 2, 1);
    (void)take_frame(rig);
    assert_ok(send_to(udp, "192.0.2.2"));
    (void)rig_take(rig);
    rig->now += 5 * CN_SECOND;
    assert_int_equal(take_arp_request(rig, false), 2);
    rig_pass(rig, 3 * CN_SECOND);
    assert_ok(send_to(udp, "192.0.2.2"));
    assert_int_equal(take_arp_request(rig, true), 2);
    rig_close(rig);
}

TEST(tcp_vouches_for_its_neighbour_and_doubts_it_at_r1)
{
    struct rig *rig = rig_open((struct rig_plan){.link = CN_LINK_ETHERNET});
    inject_arp(rig, 1, 2, 1);
    (void)take_frame(rig);
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){.flags = CN_TCP_NO_SACK});
    assert_int_equal(cn_deadline(rig->stack), CN_NEVER);
    send_pattern(tcp, 0, 10, 0);
    for (int sending = 0; sending < 3; sending++)
        assert_int_equal(rig_await(rig)->payload_length, 10);
    rig_expect_nothing(rig);
    rig->now = cn_deadline(rig->stack);
    assert_int_equal(take_arp_request(rig, false), 2);
    rig_close(rig);
}

static struct test_packet ndp(const struct rig *rig, uint8_t type, uint32_t flags,
                              const struct cn_address *target, uint8_t mac_end)
{
    static uint8_t body[24];
    memcpy(body, target->bytes, 16);
    memcpy(body + 16, (uint8_t[]){type == 135 ? 1 : 2, 1, 2, 0, 0, 0, 0, mac_end}, 8);
    return rig_fill(rig, (struct test_packet){.protocol = TEST_ICMP,
                                              .ttl = 255,
                                              .type = type,
                                              .value = flags << 29,
                                              .payload = body,
                                              .payload_length = mac_end ? 24 : 16});
}

enum { OVERRIDE = 1, SOLICITED = 2 };

TEST(solicitations_are_checked_and_answered)
{
    struct rig *rig = rig_open((struct rig_plan){.ipv6 = true, .link = CN_LINK_ETHERNET});
    struct test_packet solicitation = ndp(rig, 135, 0, &rig->local.address, 2);
    solicitation.destination.address = address("ff02::1:ff00:1");
    rig_inject(rig, solicitation);
    assert_int_equal(rig_take(rig)->type, 136);
    assert_int_equal(rig->taken.value >> 29, SOLICITED | OVERRIDE);
    assert_int_equal(rig->taken.ttl, 255);
    assert_memory_equal(rig->taken.payload + 16, ((uint8_t[]){2, 1, 2, 0, 0, 0, 0, 1}), 8);

    solicitation.ttl = 254;
    rig_inject(rig, solicitation);
    solicitation.ttl = 255;
    solicitation.source.address = address("::");
    rig_inject(rig, solicitation); /* from nowhere, it must not give a MAC address */
    rig_expect_count(rig, CN_DROP_NEIGHBOUR_MALFORMED, 2);
    solicitation.payload_length = 16;
    rig_inject(rig, solicitation);
    assert_int_equal(rig_take(rig)->value >> 29, OVERRIDE);
    assert_memory_equal(rig->taken.destination_mac, ((uint8_t[]){0x33, 0x33, 0, 0, 0, 1}), 6);
    rig_close(rig);
}

TEST(advertisements_change_an_entry_only_if_they_override)
{
    struct rig *rig = rig_open((struct rig_plan){.ipv6 = true, .link = CN_LINK_ETHERNET});
    cn_udp *udp = open_udp(rig);
    rig_inject(rig, ndp(rig, 136, OVERRIDE, &rig->remote.address, 9)); /* about nobody we know */
    assert_ok(send_to(udp, "2001:db8::2"));
    assert_int_equal(rig_take(rig)->type, 135);
    assert_memory_equal(rig->taken.destination_mac, ((uint8_t[]){0x33, 0x33, 0xff, 0, 0, 2}), 6);
    rig_inject(rig, ndp(rig, 136, SOLICITED, &rig->remote.address, 2));
    assert_int_equal(rig_take(rig)->destination_mac[5], 2);
    for (uint32_t override = 0; override < 2; override++) {
        rig_inject(rig, ndp(rig, 136, override, &rig->remote.address, 7));
        assert_ok(send_to(udp, "2001:db8::2"));
        assert_int_equal(rig_take(rig)->destination_mac[5], override ? 7 : 2);
    }
    rig_close(rig);
}

static void expect_way(struct rig *rig, cn_udp *udp, const char *to, const cn_interface *iface,
                       const char *from)
{
    struct cn_address source = address(from);
    assert_ok(send_to(udp, to));
    assert_true(cn_address_equal(&rig_take(rig)->source.address, &source));
    assert_ptr_equal(rig->sent->iface, iface);
}

TEST(the_longest_prefix_picks_the_interface_and_that_the_source)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    struct cn_address second = address("198.51.100.1"), third = address("203.0.113.1"),
                      ten = address("10.0.0.0"), gateway = address("203.0.113.9");
    cn_udp *udp = open_udp(rig);
    cn_interface *other;
    assert_ok(cn_interface_add(rig->stack, NULL, &other));
    assert_ok(cn_address_add(other, &second, 24));
    assert_ok(cn_address_add(other, &third, 24));
    assert_int_equal(send_to(udp, "10.0.1.1"), CN_ERR_NO_ROUTE);
    assert_ok(cn_route_add(rig->iface, &ten, 0, &rig->remote.address));
    assert_ok(cn_route_add(other, &ten, 23, &gateway));
    assert_int_equal(cn_route_add(other, &ten, 23, NULL), CN_ERR_IN_USE);
    expect_way(rig, udp, "10.0.1.1", other, "203.0.113.1");
    expect_way(rig, udp, "10.0.2.1", rig->iface, "192.0.2.1");
    expect_way(rig, udp, "198.51.100.7", other, "198.51.100.1");
    assert_ok(cn_route_remove(other, &ten, 23));
    expect_way(rig, udp, "10.0.1.1", rig->iface, "192.0.2.1");
    assert_ok(send_to(udp, "198.51.100.7"));
    cn_interface_remove(other); /* with that packet still waiting */
    expect_way(rig, udp, "198.51.100.7", rig->iface, "192.0.2.1");
    assert_ok(cn_address_remove(rig->iface, &rig->local.address));
    assert_int_equal(send_to(udp, "10.0.1.1"), CN_ERR_NO_ADDRESS);
    rig_close(rig);
}

MAIN(RUN(arp_answers_for_our_address_only_and_learns_the_asker),
     RUN(a_dead_neighbour_does_not_hold_up_a_live_one),
     RUN(a_stale_neighbour_is_used_and_then_checked),
     RUN(tcp_vouches_for_its_neighbour_and_doubts_it_at_r1),
     RUN(the_longest_prefix_picks_the_interface_and_that_the_source),
     FULL_PROFILE_ONLY(RUN(solicitations_are_checked_and_answered),
                       RUN(advertisements_change_an_entry_only_if_they_override)))
