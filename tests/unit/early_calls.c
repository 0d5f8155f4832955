/* The user's calls: their arguments, and what they return. */
#include "unit/early_rig.h"

#include <catenet/hosted.h>

typedef struct cn_early_tcp_options options;

static enum cn_error create_with(struct cn_early_options wanted, size_t limit)
{
    struct cn_memory memory = cn_hosted_memory(limit);
    cn_early *stack = NULL;
    enum cn_error error = cn_early_create(&memory, (uint8_t[CN_SEED_SIZE]){0}, &wanted, &stack);
    cn_early_destroy(stack);
    return error;
}

#define CREATE(...) create_with((struct cn_early_options){__VA_ARGS__}, 0)

TEST(the_options_of_a_stack_are_checked)
{
    struct ledger ledger = {.fail_one_in = 1};
    struct cn_memory failing = ledger_memory(&ledger, 0), none = {0};
    struct cn_early_options good = {.protocol = 1978};
    const uint8_t seed[CN_SEED_SIZE] = {0};
    cn_early *stack;
    assert_int_equal(CREATE(.protocol = 1981), CN_ERR_INVALID);
    assert_int_equal(CREATE(.size = 1, .protocol = 1980), CN_ERR_INVALID);
    assert_ok(CREATE(.protocol = 1980, .min_rto_ms = 60000));
    assert_int_equal(CREATE(.protocol = 1980, .min_rto_ms = 60001), CN_ERR_INVALID);
    assert_int_equal(CREATE(.protocol = 1974, .flags = CN_EARLY_QUIET_TIME), CN_ERR_UNSUPPORTED);
    assert_int_equal(CREATE(.protocol = 1980, .flags = 4), CN_ERR_UNSUPPORTED);
    assert_int_equal(cn_early_create(&none, seed, &good, &stack), CN_ERR_INVALID);
    assert_int_equal(cn_early_create(&failing, seed, &good, &stack), CN_ERR_NO_MEMORY);
}

static enum cn_error attach(uint8_t network, uint8_t length, struct cn_early_net_options wanted)
{
    wanted.address = (struct cn_early_address){length, {network, 1}};
    return cn_early_attach(A.stack, &wanted, &A.onward);
}

#define ATTACH(network, length, ...)                                                               \
    attach(network, length, (struct cn_early_net_options){__VA_ARGS__})

TEST(the_options_of_a_network_are_checked)
{
    EACH_YEAR_FROM (1974) {
        sites_open(year);
        uint8_t usual = A.local.address.length;
        uint32_t least = year == 1980 ? 68 : 32;
        assert_int_equal(ATTACH(3, usual, .size = 1), CN_ERR_INVALID);
        assert_int_equal(ATTACH(3, usual, .reserved = 1), CN_ERR_UNSUPPORTED);
        assert_int_equal(ATTACH(3, usual, .mtu = least - 1), CN_ERR_INVALID);
        assert_int_equal(ATTACH(3, usual, .mtu = 65536), CN_ERR_INVALID);
        assert_int_equal(ATTACH(0, usual, 0), CN_ERR_INVALID);
        assert_int_equal(ATTACH(1, usual, 0), CN_ERR_IN_USE);
        assert_ok(ATTACH(3, usual, .mtu = least));
        for (uint8_t length = 0; length <= 16; length++) {
            bool is_good = year == 1978 ? length >= 2 && length <= 15 : length == usual;
            assert_int_equal(ATTACH(10 + length, length, 0), is_good ? CN_OK : CN_ERR_INVALID);
        }
        A.ledger.fail_one_in = 1;
        assert_int_equal(ATTACH(4, usual, 0), CN_ERR_NO_MEMORY);
        sites_close();
    }
}

static enum cn_error listen_with(uint32_t port, const struct cn_early_endpoint *remote,
                                 options wanted)
{
    cn_early_tcp *tcp;
    return cn_early_listen(A.stack, port, remote, &wanted, &tcp);
}

#define LISTEN(...) listen_with(7, NULL, (options){__VA_ARGS__})

