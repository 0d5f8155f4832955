/* What IP and ICMP do with packets that arrive, good and bad. */
#include "unit/rig.h"

#include <stdlib.h>

static struct test_packet ping(const struct rig *rig, size_t length)
{
    static uint8_t data[1000];
    pattern_fill(data, 0, length);
    return rig_fill(rig, (struct test_packet){.protocol = TEST_ICMP,
                                              .type = rig->plan.ipv6 ? 128 : 8,
                                              .value = 0x12340001,
                                              .payload = data,
                                              .payload_length = length});
}

static void expect_icmp(struct rig *rig, uint8_t type, uint8_t code, uint32_t value)
{
    const struct test_packet *icmp = rig_take(rig);
    assert_int_equal(icmp->protocol, rig->plan.ipv6 ? TEST_ICMPV6 : TEST_ICMP);
    assert_int_equal(icmp->type, type);
    assert_int_equal(icmp->code, code);
    assert_int_equal(icmp->value, value);
    assert_true(cn_address_equal(&icmp->destination.address, &rig->remote.address));
}

TEST(a_ping_is_answered_but_never_for_another_host)
{
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig =
            rig_open((struct rig_plan){.ipv6 = ipv6, .interface_flags = CN_INTERFACE_ANY_ADDRESS});
        struct test_packet request = ping(rig, 333);
        rig_inject(rig, request);
        expect_icmp(rig, ipv6 ? 129 : 0, 0, request.value);
        assert_int_equal(rig->taken.payload_length, 333);
        assert_true(pattern_matches(rig->taken.payload, 0, 333));
        request.destination.address = address(ipv6 ? "2001:db8:5::5" : "198.51.100.5");
        rig_inject(rig, request);
        rig_expect_nothing(rig);
        rig_expect_count(rig, CN_DROP_ICMP_IGNORED, 1);
        rig_close(rig);
    }
}

TEST(impossible_addresses_are_dropped)
{
    static const char *const sources[][5] = {
        {"0.0.0.0", "127.0.0.1", "224.0.0.5", "255.255.255.255", "192.0.2.255"},
        {"::", "::1", "ff02::1", "::ffff:192.0.2.2", "ff0e::5"},
    };
    static const char *const destinations[][4] = {
        {"0.0.0.0", "127.9.9.9", "239.1.1.1", "0.1.2.3"},
        {"::", "::1", "ff05::2", "::ffff:127.0.0.1"},
    };
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig =
            rig_open((struct rig_plan){.ipv6 = ipv6, .interface_flags = CN_INTERFACE_ANY_ADDRESS});
        rig_listen(rig, (struct cn_listen_options){0});
        for (size_t i = 0; i < 9; i++) {
            struct test_packet syn = rig_syn(rig);
            *(i < 5 ? &syn.source.address : &syn.destination.address) =
                address(i < 5 ? sources[ipv6][i] : destinations[ipv6][i - 5]);
            rig_inject(rig, syn);
        }
        rig_expect_nothing(rig);
        rig_expect_count(rig, CN_DROP_IP_BAD_SOURCE, 5);
        rig_expect_count(rig, CN_DROP_IP_NOT_FOR_US, 4);
        rig_close(rig);
    }
}

TEST(an_unknown_protocol_is_reported_at_a_limited_rate)
{
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6});
        for (int i = 0; i < 200; i++)
            rig_inject(rig, (struct test_packet){.protocol = 253, .payload_length = 1400});
        expect_icmp(rig, ipv6 ? 4 : 3, ipv6 ? 1 : 2, ipv6 ? 6 : 0);
        assert_int_equal(rig->sent->length, ipv6 ? 1280 : 576);
        assert_int_equal(rig_discard(rig), 49);
        rig_expect_count(rig, CN_DROP_ICMP_RATE_LIMIT, 150);
        rig->now += 10 * CN_MILLISECOND;
        rig_inject(rig, (struct test_packet){.protocol = 253});
        assert_int_equal(rig_discard(rig), 1);
        rig_close(rig);
    }
}

