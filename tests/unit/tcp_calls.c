/* The user's calls: what each refuses, what it changes, and what the status then says. */
#include "unit/dialogue.h"

static enum cn_error try_connect(struct rig *rig, struct cn_tcp_options options)
{
    cn_tcp *tcp = NULL;
    enum cn_error error = cn_tcp_connect(rig->stack, NULL, &rig->remote, &options, &tcp);
    cn_tcp_release(tcp);
    return error;
}

TEST(options_are_checked_at_their_limits)
{
    static const struct {
        struct cn_tcp_options options;
        enum cn_error error;
    } cases[] = {{{.size = 1}, CN_ERR_INVALID},
                 {{.flags = 1 << 15}, CN_ERR_UNSUPPORTED},
                 {{.reserved = {1, 0}}, CN_ERR_UNSUPPORTED},
                 {{.reserved = {0, 1}}, CN_ERR_UNSUPPORTED},
                 {{.size = sizeof(struct cn_tcp_options), .reserved_too = 1}, CN_ERR_UNSUPPORTED},
                 {{.max_segment = 87}, CN_ERR_INVALID},
                 {{.max_segment = 88, .send_buffer = 1 << 30, .receive_buffer = 1 << 30}, CN_OK},
                 {{.send_buffer = (1 << 30) + 1}, CN_ERR_INVALID},
                 {{.receive_buffer = (1 << 30) + 1}, CN_ERR_INVALID},
                 {{.flags = CN_TCP_NO_ECN | CN_TCP_ASK_ECN}, CN_ERR_INVALID}};
    struct rig *rig = begin(PLAN(0));
    EACH (each, cases)
        assert_int_equal(try_connect(rig, each->options), each->error);
    rig_close(rig);
}

TEST(an_algorithm_needs_a_name_and_two_functions)
{
    struct rig *rig = begin(PLAN(0));
    struct cn_congestion broken[5];
    EACH (each, broken)
        *each = *cn_congestion_reno();
    broken[0].flags = 1 << 3;
    broken[1].size = 1;
    broken[2].name = NULL;
    broken[3].on_signal = NULL;
    broken[4].on_ack = NULL;
    EACH (each, broken)
        assert_int_equal(try_connect(rig, OPTIONS(.congestion = each)),
                         each == broken ? CN_ERR_UNSUPPORTED : CN_ERR_INVALID);
    rig_close(rig);
}

TEST(an_open_that_fails_leaves_nothing)
{
    struct rig *rig = begin(PLAN(0));
    struct cn_endpoint senseless = {.address.family = 99, .port = 1};
    struct cn_endpoint distant = {address("198.51.100.1"), 1};
    struct cn_tcp_options costly = {.congestion = cn_congestion_bbr(),
                                    .ipv4 = &(struct cn_ipv4_options){.security = {1}}};
    size_t before = cn_memory_used(rig->stack);
    cn_tcp *tcp;
    assert_int_equal(cn_tcp_connect(rig->stack, &senseless, &rig->remote, NULL, &tcp),
                     CN_ERR_INVALID);
    assert_int_equal(cn_tcp_connect(rig->stack, NULL, &distant, NULL, &tcp), CN_ERR_NO_ROUTE);
    for (unsigned nth = 1; nth <= 4; nth++) { /* the connection, options, algorithm and label */
        fail_allocation(rig, nth);
        assert_int_equal(cn_tcp_connect(rig->stack, &rig->local, &rig->remote, &costly, &tcp),
                         CN_ERR_NO_MEMORY);
        assert_int_equal(cn_memory_used(rig->stack), before);
    }
    assert_ok(cn_tcp_connect(rig->stack, &rig->local, &rig->remote, &costly, &tcp));
    rig_close(rig);
}

