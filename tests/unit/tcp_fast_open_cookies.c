/* Fast Open (RFC 7413): how long a server's cookie holds and for whom, and what a client
 * remembers. */
#include "unit/dialogue.h"

#define FAST OPTIONS(.flags = CN_TCP_FAST_OPEN)
#define HOUR (3600 * CN_SECOND)

struct cookie {
    uint8_t option[10];
};

static struct rig *begin_server(uint32_t backlog, uint32_t flags)
{
    struct rig *rig = begin(PLAN(0));
    rig_listen(rig, (struct cn_listen_options){.tcp = &FAST, .backlog = backlog, .flags = flags});
    return rig;
}

static struct cookie ask_for_cookie(struct rig *rig)
{
    struct cookie cookie;
    rig_inject(rig, with_option(rig_syn(rig), OPTION_FAST_OPEN, 0, 0));
    const uint8_t *option = packet_option(rig_take(rig), OPTION_FAST_OPEN);
    assert_true(option && option[1] == sizeof cookie);
    memcpy(&cookie, option, sizeof cookie);
    feed(rig, "R", 1, 0, 0);
    return cookie;
}

/* From the next port. */
static void present(struct rig *rig, struct cookie cookie, const char *flags, size_t length)
{
    rig->remote.port++;
    struct test_packet syn = segment(rig, flags, 0, 0, length);
    memcpy(syn.options, &cookie, syn.options_length = sizeof cookie);
    rig_inject(rig, syn);
}

/* Whether the text is taken. The handshake is then completed, or else reset. */
static bool is_honoured(struct rig *rig, struct cookie cookie, bool completed)
{
    present(rig, cookie, "S", 100);
    rig->our_isn = rig_take(rig)->seq;
    uint32_t next = rig->taken.ack - PEER_ISN;
    if (completed)
        feed(rig, ".", next, 1, 0);
    feed(rig, "R", next, 0, 0);
    if (next > 1)
        cn_tcp_release(accepted(rig));
    return next > 1;
}

/* 4.1.2. The key changes every 12 hours, and the rig's clock began at 1000 s. */
TEST(a_cookie_holds_for_one_client_and_two_periods)
{
    struct rig *rig = begin_server(0, 0);
    struct cookie cookie = ask_for_cookie(rig);
    for (size_t i = 2; i < sizeof cookie; i++) {
        struct cookie wrong = cookie;
        wrong.option[i] ^= 1;
        assert_false(is_honoured(rig, wrong, true));
    }
    rig->remote.address.bytes[3]++;
    assert_false(is_honoured(rig, cookie, true));
    struct cookie other = ask_for_cookie(rig);
    for (size_t i = 2; i < sizeof cookie; i++) /* each byte is of the MAC, and the seed is fixed */
        assert_int_not_equal(other.option[i], cookie.option[i]);
    assert_memory_not_equal(other.option + 2, other.option + 6, 4);
    rig->remote.address.bytes[3]--;
    rig->now = 24 * HOUR - 1;
    assert_true(is_honoured(rig, cookie, true));
    rig->now++;
    assert_false(is_honoured(rig, cookie, true));
    rig_close(rig);
}

TEST(the_text_of_a_syn_is_taken_within_the_window_and_without_its_fin)
{
    struct rig *rig = begin_server(0, 0);
    struct cookie cookie = ask_for_cookie(rig);
    present(rig, cookie, "S", 0);
    expect(rig, "S. 0 ack 1");
    assert_null(packet_option(&rig->taken, OPTION_FAST_OPEN));
    expect_events(rig, 0);
    present(rig, cookie, "SF", 1);
    expect(rig, "S. 0 ack 2");
    cn_tcp *tcp = accepted(rig);
    expect_events(rig, CN_EVENT_INCOMING | CN_EVENT_READABLE);
    assert_int_equal(status_of(tcp).features, CN_FEATURE_FAST_OPEN);
    feed(rig, ".", 2, 1, 0);
    expect_events(rig, CN_EVENT_CONNECTED);
    assert_ok(cn_listener_set_options(rig->listener,
                                      &OPTIONS(.flags = CN_TCP_FAST_OPEN, .receive_buffer = 60)));
    present(rig, cookie, "S", 100);
    expect(rig, "S. 0 ack 61");
    rig_close(rig);
}