TEST(no_error_answers_a_broadcast_or_an_error)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    rig_inject(rig, (struct test_packet){.protocol = TEST_UDP,
                                         .destination.address = address("192.0.2.255")});
    rig_inject(rig, (struct test_packet){.protocol = TEST_ICMP,
                                         .type = 3,
                                         .ip_options = {7, 0, 0, 0},
                                         .ip_options_length = 4});
    rig_expect_nothing(rig);
    rig_expect_count(rig, CN_DROP_UDP_NO_PORT, 1);
    rig_expect_count(rig, CN_DROP_IP_OPTION, 1);
    rig_close(rig);
}

TEST(unknown_ipv4_options_are_ignored_and_broken_ones_reported)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    struct test_packet syn = rig_syn(rig);
    rig_listen(rig, (struct cn_listen_options){0});
    memcpy(syn.ip_options, (uint8_t[]){1, 99, 9, 0}, syn.ip_options_length = 4);
    rig_inject(rig, syn);
    expect_icmp(rig, 12, 0, 21U << 24);
    /* An unknown one, a record route, and a timestamp. */
    memcpy(syn.ip_options, (uint8_t[]){99, 3, 0, 7, 7, 4, 0, 0, 0, 0, 68, 4, 5, 0, 0, 0},
           syn.ip_options_length = 16);
    rig_inject(rig, syn);
    (void)rig_finish_handshake(rig);
    rig_close(rig);
}

/* Puts an extension header of eight bytes in front of a ping. */
static void ping_behind(struct rig *rig, uint8_t kind, const uint8_t six[6])
{
    uint8_t bytes[200];
    struct test_packet request = ping(rig, 8);
    size_t length = packet_build(&request, CN_LINK_IP, bytes);
    memmove(bytes + 48, bytes + 40, length - 40);
    memcpy(bytes + 40, (uint8_t[]){TEST_ICMPV6, 0}, 2);
    memcpy(bytes + 42, six, 6);
    bytes[5] += 8;
    bytes[6] = kind;
    rig_inject_bytes(rig, bytes, length + 8);
}

TEST(ipv6_extension_headers_follow_rfc_8200)
{
    struct rig *rig = rig_open((struct rig_plan){.ipv6 = true});
    ping_behind(rig, 0, (uint8_t[]){0, 0x1e, 3, 0, 0, 0}); /* padding, and an option to skip */
    expect_icmp(rig, 129, 0, 0x12340001);
    ping_behind(rig, 43, (uint8_t[]){0, 0, 0, 0, 0, 0}); /* a route that is finished */
    expect_icmp(rig, 129, 0, 0x12340001);
    ping_behind(rig, 44, (uint8_t[]){0, 0, 0, 0, 0, 1}); /* a fragment that is the whole */
    expect_icmp(rig, 129, 0, 0x12340001);
    ping_behind(rig, 43, (uint8_t[]){0, 1, 0, 0, 0, 0});
    expect_icmp(rig, 4, 0, 42);
    ping_behind(rig, 60, (uint8_t[]){1, 0, 0x9e, 2, 0, 0});
    expect_icmp(rig, 4, 2, 44);
    ping_behind(rig, 60, (uint8_t[]){0x5e, 4, 0, 0, 0, 0}); /* to be dropped in silence */
    ping_behind(rig, 60, (uint8_t[]){1, 5, 0, 0, 0, 0});    /* too long */
    rig_expect_nothing(rig);
    rig_expect_count(rig, CN_DROP_IP_OPTION, 4);
    rig_close(rig);
}

static uint64_t all_drops(const struct rig *rig)
{
    uint64_t total = 0;
    for (enum cn_counter counter = CN_DROP_NO_MEMORY; cn_counter_name(counter); counter++)
        total += cn_counter_value(rig->stack, counter);
    return total;
}

static size_t build_sample(const struct rig *rig, int which, uint8_t *bytes)
{
    struct test_packet samples[] = {
        ping(rig, 20), rig_syn(rig), rig_segment(rig, TEST_ACK, 1, 1, 20),
        rig_fill(rig, (struct test_packet){.protocol = TEST_UDP, .payload_length = 20})};
    return packet_build(&samples[which], rig->plan.link, bytes);
}