/* Two stacks with one seed draw the same ports. */
TEST(a_port_that_a_listener_has_by_number_is_not_drawn)
{
    uint16_t drawn[3];
    for (int listener = 0; listener < 3; listener++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp;
        if (listener) {
            rig->local.port = drawn[0];
            rig_listen(
                rig, (struct cn_listen_options){.flags = listener == 1 ? CN_LISTEN_EVERY_PORT : 0});
        }
        assert_ok(cn_tcp_connect(rig->stack, NULL, &rig->remote, NULL, &tcp));
        drawn[listener] = status_of(tcp).local.port;
        rig_close(rig);
    }
    assert_true(drawn[1] == drawn[0] && drawn[2] != drawn[0]);
}

TEST(options_come_back_as_they_were_set_and_stay_if_new_ones_cannot_be_had)
{
    struct rig *rig = begin(PLAN(0));
    struct cn_tcp_options got = {.size = sizeof got};
    cn_tcp *tcp = connect_with(
        rig, OPTIONS(.tos = 0x20, .unsent_limit = 5, .ipv4 = &(struct cn_ipv4_options){0}));
    size_t before = cn_memory_used(rig->stack);
    for (unsigned nth = 1; nth <= 2; nth++) {
        fail_allocation(rig, nth);
        assert_int_equal(cn_tcp_set_options(tcp, &OPTIONS(.congestion = cn_congestion_bbr())),
                         CN_ERR_NO_MEMORY);
    }
    assert_int_equal(cn_memory_used(rig->stack), before);
    assert_ok(cn_tcp_get_options(tcp, &got));
    assert_memory_equal(
        &got, &OPTIONS(.tos = 0x20, .unsent_limit = 5, .congestion = cn_congestion_cubic()),
        sizeof got);
    rig_close(rig);
}

static unsigned starts, zeroed_starts;
static bool app_limited;

static void note_start(struct cn_sender *sender, enum cn_congestion_signal signal)
{
    uint8_t *state = sender->state;
    if (signal != CN_SIGNAL_START)
        return;
    starts++;
    zeroed_starts += state[0] == 0 && state[7] == 0;
    state[0] = state[7] = 1;
}

static void grow_on_ack(struct cn_sender *sender, const struct cn_delivery *delivery)
{
    app_limited = delivery->app_limited;
    sender->cwnd += delivery->acked;
}

TEST(an_algorithm_is_started_once_and_with_a_zeroed_state)
{
    static const struct cn_congestion algorithms[] = {
        {.name = "small", .state_size = 8, .on_signal = note_start, .on_ack = grow_on_ack},
        {.name = "small too", .state_size = 8, .on_signal = note_start, .on_ack = grow_on_ack},
        {.name = "large", .state_size = 500, .on_signal = note_start, .on_ack = grow_on_ack},
        {.name = "small again", .state_size = 8, .on_signal = note_start, .on_ack = grow_on_ack}};
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    EACH (each, algorithms)
        for (uint8_t ttl = 1; ttl <= 2; ttl++) {
            assert_ok(cn_tcp_set_options(tcp, &OPTIONS(.congestion = each, .ttl = ttl)));
            assert_int_equal(starts, each - algorithms + 1);
        }
    assert_int_equal(zeroed_starts, starts);
    rig_close(rig);
}

TEST(data_that_finds_the_sender_idle_is_limited_by_the_application_and_leaves_nothing_behind)
{
    static const struct cn_congestion watcher = {
        .name = "watcher", .state_size = 8, .on_signal = note_start, .on_ack = grow_on_ack};
    for (int in_place = 0; in_place < 2; in_place++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = rig_accept(rig, OPTIONS(.congestion = &watcher));
        size_t idle = cn_memory_used(rig->stack);
        void *space;
        assert_int_equal(cn_tcp_reserve(tcp, 10, &space), 10);
        pattern_fill(space, 0, 10);
        assert_ok(cn_tcp_commit(tcp, in_place ? 10 : 0, 0));
        if (!in_place)
            send_pattern(tcp, 0, 10, 0);
        expect(rig, "P. 1(10) ack 1");
        app_limited = false;
        feed(rig, ".", 1, 11, 0);
        expect(rig, "");
        assert_true(app_limited);
        assert_int_equal(cn_memory_used(rig->stack), idle);
        rig_close(rig);
    }
}