TEST(a_connection_that_is_ready_before_its_handshake_ends_is_announced_once)
{
    struct rig *rig = begin_server(1, 0);
    present(rig, ask_for_cookie(rig), "S", 100);
    expect(rig, "S. 0 ack 101");
    expect_events(rig, CN_EVENT_INCOMING);
    feed(rig, ".", 101, 1, 0);
    expect_events(rig, 0);
    assert_int_equal(status_of(accepted(rig)).unread, 100);
    rig->remote.port++;
    feed(rig, "S", 0, 0, 0);
    expect(rig, "S. 0 ack 1");
    rig_expect_count(rig, CN_COUNT_TCP_COOKIES_SENT, 0);
    rig_close(rig);
}

TEST(a_syn_that_comes_again_with_an_ack_adds_nothing_to_the_text)
{
    struct rig *rig = begin_server(0, 0);
    present(rig, ask_for_cookie(rig), "S", 100);
    expect(rig, "S. 0 ack 101");
    cn_tcp *tcp = accepted(rig);
    feed(rig, "S.", 0, 1, 100);
    assert_int_equal(status_of(tcp).unread, 100);
    expect(rig, ". 1 ack 101");
    rig_close(rig);
}

/* 4.2.2. */
TEST(only_the_first_syn_ack_has_a_cookie)
{
    struct rig *rig = begin_server(0, 0);
    rig_inject(rig, with_option(rig_syn(rig), OPTION_FAST_OPEN, 0, 0));
    expect(rig, "S. 0 ack 1");
    expect_after(rig, CN_SECOND, "S. 0 ack 1");
    assert_null(packet_option(&rig->taken, OPTION_FAST_OPEN));
    rig->remote.port++;
    rig_inject(rig, rig_syn(rig));
    assert_null(packet_option(rig_take(rig), OPTION_FAST_OPEN));
    rig_close(rig);
}

TEST(a_held_syn_has_no_fast_open)
{
    struct rig *rig = begin_server(0, CN_LISTEN_HOLD_SYN);
    rig_inject(rig, with_option(rig_syn(rig), OPTION_FAST_OPEN, 0, 0));
    assert_ok(cn_tcp_admit(accepted(rig)));
    assert_null(packet_option(rig_take(rig), OPTION_FAST_OPEN));
    rig_close(rig);
}

TEST(a_server_that_answers_early_keeps_its_data_in_flight_and_its_window)
{
    struct rig *rig = begin_server(0, 0);
    present(rig, ask_for_cookie(rig), "S", 100);
    cn_tcp *tcp = accepted(rig);
    send_pattern(tcp, 0, 500, 0);
    expect(rig, "S. 0 ack 101; P. 1(500) ack 101");
    assert_int_equal(status_of(tcp).sacked, 0);
    rig->now += 10 * CN_MILLISECOND;
    feed(rig, ".", 101, 1, 0);
    expect(rig, "");
    struct cn_tcp_status status = status_of(tcp);
    assert_true(status.unacknowledged == 500 && status.srtt_us == 0);
    feed(rig, ".", 101, 501, 0);
    assert_int_equal(status_of(tcp).delivered, 500);
    rig_close(rig);
}

/* 4.2 and 5.1. Failures are counted in periods of 30 s, of which one begins 20 s from the start. */
TEST(a_request_counts_until_its_handshake_ends_and_a_failure_for_a_period_more)
{
    struct rig *rig = begin_server(1, 0);
    struct cookie cookie = ask_for_cookie(rig);
    present(rig, cookie, "S", 100);
    expect(rig, "S. 0 ack 101");
    struct test_packet ack = segment(rig, ".", 101, 1, 0);
    (void)accepted(rig);
    assert_false(is_honoured(rig, cookie, true));
    rig_inject(rig, ack);
    assert_true(is_honoured(rig, cookie, true));
    assert_true(is_honoured(rig, cookie, false));
    rig->now += 50 * CN_SECOND - 1;
    assert_false(is_honoured(rig, cookie, true));
    rig->now++;
    assert_true(is_honoured(rig, cookie, false));
    rig->now += 60 * CN_SECOND;
    assert_true(is_honoured(rig, cookie, true));
    rig_close(rig);
}

