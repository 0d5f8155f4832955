/* The TCP header: its checksum, its options, and the MSS that it offers. */
#include "unit/rig.h"

/* MUST-2. rig_take checks each with a sum of its own; with offload, the part that the link needs.
 */
TEST(every_kind_of_segment_is_sent_with_its_checksum)
{
    for (int variant = 0; variant < 2 * FAMILIES; variant++) {
        bool offload = variant & 1;
        struct rig *rig = rig_open((struct rig_plan){
            .ipv6 = variant / 2, .interface_flags = offload ? CN_INTERFACE_CHECKSUM_OFFLOAD : 0});
        rig_inject(rig, rig_syn(rig));
        assert_int_equal(rig_take(rig)->flags, TEST_RST | TEST_ACK);
        cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
        for (uint32_t at = 0; at < 999; at += 333) { /* slices that start at odd offsets */
            void *space;
            assert_true(cn_tcp_reserve(tcp, 333, &space) >= 333);
            pattern_fill(space, at, 333);
            assert_ok(cn_tcp_commit(tcp, 333, 0));
        }
        for (int sending = 0; sending < 2; sending++) {
            assert_int_equal(rig_await(rig)->payload_length, 999);
            assert_true(rig->sent->slice_count > 2);
            assert_int_equal(rig->sent->offload.checksum,
                             offload ? CN_CHECKSUM_PARTIAL : CN_CHECKSUM_PRESENT);
        }
        rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1000, 0));
        assert_ok(cn_tcp_close(tcp));
        assert_int_equal(rig_take(rig)->flags, TEST_FIN | TEST_ACK);
        rig_inject(rig, rig_segment(rig, TEST_FIN | TEST_ACK, 1, 1001, 0));
        assert_int_equal(rig_take(rig)->flags, TEST_ACK);
        rig_close(rig);
    }
}

TEST(an_unknown_option_is_ignored_and_a_broken_one_dropped)
{
    static const uint8_t broken[][4] = {
        {99, 0, 0, 0}, {99, 1, 0, 0}, {OPTION_MSS, 5, 0, 0}, {1, 1, 1, OPTION_MSS}};
    struct rig *rig = rig_open((struct rig_plan){0});
    struct test_packet syn = rig_syn(rig);
    rig_listen(rig, (struct cn_listen_options){0});
    for (size_t i = 0; i < 4; i++) {
        memcpy(syn.options, broken[i], syn.options_length = 4);
        rig_inject(rig, syn);
    }
    rig_expect_nothing(rig);
    rig_expect_count(rig, CN_DROP_TCP_MALFORMED, 4);
    memcpy(syn.options, (uint8_t[]){99, 3, 0, OPTION_MSS, 4, 2, 0}, syn.options_length = 7);
    rig_inject(rig, syn);
    assert_int_equal(status_of(rig_finish_handshake(rig)).send_mss, 512);
    rig_close(rig);
}

static void inject_with(struct rig *rig, struct test_packet segment, const uint8_t options[8])
{
    memcpy(segment.options, options, segment.options_length = 8);
    rig_inject(rig, segment);
}

TEST(a_known_option_of_the_wrong_length_is_ignored)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    rig_listen(rig, (struct cn_listen_options){0});
    inject_with(rig, rig_syn(rig), (uint8_t[]){OPTION_MSS, 5, 4, 0, 0, OPTION_SACK_OK, 3, 0});
    struct cn_tcp_status status = status_of(rig_finish_handshake(rig));
    assert_true(status.send_mss == 536 && status.features == 0);
    rig_close(rig);
}

/* MUST-5 to MUST-7, once the connection is open. */
TEST(any_segment_may_have_options_but_not_broken_ones)
{
    static const uint8_t unknown[8] = {OPTION_NOP, 99, 5, 1, 2, 3}, broken[8] = {99, 0};
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    send_pattern(tcp, 0, 10, 0);
    (void)rig_take(rig);
    inject_with(rig, rig_segment(rig, TEST_ACK, 1, 11, 0), unknown);
    assert_int_equal(status_of(tcp).unacknowledged, 0);
    inject_with(rig, rig_segment(rig, TEST_ACK, 1, 11, 30), broken);
    rig_expect_count(rig, CN_DROP_TCP_MALFORMED, 1);
    inject_with(rig, rig_segment(rig, TEST_ACK, 1, 11, 20), unknown);
    assert_int_equal(status_of(tcp).unread, 20);
    inject_with(rig, rig_segment(rig, TEST_FIN | TEST_ACK, 21, 11, 0), unknown);
    assert_int_equal(status_of(tcp).state, CN_TCP_CLOSE_WAIT);
    inject_with(rig, rig_segment(rig, TEST_RST, 22, 0, 0), unknown);
    assert_int_equal(status_of(tcp).error, CN_ERR_RESET);
    rig_close(rig);
}