TEST(the_options_of_the_latest_eight_kinds_are_shared)
{
    for (uint8_t kinds = 8; kinds <= 9; kinds++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcps[11];
        for (size_t i = 0; i < 11; i++)
            assert_ok(cn_tcp_connect(rig->stack, NULL, &rig->remote, NULL, &tcps[i]));
        for (uint8_t ttl = 1; ttl <= kinds; ttl++)
            assert_ok(cn_tcp_set_options(tcps[ttl], &(struct cn_tcp_options){.ttl = ttl}));
        size_t before = cn_memory_used(rig->stack);
        assert_ok(cn_tcp_set_options(tcps[0], &OPTIONS(.ttl = 1)));
        assert_int_equal(cn_memory_used(rig->stack) == before, kinds == 8);
        for (size_t i = 0; i <= kinds; i++) /* those that are gone do not count */
            cn_tcp_release(tcps[i]);
        before = cn_memory_used(rig->stack);
        assert_ok(cn_tcp_set_options(tcps[10], NULL));
        assert_int_equal(cn_memory_used(rig->stack), before);
        rig_close(rig);
    }
}

TEST(new_options_take_effect_at_once)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, OPTIONS(.flags = CN_TCP_NO_PACING));
    send_pattern(tcp, 0, 10, 0);
    expect(rig, "P. 1(10) ack 1");
    send_pattern(tcp, 10, 150, 0);
    expect(rig, "");
    assert_ok(cn_tcp_set_options(
        tcp, &OPTIONS(.flags = CN_TCP_NO_PACING | CN_TCP_NO_DELAY, .max_segment = 100)));
    expect(rig, ". 11(100) ack 1; P. 111(50) ack 1");
    cn_tcp_abort(tcp);
    assert_ok(cn_tcp_set_options(tcp, &OPTIONS(.max_segment = 200))); /* but on what has ended */
    assert_int_equal(status_of(tcp).send_mss, 100);
    rig_close(rig);
}

TEST(only_a_new_pacing_rate_frees_what_a_low_one_holds_back)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, OPTIONS(.max_pacing_rate = 100));
    send_pattern(tcp, 0, 9000, 0);
    assert_in_range(rig_discard(rig), 1, 8);
    assert_ok(cn_tcp_set_options(tcp, &OPTIONS(.max_pacing_rate = 100, .ttl = 5)));
    expect(rig, "");
    assert_ok(cn_tcp_set_options(tcp, NULL));
    assert_true(rig_take(rig)->payload_length > 0);
    rig_close(rig);
}

TEST(sending_says_why_it_cannot)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    void *space = NULL;
    assert_int_equal(cn_tcp_send(tcp, "x", 1, 1 << 2), CN_ERR_UNSUPPORTED);
    assert_int_equal(cn_tcp_commit(tcp, 1, 0), CN_ERR_INVALID);
    assert_ok(cn_tcp_reserve(tcp, 0, &space));
    assert_null(space);
    assert_int_equal(cn_tcp_reserve(tcp, 1, &space), 1);
    assert_ok(cn_tcp_close(tcp));
    assert_ok(cn_tcp_close(tcp));
    assert_int_equal(cn_tcp_commit(tcp, 1, 0), CN_ERR_CLOSING);
    assert_int_equal(cn_tcp_commit(tcp, 1, 0), CN_ERR_INVALID);
    assert_int_equal(cn_tcp_reserve(tcp, 1, &space), CN_ERR_CLOSING);
    assert_int_equal(cn_tcp_send(tcp, "x", 1, 0), CN_ERR_CLOSING);
    expect(rig, "F. 1 ack 1");
    rig_close(rig);
}

