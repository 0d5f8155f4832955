/* The IP of RFC 760: the "Host & Gateway IP Division" of RFC 1025. */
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

MAIN(RUN(fragments_copy_security_and_stream_but_not_timestamps_and_are_reassembled),
     RUN(fragments_that_stay_incomplete_are_given_up),
     RUN(a_source_route_is_followed_and_a_return_route_recorded),
     RUN(a_datagram_that_is_discarded_is_reported_by_an_option),
     RUN(the_header_checksum_and_the_options_are_checked))