enum { NO_ATTEMPT = -1 };

/* Opens from the next port with 2000 bytes to send, and returns how many the SYN has. */
static int attempt(struct rig *rig, cn_tcp **tcp, struct cn_tcp_options options, uint32_t flags)
{
    rig->local.port++;
    *tcp = connect_with(rig, options);
    send_pattern(*tcp, 0, 2000, flags);
    rig->our_isn = rig_take(rig)->seq;
    return packet_option(&rig->taken, OPTION_FAST_OPEN) ? (int)rig->taken.payload_length
                                                        : NO_ATTEMPT;
}

static void forget(struct rig *rig, cn_tcp *tcp)
{
    cn_tcp_abort(tcp);
    cn_tcp_release(tcp);
    (void)rig_discard(rig);
    rig->now++;
}

static int text_on_next_syn(struct rig *rig)
{
    cn_tcp *tcp;
    int length = attempt(rig, &tcp, FAST, 0);
    forget(rig, tcp);
    return length;
}

/* An `mss` of 0 is none. */
static void obtain_cookie(struct rig *rig, uint16_t mss)
{
    cn_tcp *tcp;
    assert_int_equal(attempt(rig, &tcp, FAST, 0), 0);
    struct test_packet answer = with_option(segment(rig, "S.", 0, 1, 0), OPTION_FAST_OPEN, 4, 77);
    rig_inject(rig, mss ? with_mss(answer, mss) : answer);
    forget(rig, tcp);
}

/* 4.1.3: room is left for the 40 bytes that options may take. */
TEST(a_syn_has_as_much_text_as_the_server_the_path_and_the_user_allow)
{
    static const struct {
        uint16_t server_mss, max_segment;
        int length;
    } cases[] = {{1000, 0, 960}, {0, 0, 496}, {9000, 0, 1420}, {1000, 300, 260}};
    EACH (each, cases) {
        struct rig *rig = begin(PLAN(0));
        struct cn_tcp_options options = {.flags = CN_TCP_FAST_OPEN,
                                         .max_segment = each->max_segment};
        cn_tcp *tcp;
        obtain_cookie(rig, each->server_mss);
        assert_int_equal(attempt(rig, &tcp, options, 0), each->length);
        assert_int_equal(sent_option(rig, OPTION_FAST_OPEN, 4), 77);
        feed(rig, "S.", 0, 1 + (uint32_t)each->length, 0);
        assert_int_equal(status_of(tcp).delivered, each->length);
        forget(rig, tcp);
        assert_int_equal(attempt(rig, &tcp, options, CN_SEND_URGENT), 0);
        options.ipv4 = &(struct cn_ipv4_options){.security = {1}};
        assert_int_equal(attempt(rig, &tcp, options, 0), NO_ATTEMPT);
        rig_close(rig);
    }
}

/* 4.1.3.1. */
TEST(after_a_negative_response_a_server_is_left_alone_for_ten_minutes)
{
    enum { TEXT_IGNORED, EMPTY_COOKIE, ICMP_ERROR, SILENCE, RESPONSES };
    for (int response = 0; response < RESPONSES; response++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp;
        obtain_cookie(rig, 1000);
        assert_int_equal(attempt(rig, &tcp, FAST, 0), 960);
        struct test_packet answer = with_mss(segment(rig, "S.", 0, 1, 0), 1000);
        if (response == ICMP_ERROR)
            feed_icmp(rig, 3, 1, 0);
        else if (response == SILENCE)
            expect_after(rig, CN_SECOND, "S 0");
        else
            rig_inject(rig, response ? with_option(answer, OPTION_FAST_OPEN, 0, 0) : answer);
        cn_time until = rig->now + 600 * CN_SECOND;
        forget(rig, tcp);
        rig->now = until - 1;
        assert_int_equal(text_on_next_syn(rig), NO_ATTEMPT);
        assert_int_equal(text_on_next_syn(rig), 960);
        rig_close(rig);
    }
}