TEST(the_options_of_a_connection_must_be_those_of_its_year)
{
    EACH_YEAR_FROM (1974) {
        uint32_t flags = year == 1974 ? 0x1c : year == 1978 ? 0x3 : 0x1;
        enum cn_error marked = year == 1980 ? CN_OK : CN_ERR_UNSUPPORTED;
        sites_open(year);
        for (uint32_t flag = 1; flag; flag <<= 1)
            assert_int_equal(LISTEN(.flags = flag), flag & flags ? CN_OK : CN_ERR_UNSUPPORTED);
        assert_int_equal(LISTEN(.size = 1), CN_ERR_INVALID);
        assert_int_equal(LISTEN(.reserved[6] = 1), CN_ERR_UNSUPPORTED);
        assert_int_equal(LISTEN(.precedence = 7), marked);
        assert_int_equal(LISTEN(.security = 3), marked);
        assert_int_equal(LISTEN(.compartment = 255), marked);
        assert_int_equal(LISTEN(.precedence = 8), marked ? marked : CN_ERR_INVALID);
        assert_int_equal(LISTEN(.security = 4), marked ? marked : CN_ERR_INVALID);
        assert_ok(LISTEN(.window = year == 1974 ? 32767 : 65535));
        A.ledger.fail_one_in = 1;
        assert_int_equal(LISTEN(0), CN_ERR_NO_MEMORY);
        sites_close();
    }
}

static enum cn_error await(struct cn_early_endpoint remote)
{
    return listen_with(7, &remote, (options){0});
}

TEST(ports_and_peers_are_checked)
{
    EACH_YEAR_FROM (1974) {
        enum cn_error before_1980 = year == 1980 ? CN_ERR_INVALID : CN_OK;
        sites_open(year);
        assert_ok(listen_with(65535, NULL, (options){0}));
        assert_int_equal(listen_with(65536, NULL, (options){0}), before_1980);
        assert_int_equal(await(early_endpoint(year, 2, 2, 65536)), before_1980);
        assert_int_equal(await(early_endpoint(year, 2, 2, 0)), before_1980);
        assert_int_equal(await(early_endpoint(year, 2, 0, 0)), before_1980);
        assert_ok(await(early_endpoint(year, 0, 0, 0)));
        assert_int_equal(await(early_endpoint(year, 0, 0, 1)), CN_ERR_INVALID);
        assert_int_equal(await(early_endpoint(year, 0, 2, 1)), CN_ERR_INVALID);
        assert_int_equal(await((struct cn_early_endpoint){.address.length = 16}), CN_ERR_INVALID);
        assert_ok(await((struct cn_early_endpoint){.address = {14, {[14] = 1}}}));
        assert_int_equal(await((struct cn_early_endpoint){{15, {2, 2}}, 1}),
                         year == 1978 ? CN_OK : CN_ERR_INVALID);
        assert_int_equal(await((struct cn_early_endpoint){{2, {2, 2}}, 1}),
                         year == 1978 ? CN_OK : CN_ERR_INVALID);
        sites_close();
    }
}

TEST(two_ends_have_one_connection)
{
    struct cn_early_endpoint other = early_endpoint(1980, 2, 2, 1);
    sites_open(1980);
    assert_ok(await(A.remote));
    assert_int_equal(await(A.remote), CN_ERR_IN_USE);
    assert_ok(await(other));
    assert_ok(listen_with(8, &A.remote, (options){0}));
    sites_close();
}

TEST(an_open_needs_a_route_with_room_for_text)
{
    sites_open(1978);
    assert_ok(ATTACH(2, 7, .mtu = 44));
    assert_int_equal(cn_early_connect(A.stack, 1, &A.remote, NULL, &A.tcp), CN_ERR_NO_ROUTE);
    assert_ok(cn_early_listen(A.stack, 1, &A.remote, NULL, &A.tcp));
    assert_int_equal(cn_early_send(A.tcp, "x", 1, 0), CN_ERR_NO_ROUTE);
    expect_outcome(&A, "OPEN");
    struct site lonely;
    struct cn_early_endpoint far = early_endpoint(1978, 7, 1, 1);
    gateway_open(&lonely, 1978, 576);
    cn_early_route(lonely.onward, 0);
    assert_ok(cn_early_connect(lonely.stack, 1, &far, NULL, &lonely.tcp));
    assert_int_equal(early_status_of(lonely.tcp).local.address.bytes[0], 2);
    site_close(&lonely);
    sites_close();
}

TEST(drawn_ports_lie_from_1024_to_65535_and_are_not_used_twice)
{
    static bool is_taken[65536];
    uint32_t least = 65535, most = 0;
    sites_open(1980);
    for (int i = 0; i < 2000; i++) {
        assert_ok(cn_early_connect(A.stack, 0, &A.remote, NULL, &A.tcp));
        uint32_t port = early_status_of(A.tcp).local.port;
        assert_in_range(port, 1024, 65535);
        assert_false(is_taken[port]);
        is_taken[port] = true;
        least = port < least ? port : least;
        most = port > most ? port : most;
    }
    assert_true(least < 1300 && most > 65200);
    site_pass(&A, 0);
    sites_close();
}

