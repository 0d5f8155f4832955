/* The hash that spreads flows over stacks. */
#include "unit/rig.h"

static const uint8_t seed[CN_SEED_SIZE] = {1, 2, 3};

static uint32_t hash_of(struct test_packet packet, enum cn_link link)
{
    static uint8_t bytes[PACKET_ROOM];
    struct cn_frame frame = {.data = bytes, .length = packet_build(&packet, link, bytes)};
    return cn_frame_hash(seed, link, &frame);
}

static void check_packets_between(const char *near, const char *far)
{
    static uint8_t quote[PACKET_ROOM];
    struct cn_endpoint a = {address(near), 80}, b = {address(far), 4000};
    bool ipv4 = a.address.family == CN_IPV4;
    uint32_t hash = cn_flow_hash(seed, &a, &b);
    struct test_packet there = {.source = a, .destination = b, .protocol = TEST_TCP};
    struct test_packet back = {.source = b, .destination = a, .protocol = TEST_UDP};
    assert_int_equal(hash_of(there, CN_LINK_IP), hash);
    assert_int_equal(hash_of(back, CN_LINK_ETHERNET), hash);

    struct test_packet error = {.source = {address(ipv4 ? "198.51.100.1" : "2001:db8:9::1"), 0},
                                .destination = a,
                                .protocol = ipv4 ? TEST_ICMP : TEST_ICMPV6,
                                .type = 3,
                                .payload = quote,
                                .payload_length = packet_build(&there, CN_LINK_IP, quote)};
    assert_int_equal(hash_of(error, CN_LINK_IP), hash);

    a.port = b.port = 0;
    back.is_fragment = back.more_fragments = true;
    back.payload = quote;
    back.payload_length = 16;
    assert_int_equal(hash_of(back, CN_LINK_IP), cn_flow_hash(seed, &a, &b));
    back.fragment_offset = 16;
    assert_int_equal(hash_of(back, CN_LINK_IP), cn_flow_hash(seed, &a, &b));
}

TEST(a_flow_and_the_errors_about_it_have_one_hash)
{
    check_packets_between("192.0.2.1", "192.0.2.2");
    check_packets_between("2001:db8::2", "2001:db8::1");
}

TEST(news_of_neighbours_is_for_every_stack)
{
    static const uint8_t arp[42] = {[12] = 0x08, 0x06};
    struct test_packet packet = {.source = {address("fe80::2"), 0},
                                 .destination = {address("fe80::1"), 0},
                                 .protocol = TEST_ICMPV6,
                                 .type = 136};
    assert_int_equal(hash_of(packet, CN_LINK_ETHERNET), 0);
    packet.type = 128;
    assert_int_not_equal(hash_of(packet, CN_LINK_ETHERNET), 0);
    for (size_t length = 0; length <= sizeof arp; length++)
        assert_int_equal(cn_frame_hash(seed, CN_LINK_ETHERNET,
                                       &(struct cn_frame){.data = arp, .length = length}),
                         0);
}

TEST(flows_spread_evenly_and_by_the_seed)
{
    enum { STACKS = 6, FLOWS = 60000 };
    static const uint8_t other_seed[CN_SEED_SIZE] = {9};
    struct cn_endpoint server = {address("192.0.2.1"), 80}, client = {address("192.0.2.2"), 0};
    size_t flows[STACKS] = {0}, unmoved = 0;
    for (; client.port < FLOWS; client.port++) {
        uint32_t stack = cn_flow_hash(seed, &server, &client) % STACKS;
        flows[stack]++;
        unmoved += cn_flow_hash(other_seed, &server, &client) % STACKS == stack;
    }
    for (size_t i = 0; i < STACKS; i++)
        assert_in_range(flows[i], 9600, 10400);
    assert_in_range(unmoved, 9600, 10400);
}

/* SipHash-2-4 of 00 50 0f a0 c0 00 02 01 c0 00 02 02, with 4 in the last byte of the key. */
TEST(the_hash_never_changes)
{
    struct cn_endpoint a = {address("192.0.2.1"), 80}, b = {address("192.0.2.2"), 4000};
    assert_int_equal(cn_flow_hash(seed, &b, &a), 0xbde131fd);
}

TEST(a_packet_with_headers_that_a_host_refuses_is_for_one_stack)
{
    static const uint8_t routing[8] = {TEST_UDP, 0, 0, 1}; /* with a segment left */
    struct test_packet packet = {.source = {address("2001:db8::1"), 0},
                                 .destination = {address("2001:db8::2"), 0},
                                 .protocol = 43,
                                 .payload = routing,
                                 .payload_length = sizeof routing};
    assert_int_equal(hash_of(packet, CN_LINK_IP),
                     cn_flow_hash(seed, &packet.source, &packet.destination));
}

MAIN(RUN(a_flow_and_the_errors_about_it_have_one_hash), RUN(news_of_neighbours_is_for_every_stack),
     RUN(flows_spread_evenly_and_by_the_seed), RUN(the_hash_never_changes),
     RUN(a_packet_with_headers_that_a_host_refuses_is_for_one_stack))
