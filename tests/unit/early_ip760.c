/* The IP of RFC 760: the "Host & Gateway IP Division" of RFC 1025. */
#include "support/packet.h"
#include "unit/early_rig.h"

enum { TTL_AT = 8, DESTINATION_AT = 16, HEADER = 20 };

/* A SYN from A to B with text, and with these options in its internet header. */
static struct early_bytes syn_with(const char *options)
{
    struct early_bytes packet = early_build(1980, &A.local, &B.local, "SEQ=100 SYN DATA=100"),
                       extra = early_hex(options);
    early_add_ip_options(&packet, extra.bytes, extra.length);
    return packet;
}

static void expect_header(struct early_bytes packet, const char *hex)
{
    packet.length = (size_t)(packet.bytes[0] & 15) * 4;
    expect_bytes(packet, hex);
}

static void expect_b_to_answer(void)
{
    (void)site_take(&B, B.options.security ? "SEQ=0 ACK=101 SYN SEC=1" : "SEQ=0 ACK=101 SYN");
    sites_close();
}

TEST(fragments_copy_security_and_stream_but_not_timestamps_and_are_reassembled)
{
    struct early_bytes pieces[3];
    sites_open(1980);
    B.options.security = 1;
    site_listen(&B);
    assert_int_equal(split(syn_with("44 06 00000539  02 04 0100  08 04 beef  0000"), 80, pieces),
                     3);
    expect_header(pieces[0], "49 00 004c  0000 2000  3b 06 4573  01000001 02000002"
                             "44 06 00000539  02 04 0100  08 04 beef  0000");
    expect_header(pieces[1], "47 00 004c  0000 2005  3b 06 90ad  01000001 02000002"
                             "02 04 0100  08 04 beef");
    expect_header(pieces[2], "47 00 003c  0000 000b  3b 06 b0b7  01000001 02000002"
                             "02 04 0100  08 04 beef");
    for (size_t i = 3; i-- > 0;)
        site_give(&B, pieces[i]);
    expect_b_to_answer();
}

TEST(fragments_that_stay_incomplete_are_given_up)
{
    struct early_bytes pieces[3];
    sites_open(1980);
    size_t empty = cn_early_memory_used(B.stack);
    assert_int_equal(split(syn_with(""), 68, pieces), 3);
    site_give(&B, pieces[0]);
    site_give(&B, pieces[2]);
    site_pass(&B, 15 * CN_SECOND);
    assert_int_equal(cn_early_counter_value(B.stack, CN_DROP_FRAGMENT_TIMEOUT), 2);
    assert_int_equal(cn_early_memory_used(B.stack), empty);
    sites_close();
}

TEST(a_source_route_is_followed_and_a_return_route_recorded)
{
    struct early_bytes passed;
    sites_open(1980);
    site_listen(&B);
    struct early_bytes packet = syn_with("03 06 02000002  07 06 01000001");
    memcpy(packet.bytes + DESTINATION_AT, (uint8_t[]){1, 0, 0, 9}, 4); /* the gateway */
    early_mend_ip(&packet);
    site_give(&B, packet);
    site_expect_nothing(&B);
    assert_int_equal(split(packet, 576, &passed), 1);
    expect_header(passed, "48 00 0098  0000 0000  3b 06 6c48  01000001 02000002"
                          "03 02  07 0a 02000009 01000001");
    site_give(&B, passed);
    expect_b_to_answer();
}

static struct early_bytes changed(size_t at, uint8_t value)
{
    struct early_bytes packet = syn_with("");
    packet.bytes[at] = value;
    early_mend_ip(&packet);
    return packet;
}

TEST(a_datagram_that_is_discarded_is_reported_by_an_option)
{
    struct early_bytes report, none;
    sites_open(1980);
    assert_int_equal(split(changed(6, 0x40), 100, &report), 1); /* Don't Fragment */
    expect_bytes(report, "48 00 0020  0000 0000  3c 06 55c1  01000009 01000001"
                         "21 0a 01 0000 02000002 02  0000");
    assert_int_equal(split(changed(TTL_AT, 1), 576, &report), 1);
    assert_true(report.length == 32 && report.bytes[HEADER] == 33 && report.bytes[HEADER + 9] == 0);
    site_give(&B, changed(9, 99)); /* no one wants that protocol */
    report = site_take(&B, NULL);
    assert_true(report.bytes[9] == 99 && report.bytes[HEADER + 9] == 1);
    site_give(&A, report); /* and there is no report of a report */
    assert_int_equal(split(changed(TTL_AT, 0), 576, &none), 0);
    sites_close();
}

TEST(the_header_checksum_and_the_options_are_checked)
{
    struct early_bytes none;
    sites_open(1980);
    struct early_bytes packet = syn_with("");
    packet.bytes[TTL_AT]--;
    assert_int_equal(split(packet, 576, &none), 0);
    site_give(&B, packet);
    assert_int_equal(cn_early_counter_value(B.stack, CN_DROP_IP_CHECKSUM), 1);
    const char *const bad[] = {"44 00 0000", "44 09 0000", "01 01 01 44", "03 03 00 00",
                               "02 02 0000"};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        site_give(&B, syn_with(bad[i]));
    assert_int_equal(cn_early_counter_value(B.stack, CN_DROP_IP_MALFORMED), 5);
    sites_close();
}

static struct early_bytes through_gateway(struct early_bytes packet, const char *drops)
{
    struct site gateway;
    struct early_bytes passed = {0};
    gateway_open(&gateway, 1980, 576);
    site_give(&gateway, packet);
    (void)site_try_take(&gateway, &passed);
    expect_outcome(&gateway, drops);
    site_close(&gateway);
    return passed;
}