TEST(the_older_of_two_equal_opens_on_the_right_port_is_bound)
{
    cn_early_tcp *other_port, *younger;
    sites_open(1980);
    assert_ok(cn_early_listen(B.stack, 1, NULL, NULL, &other_port));
    site_listen(&B);
    cn_early_set_context(B.tcp, &A);
    assert_ok(cn_early_listen(B.stack, B.local.port, NULL, NULL, &younger));
    site_inject(&B, "SYN");
    (void)site_take(&B, NULL);
    assert_int_equal(cn_early_deadline(B.stack), B.now); /* for the event */
    const struct cn_event *event = cn_early_next_event(B.stack);
    assert_true(event->early == B.tcp && event->context == &A);
    assert_null(cn_early_next_event(B.stack));
    site_expect_nothing(&B);
    assert_int_equal(cn_early_deadline(B.stack), CN_SECOND);
    sites_close();
}

TEST(the_status_tells_all)
{
    sites_open(1980);
    A.options = (options){.timeout_ms = 5000,
                          .window = 600,
                          .buffer_size = 30,
                          .security = 1,
                          .compartment = 2,
                          .precedence = 3};
    B.options = (options){.window = 40, .buffer_size = 20, .security = 1, .compartment = 2};
    sites_establish(100, 300);
    site_send(&B, 0, 7, CN_SEND_URGENT);
    site_send(&A, 0, 5, 0);
    carry_all();
    site_send(&A, 0, 11, 0);
    site_send(&A, 0, 13, 0);
    site_pass(&A, 0);
    struct cn_early_status status = early_status_of(A.tcp);
    assert_memory_equal(&status.local, &A.local, sizeof A.local);
    assert_memory_equal(&status.remote, &A.remote, sizeof A.remote);
    assert_true(status.delivered == 5 && status.received == 7 && status.name == 1);
    assert_true(status.send_next == 140 && status.receive_next == 330);
    assert_true(status.send_window == 20 && status.receive_window == 570);
    assert_true(status.send_buffer_size == 20 && status.receive_buffer_size == 30);
    assert_true(status.unsent == 13 && status.unacknowledged == 11 && status.unread == 7);
    assert_true(status.urgent == 7 && status.timeout_ms == 5000);
    assert_true(status.precedence == 3 && status.security == 1 && status.compartment == 2);
    assert_int_equal(site_count(&A, CN_COUNT_TCP_ESTABLISHED), 1);
    status.size = 1;
    assert_int_equal(cn_early_get_status(A.tcp, &status), CN_ERR_INVALID);
    assert_string_equal(cn_early_state_name(CN_EARLY_1980, CN_EARLY_TIME_WAIT + 1), "unknown");
    sites_close();
}

TEST(the_arguments_of_send_and_receive_are_checked)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 0, 1000);
        assert_int_equal(cn_early_send(A.tcp, "x", 0, 0), CN_ERR_INVALID);
        assert_int_equal(cn_early_send(A.tcp, "x", 1, 4), CN_ERR_UNSUPPORTED);
        uint32_t flags;
        assert_int_equal(cn_early_receive(A.tcp, (char[1]){0}, 0, &flags), CN_ERR_INVALID);
        assert_int_equal(flags, 0);
        assert_int_equal(cn_early_urgent(A.tcp), year == 1978 ? CN_OK : CN_ERR_UNSUPPORTED);
        expect_sent(&A, year == 1978 ? "1:0" : "");
        sites_close();
    }
}

TEST(a_close_before_any_answer)
{
    sites_open(1980);
    site_listen(&A);
    assert_ok(cn_early_close(A.tcp));
    expect_outcome(&A, "CLOSED closed");
    assert_int_equal(site_receive_error(&A), CN_ERR_END);
    site_inject(&A, "SYN");
    (void)site_take(&A, "SEQ=0 ACK=1 RST");
    site_listen(&B);
    site_inject(&B, "SYN");
    site_send(&B, 0, 1, 0);
    site_inject(&B, "SEQ=1 RST");
    assert_ok(cn_early_close(B.tcp));
    expect_outcome(&B, "CLOSED incoming readable writable closed aborted");
    assert_int_equal(cn_early_close(B.tcp), CN_ERR_ABORTED);
    assert_int_equal(early_status_of(B.tcp).unsent, 0);
    sites_close();
}