TEST(reserved_space_is_given_up_by_the_next_call_or_with_the_handle)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    size_t idle = cn_memory_used(rig->stack);
    void *space;
    assert_int_equal(cn_tcp_reserve(tcp, 100000, &space), 65536);
    assert_int_equal(cn_tcp_reserve(tcp, 10, &space), 10);
    assert_ok(cn_tcp_commit(tcp, 0, CN_SEND_URGENT));
    assert_int_equal(cn_memory_used(rig->stack), idle);
    assert_int_equal(cn_tcp_reserve(tcp, 10, &space), 10);
    expect(rig, "");
    rig_close(rig);
}

TEST(committed_space_is_sent_with_its_flags)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    void *space;
    assert_int_equal(cn_tcp_reserve(tcp, 10, &space), 10);
    pattern_fill(space, 0, 10);
    assert_ok(cn_tcp_commit(tcp, 10, CN_SEND_URGENT));
    expect(rig, "PU. 1(10) ack 1");
    assert_true(pattern_matches(rig->taken.payload, 0, 10));
    rig_close(rig);
}

TEST(a_send_of_nothing_pushes_what_waits_and_so_does_a_close)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, DEFAULTS);
    assert_ok(cn_tcp_send(tcp, "", 0, CN_SEND_URGENT));
    send_pattern(tcp, 0, 10, CN_SEND_MORE);
    expect(rig, "");
    assert_ok(cn_tcp_send(tcp, "", 0, CN_SEND_URGENT)); /* there is nothing for it to make urgent */
    expect(rig, "P. 1(10) ack 1");
    send_pattern(tcp, 10, 10, CN_SEND_MORE);
    assert_ok(cn_tcp_close(tcp));
    expect(rig, "FP. 11(10) ack 1");
    rig_close(rig);
}

TEST(urgent_data_draws_a_probe_only_from_a_closed_window)
{
    for (uint16_t window = 0; window < 2; window++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = open_by(rig, DEFAULTS, with_window(rig_syn(rig), window), 1);
        send_pattern(tcp, 0, 1, CN_SEND_URGENT);
        expect(rig, window ? "PU. 1(1) ack 1" : "U. 0 ack 1");
        send_pattern(tcp, 1, 1, CN_SEND_URGENT);
        expect(rig, window ? "" : "U. 0 ack 1");
        rig->remote.port++;
        send_pattern(connect_with(rig, DEFAULTS), 0, 1, CN_SEND_URGENT);
        expect(rig, "S 0");
        rig_close(rig);
    }
}

TEST(writable_follows_only_a_call_that_found_too_little_room)
{
    enum { FITS, SHORT, RESERVE, SHORT_AND_CLOSED, WAYS };
    static const uint8_t text[1001];
    for (int way = 0; way < WAYS; way++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = rig_accept(rig, OPTIONS(.send_buffer = 1000));
        void *space;
        assert_int_equal(cn_tcp_send(tcp, text, way == FITS || way == RESERVE ? 1000 : 1001, 0),
                         1000);
        if (way == RESERVE)
            assert_int_equal(cn_tcp_reserve(tcp, 1, &space), CN_ERR_AGAIN);
        if (way == SHORT_AND_CLOSED)
            assert_ok(cn_tcp_close(tcp));
        assert_int_equal(rig_discard(rig), 1);
        expect_events(rig, 0);
        assert_true(cn_deadline(rig->stack) > rig->now + 100 * CN_MILLISECOND);
        feed(rig, ".", 1, 1001, 0);
        expect(rig, "");
        expect_events(rig, way == SHORT || way == RESERVE ? CN_EVENT_WRITABLE : 0);
        rig_close(rig);
    }
}