TEST(a_report_names_the_datagram_and_has_an_identification_of_its_own)
{
    sites_open(1980);
    struct early_bytes packet = changed(9, 99);
    put_number(packet.bytes + 4, 4, 0x12340001);
    early_mend_ip(&packet);
    site_give(&B, packet);
    site_give(&B, packet);
    (void)site_take(&B, NULL);
    expect_bytes(site_take(&B, NULL), "48 00 0020  0001 0000  3c 63 2059  02000002 01000001"
                                      "21 0a 01 1234 02000002 01  0000");
    expect_outcome(&B, "ip_protocol ip_protocol");
    sites_close();
}

TEST(no_report_is_made_of_a_report_or_with_no_way_back)
{
    sites_open(1980);
    struct early_bytes report = syn_with("21 03 00 00"), stranger = changed(12, 7);
    report.bytes[TTL_AT] = stranger.bytes[TTL_AT] = 1;
    early_mend_ip(&report);
    early_mend_ip(&stranger);
    assert_int_equal(through_gateway(report, "ip_time_to_live").length, 0);
    assert_int_equal(through_gateway(changed(TTL_AT, 2), "").bytes[TTL_AT], 1);
    struct site gateway;
    gateway_open(&gateway, 1980, 576);
    site_give(&gateway, stranger);
    expect_outcome(&gateway, "ip_time_to_live");
    site_close(&gateway);
    sites_close();
}

TEST(a_source_route_is_followed_only_at_the_address_that_it_names)
{
    sites_open(1980);
    struct early_bytes packet = syn_with("01 03 0a 02000005 02000006  44 03 ee  0000");
    expect_header(through_gateway(packet, ""),
                  "49 00 009c  0000 0000  3b 06 5e21  01000001 02000002"
                  "01 03 0a 02000005 02000006  44 03 ee  0000");
    memcpy(packet.bytes + DESTINATION_AT, (uint8_t[]){2, 0, 0, 9}, 4);
    early_mend_ip(&packet);
    struct early_bytes passed = through_gateway(packet, "");
    assert_memory_equal(passed.bytes + 32, packet.bytes + 36, 120);
    expect_header(passed, "48 00 0098  0000 0000  3b 06 6824  01000001 02000005"
                          "01 03 06 02000006  44 03 ee  0000");
    sites_close();
}

static size_t header_after(const char *options, uint32_t offset, uint8_t data)
{
    struct early_bytes packet = syn_with(options);
    size_t header = (size_t)(packet.bytes[0] & 15) * 4;
    packet.length = header + data;
    put_number(packet.bytes + 2, 2, (uint32_t)packet.length);
    put_number(packet.bytes + 6, 2, offset);
    early_mend_ip(&packet);
    return (size_t)(through_gateway(packet, "").bytes[0] & 15) * 4;
}

#define FILLER_32 "44 20 000000000000 0000000000000000 0000000000000000 0000000000000000"

TEST(a_return_route_grows_while_the_header_and_the_datagram_have_room)
{
    sites_open(1980);
    assert_int_equal(header_after("07 02 01 01" FILLER_32, 0, 8), 60);
    assert_int_equal(header_after("07 02 01 01" FILLER_32 "01 00 0000", 0, 8), 60);
    assert_int_equal(header_after("07 02 01 01", 8188, 3), 28);
    assert_int_equal(header_after("07 02 01 01", 8188, 4), 24);
    expect_header(through_gateway(syn_with("07 02  44 03 ee  000000"), ""),
                  "48 00 0098  0000 0000  3b 06 3e4b  01000001 02000002"
                  "07 06 02000009  44 03 ee  000000");
    sites_close();
}

TEST(fragments_are_as_large_as_they_can_be_and_may_be_cut_again)
{
    struct early_bytes pieces[3], again[2];
    sites_open(1980);
    site_listen(&B);
    assert_int_equal(split(syn_with("07 02  03 02"), 85, pieces), 3);
    expect_header(pieces[0], "47 00 0054  0000 2000  3b 06 4e91  01000001 02000002"
                             "07 06 02000009  03 02");
    expect_header(pieces[1], "46 00 0050  0000 2007  3b 06 589d  01000001 02000002  03 02 0000");
    assert_int_equal(split(pieces[1], 79, again), 2);
    expect_header(again[1], "46 00 0020  0000 200d  3a 06 59c7  01000001 02000002  03 02 0000");
    site_give(&B, pieces[0]);
    site_give(&B, again[0]);
    site_give(&B, again[1]);
    site_give(&B, pieces[2]);
    assert_int_equal(split(syn_with("44 04 0000"), 83, pieces), 3);
    assert_int_equal(split(syn_with("44 04 0000"), 84, pieces), 2);
    assert_int_equal(split(changed(3, 20 + 106), 78, pieces), 2);
    assert_int_equal(split(changed(3, 20 + 114), 78, pieces), 2);
    assert_int_equal(split(changed(3, 20 + 115), 78, pieces), 3);
    expect_b_to_answer();
}

MAIN(RUN(fragments_copy_security_and_stream_but_not_timestamps_and_are_reassembled),
     RUN(fragments_that_stay_incomplete_are_given_up),
     RUN(a_source_route_is_followed_and_a_return_route_recorded),
     RUN(a_datagram_that_is_discarded_is_reported_by_an_option),
     RUN(the_header_checksum_and_the_options_are_checked),
     RUN(a_report_names_the_datagram_and_has_an_identification_of_its_own),
     RUN(no_report_is_made_of_a_report_or_with_no_way_back),
     RUN(a_source_route_is_followed_only_at_the_address_that_it_names),
     RUN(a_return_route_grows_while_the_header_and_the_datagram_have_room),
     RUN(fragments_are_as_large_as_they_can_be_and_may_be_cut_again))
