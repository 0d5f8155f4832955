/* Which way packets go in any year, and what is counted of them. */
#include "unit/early_rig.h"

static struct site gateway;

static struct early_bytes to(uint8_t network, uint8_t host, const char *notation)
{
    struct cn_early_endpoint destination = early_endpoint(A.year, network, host, 1);
    return early_build(A.year, &A.local, &destination, notation);
}

static void open_all(unsigned year, uint32_t mtu)
{
    sites_open(year);
    gateway_open(&gateway, year, mtu);
}

static void close_all(void)
{
    site_close(&gateway);
    sites_close();
}

static struct cn_account account_of(const cn_early_net *from, const cn_early_net *onward)
{
    struct cn_account account = {0};
    assert_ok(cn_early_account(from, onward, &account));
    return account;
}

TEST(a_packet_goes_on_only_from_a_gateway_and_only_to_another_network)
{
    EACH_YEAR_FROM (1974) {
        open_all(year, 576);
        site_give(&gateway, to(1, 5, "ES"));
        expect_outcome(&gateway, "ip_not_for_us");
        site_give(&gateway, to(7, 5, "ES"));
        expect_outcome(&gateway, "no_route");
        site_give(&gateway, to(2, 9, "RST ES"));
        expect_outcome(&gateway, "tcp_no_connection");
        struct cn_early_net_options second = {.address = early_endpoint(year, 3, 2, 0).address};
        assert_ok(cn_early_attach(B.stack, &second, &B.onward));
        site_give(&B, to(3, 5, "ES"));
        expect_outcome(&B, "ip_not_for_us");
        close_all();
    }
}

TEST(a_packet_that_just_fits_goes_whole_and_all_is_counted)
{
    EACH_YEAR_FROM (1974) {
        uint64_t header = year == 1974 ? 26 : year == 1978 ? 36 : 20;
        sites_open(year);
        struct early_bytes fitting = to(2, 2, "ES DATA=100"), longer = to(2, 2, "ES DATA=101");
        uint64_t in = fitting.length + longer.length;
        gateway_open(&gateway, year, (uint32_t)fitting.length);
        site_give(&gateway, fitting);
        site_give(&gateway, longer);
        assert_int_equal(cn_early_deadline(gateway.stack), 0);
        struct cn_account account = account_of(gateway.net, gateway.onward);
        assert_true(account.packets_in == 2 && account.bytes_in == in);
        assert_true(account.packets_out == 3 && account.bytes_out == in + header);
        assert_true(account.fragmented == 1 && account.dropped == 0);
        assert_int_equal(account_of(gateway.onward, gateway.net).packets_in, 0);
        assert_int_equal(account_of(gateway.net, gateway.net).packets_in, 0);
        assert_int_equal(site_count(&gateway, CN_COUNT_FORWARDED), 2);
        assert_int_equal(site_count(&gateway, CN_COUNT_FRAGMENTED), 1);
        assert_int_equal(site_count(&gateway, CN_COUNT_PACKETS_OUT), 3);
        assert_int_equal(site_count(&gateway, CN_COUNT_BYTES_OUT), in + header);
        assert_int_equal(cn_early_account(gateway.net, A.net, &account), CN_ERR_INVALID);
        close_all();
    }
}

TEST(a_packet_that_cannot_be_cut_is_dropped)
{
    open_all(1978, 40);
    site_give(&gateway, to(2, 2, "URG=1 DATA=9"));
    expect_outcome(&gateway, "too_big");
    assert_int_equal(account_of(gateway.net, gateway.onward).dropped, 1);
    close_all();
    open_all(1978, 35);
    site_give(&gateway, to(2, 2, ""));
    expect_outcome(&gateway, "too_big");
    close_all();
    open_all(1978, 41);
    site_give(&gateway, to(2, 2, "URG=1 BS=2 DATA=7"));
    expect_outcome(&gateway, "<PIECE BOS SEQ=0 URG=1 BS=2 DATA=1> <PIECE SEQ=1 DATA=3> "
                             "<PIECE EOS SEQ=4 DATA=3>");
    close_all();
}