TEST(a_sender_that_found_no_memory_is_told_to_try_again_after_100_ms)
{
    for (int reserve = 0; reserve < 2; reserve++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = rig_accept(rig, DEFAULTS);
        void *space;
        fail_allocation(rig, 1);
        rig->ledger.fail_one_in = 1;
        assert_int_equal(reserve ? cn_tcp_reserve(tcp, 1, &space) : cn_tcp_send(tcp, "x", 1, 0),
                         CN_ERR_AGAIN);
        rig->ledger.fail_one_in = 0;
        rig_pass(rig, 100 * CN_MILLISECOND - 1);
        expect_events(rig, 0);
        rig_pass(rig, 1);
        expect_events(rig, CN_EVENT_WRITABLE);
        rig_close(rig);
    }
}

/* RFC 9293 3.9.1.7. */
TEST(what_a_flush_leaves_is_pushed_and_what_it_discards_is_not_urgent)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = open_by(rig, DEFAULTS, with_window(rig_syn(rig), 1200), 1);
    send_pattern(tcp, 0, 1200, CN_SEND_MORE);
    expect(rig, ". 1(1000) ack 1");
    assert_int_equal(cn_tcp_discard_unsent(tcp), 0);
    expect(rig, "");
    send_pattern(tcp, 1200, 1, CN_SEND_MORE);
    expect(rig, "");
    assert_int_equal(cn_tcp_discard_unsent(tcp), 1);
    expect(rig, "P. 1001(200) ack 1");
    send_pattern(tcp, 1200, 100, CN_SEND_URGENT);
    assert_int_equal(cn_tcp_discard_unsent(tcp), 100);
    feed(rig, ".", 1, 1201, 0);
    send_pattern(tcp, 1200, 10, 0);
    expect(rig, "P. 1201(10) ack 1");
    rig_close(rig);
}

TEST(a_close_gives_up_an_open_that_has_nothing_to_send)
{
    for (size_t queued = 0; queued < 2; queued++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = connect_with(rig, DEFAULTS);
        expect(rig, "S 0");
        send_pattern(tcp, 0, queued, 0);
        assert_ok(cn_tcp_close(tcp));
        assert_int_equal(cn_tcp_close(tcp), queued ? CN_OK : CN_ERR_ABORTED);
        feed(rig, "S.", 0, 1, 0);
        drops_expected[CN_DROP_TCP_NO_CONNECTION] = !queued;
        expect(rig, queued ? "FP. 1(1) ack 1" : "R 1");
        rig_close(rig);
    }
}

TEST(an_abort_discards_what_was_received_and_keeps_an_earlier_error)
{
    for (int reset = 0; reset < 2; reset++) {
        struct rig *rig = begin(PLAN(0));
        cn_tcp *tcp = rig_accept(rig, DEFAULTS);
        struct cn_slice slice;
        assert_ok(cn_tcp_close(tcp));
        expect(rig, "F. 1 ack 1");
        feed(rig, reset ? "." : "F.", 1, 2, 10);
        if (reset)
            feed(rig, "R", 11, 0, 0);
        cn_tcp_abort(tcp);
        assert_int_equal(cn_tcp_peek(tcp, &slice, 1), reset ? CN_ERR_RESET : CN_ERR_ABORTED);
        rig_close(rig);
    }
}

TEST(an_orphan_has_no_events_and_its_time_runs_from_its_release)
{
    struct rig *rig = begin(PLAN(.stack.orphan_timeout_ms = 5000));
    listen_with(rig, DEFAULTS);
    size_t before = cn_memory_used(rig->stack);
    for (int acknowledged = 0; acknowledged < 2; acknowledged++) {
        cn_tcp *tcp = rig_accept(rig, DEFAULTS);
        assert_ok(cn_tcp_close(tcp));
        expect(rig, "F. 1 ack 1");
        feed(rig, ".", 1, acknowledged ? 2 : 1, 0);
        rig_pass(rig, 20 * CN_SECOND);
        cn_tcp_release(tcp);
        rig_pass(rig, 5 * CN_SECOND - 1);
        rig->now++;
        expect(rig, "R. 2 ack 1");
        expect_events(rig, 0);
        assert_int_equal(cn_memory_used(rig->stack), before);
    }
    rig_close(rig);
}