TEST(an_open_that_keeps_returning_to_listen_is_as_new)
{
    sites_open(1980);
    assert_ok(cn_early_listen(A.stack, A.local.port, &A.remote, NULL, &A.tcp));
    site_expect_nothing(&A);
    size_t used = cn_early_memory_used(A.stack);
    for (int i = 0; i < 100; i++) {
        site_inject(&A, "SYN");
        site_inject(&A, "SEQ=1 RST");
    }
    assert_int_equal(cn_early_memory_used(A.stack), used);
    site_send(&A, 0, 1, 0);
    expect_outcome(&A, "<SEQ=0 SYN> SYN-SENT incoming");
    sites_close();
}

TEST(a_close_changes_the_state_at_once)
{
    sender_open(1980, 0, 0);
    site_send(&A, 0, 5, 0);
    assert_ok(cn_early_close(A.tcp));
    expect_state(&A, "FIN-WAIT-1");
    expect_sent(&A, "1:1");
    sites_close();
}

TEST(text_for_a_released_connection_aborts_it)
{
    sender_open(1980, 0, 1000);
    cn_early_release(A.tcp);
    A.tcp = NULL;
    expect_outcome(&A, "<SEQ=1 ACK=0 FIN>");
    cn_early_release(NULL);
    site_inject(&A, "SEQ=0 ACK=2 DATA=1");
    assert_null(cn_early_next_event(A.stack));
    expect_outcome(&A, "<SEQ=2 ACK=1 RST>");
    assert_int_equal(cn_early_deadline(A.stack), CN_NEVER);
    sites_close();
}

static void expect_timeout_after(cn_time delay)
{
    site_pass(&A, delay - 1);
    expect_state(&A, "ESTABLISHED");
    site_pass(&A, 1);
    assert_int_equal(early_status_of(A.tcp).error, CN_ERR_TIMED_OUT);
    sites_close();
}

TEST(a_send_may_change_the_timeout)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 0, 1000);
        cn_early_set_timeout(A.tcp, 2000);
        assert_int_equal(early_status_of(A.tcp).timeout_ms, 2000);
        site_send(&A, 0, 1, 0);
        expect_timeout_after(2 * CN_SECOND);
    }
}

TEST(a_new_timeout_counts_from_when_the_wait_began)
{
    const uint32_t timeouts[][2] = {{4000, 3000}, {40000, 39000}, {0, 29000}};
    for (size_t i = 0; i < 3; i++) {
        sender_open(1980, 0, 1000);
        cn_early_set_timeout(A.tcp, 2000);
        site_send(&A, 0, 1, 0);
        site_pass(&A, CN_SECOND);
        cn_early_set_timeout(A.tcp, timeouts[i][0]);
        expect_timeout_after(timeouts[i][1] * MS);
    }
    sender_open(1980, 0, 1000);
    site_send(&A, 0, 1, 0);
    site_pass(&A, CN_SECOND);
    cn_early_set_timeout(A.tcp, 999);
    expect_outcome(&A, "CLOSED readable writable closed timed-out");
    sites_close();
}

TEST(nothing_is_heard_in_the_quiet_time_which_begins_with_the_first_time_given)
{
    sites_open(1980);
    site_restart(&A, CN_EARLY_QUIET_TIME);
    site_pass(&A, 0);
    A.now = 120 * CN_SECOND - 1;
    site_inject(&A, "SYN");
    expect_outcome(&A, "tcp_quiet_time");
    A.now++;
    site_inject(&A, "SYN");
    expect_outcome(&A, "<SEQ=0 ACK=1 RST> tcp_no_connection");
    sites_close();
}

MAIN(RUN(the_options_of_a_stack_are_checked), RUN(the_options_of_a_network_are_checked),
     RUN(the_options_of_a_connection_must_be_those_of_its_year), RUN(ports_and_peers_are_checked),
     RUN(two_ends_have_one_connection), RUN(an_open_needs_a_route_with_room_for_text),
     RUN(drawn_ports_lie_from_1024_to_65535_and_are_not_used_twice),
     RUN(the_older_of_two_equal_opens_on_the_right_port_is_bound), RUN(the_status_tells_all),
     RUN(the_arguments_of_send_and_receive_are_checked), RUN(a_close_before_any_answer),
     RUN(an_open_that_keeps_returning_to_listen_is_as_new), RUN(a_close_changes_the_state_at_once),
     RUN(text_for_a_released_connection_aborts_it), RUN(a_send_may_change_the_timeout),
     RUN(a_new_timeout_counts_from_when_the_wait_began),
     RUN(nothing_is_heard_in_the_quiet_time_which_begins_with_the_first_time_given))