TEST(trouble_on_another_connection_is_no_negative_response)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp;
    obtain_cookie(rig, 1000);
    assert_int_equal(attempt(rig, &tcp, DEFAULTS, 0), NO_ATTEMPT);
    feed_icmp(rig, 3, 1, 0);
    expect_after(rig, CN_SECOND, "S 0");
    feed(rig, "S.", 0, 1, 0);
    forget(rig, tcp);
    assert_int_equal(attempt(rig, &tcp, FAST, 0), 960);
    rig_inject(rig, with_mss(segment(rig, "S.", 0, 961, 0), 1000));
    (void)rig_discard(rig);
    feed_icmp(rig, 3, 1, 961);
    forget(rig, tcp);
    assert_int_equal(text_on_next_syn(rig), 960);
    rig_close(rig);
}

TEST(sixteen_servers_are_remembered_and_the_least_recently_used_makes_way)
{
    struct rig *rig = begin(PLAN(0));
    for (rig->remote.port = 1; rig->remote.port <= 16; rig->remote.port++)
        obtain_cookie(rig, 1000);
    rig->remote.port = 1;
    assert_int_equal(text_on_next_syn(rig), 960);
    rig->remote.port = 17;
    obtain_cookie(rig, 1000);
    for (rig->remote.port = 17; rig->remote.port >= 3; rig->remote.port--)
        assert_int_equal(text_on_next_syn(rig), 960);
    rig->remote.port = 1;
    assert_int_equal(text_on_next_syn(rig), 960);
    rig->remote.port = 2;
    assert_int_equal(text_on_next_syn(rig), 0);
    rig_close(rig);
}

TEST(without_memory_to_remember_a_cookie_none_is_asked_for)
{
    struct rig *rig = begin(PLAN(.memory_limit = 256 << 10));
    struct hoard hoard;
    hoard_take(&hoard, rig);
    assert_int_equal(text_on_next_syn(rig), NO_ATTEMPT);
    hoard_release(&hoard);
    rig_close(rig);
}

TEST(an_attempt_that_becomes_a_simultaneous_open_is_neither_cookie_nor_failure)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp;
    obtain_cookie(rig, 1000);
    assert_int_equal(attempt(rig, &tcp, FAST, 0), 960);
    feed(rig, "S", 0, 0, 0);
    expect(rig, "S. 0 ack 1");
    assert_null(packet_option(&rig->taken, OPTION_FAST_OPEN));
    forget(rig, tcp);
    assert_int_equal(text_on_next_syn(rig), 960);

    (void)connect_with(rig, FAST); /* and if the peer's SYN comes before ours has left */
    feed(rig, "S", 0, 0, 0);
    expect(rig, "S. 0 ack 1");
    assert_null(packet_option(&rig->taken, OPTION_FAST_OPEN));
    rig_close(rig);
}

MAIN(RUN(a_cookie_holds_for_one_client_and_two_periods),
     RUN(the_text_of_a_syn_is_taken_within_the_window_and_without_its_fin),
     RUN(a_connection_that_is_ready_before_its_handshake_ends_is_announced_once),
     RUN(a_syn_that_comes_again_with_an_ack_adds_nothing_to_the_text),
     RUN(only_the_first_syn_ack_has_a_cookie), RUN(a_held_syn_has_no_fast_open),
     RUN(a_server_that_answers_early_keeps_its_data_in_flight_and_its_window),
     RUN(a_request_counts_until_its_handshake_ends_and_a_failure_for_a_period_more),
     RUN(a_syn_has_as_much_text_as_the_server_the_path_and_the_user_allow),
     RUN(after_a_negative_response_a_server_is_left_alone_for_ten_minutes),
     RUN(trouble_on_another_connection_is_no_negative_response),
     RUN(sixteen_servers_are_remembered_and_the_least_recently_used_makes_way),
     RUN(without_memory_to_remember_a_cookie_none_is_asked_for),
     RUN(an_attempt_that_becomes_a_simultaneous_open_is_neither_cookie_nor_failure))
