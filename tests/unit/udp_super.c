/* Super-datagrams: UDP's segmentation offload, in and out. */
#include "unit/rig.h"

static uint8_t data[65536];

static struct rig *open_rig(struct rig_plan plan, struct cn_udp_options options, cn_udp **udp)
{
    struct rig *rig = rig_open(plan);
    assert_ok(cn_udp_open(rig->stack, &rig->local, &options, udp));
    pattern_fill(data, 0, sizeof data);
    return rig;
}

static void inject_as(struct rig *rig, struct test_packet packet, struct cn_offload offload)
{
    static uint8_t bytes[PACKET_ROOM];
    packet.protocol = TEST_UDP;
    packet.payload = data;
    packet = rig_fill(rig, packet);
    struct cn_frame frame = {bytes, packet_build(&packet, rig->plan.link, bytes), NULL, offload};
    cn_input(rig->iface, rig->now, &frame, 1);
}

static void inject(struct rig *rig, size_t length, uint16_t segment_size)
{
    inject_as(rig, (struct test_packet){.payload_length = length, .ttl = 9, .tos = 0xba},
              (struct cn_offload){.checksum = CN_CHECKSUM_PARTIAL, .segment_size = segment_size});
}

static enum cn_error send_super(struct rig *rig, cn_udp *udp, size_t length, uint32_t segment_size)
{
    return cn_udp_send(udp, &(struct cn_datagram){.size = sizeof(struct cn_datagram),
                                                  .data = data,
                                                  .length = length,
                                                  .remote = rig->remote,
                                                  .segment_size = segment_size});
}

static void expect_received(cn_udp *udp, size_t at, size_t length, uint32_t segment_size)
{
    const struct cn_datagram *got = cn_udp_receive(udp);
    assert_non_null(got);
    assert_int_equal(got->length, length);
    assert_int_equal(got->segment_size, segment_size);
    assert_int_equal(got->size, segment_size ? sizeof *got : 0);
    assert_true(pattern_matches(got->data, at, length) && got->ttl == 9 && got->tos == 0xba);
}

static const struct test_packet *expect_sent(struct rig *rig, size_t at, size_t length,
                                             uint16_t segment_size)
{
    const struct test_packet *packet = rig_take(rig);
    assert_int_equal(packet->payload_length, length);
    assert_int_equal(packet->value >> 16, 8 + length); /* UDP's own length */
    assert_true(pattern_matches(packet->payload, at, length));
    assert_int_equal(rig->sent->offload.segment_size, segment_size);
    return packet;
}

TEST(a_socket_that_has_not_asked_gets_single_datagrams)
{
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        cn_udp *udp;
        struct rig *rig =
            open_rig((struct rig_plan){.ipv6 = ipv6}, (struct cn_udp_options){0}, &udp);
        inject(rig, 2001, 1000);
        expect_received(udp, 0, 1000, 0);
        expect_received(udp, 1000, 1000, 0);
        expect_received(udp, 2000, 1, 0);
        assert_null(cn_udp_receive(udp));
        rig_expect_count(rig, CN_COUNT_PACKETS_IN, 3);
        rig_expect_count(rig, CN_COUNT_BYTES_IN, 2001 + 3 * (ipv6 ? 48 : 28));
        rig_close(rig);
    }
}

TEST(a_socket_that_has_asked_gets_it_whole_and_can_pass_it_back)
{
    cn_udp *udp;
    struct rig *rig = open_rig((struct rig_plan){0},
                               (struct cn_udp_options){.flags = CN_UDP_SUPER_DATAGRAMS}, &udp);
    inject(rig, 2001, 1000);
    inject(rig, 1000, 1000);
    inject(rig, 0, 1000);
    expect_received(udp, 0, 2001, 1000);
    expect_received(udp, 0, 1000, 0);
    expect_received(udp, 0, 0, 0);
    inject(rig, 3, 2);
    assert_ok(cn_udp_send(udp, cn_udp_receive(udp)));
    expect_sent(rig, 0, 2, 0);
    expect_sent(rig, 2, 1, 0);
    rig_close(rig);
}

