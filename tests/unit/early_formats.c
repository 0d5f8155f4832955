/* The edges of each format: what is just well formed, and what is just not. */
#include "support/packet.h"
#include "unit/early_rig.h"

static const char *const MALFORMED = "ip_malformed";

/* B has no connection, so a reset that is understood is counted, and not answered. */
static const char *const UNDERSTOOD = "tcp_no_connection";

static struct early_bytes from_peer(const char *notation)
{
    return early_build(B.year, &B.remote, &B.local, notation);
}

static void expect(struct early_bytes packet, const char *drops)
{
    site_give(&B, packet);
    expect_outcome(&B, drops);
}

static struct early_bytes with(struct early_bytes packet, size_t at, size_t size, uint32_t value)
{
    put_number(packet.bytes + at, size, value);
    if (B.year == 1980)
        early_mend_ip(&packet);
    return packet;
}

TEST(a_packet_may_be_padded_but_not_cut_short)
{
    EACH_YEAR_FROM (1974)
        for (int has_text = 0; has_text <= 1; has_text++) {
            sites_open(year);
            struct early_bytes packet = from_peer(has_text ? "RST ES DATA=3" : "RST ES");
            size_t whole = packet.length, total = 0;
            for (packet.length = 0; packet.length <= whole + 1; total += packet.length++)
                expect(packet, packet.length < whole ? MALFORMED : UNDERSTOOD);
            assert_int_equal(site_count(&B, CN_COUNT_PACKETS_IN), whole + 2);
            assert_int_equal(site_count(&B, CN_COUNT_BYTES_IN), total);
            sites_close();
        }
}

TEST(both_ports_and_the_source_network_must_be_given)
{
    EACH_YEAR_FROM (1974) {
        sites_open(year);
        struct cn_early_endpoint no_port = B.remote, no_network = B.remote, to_no_port = B.local;
        no_port.port = to_no_port.port = no_network.address.bytes[0] = 0;
        no_network.address.bytes[1] = 1;
        expect(early_build(year, &no_port, &B.local, "SYN ES"), "tcp_bad_address");
        expect(early_build(year, &no_network, &B.local, "SYN ES"), "tcp_bad_address");
        expect(early_build(year, &B.remote, &to_no_port, "SYN ES"), "tcp_bad_address");
        sites_close();
    }
}

TEST(a_damaged_segment_is_counted)
{
    EACH_YEAR_FROM (1974) {
        sites_open(year);
        struct early_bytes packet = from_peer("SYN ES DATA=3");
        packet.bytes[packet.length - 1] ^= 1;
        expect(packet, "tcp_checksum");
        sites_close();
    }
}

/* The internet header is `front`. TCP's has `rest` after its 24 fixed bytes, and then `text`. */
static struct early_bytes of_1978(const char *front, uint32_t control, const char *rest,
                                  const char *text)
{
    struct early_bytes packet = early_hex(front), plain = from_peer("RST"), extra = early_hex(rest),
                       data = early_hex(text);
    uint8_t *tcp = memcpy(packet.bytes + packet.length, plain.bytes + 12, 24);
    size_t length = 24 + extra.length + data.length;
    memcpy(tcp + 24, extra.bytes, extra.length);
    memcpy(tcp + 24 + extra.length, data.bytes, data.length);
    put_number(tcp + 8, 2, 0xc4 | control);
    put_number(tcp + 20, 4, (uint32_t)(24 + extra.length) << 24);
    put_number(tcp + 22, 2, (uint16_t)~plain_sum(0, tcp, length));
    packet.length += length;
    put_number(packet.bytes + 2, 2, (uint32_t)packet.length);
    return packet;
}

#define USUAL "00 02 0000 0c 33 020002 010001"

static struct early_bytes resummed(struct early_bytes packet)
{
    packet = with(packet, 34, 2, 0);
    return with(packet, 34, 2, (uint16_t)~plain_sum(0, packet.bytes + 12, packet.length - 12));
}

TEST(a_last_piece_is_no_segment_though_its_checksum_would_do)
{
    sites_open(1978);
    expect(resummed(with(from_peer("RST DATA=1"), 20, 2, 0x44)), "");
    sites_close();
    sites_open(1980);
    expect(with(from_peer("RST"), 6, 2, 1), "");
    sites_close();
}

