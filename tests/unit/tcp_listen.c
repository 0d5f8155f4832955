/* Listeners: their backlog, SYN cookies and held SYNs. */
#include "unit/dialogue.h"

#define expect_nobody(rig)                                                                         \
    assert_int_equal(cn_tcp_accept((rig)->listener, &(cn_tcp *){NULL}), CN_ERR_AGAIN)

/* From the next port. */
static void begin_handshake(struct rig *rig)
{
    rig->remote.port++;
    rig_inject(rig, rig_syn(rig));
    expect(rig, "S. 0 ack 1");
}

static void make_ready(struct rig *rig)
{
    begin_handshake(rig);
    feed(rig, ".", 1, 1, 0);
}

/* RFC 9293 3.10.7.2. */
TEST(a_listener_resets_an_ack_and_ignores_all_else_but_a_syn)
{
    struct rig *rig = begin(PLAN(0));
    listen_with(rig, DEFAULTS);
    static const char *const ignored[] = {"", "F", "R", "R.", "SR"};
    EACH (flags, ignored) {
        feed(rig, *flags, 0, 5, 0);
        expect_drop(rig, CN_DROP_TCP_FLAGS, "");
    }
    feed(rig, "S.", 0, 5, 0);
    expect_drop(rig, CN_DROP_TCP_NO_CONNECTION, "R 5");
    rig_close(rig);
}

TEST(options_that_a_listener_cannot_have_are_refused)
{
    static const struct cn_ipv4_options label = {.security = {1}}, too_short = {.size = 1};
    static const struct cn_tcp_options labelled = {.ipv4 = &label}, tiny = {.max_segment = 1},
                                       broken = {.ipv4 = &too_short};
    static const struct {
        struct cn_listen_options options;
        struct cn_endpoint local;
        enum cn_error error;
    } cases[] = {{{.size = 1}, {.port = 80}, CN_ERR_INVALID},
                 {{.flags = 1 << 2}, {.port = 80}, CN_ERR_UNSUPPORTED},
                 {{.reserved = 1}, {.port = 80}, CN_ERR_UNSUPPORTED},
                 {{.tcp = &tiny}, {.port = 80}, CN_ERR_INVALID},
                 {{.tcp = &broken}, {.port = 80}, CN_ERR_INVALID},
                 {{.tcp = &labelled}, {.address.family = CN_IPV6}, CN_ERR_INVALID},
                 {{.remote.address.family = 99}, {.port = 80}, CN_ERR_INVALID},
                 {{0}, {.address.family = 99}, CN_ERR_INVALID}};
    struct rig *rig = begin(PLAN(0));
    size_t before = cn_memory_used(rig->stack);
    EACH (each, cases)
        assert_int_equal(cn_tcp_listen(rig->stack, &each->local, &each->options, &rig->listener),
                         each->error);
    for (unsigned nth = 1; nth <= 2; nth++) { /* the listener, and its label */
        fail_allocation(rig, nth);
        assert_int_equal(cn_tcp_listen(rig->stack, &rig->local,
                                       &(struct cn_listen_options){.tcp = &labelled},
                                       &rig->listener),
                         CN_ERR_NO_MEMORY);
    }
    assert_null(rig->listener);
    assert_int_equal(cn_memory_used(rig->stack), before);
    rig_close(rig);
}

TEST(new_options_are_for_connections_yet_to_come)
{
    struct rig *rig = begin(PLAN(0));
    listen_with(rig, OPTIONS(.ttl = 5));
    assert_ok(cn_listener_set_options(rig->listener, &OPTIONS(.ttl = 6)));
    assert_int_equal(cn_listener_set_options(rig->listener, &OPTIONS(.ttl = 7, .max_segment = 1)),
                     CN_ERR_INVALID);
    begin_handshake(rig);
    assert_int_equal(rig->taken.ttl, 6);
    rig_close(rig);
}