TEST(what_fits_in_the_queue_is_kept_and_the_rest_is_counted)
{
    cn_udp *udp;
    struct rig *rig = open_rig(
        (struct rig_plan){0},
        (struct cn_udp_options){.flags = CN_UDP_SUPER_DATAGRAMS, .receive_buffer = 4900}, &udp);
    inject(rig, 2000, 1000);
    inject(rig, 10000, 1000);
    expect_received(udp, 0, 2000, 1000);
    expect_received(udp, 0, 1000, 0);
    expect_received(udp, 1000, 1000, 0);
    assert_null(cn_udp_receive(udp));
    rig_expect_count(rig, CN_DROP_UDP_QUEUE_FULL, 8);
    rig_close(rig);
}

TEST(a_closed_port_counts_each_datagram_and_answers_once)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    inject(rig, 5000, 1000);
    rig_expect_count(rig, CN_DROP_UDP_NO_PORT, 5);
    assert_true(rig_take(rig)->type == 3 && rig->taken.code == 3);
    rig_expect_nothing(rig);
    rig_close(rig);
}

TEST(one_that_is_unsound_is_dropped)
{
    cn_udp *udp;
    struct rig *rig = open_rig((struct rig_plan){0},
                               (struct cn_udp_options){.flags = CN_UDP_SUPER_DATAGRAMS}, &udp);
    inject(rig, CN_MAX_DATAGRAMS + 1, 1);
    rig_expect_count(rig, CN_DROP_UDP_MALFORMED, 1);
    uint8_t bytes[200];
    struct test_packet packet =
        rig_fill(rig, (struct test_packet){.protocol = TEST_UDP, .payload_length = 100});
    struct cn_frame frame = {bytes, packet_build(&packet, CN_LINK_IP, bytes),
                             .offload.segment_size = 10};
    bytes[50] ^= 1;
    cn_input(rig->iface, rig->now, &frame, 1);
    rig_expect_count(rig, CN_DROP_UDP_CHECKSUM, 1);
    put_number(bytes + 24, 2, 8 + 10); /* the length of one datagram, not of the whole */
    frame.offload.checksum = CN_CHECKSUM_PARTIAL;
    cn_input(rig->iface, rig->now, &frame, 1);
    rig_expect_count(rig, CN_DROP_UDP_MALFORMED, 2);
    assert_null(cn_udp_receive(udp));
    inject(rig, CN_MAX_DATAGRAMS, 1);
    expect_received(udp, 0, CN_MAX_DATAGRAMS, 1);
    rig_close(rig);
}

TEST(the_stack_cuts_for_a_link_that_does_not)
{
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        cn_udp *udp;
        struct rig *rig = open_rig(
            (struct rig_plan){.ipv6 = ipv6, .interface_flags = CN_INTERFACE_SEGMENT_OFFLOAD},
            (struct cn_udp_options){0}, &udp);
        assert_ok(send_super(rig, udp, 2001, 1000));
        expect_sent(rig, 0, 1000, 0);
        expect_sent(rig, 1000, 1000, 0);
        expect_sent(rig, 2000, 1, 0);
        rig_expect_nothing(rig);
        rig_close(rig);
    }
}

static struct rig *open_cutting_link(bool ipv6, cn_udp **udp)
{
    return open_rig(
        (struct rig_plan){.ipv6 = ipv6, .interface_flags = CN_INTERFACE_UDP_SEGMENT_OFFLOAD},
        (struct cn_udp_options){0}, udp);
}

