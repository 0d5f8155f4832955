/* A gateway between the rig's network and a far one, 198.51.100.0/24 or 2001:db8:f::/64. */
#include "unit/rig.h"

static cn_interface *far_side;
static struct cn_address far_host;
static uint8_t data[60000];

static struct rig *open_gateway(bool ipv6, struct cn_interface_options far)
{
    struct rig *rig =
        rig_open((struct rig_plan){.ipv6 = ipv6, .interface_flags = CN_INTERFACE_FORWARD});
    struct cn_address own = address(ipv6 ? "2001:db8:f::1" : "198.51.100.1");
    far.flags = CN_INTERFACE_FORWARD;
    assert_ok(cn_interface_add(rig->stack, &far, &far_side));
    assert_ok(cn_address_add(far_side, &own, ipv6 ? 64 : 24));
    far_host = address(ipv6 ? "2001:db8:f::2" : "198.51.100.2");
    pattern_fill(data, 0, sizeof data);
    return rig;
}

static struct test_packet to_far_host(size_t length)
{
    return (struct test_packet){.protocol = TEST_UDP,
                                .destination.address = far_host,
                                .payload = data,
                                .payload_length = length};
}

static struct cn_account account_of(const struct rig *rig)
{
    struct cn_account account = {.size = sizeof account};
    assert_ok(cn_interface_account(rig->iface, far_side, &account));
    return account;
}

static const struct test_packet *expect_error(struct rig *rig, const struct test_packet *error,
                                              uint8_t type, uint8_t code)
{
    assert_ptr_equal(rig->sent->iface, rig->iface);
    assert_true(error->type == type && error->code == code && error->tos >> 5 == 6);
    assert_true(cn_address_equal(&error->source.address, &rig->local.address));
    assert_true(cn_address_equal(&error->destination.address, &rig->remote.address));
    return error;
}

TEST(a_packet_passes_with_only_its_time_to_live_changed)
{
    static uint8_t sent[PACKET_ROOM], passed[PACKET_ROOM];
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        struct rig *rig = open_gateway(ipv6, (struct cn_interface_options){0});
        struct test_packet packet = rig_fill(rig, to_far_host(100));
        packet.tos = 0xba;
        size_t length = packet_build(&packet, CN_LINK_IP, sent);
        if (ipv6)
            sent[3] = 0x77;                      /* a flow label */
        rig_inject_bytes(rig, sent, length + 6); /* with the link's padding */
        assert_int_equal(rig_take(rig)->ttl, 63);
        assert_ptr_equal(rig->sent->iface, far_side);
        assert_int_equal(cn_packet_copy(rig->sent, passed, sizeof passed), length);
        assert_memory_equal(passed, sent, 7);
        assert_memory_equal(passed + 12, sent + 12, length - 12);
        struct cn_account account = account_of(rig);
        assert_true(account.packets_in == 1 && account.packets_out == 1 &&
                    account.bytes_in == length && account.bytes_out == length);
        rig_close(rig);
    }
}

TEST(only_an_interface_that_is_told_to_forwards)
{
    struct rig *rig = open_gateway(false, (struct cn_interface_options){0});
    assert_int_equal(
        cn_interface_set_flags(far_side, CN_INTERFACE_FORWARD | CN_INTERFACE_ANY_ADDRESS),
        CN_ERR_INVALID);
    assert_ok(cn_interface_set_flags(rig->iface, 0));
    rig_inject(rig, to_far_host(1));
    rig_expect_nothing(rig);
    rig_expect_count(rig, CN_DROP_IP_NOT_FOR_US, 1);
    rig_close(rig);
}

TEST(the_longest_prefix_chooses_the_way)
{
    struct rig *rig = open_gateway(false, (struct cn_interface_options){0});
    struct cn_address wide = address("10.0.0.0"), narrow = address("10.1.0.0");
    assert_ok(cn_route_add(far_side, &narrow, 16, &far_host));
    assert_ok(cn_route_add(rig->iface, &wide, 8, &rig->remote.address));
    for (int inside = 0; inside < 2; inside++) {
        far_host = address(inside ? "10.1.2.3" : "10.2.2.3");
        rig_inject(rig, to_far_host(1));
        rig_take(rig);
        assert_ptr_equal(rig->sent->iface, inside ? far_side : rig->iface);
    }
    rig_close(rig);
}

TEST(the_sender_hears_why_a_packet_went_no_further)
{
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        struct rig *rig = open_gateway(ipv6, (struct cn_interface_options){.mtu = 1300});
        struct test_packet packet = to_far_host(1400);
        packet.dont_fragment = true;
        rig_inject(rig, packet);
        assert_int_equal(expect_error(rig, rig_take(rig), ipv6 ? 2 : 3, ipv6 ? 0 : 4)->value, 1300);
        packet.ttl = 1;
        rig_inject(rig, packet);
        expect_error(rig, rig_take(rig), ipv6 ? 3 : 11, 0);
        packet.destination.address = address(ipv6 ? "2001:db8:e::1" : "203.0.113.1");
        rig_inject(rig, packet);
        expect_error(rig, rig_take(rig), ipv6 ? 1 : 3, 0);
        struct cn_account account = account_of(rig);
        assert_true(account.packets_in == 2 && account.dropped == 2 && account.packets_out == 0);
        rig_close(rig);
    }
}