TEST(a_connections_events_follow_its_acceptance_and_have_their_own_context)
{
    struct rig *rig = begin(PLAN(0));
    listen_with(rig, DEFAULTS);
    cn_listener_set_context(rig->listener, rig);
    make_ready(rig);
    const struct cn_event *event = cn_next_event(rig->stack);
    assert_true(event->flags == CN_EVENT_INCOMING && event->listener == rig->listener &&
                event->context == rig);
    assert_null(cn_next_event(rig->stack));
    cn_tcp *tcp = accepted(rig);
    cn_tcp_set_context(tcp, &rig->now);
    event = cn_next_event(rig->stack);
    assert_true(event->flags == CN_EVENT_CONNECTED && event->tcp == tcp &&
                event->context == &rig->now);
    rig_close(rig);
}

TEST(releasing_a_listener_resets_only_what_was_not_accepted)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *kept = rig_accept(rig, DEFAULTS);
    cn_listener_release(rig->listener);
    size_t before = cn_memory_used(rig->stack);
    for (int ready = 0; ready < 2; ready++) {
        listen_with(rig, DEFAULTS);
        begin_handshake(rig);
        if (ready)
            feed(rig, ".", 1, 1, 10);
        cn_listener_release(rig->listener);
        assert_null(cn_next_event(rig->stack));
        expect(rig, ready ? "R. 1 ack 11" : "R. 1 ack 1");
        assert_int_equal(cn_memory_used(rig->stack), before);
    }
    feed(rig, "S", 0, 0, 0);
    expect_drop(rig, CN_DROP_TCP_NO_CONNECTION, "R. ack 1");
    assert_int_equal(status_of(kept).state, CN_TCP_ESTABLISHED);
    rig_close(rig);
}

TEST(a_connection_that_is_reset_stays_in_line_only_with_something_to_read)
{
    struct rig *rig = begin(PLAN(0));
    uint8_t byte;
    rig_listen(rig, (struct cn_listen_options){.backlog = 1});
    size_t before = cn_memory_used(rig->stack);
    make_ready(rig);
    feed(rig, "R", 1, 0, 0);
    expect_nobody(rig);
    for (int fin = 0; fin < 2; fin++) {
        make_ready(rig);
        feed(rig, fin ? "F." : ".", 1, 1, !fin);
        feed(rig, "R", 2, 0, 0);
        expect(rig, "");
        cn_tcp *tcp = accepted(rig);
        assert_int_equal(cn_tcp_receive(tcp, &byte, 1, NULL), fin ? CN_ERR_END : 1);
        cn_tcp_release(tcp);
    }
    assert_int_equal(cn_memory_used(rig->stack), before);
    rig_close(rig);
}

TEST(the_backlog_is_128_handshakes_and_128_connections)
{
    struct rig *rig = begin(PLAN(0));
    listen_with(rig, DEFAULTS);
    for (int i = 0; i < 128; i++)
        make_ready(rig);
    rig->remote.port++;
    feed(rig, "S", 0, 0, 0);
    expect_drop(rig, CN_DROP_TCP_BACKLOG, "");
    assert_int_equal(status_of(accepted(rig)).remote.port, 4001);
    for (int i = 0; i < 129; i++)
        begin_handshake(rig);
    rig_expect_count(rig, CN_COUNT_TCP_COOKIES_SENT, 1);
    rig_close(rig);
}

TEST(a_syn_for_which_there_is_no_memory_or_no_route_leaves_nothing)
{
    struct rig *rig = begin(PLAN(0));
    rig_listen(rig, (struct cn_listen_options){.backlog = 1});
    size_t before = cn_memory_used(rig->stack);
    for (unsigned nth = 1; nth <= 2; nth++) { /* the connection, and its options */
        fail_allocation(rig, nth);
        feed(rig, "S", 0, 0, 0);
        expect_drop(rig, CN_DROP_NO_MEMORY, "");
    }
    struct test_packet distant = rig_syn(rig);
    distant.source.address = address("198.51.100.1");
    rig_inject(rig, distant);
    rig_expect_nothing(rig);
    assert_int_equal(cn_memory_used(rig->stack), before);
    rig_inject(rig, rig_syn(rig));
    rig_inject(rig, distant);
    assert_int_equal(rig_discard(rig), 1);
    rig_expect_count(rig, CN_COUNT_TCP_COOKIES_SENT, 0);
    rig_close(rig);
}