TEST(the_status_accounts_for_what_is_in_flight)
{
    struct rig *rig = begin(PLAN(0));
    cn_tcp *tcp = rig_accept(rig, OPTIONS(.flags = CN_TCP_NO_PACING));
    send_pattern(tcp, 0, 6000, 0);
    assert_int_equal(rig_discard(rig), 6);
    rig->now += 100 * CN_MILLISECOND;
    struct test_packet ack = with_option(segment(rig, ".", 1, 1, 0), OPTION_SACK, 4, 0);
    put_number(ack.options + 2, 4, rig->our_isn + 1001);
    put_number(ack.options + 6, 4, rig->our_isn + 5001);
    ack.options_length = ack.options[1] = 10;
    rig_inject(rig, ack);
    struct cn_tcp_status status = status_of(tcp);
    assert_true(status.sacked == 4000 && status.lost == 1000 && status.retransmitting == 0);
    expect(rig, ". 1(1000) ack 1");
    status = status_of(tcp);
    assert_true(status.sacked == 4000 && status.lost == 0 && status.retransmitting == 1000);
    cn_tcp_abort(tcp);
    assert_int_equal(status_of(tcp).unacknowledged, 0);
    rig_close(rig);
}

TEST(the_stack_sets_how_far_a_send_buffer_goes_and_the_margin_of_the_timeout)
{
    struct rig *rig = begin(PLAN(.stack = {.max_send_buffer = 5000, .rto_margin_ms = 1000}));
    struct cn_tcp_status status = status_of(rig_accept(rig, DEFAULTS));
    assert_true(status.send_buffer == 5000 && status.rto_us == 1100000);
    rig_close(rig);
    rig = begin(PLAN(0));
    assert_int_equal(status_of(rig_accept(rig, DEFAULTS)).send_buffer, 128 << 10);
    rig_close(rig);
}

MAIN(RUN(options_are_checked_at_their_limits), RUN(an_algorithm_needs_a_name_and_two_functions),
     RUN(an_open_that_fails_leaves_nothing), RUN(a_port_that_a_listener_has_by_number_is_not_drawn),
     RUN(options_come_back_as_they_were_set_and_stay_if_new_ones_cannot_be_had),
     RUN(an_algorithm_is_started_once_and_with_a_zeroed_state),
     RUN(data_that_finds_the_sender_idle_is_limited_by_the_application_and_leaves_nothing_behind),
     RUN(the_options_of_the_latest_eight_kinds_are_shared), RUN(new_options_take_effect_at_once),
     RUN(only_a_new_pacing_rate_frees_what_a_low_one_holds_back), RUN(sending_says_why_it_cannot),
     RUN(reserved_space_is_given_up_by_the_next_call_or_with_the_handle),
     RUN(committed_space_is_sent_with_its_flags),
     RUN(a_send_of_nothing_pushes_what_waits_and_so_does_a_close),
     RUN(urgent_data_draws_a_probe_only_from_a_closed_window),
     RUN(writable_follows_only_a_call_that_found_too_little_room),
     RUN(a_sender_that_found_no_memory_is_told_to_try_again_after_100_ms),
     RUN(what_a_flush_leaves_is_pushed_and_what_it_discards_is_not_urgent),
     RUN(a_close_gives_up_an_open_that_has_nothing_to_send),
     RUN(an_abort_discards_what_was_received_and_keeps_an_earlier_error),
     RUN(an_orphan_has_no_events_and_its_time_runs_from_its_release),
     RUN(the_status_accounts_for_what_is_in_flight),
     RUN(the_stack_sets_how_far_a_send_buffer_goes_and_the_margin_of_the_timeout))