TEST(a_next_hop_that_never_answers_is_reported)
{
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        struct rig *rig =
            open_gateway(ipv6, (struct cn_interface_options){.link = CN_LINK_ETHERNET});
        rig_inject(rig, to_far_host(10));
        while (!cn_output(rig->stack, rig->now, &rig->sent, 1) || rig->sent->iface == far_side) {
            assert_true(cn_deadline(rig->stack) != CN_NEVER);
            rig->now += 100 * CN_MILLISECOND;
        }
        assert_null(packet_decode(rig->sent, CN_LINK_IP, &rig->taken));
        expect_error(rig, &rig->taken, ipv6 ? 1 : 3, ipv6 ? 3 : 1);
        rig_close(rig);
    }
}

TEST(no_error_answers_an_error_or_a_later_fragment)
{
    struct rig *rig = open_gateway(false, (struct cn_interface_options){0});
    struct test_packet error = to_far_host(28), fragment = to_far_host(8);
    error.protocol = TEST_ICMP;
    error.type = 3;
    error.ttl = fragment.ttl = 1;
    fragment.is_fragment = true;
    fragment.fragment_offset = 8;
    rig_inject(rig, error);
    rig_inject(rig, fragment);
    rig_expect_nothing(rig);
    rig_expect_count(rig, CN_DROP_IP_TIME_TO_LIVE, 2);
    rig_close(rig);
}

TEST(martians_and_source_routes_are_not_forwarded)
{
    static const char *const martians[] = {"0.1.2.3",   "127.0.0.1", "169.254.1.1",
                                           "224.1.1.1", "240.0.0.1", "198.51.100.255"};
    struct rig *rig = open_gateway(false, (struct cn_interface_options){0});
    assert_ok(cn_route_add(far_side, &(struct cn_address){.family = CN_IPV4}, 0, &far_host));
    for (size_t i = 0; i < sizeof martians / sizeof *martians; i++) {
        struct test_packet from = to_far_host(1), to = from;
        from.source.address = to.destination.address = address(martians[i]);
        rig_inject(rig, from);
        rig_inject(rig, to);
    }
    struct test_packet routed = to_far_host(1);
    memcpy(routed.ip_options, (uint8_t[]){1, 131, 7, 4, 10, 0, 0, 1}, routed.ip_options_length = 8);
    rig_inject(rig, routed);
    rig_expect_nothing(rig);
    rig_expect_count(rig, CN_DROP_IP_BAD_SOURCE, 6);
    rig_expect_count(rig, CN_DROP_IP_NOT_FOR_US, 5);
    rig_expect_count(rig, CN_DROP_UDP_NO_PORT,
                     1); /* the broadcast is for us too (RFC 1812 5.2.3) */
    rig_expect_count(rig, CN_DROP_IP_SOURCE_ROUTE, 1);
    rig_close(rig);
}

/* Record Route (7) stays in the first piece; Stream ID (136) goes in all. */
TEST(the_reserved_flag_passes_in_every_fragment)
{
    enum { FLAGS_AT = 6, CHECKSUM_AT = 10, HEADER = 20, RESERVED = 0x80 };
    static uint8_t bytes[PACKET_ROOM];
    struct rig *rig = open_gateway(false, (struct cn_interface_options){.mtu = 576});
    struct test_packet packet = rig_fill(rig, to_far_host(1200));
    size_t length = packet_build(&packet, CN_LINK_IP, bytes), fragments = 0;
    bytes[FLAGS_AT] |= RESERVED;
    put_number(bytes + CHECKSUM_AT, 2, 0);
    put_number(bytes + CHECKSUM_AT, 2, (uint16_t)~plain_sum(0, bytes, HEADER));
    rig_inject_bytes(rig, bytes, length);
    for (const struct cn_packet *sent; cn_output(rig->stack, rig->now, &sent, 1); fragments++) {
        (void)cn_packet_copy(sent, bytes, sizeof bytes);
        assert_true(bytes[FLAGS_AT] & RESERVED);
        assert_int_equal(plain_sum(0, bytes, HEADER), 0xffff);
    }
    assert_int_equal(fragments, 3);
    rig_close(rig);
}