/* Returns a bit for each kind below 32. */
static uint32_t check_option_list(const struct test_packet *packet)
{
    static const uint8_t lengths[] = {[OPTION_MSS] = 4,
                                      [OPTION_SCALE] = 3,
                                      [OPTION_SACK_OK] = 2,
                                      [OPTION_SACK] = 10,
                                      [OPTION_TIMESTAMPS] = 10};
    uint32_t kinds = 0;
    size_t at = 0;
    while (at < packet->options_length && packet->options[at] != OPTION_END) {
        uint8_t kind = packet->options[at];
        assert_in_range(kind, OPTION_NOP, OPTION_TIMESTAMPS);
        if (kind != OPTION_NOP) {
            assert_true(lengths[kind] && at + lengths[kind] <= packet->options_length);
            assert_int_equal(packet->options[at + 1], lengths[kind]);
            kinds |= 1U << kind;
        }
        at += kind == OPTION_NOP ? 1 : lengths[kind];
    }
    for (; at < packet->options_length; at++)
        assert_int_equal(packet->options[at], 0);
    return kinds;
}

/* MUST-68 and MUST-69. */
TEST(our_options_have_their_lengths_and_only_zeros_follow)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    uint32_t full = IS_FULL_PROFILE ? 1U << OPTION_SCALE | 1U << OPTION_TIMESTAMPS : 0;
    cn_tcp *tcp;
    assert_ok(cn_tcp_connect(rig->stack, NULL, &rig->remote, NULL, &tcp));
    assert_int_equal(check_option_list(rig_take(rig)),
                     1U << OPTION_MSS | 1U << OPTION_SACK_OK | full);
    cn_tcp_release(tcp);
    (void)rig_accept(rig, (struct cn_tcp_options){0});
    assert_int_equal(check_option_list(&rig->taken), 1U << OPTION_MSS | 1U << OPTION_SACK_OK);
    rig_inject(rig, rig_segment(rig, TEST_ACK, 101, 1, 100));
    assert_int_equal(check_option_list(rig_take(rig)), 1U << OPTION_SACK);
    rig_close(rig);
}

static uint32_t mss_offered(struct rig *rig)
{
    const uint8_t *option = packet_option(rig_take(rig), OPTION_MSS);
    assert_non_null(option);
    return get_number(option + 2, 2);
}

/* SHLD-6. An interface has one MTU, so it varies for a peer when the route to it moves. */
TEST(the_mss_offered_follows_the_mtu_as_the_route_moves)
{
    static const uint16_t mtus[] = {1400, 9000, 1280};
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6});
        unsigned host = ipv6 ? 128 : 32, headers = ipv6 ? 60 : 40;
        rig_listen(rig, (struct cn_listen_options){0});
        for (size_t i = 0; i < sizeof mtus / sizeof *mtus; i++, rig->remote.port++) {
            struct cn_endpoint local = {rig->local.address, 0};
            cn_interface *link;
            cn_tcp *tcp;
            assert_ok(cn_interface_add(rig->stack, &(struct cn_interface_options){.mtu = mtus[i]},
                                       &link));
            assert_ok(cn_route_add(link, &rig->remote.address, host, NULL));
            assert_ok(cn_tcp_connect(rig->stack, &local, &rig->remote, NULL, &tcp));
            assert_int_equal(mss_offered(rig), mtus[i] - headers);
            rig_inject(rig, rig_syn(rig));
            assert_int_equal(mss_offered(rig), mtus[i] - headers);
            assert_ok(cn_route_remove(link, &rig->remote.address, host));
        }
        rig_close(rig);
    }
}

TEST(time_wait_keeps_the_ttl_and_tos)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    assert_ok(cn_tcp_close(rig_accept(rig, (struct cn_tcp_options){.ttl = 7, .tos = 0xb8})));
    for (int fins = 0; fins < 3; fins++) {
        assert_int_equal(rig_take(rig)->ttl, 7);
        assert_int_equal(rig->taken.tos, 0xb8);
        rig_inject(rig, rig_segment(rig, TEST_FIN | TEST_ACK, 1, 2, 0));
    }
    rig_close(rig);
}

TEST(a_cookie_keeps_the_default_mss_of_each_family)
{
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6});
        rig_listen(rig, (struct cn_listen_options){.backlog = 1});
        rig_inject(rig, rig_syn(rig));
        (void)rig_take(rig);
        rig->remote.port++;
        rig_inject(rig, rig_segment(rig, TEST_SYN, 0, 0, 0));
        assert_int_equal(status_of(rig_finish_handshake(rig)).send_mss, ipv6 ? 1220 : 536);
        rig_close(rig);
    }
}

MAIN(RUN(time_wait_keeps_the_ttl_and_tos), RUN(a_cookie_keeps_the_default_mss_of_each_family),
     RUN(every_kind_of_segment_is_sent_with_its_checksum),
     RUN(an_unknown_option_is_ignored_and_a_broken_one_dropped),
     RUN(a_known_option_of_the_wrong_length_is_ignored),
     RUN(any_segment_may_have_options_but_not_broken_ones),
     RUN(our_options_have_their_lengths_and_only_zeros_follow),
     RUN(the_mss_offered_follows_the_mtu_as_the_route_moves))