TEST(a_link_that_cuts_is_given_up_to_64_datagrams_at_once)
{
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        cn_udp *udp;
        struct rig *rig = open_cutting_link(ipv6, &udp);
        const unsigned headers = ipv6 ? 48 : 28;
        assert_ok(send_super(rig, udp, 12801, 100));
        uint32_t id = expect_sent(rig, 0, 6400, 100)->id;
        const struct cn_offload *offload = &rig->sent->offload;
        assert_true(offload->checksum == CN_CHECKSUM_PARTIAL && offload->checksum_offset == 6);
        assert_int_equal(offload->header_length, headers);
        assert_int_equal(offload->family, ipv6 ? CN_IPV6 : CN_IPV4);
        assert_int_equal(expect_sent(rig, 6400, 6400, 100)->id, ipv6 ? id : (id + 64) % 65536);
        expect_sent(rig, 12800, 1, 0);
        rig_expect_count(rig, CN_COUNT_PACKETS_OUT, 129);
        rig_expect_count(rig, CN_COUNT_BYTES_OUT, 12801 + 129 * headers);
        rig_close(rig);
    }
}

TEST(no_packet_is_longer_than_the_longest)
{
    cn_udp *udp;
    struct rig *rig = open_cutting_link(true, &udp);
    assert_ok(send_super(rig, udp, 65527, 1310));
    expect_sent(rig, 0, 64190, 1310);
    expect_sent(rig, 64190, 1337, 1310);
    rig_close(rig);
}

TEST(datagrams_that_are_too_big_for_the_link_are_each_fragmented)
{
    cn_udp *udp;
    struct rig *rig = open_cutting_link(false, &udp);
    assert_ok(send_super(rig, udp, 2944, 1472));
    expect_sent(rig, 0, 2944, 1472);
    assert_ok(send_super(rig, udp, 2946, 1473));
    for (int i = 0; i < 4; i++)
        assert_true(rig_take(rig)->is_fragment && rig->taken.more_fragments == (i % 2 == 0));
    rig_expect_nothing(rig);
    rig_close(rig);
}

TEST(datagrams_that_wait_for_arp_are_not_counted_as_sent)
{
    cn_udp *udp;
    struct rig *rig =
        open_rig((struct rig_plan){.link = CN_LINK_ETHERNET,
                                   .interface_flags = CN_INTERFACE_UDP_SEGMENT_OFFLOAD},
                 (struct cn_udp_options){0}, &udp);
    enum cn_error error = CN_OK;
    for (int i = 0; i < 10 && !error; i++)
        error = send_super(rig, udp, 50000, 1000);
    assert_int_equal(error, CN_ERR_AGAIN);
    assert_int_equal(rig_discard(rig), 1);
    rig_expect_count(rig, CN_COUNT_PACKETS_OUT, 1);
    rig_close(rig);
}

TEST(each_datagram_is_counted_as_sent_or_as_dropped)
{
    cn_udp *udp;
    struct rig *rig =
        open_rig((struct rig_plan){.memory_limit = 256 << 10,
                                   .interface_flags = CN_INTERFACE_UDP_SEGMENT_OFFLOAD},
                 (struct cn_udp_options){0}, &udp);
    enum cn_error error = CN_OK;
    uint64_t offered = 0;
    while (!error && offered < 10000) {
        error = send_super(rig, udp, 64000, 100);
        offered += 640;
    }
    assert_int_equal(error, CN_ERR_NO_MEMORY);
    (void)rig_discard(rig);
    rig_expect_count(rig, CN_DROP_NO_MEMORY,
                     offered - cn_counter_value(rig->stack, CN_COUNT_PACKETS_OUT));
    rig_close(rig);
}

TEST(calls_that_make_no_sense_fail)
{
    cn_udp *udp, *icmp;
    struct rig *rig = open_cutting_link(false, &udp);
    assert_int_equal(send_super(rig, udp, 65508, 1000), CN_ERR_TOO_BIG);
    assert_int_equal(send_super(rig, udp, CN_MAX_DATAGRAMS + 1, 1), CN_ERR_TOO_BIG);
    struct cn_udp_options options = {.flags = CN_UDP_ICMP | CN_UDP_SUPER_DATAGRAMS};
    assert_int_equal(cn_udp_open(rig->stack, NULL, &options, &icmp), CN_ERR_INVALID);
    options.flags = CN_UDP_ICMP;
    assert_ok(cn_udp_open(rig->stack, NULL, &options, &icmp));
    assert_int_equal(send_super(rig, icmp, 32, 16), CN_ERR_INVALID);
    struct cn_datagram datagram = {sizeof datagram, .remote = rig->remote, .reserved_too = 1};
    assert_int_equal(cn_udp_send(udp, &datagram), CN_ERR_UNSUPPORTED);
    rig_expect_nothing(rig);
    assert_ok(send_super(rig, udp, 100, 65536 + 10));
    expect_sent(rig, 0, 100, 0);
    rig_close(rig);
}