/* Its allocations are the account, the changed copy in 1980, and each packet that leaves. */
TEST(a_gateway_without_memory_counts_what_it_drops_and_reports_nothing)
{
    EACH_YEAR_FROM (1974)
        for (uint32_t mtu = 1000; mtu <= 2000; mtu += 1000)
            for (uint64_t failing = 1; failing <= (year == 1980 ? 3U : 2U); failing++) {
                open_all(year, mtu);
                gateway.ledger.fail_call = gateway.ledger.calls + failing;
                site_give(&gateway, to(2, 2, "ES DATA=1400"));
                expect_outcome(&gateway, "no_memory");
                assert_int_equal(account_of(gateway.net, gateway.onward).dropped,
                                 failing == (year == 1980 ? 3 : 2));
                assert_int_equal(site_count(&gateway, CN_COUNT_FORWARDED), 0);
                close_all();
            }
}

TEST(no_more_than_4096_packets_wait)
{
    open_all(1978, 576);
    struct early_bytes packet = to(2, 2, "");
    for (int i = 0; i <= 4096; i++)
        site_give(&gateway, packet);
    expect_drops(&gateway, "output_full");
    (void)site_take(&gateway, NULL);
    site_give(&gateway, packet);
    expect_drops(&gateway, "");
    close_all();
}

TEST(an_answer_with_no_way_back_is_counted)
{
    open_all(1978, 576);
    struct cn_early_endpoint stranger = early_endpoint(1978, 7, 1, 1),
                             ours = early_endpoint(1978, 1, 9, 1);
    site_give(&gateway, early_build(1978, &stranger, &ours, "SYN"));
    expect_outcome(&gateway, "no_route tcp_no_connection");
    assert_int_equal(cn_early_connect(gateway.stack, 1, &stranger, NULL, &A.tcp), CN_ERR_NO_ROUTE);
    close_all();
}

TEST(a_batch_is_taken_whole_and_given_up_to_the_number_asked_for)
{
    const struct cn_packet *packets[3];
    sites_open(1980);
    struct cn_early_net_options options = {.context = &gateway,
                                           .address = early_endpoint(1980, 1, 7, 0).address};
    assert_ok(cn_early_attach(B.stack, &options, &B.onward));
    struct early_bytes syn = to(2, 2, "SYN");
    struct cn_frame frame = {.data = syn.bytes, .length = syn.length};
    cn_early_input(B.net, 0, (struct cn_frame[]){frame, frame, frame}, 3);
    assert_int_equal(cn_early_output(B.stack, 0, packets, 2), 2);
    assert_true(packets[1]->net == B.onward && packets[1]->context == &gateway);
    assert_int_equal(packets[1]->slice_count, 1);
    assert_int_equal(cn_early_output(B.stack, 0, packets, 3), 1);
    sites_close();
}

TEST(packets_to_ourselves_never_leave_and_256_are_taken_in_a_call)
{
    EACH_YEAR_FROM (1974) {
        cn_early_tcp *server;
        sites_open(year);
        A.remote.address = A.local.address;
        A.options.max_segment = 1;
        assert_ok(cn_early_listen(A.stack, A.remote.port, NULL, NULL, &server));
        site_connect(&A);
        site_expect_nothing(&A);
        uint64_t before = site_count(&A, CN_COUNT_PACKETS_IN);
        site_send(&A, 0, 500, 0);
        site_expect_nothing(&A);
        assert_int_equal(site_count(&A, CN_COUNT_PACKETS_IN) - before, 256);
        while (site_events(&A) || cn_early_deadline(A.stack) == 0)
            site_expect_nothing(&A);
        assert_int_equal(early_status_of(server).unread, 500);
        sites_close();
    }
}

MAIN(RUN(a_packet_goes_on_only_from_a_gateway_and_only_to_another_network),
     RUN(a_packet_that_just_fits_goes_whole_and_all_is_counted),
     RUN(a_packet_that_cannot_be_cut_is_dropped),
     RUN(a_gateway_without_memory_counts_what_it_drops_and_reports_nothing),
     RUN(no_more_than_4096_packets_wait), RUN(an_answer_with_no_way_back_is_counted),
     RUN(a_batch_is_taken_whole_and_given_up_to_the_number_asked_for),
     RUN(packets_to_ourselves_never_leave_and_256_are_taken_in_a_call))