TEST(every_truncation_is_counted_and_dropped)
{
    for (int variant = 0; variant < 2 * FAMILIES; variant++) {
        struct rig *rig =
            rig_open((struct rig_plan){.ipv6 = variant / 2, .link = (enum cn_link)(variant & 1)});
        uint64_t injected = 0;
        for (int sample = 0; sample < 4; sample++) {
            uint8_t bytes[200];
            for (size_t length = build_sample(rig, sample, bytes); length-- > 0; injected++)
                rig_inject_bytes(rig, bytes, length);
        }
        rig_expect_nothing(rig);
        assert_int_equal(all_drops(rig), injected);
        rig_close(rig);
    }
}

TEST(every_checksum_is_checked)
{
    static const enum cn_counter counters[] = {CN_DROP_ICMP_CHECKSUM, CN_DROP_TCP_CHECKSUM,
                                               CN_DROP_TCP_CHECKSUM, CN_DROP_UDP_CHECKSUM};
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6});
        for (int sample = 0; sample < 4; sample++) {
            uint8_t bytes[200];
            size_t length = build_sample(rig, sample, bytes);
            uint64_t before = cn_counter_value(rig->stack, counters[sample]);
            bytes[length - 1] ^= 1;
            rig_inject_bytes(rig, bytes, length);
            rig_expect_count(rig, counters[sample], before + 1);
            bytes[8] ^= 1;
            rig_inject_bytes(rig, bytes, ipv6 ? 0 : length);
        }
        rig_expect_count(rig, CN_DROP_IP_CHECKSUM, ipv6 ? 0 : 4);
        rig_expect_nothing(rig);
        rig_close(rig);
    }
}

/* The link vouches for the checksums, so the damage reaches every parser. */
TEST(damaged_packets_harm_nothing)
{
    struct dice dice = {1};
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6, .memory_limit = 1 << 20});
        cn_tcp *bystander = rig_accept(rig, (struct cn_tcp_options){0});
        rig->remote.port = 0x5555;
        for (int round = 0; round < 100000; round++, rig->now += 1000) {
            uint8_t bytes[200];
            size_t length = build_sample(rig, round % 4, bytes);
            for (uint32_t hits = dice_range(&dice, 1, 4); hits > 0; hits--)
                bytes[dice_range(&dice, 0, (uint32_t)length - 1)] =
                    (uint8_t)dice_skewed(&dice, 0, 255);
            if (!ipv6) {
                put_number(bytes + 10, 2, 0);
                put_number(bytes + 10, 2,
                           (uint16_t)~plain_sum(0, bytes, (size_t)(bytes[0] & 15) * 4));
            }
            void *exact = memcpy(malloc(length), bytes, length); /* for the sanitizer */
            cn_input(rig->iface, rig->now,
                     &(struct cn_frame){exact, length, NULL, {.checksum = CN_CHECKSUM_VERIFIED}},
                     1);
            free(exact);
            (void)rig_discard(rig);
        }
        assert_int_equal(status_of(bystander).state, CN_TCP_ESTABLISHED);
        rig_inject(rig, ping(rig, 10));
        expect_icmp(rig, ipv6 ? 129 : 0, 0, 0x12340001);
        rig_close(rig);
    }
}

TEST(replies_that_pile_up_leave_room_for_a_connection)
{
    struct rig *rig = rig_open((struct rig_plan){.memory_limit = 24 << 10});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    for (int i = 0; i < 200; i++)
        rig_inject(rig, ping(rig, 56));
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 1));
    assert_int_equal(status_of(tcp).unread, 1);
    rig_close(rig);
}

MAIN(RUN(a_ping_is_answered_but_never_for_another_host), RUN(impossible_addresses_are_dropped),
     RUN(an_unknown_protocol_is_reported_at_a_limited_rate),
     RUN(no_error_answers_a_broadcast_or_an_error),
     RUN(unknown_ipv4_options_are_ignored_and_broken_ones_reported),
     RUN(every_truncation_is_counted_and_dropped), RUN(every_checksum_is_checked),
     RUN(damaged_packets_harm_nothing), RUN(replies_that_pile_up_leave_room_for_a_connection),
     FULL_PROFILE_ONLY(RUN(ipv6_extension_headers_follow_rfc_8200)))