/* A listener whose one place for a handshake is taken. */
static struct rig *begin_crowded(struct cn_tcp_options options)
{
    struct rig *rig = begin(PLAN(0));
    rig_listen(rig, (struct cn_listen_options){.tcp = &options, .backlog = 1});
    begin_handshake(rig);
    rig->remote.port++;
    return rig;
}

TEST(a_cookie_rounds_the_mss_down_to_one_of_eight)
{
    static const uint16_t steps[] = {88, 536, 1000, 1220, 1360, 1440, 1460, 8960};
    struct rig *rig = begin(PLAN(.mtu = 9100));
    rig_listen(rig, (struct cn_listen_options){.backlog = 1});
    begin_handshake(rig);
    for (size_t i = 0; i < 16; i++) {
        bool under = i % 2;
        rig->remote.port++;
        struct test_packet syn = with_mss(segment(rig, "S", 0, 0, 0), steps[i / 2] - under);
        assert_int_equal(status_of(open_by(rig, DEFAULTS, syn, 1)).send_mss,
                         steps[i / 2 - (under && i > 1)]);
    }
    rig->remote.port++;
    struct cn_tcp_status bare = status_of(open_by(rig, DEFAULTS, segment(rig, "S", 0, 0, 0), 1));
    assert_true(bare.send_mss == 536 && bare.features == 0);
    rig_expect_count(rig, CN_COUNT_TCP_COOKIES_SENT, 17);
    rig_close(rig);
}

TEST(a_cookie_keeps_the_scale_and_timestamps_but_cannot_keep_ecn)
{
    for (uint8_t scale = 0; scale <= 15; scale++) {
        struct rig *rig = begin_crowded(OPTIONS(.tos = 0x20));
        rig_inject(rig, stamped(scaled(segment(rig, "SEW", 0, 0, 0), scale), 100, 0));
        expect(rig, "S. 0 ack 1");
        assert_true(rig->taken.tos == 0x20 && sent_echo(rig) == 100);
        rig->now += 30 * CN_MILLISECOND;
        struct test_packet ack = stamped(segment(rig, ".", 1, 1, 10), 130, sent_timestamp(rig));
        rig_inject(rig, with_window(ack, 3));
        struct cn_tcp_status status = status_of(accepted(rig));
        assert_int_equal(status.features, CN_FEATURE_WINDOW_SCALE | CN_FEATURE_TIMESTAMPS);
        assert_int_equal(status.send_window, 3 << (scale < 14 ? scale : 14));
        assert_true(status.unread == 10 && status.srtt_us == 30000);
        expect(rig, ". 1 ack 11");
        rig_close(rig);
    }
}

/* They are made in periods of 64 s, of which one begins 24 s after the rig's clock does. */
TEST(a_cookie_is_good_in_its_own_period_and_the_next)
{
    static const struct {
        cn_time made, expires;
    } cases[] = {{23 * CN_SECOND, 88 * CN_SECOND}, {24 * CN_SECOND, 152 * CN_SECOND}};
    EACH (each, cases)
        for (cn_time late = 0; late < 2; late++) {
            struct rig *rig = begin_crowded(DEFAULTS);
            rig_pass(rig, each->made);
            begin_handshake(rig);
            rig_pass(rig, each->expires - each->made - 1 + late);
            feed(rig, ".", 1, 1, 0);
            drops_expected[CN_DROP_TCP_NO_CONNECTION] = late;
            expect(rig, late ? "R 1" : "");
            rig_expect_count(rig, CN_COUNT_TCP_ESTABLISHED, !late);
            rig_close(rig);
        }
}

TEST(a_cookie_opens_nothing_but_for_the_segment_that_follows_its_syn)
{
    struct rig *rig = begin_crowded(DEFAULTS);
    begin_handshake(rig);
    feed(rig, ".", 2, 1, 0);
    expect_drop(rig, CN_DROP_TCP_ACK, "");
    feed(rig, "S.", 1, 1, 0);
    expect_drop(rig, CN_DROP_TCP_NO_CONNECTION, "R 1");
    fail_allocation(rig, 1);
    feed(rig, ".", 1, 1, 0);
    expect_drop(rig, CN_DROP_NO_MEMORY, "");
    cn_listener_release(rig->listener);
    (void)rig_discard(rig);
    listen_with(rig, DEFAULTS); /* this one has sent none, so none can be guessed */
    feed(rig, ".", 1, 1, 0);
    expect_drop(rig, CN_DROP_TCP_NO_CONNECTION, "R 1");
    rig_close(rig);
}