TEST(a_fragment_is_cut_further_and_never_reassembled)
{
    static const uint8_t options[] = {7, 7, 8, 0, 0, 0, 0, 1, 136, 4, 1, 2};
    for (uint16_t mtu = 68; mtu < 1100; mtu += 37) {
        struct rig *rig = open_gateway(false, (struct cn_interface_options){.mtu = mtu});
        struct test_packet packet = to_far_host(1200);
        packet.is_fragment = true;
        packet.more_fragments = mtu % 2;
        packet.fragment_offset = 800;
        packet.id = 77;
        memcpy(packet.ip_options, options, packet.ip_options_length = sizeof options);
        rig_inject(rig, packet);
        uint64_t pieces = 0, bytes = 0;
        for (size_t at = 0; at < 1200; at += rig->taken.payload_length, pieces++) {
            const struct test_packet *piece = rig_take(rig);
            assert_true(rig->sent->length <= mtu && piece->id == 77 &&
                        piece->fragment_offset == 800 + at);
            assert_int_equal(piece->more_fragments,
                             packet.more_fragments || at + piece->payload_length < 1200);
            assert_int_equal(piece->ip_options_length, at ? 4 : 12);
            assert_memory_equal(piece->ip_options, options + (at ? 8 : 0),
                                piece->ip_options_length);
            assert_true(pattern_matches(piece->payload, at, piece->payload_length));
            bytes += rig->sent->length;
        }
        struct cn_account account = account_of(rig);
        assert_true(account.packets_in == 1 && account.fragmented == 1 &&
                    account.packets_out == pieces && account.bytes_out == bytes);
        rig_close(rig);
    }
}

TEST(a_super_segment_leaves_as_segments_with_their_checksums)
{
    static uint8_t bytes[PACKET_ROOM];
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        struct rig *rig = open_gateway(ipv6, (struct cn_interface_options){0});
        struct test_packet packet = rig_fill(rig, to_far_host(2501));
        packet.protocol = TEST_TCP;
        packet.dont_fragment = true;
        packet.flags = TEST_ACK | TEST_CWR | TEST_FIN;
        struct cn_frame frame = {
            bytes, packet_build(&packet, CN_LINK_IP, bytes),
            .offload = {.checksum = CN_CHECKSUM_PARTIAL, .segment_size = 1000}};
        cn_input(rig->iface, rig->now, &frame, 1);
        for (uint32_t at = 0; at < 2501; at += 1000) {
            const struct test_packet *segment = rig_take(rig);
            assert_true(segment->seq == at && segment->payload_length == (at == 2000 ? 501 : 1000));
            assert_int_equal(segment->flags,
                             TEST_ACK | (at == 0 ? TEST_CWR : 0) | (at == 2000 ? TEST_FIN : 0));
            assert_true(pattern_matches(segment->payload, at, segment->payload_length));
        }
        assert_int_equal(account_of(rig).packets_in, 3);
        cn_interface_remove(far_side);
        rig_close(rig);
    }
}

TEST(record_route_and_timestamp_are_filled_in)
{
    static const uint8_t cases[][2][12] = {
        {{7, 11, 4}, {7, 11, 8, 198, 51, 100, 1}},
        {{68, 12, 5, 0}, {68, 12, 9, 0, 0x80, 0x0f, 0x42, 0x40}},
        {{68, 12, 5, 1}, {68, 12, 13, 1, 198, 51, 100, 1, 0x80, 0x0f, 0x42, 0x40}},
        {{68, 12, 5, 3, 192, 0, 2, 1}, {68, 12, 13, 3, 192, 0, 2, 1, 0x80, 0x0f, 0x42, 0x40}},
        {{68, 12, 5, 3, 192, 0, 2, 9}, {68, 12, 5, 3, 192, 0, 2, 9}},
        {{68, 12, 13, 0}, {68, 12, 13, 0x10}},
        {{7, 2, 68, 2, 7, 8, 7}, {7, 2, 68, 2, 7, 8, 7}},
    };
    struct rig *rig = open_gateway(false, (struct cn_interface_options){0});
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct test_packet packet = to_far_host(1);
        memcpy(packet.ip_options, cases[i][0], packet.ip_options_length = 12);
        rig_inject(rig, packet);
        assert_memory_equal(rig_take(rig)->ip_options, cases[i][1], 12);
    }
    rig_close(rig);
}

MAIN(RUN(record_route_and_timestamp_are_filled_in),
     RUN(a_packet_passes_with_only_its_time_to_live_changed),
     RUN(only_an_interface_that_is_told_to_forwards), RUN(the_longest_prefix_chooses_the_way),
     RUN(the_sender_hears_why_a_packet_went_no_further),
     RUN(a_next_hop_that_never_answers_is_reported),
     RUN(no_error_answers_an_error_or_a_later_fragment),
     RUN(martians_and_source_routes_are_not_forwarded),
     RUN(the_reserved_flag_passes_in_every_fragment),
     RUN(a_fragment_is_cut_further_and_never_reassembled),
     RUN(a_super_segment_leaves_as_segments_with_their_checksums))