TEST(the_internet_header_of_1978)
{
    sites_open(1978);
    expect(of_1978("0f 02 0000 0c 33 020002 010001", 0, "", ""), UNDERSTOOD);
    expect(of_1978("10 02 0000 0c 33 020002 010001", 0, "", ""), MALFORMED);
    expect(of_1978("00 03 0000 0c 33 020002 010001", 0, "", ""), MALFORMED);
    expect(of_1978("00 02 0000 0c 03 020002 010001", 0, "", ""), MALFORMED);
    expect(of_1978("00 02 0000 0c 30 020002 010001", 0, "", ""), MALFORMED);
    expect(of_1978("00 02 0000 0c 34 020002 010001", 0, "", ""), MALFORMED);
    expect(of_1978("00 02 0000 18 3f 020002 010203040506070809101112131415", 0, "", ""),
           UNDERSTOOD);
    expect(with(of_1978(USUAL, 0, "", ""), 2, 2, 35), MALFORMED);
    sites_close();
}

TEST(the_optional_fields_of_1978_must_fit_its_header)
{
    sites_open(1978);
    expect(with(of_1978(USUAL, 0, "", ""), 32, 1, 23), MALFORMED);
    expect(with(of_1978(USUAL, 0, "", ""), 32, 1, 25), MALFORMED);
    for (uint32_t control = 0x100; control <= 0x200; control += 0x100) {
        expect(of_1978(USUAL, control, "00", "0000"), MALFORMED);
        expect(of_1978(USUAL, control, "0909", ""), UNDERSTOOD);
    }
    expect(of_1978(USUAL, 0x300, "000000", "00"), MALFORMED);
    expect(of_1978(USUAL, 0x300, "09090909", ""), UNDERSTOOD);
    sites_close();
}

TEST(and_so_must_its_options)
{
    sites_open(1978);
    expect(of_1978(USUAL, 0, "03 41 12", "123456"), UNDERSTOOD); /* the text is at an odd place */
    expect(of_1978(USUAL, 0, "04 41 12", "12"), "tcp_malformed");
    expect(of_1978(USUAL, 0, "01 02 41  09", ""), "tcp_malformed");
    expect(of_1978(USUAL, 0, "01 00 09", ""), UNDERSTOOD);
    expect(of_1978(USUAL, 0, "01", "ff"), UNDERSTOOD);
    struct early_bytes unsummed = of_1978(USUAL, 0, "0000", "");
    expect(with(unsummed, 36, 2, 0x0284), UNDERSTOOD);
    expect(with(unsummed, 36, 2, 0x0244), "tcp_checksum");
    struct early_bytes padded = of_1978(USUAL, 0, "01 84 41", "");
    padded.length += 130;
    padded = with(with(padded, 2, 2, (uint32_t)padded.length), 32, 1, 24 + 133);
    expect(resummed(padded), UNDERSTOOD);
    struct early_bytes longest = of_1978(USUAL, 0, "", "");
    longest.length += 231;
    longest = resummed(with(with(longest, 2, 2, 12 + 255), 32, 1, 255));
    expect(with(longest, 36, 2, 0xe784), UNDERSTOOD);
    sites_close();
}

TEST(a_syn_of_1978_may_have_both_an_urgent_pointer_and_a_buffer_size)
{
    sites_open(1978);
    site_listen(&B);
    site_inject(&B, "SYN URG=9 BS=50");
    (void)site_take(&B, NULL);
    assert_true(early_status_of(B.tcp).urgent == 8 &&
                early_status_of(B.tcp).send_buffer_size == 50);
    sites_close();
}

static struct early_bytes with_ip_options(const char *hex)
{
    struct early_bytes packet = from_peer("RST"), options = early_hex(hex);
    early_add_ip_options(&packet, options.bytes, options.length);
    return packet;
}

TEST(the_internet_header_of_1980)
{
    sites_open(1980);
    struct early_bytes plain = from_peer("RST");
    expect(with(plain, 0, 1, 0x55), MALFORMED);
    expect(with(plain, 0, 1, 0x44), MALFORMED);
    expect(with(plain, 2, 2, 19), MALFORMED);
    expect(with(plain, 2, 2, 20), "tcp_malformed");
    expect(with(plain, 2, 2, 39), "tcp_malformed");
    expect(with(with(plain, 2, 2, 39), 6, 2, 8187), ""); /* it ends at 65,535 */
    expect(with(plain, 6, 2, 8187), MALFORMED);
    expect(with(plain, 6, 2, 0x4000), UNDERSTOOD);
    expect(with(plain, 8, 1, 0), "ip_time_to_live");
    expect(with(plain, 8, 1, 1), UNDERSTOOD);
    expect(with(plain, 19, 1, 3), "ip_not_for_us");
    sites_close();
}