TEST(a_cookie_has_the_listeners_security_label)
{
    struct rig *rig =
        begin_crowded(OPTIONS(.ipv4 = &(struct cn_ipv4_options){.security = {0xd7, 0x88}}));
    begin_handshake(rig);
    assert_int_equal(rig->taken.ip_options_length, 12);
    assert_memory_equal(rig->taken.ip_options, ((uint8_t[]){1, 130, 11, 0xd7, 0x88}), 5);
    rig_close(rig);
}

static cn_tcp *hold(struct rig *rig)
{
    if (!rig->listener)
        rig_listen(rig, (struct cn_listen_options){.flags = CN_LISTEN_HOLD_SYN});
    rig_inject(rig, stamped(rig_syn(rig), 100, 0));
    expect(rig, "");
    return accepted(rig);
}

TEST(a_held_syn_answers_nothing_and_then_echoes_the_latest)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = hold(rig);
    rig_inject(rig, stamped(rig_syn(rig), 200, 0));
    expect_drop(rig, CN_DROP_TCP_HELD, "");
    rig_inject(rig, stamped(segment(rig, ".", 1, 1, 0), 300, 0));
    expect_drop(rig, CN_DROP_TCP_HELD, "");
    feed(rig, "R", 2, 0, 0);
    expect_drop(rig, CN_DROP_TCP_HELD, "");
    assert_ok(cn_tcp_admit(tcp));
    expect(rig, "S. 0 ack 1");
    assert_int_equal(sent_echo(rig), 200);
    assert_int_equal(cn_tcp_admit(tcp), CN_ERR_STATE);
    assert_int_equal(cn_tcp_refuse(tcp, CN_ERR_REFUSED), CN_ERR_STATE);
    rig_close(rig);
}

TEST(a_held_syn_gives_way_to_a_reset_or_to_a_new_one)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *first = hold(rig);
    feed(rig, "S", 50, 0, 0);
    assert_int_equal(status_of(first).error, CN_ERR_RESET);
    cn_tcp *second = accepted(rig);
    feed(rig, "R", 51, 0, 0);
    expect(rig, "");
    assert_int_equal(status_of(second).error, CN_ERR_RESET);
    rig_close(rig);
}

TEST(a_held_syn_that_is_closed_or_refused_has_ended)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = hold(rig);
    assert_ok(cn_tcp_close(tcp));
    expect(rig, "R. ack 1");
    assert_int_equal(cn_tcp_close(tcp), CN_ERR_ABORTED);
    tcp = hold(rig);
    assert_ok(cn_tcp_refuse(tcp, CN_ERR_TIMED_OUT));
    expect(rig, "");
    assert_int_equal(status_of(tcp).error, CN_ERR_ABORTED);
    rig_close(rig);
}

MAIN(RUN(a_listener_resets_an_ack_and_ignores_all_else_but_a_syn),
     RUN(options_that_a_listener_cannot_have_are_refused),
     RUN(new_options_are_for_connections_yet_to_come),
     RUN(a_connections_events_follow_its_acceptance_and_have_their_own_context),
     RUN(releasing_a_listener_resets_only_what_was_not_accepted),
     RUN(a_connection_that_is_reset_stays_in_line_only_with_something_to_read),
     RUN(the_backlog_is_128_handshakes_and_128_connections),
     RUN(a_syn_for_which_there_is_no_memory_or_no_route_leaves_nothing),
     RUN(a_cookie_rounds_the_mss_down_to_one_of_eight),
     RUN(a_cookie_keeps_the_scale_and_timestamps_but_cannot_keep_ecn),
     RUN(a_cookie_is_good_in_its_own_period_and_the_next),
     RUN(a_cookie_opens_nothing_but_for_the_segment_that_follows_its_syn),
     RUN(a_cookie_has_the_listeners_security_label),
     RUN(a_held_syn_answers_nothing_and_then_echoes_the_latest),
     RUN(a_held_syn_gives_way_to_a_reset_or_to_a_new_one),
     RUN(a_held_syn_that_is_closed_or_refused_has_ended))