TEST(what_lies_beyond_an_older_struct_is_not_read)
{
    cn_udp *udp;
    struct rig *rig = open_cutting_link(false, &udp);
    assert_ok(
        cn_udp_send(udp, &(struct cn_datagram){offsetof(struct cn_datagram, segment_size), data,
                                               100, .remote = rig->remote, .segment_size = 10}));
    expect_sent(rig, 0, 100, 0);
    rig_close(rig);
}

TEST(a_refusal_quotes_the_first_datagram)
{
    cn_udp *udp;
    struct rig *rig = open_rig((struct rig_plan){0},
                               (struct cn_udp_options){.flags = CN_UDP_SUPER_DATAGRAMS}, &udp);
    inject(rig, 5000, 1000);
    assert_ok(cn_udp_refuse(udp, cn_udp_receive(udp), CN_ERR_REFUSED));
    assert_int_equal(get_number(rig_take(rig)->payload + 24, 2), 1008);
    rig_close(rig);
}

TEST(a_gateway_forwards_its_datagrams)
{
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        cn_udp *udp;
        struct rig *rig =
            open_rig((struct rig_plan){.ipv6 = ipv6, .interface_flags = CN_INTERFACE_FORWARD},
                     (struct cn_udp_options){0}, &udp);
        struct test_packet packet = {.destination.address =
                                         address(ipv6 ? "2001:db8::3" : "192.0.2.3"),
                                     .dont_fragment = true,
                                     .payload_length = 2001};
        struct cn_offload offload = {.checksum = CN_CHECKSUM_PARTIAL, .segment_size = 1000};
        inject_as(rig, packet, offload);
        for (uint32_t i = 0; i < 3; i++) {
            assert_int_equal(expect_sent(rig, (size_t)i * 1000, i < 2 ? 1000 : 1, 0)->ttl, 63);
            assert_int_equal(rig->sent->offload.checksum, CN_CHECKSUM_PRESENT);
        }
        rig_expect_count(rig, CN_COUNT_FORWARDED, 3);
        offload.segment_size = 1;
        inject_as(rig, packet, offload);
        rig_expect_count(rig, CN_DROP_IP_MALFORMED, 1);
        packet.payload_length = CN_MAX_DATAGRAMS;
        inject_as(rig, packet, offload);
        assert_int_equal(rig_discard(rig), CN_MAX_DATAGRAMS);
        rig_close(rig);
    }
}

MAIN(RUN(a_socket_that_has_not_asked_gets_single_datagrams),
     RUN(a_socket_that_has_asked_gets_it_whole_and_can_pass_it_back),
     RUN(what_fits_in_the_queue_is_kept_and_the_rest_is_counted),
     RUN(a_closed_port_counts_each_datagram_and_answers_once), RUN(one_that_is_unsound_is_dropped),
     RUN(the_stack_cuts_for_a_link_that_does_not),
     RUN(a_link_that_cuts_is_given_up_to_64_datagrams_at_once),
     RUN(no_packet_is_longer_than_the_longest),
     RUN(datagrams_that_are_too_big_for_the_link_are_each_fragmented),
     RUN(datagrams_that_wait_for_arp_are_not_counted_as_sent),
     RUN(each_datagram_is_counted_as_sent_or_as_dropped), RUN(calls_that_make_no_sense_fail),
     RUN(what_lies_beyond_an_older_struct_is_not_read), RUN(a_refusal_quotes_the_first_datagram),
     RUN(a_gateway_forwards_its_datagrams))