TEST(the_internet_options_of_1980)
{
    const char *const good[] = {"01 01 01 01", "00 44 09 00", "01 01 44 02",
                                "44 03 00 01", "03 02 07 02", "02 04 00 00"};
    const char *const bad[] = {"44 01 01 01",          "44 05 00 00",           "07 04 00 00",
                               "02 03 00 00",          "02 05 00 00 00 000000", "44 02 02 02",
                               "03 05 00 00 00 000000"};
    sites_open(1980);
    for (size_t i = 0; i < sizeof good / sizeof *good; i++)
        expect(with_ip_options(good[i]), UNDERSTOOD);
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        expect(with_ip_options(bad[i]), MALFORMED);
    expect(with_ip_options("01 21 03 00"), "icmp_ignored");
    sites_close();
}

/* A SYN whose header has these options. */
static struct early_bytes with_tcp_options(const char *hex, uint32_t words)
{
    struct early_bytes packet = from_peer("SYN"), options = early_hex(hex);
    memcpy(packet.bytes + 40, options.bytes, options.length);
    packet.length += options.length;
    packet = with(with(with(packet, 2, 2, (uint32_t)packet.length), 32, 1, words << 4), 36, 2, 0);
    uint32_t length = (uint32_t)packet.length - 20;
    return with(packet, 36, 2, (uint16_t)~plain_sum(6 + length, packet.bytes + 12, 8 + length));
}

static uint32_t buffer_size_from(const char *options, uint32_t words)
{
    sites_open(1980);
    site_listen(&B);
    site_give(&B, with_tcp_options(options, words));
    (void)site_take(&B, "SEQ=0 ACK=1 SYN");
    uint32_t size = early_status_of(B.tcp).send_buffer_size;
    sites_close();
    return size;
}

TEST(the_tcp_options_of_1980)
{
    assert_int_equal(buffer_size_from("01 08 03 00  45 04 0102", 7), 258);
    assert_int_equal(buffer_size_from("02 04 0102", 6), 1);
    assert_int_equal(buffer_size_from("45 03 01 00", 6), 1);
    assert_int_equal(buffer_size_from("00 000000 45 04 0102", 7), 1);
    assert_int_equal(buffer_size_from("45 04 0102", 5), 1);
    sites_open(1980);
    expect(with_tcp_options("", 4), "tcp_malformed");
    expect(with_tcp_options("010101", 6), "tcp_malformed");
    expect(with_tcp_options("45 05 0102", 6), "tcp_malformed");
    sites_close();
}

TEST(only_two_bits_of_the_security_option_count)
{
    sites_open(1980);
    struct early_bytes packet = from_peer("SYN SEC=253 CMP=7 PRC=7");
    site_give(&B, packet);
    expect_bytes(site_take(&B, NULL),
                 "46 ff 002c  0000 0000  3c 06 76c0  02000002 01000001  02040107"
                 "07d0 03e8  00000000  00000001  50 14 0000  a115 0000");
    sites_close();
}

TEST(each_datagram_has_the_next_identification_and_an_unused_field_is_zero)
{
    sites_open(1980);
    for (uint32_t id = 0; id < 2; id++) {
        site_inject(&B, "ACK=7");
        struct early_bytes reset = site_take(&B, "SEQ=7 RST");
        assert_int_equal(get_number(reset.bytes + 4, 2), id);
        assert_int_equal(get_number(reset.bytes + 28, 4), 0);
    }
    sites_close();
}

MAIN(RUN(a_packet_may_be_padded_but_not_cut_short),
     RUN(both_ports_and_the_source_network_must_be_given), RUN(a_damaged_segment_is_counted),
     RUN(a_last_piece_is_no_segment_though_its_checksum_would_do), RUN(the_internet_header_of_1978),
     RUN(the_optional_fields_of_1978_must_fit_its_header), RUN(and_so_must_its_options),
     RUN(a_syn_of_1978_may_have_both_an_urgent_pointer_and_a_buffer_size),
     RUN(the_internet_header_of_1980), RUN(the_internet_options_of_1980),
     RUN(the_tcp_options_of_1980), RUN(only_two_bits_of_the_security_option_count),
     RUN(each_datagram_has_the_next_identification_and_an_unused_field_is_zero))
