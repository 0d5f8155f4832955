/* Opening: what packet scripts cannot say, because it involves addresses, ports or secrets. */
#include "unit/rig.h"

static cn_tcp *connect_from(struct rig *rig, struct cn_endpoint local,
                            struct cn_tcp_options options)
{
    cn_tcp *tcp;
    assert_ok(cn_tcp_connect(rig->stack, &local, &rig->remote, &options, &tcp));
    return tcp;
}

static uint32_t isn_from(struct rig *rig, uint16_t port)
{
    cn_tcp *tcp = connect_from(rig, (struct cn_endpoint){.port = port}, (struct cn_tcp_options){0});
    uint32_t isn = rig_take(rig)->seq;
    cn_tcp_release(tcp);
    return isn;
}

TEST(the_isn_is_a_four_microsecond_clock_plus_a_keyed_function)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    uint32_t first = isn_from(rig, 1), changed_bits = 0;
    for (uint16_t port = 2; port < 102; port++)
        changed_bits += (uint32_t)__builtin_popcount(first ^ isn_from(rig, port));
    assert_in_range(changed_bits, 1500, 1700); /* half of them, as by chance */
    rig_pass(rig, CN_SECOND);
    assert_int_equal(isn_from(rig, 1), first + 250000);
    rig_close(rig);
    rig = rig_open((struct rig_plan){.seed = 1});
    assert_int_not_equal(isn_from(rig, 1), first);
    rig_close(rig);
}

TEST(the_isn_depends_on_both_addresses_and_both_ports)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    struct cn_endpoint second = {address("192.0.2.9"), 2};
    uint32_t isns[5] = {isn_from(rig, 1)};
    isns[1] = isn_from(rig, 2);
    rig->remote.port++;
    isns[2] = isn_from(rig, 2);
    rig->remote.address.bytes[3]++;
    isns[3] = isn_from(rig, 2);
    assert_ok(cn_address_add(rig->iface, &second.address, 24));
    (void)connect_from(rig, second, (struct cn_tcp_options){0});
    isns[4] = rig_take(rig)->seq;
    for (size_t i = 1; i < 5; i++)
        assert_in_range(isns[i] - isns[i - 1], 1 << 16, UINT32_MAX - (1 << 16));
    rig_close(rig);
}

TEST(ephemeral_ports_are_random_and_all_usable)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    static bool used[65536];
    unsigned rises = 0;
    cn_tcp *tcp;
    for (uint32_t i = 0, last = 0; i < 32768; i++) {
        uint16_t port =
            status_of(connect_from(rig, (struct cn_endpoint){0}, (struct cn_tcp_options){0}))
                .local.port;
        assert_true(port >= 32768 && !used[port]);
        used[port] = true;
        rises += port > last;
        last = port;
    }
    assert_in_range(rises, 16000, 16768);
    assert_int_equal(cn_tcp_connect(rig->stack, NULL, &rig->remote, NULL, &tcp), CN_ERR_IN_USE);
    rig_close(rig);
}

TEST(the_first_ephemeral_port_depends_on_the_secret)
{
    uint16_t ports[2];
    for (uint8_t seed = 0; seed < 2; seed++) {
        struct rig *rig = rig_open((struct rig_plan){.seed = seed});
        (void)connect_from(rig, (struct cn_endpoint){0}, (struct cn_tcp_options){0});
        ports[seed] = rig_take(rig)->source.port;
        rig_close(rig);
    }
    assert_int_not_equal(ports[0], ports[1]);
}

TEST(an_open_to_an_address_that_is_no_host_is_refused)
{
    static const char *const bad[] = {"255.255.255.255", "192.0.2.255", "224.0.0.1",
                                      "0.0.0.0",         "ff02::1",     "::"};
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_int_equal(cn_tcp_connect(rig->stack, NULL,
                                        &(struct cn_endpoint){address(bad[i]), 80}, NULL, &tcp),
                         CN_ERR_INVALID);
    assert_int_equal(
        cn_tcp_connect(rig->stack, NULL, &(struct cn_endpoint){rig->remote.address, 0}, NULL, &tcp),
        CN_ERR_INVALID);
    rig_close(rig);
}

TEST(a_segment_to_a_broadcast_or_multicast_address_is_dropped)
{
    static const char *const groups[][3] = {{"255.255.255.255", "192.0.2.255", "224.0.0.1"},
                                            {"ff02::1", "ff02::1:ff00:1", "ff02::1"}};
    for (int ipv6 = 0; ipv6 < FAMILIES; ipv6++) {
        struct rig *rig = rig_open((struct rig_plan){.ipv6 = ipv6});
        rig_listen(rig, (struct cn_listen_options){0});
        for (size_t i = 0; i < 6; i++) {
            struct test_packet segment = rig_segment(rig, i < 3 ? TEST_SYN : TEST_ACK, 0, 0, 0);
            segment.destination.address = address(groups[ipv6][i % 3]);
            rig_inject(rig, segment);
        }
        rig_expect_nothing(rig);
        rig_expect_count(rig, CN_DROP_TCP_BAD_ADDRESS, 6);
        rig_close(rig);
    }
}

TEST(the_local_address_is_the_users_or_else_ips_and_then_stays)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    struct cn_address second = address("203.0.113.1");
    cn_tcp *tcp;
    assert_ok(cn_address_add(rig->iface, &second, 24));
    assert_int_equal(cn_tcp_connect(rig->stack, &rig->remote, &rig->remote, NULL, &tcp),
                     CN_ERR_NO_ADDRESS);
    cn_tcp_release(connect_from(rig, (struct cn_endpoint){0}, (struct cn_tcp_options){0}));
    tcp = connect_from(rig, (struct cn_endpoint){0}, (struct cn_tcp_options){0});
    assert_true(cn_address_equal(&rig_take(rig)->source.address, &rig->local.address));
    cn_tcp_release(tcp);
    tcp = connect_from(rig, (struct cn_endpoint){second, 0}, (struct cn_tcp_options){0});
    assert_true(cn_address_equal(&rig_take(rig)->source.address, &second));
    cn_tcp_release(tcp);
    rig->local.address = second; /* which IP would not choose for this peer */
    send_pattern(rig_accept(rig, (struct cn_tcp_options){0}), 0, 1, 0);
    assert_true(cn_address_equal(&rig_take(rig)->source.address, &second));
    rig->remote.address = address("203.0.113.2"); /* but would for this one */
    (void)connect_from(rig, (struct cn_endpoint){0}, (struct cn_tcp_options){0});
    assert_true(cn_address_equal(&rig_take(rig)->source.address, &second));
    rig_close(rig);
}

TEST(a_passive_open_may_name_its_local_address)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    struct cn_endpoint second = {address("192.0.2.9"), rig->local.port};
    assert_ok(cn_address_add(rig->iface, &second.address, 24));
    assert_ok(cn_tcp_listen(rig->stack, &second, NULL, &rig->listener));
    rig_inject(rig, rig_syn(rig));
    assert_int_equal(rig_take(rig)->flags, TEST_RST | TEST_ACK);
    rig->local = second;
    struct cn_tcp_status status = status_of(rig_accept(rig, (struct cn_tcp_options){0}));
    assert_true(cn_address_equal(&status.local.address, &second.address));
    rig_close(rig);
}

TEST(a_passive_open_disturbs_no_connection_on_its_port)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *opening = connect_from(rig, rig->local, (struct cn_tcp_options){0}), *again;
    cn_listener *listener;
    assert_int_equal(cn_tcp_connect(rig->stack, &rig->local, &rig->remote, NULL, &again),
                     CN_ERR_IN_USE);
    (void)rig_take(rig);
    rig->remote.port++;
    cn_tcp *accepted = rig_accept(rig, (struct cn_tcp_options){0});
    struct cn_endpoint same = cn_listener_endpoint(rig->listener);
    assert_int_equal(cn_tcp_listen(rig->stack, &same, NULL, &listener), CN_ERR_IN_USE);
    assert_ok(cn_tcp_listen(rig->stack, &rig->local, NULL, &listener));
    assert_int_equal(status_of(opening).state, CN_TCP_SYN_SENT);
    assert_int_equal(status_of(accepted).state, CN_TCP_ESTABLISHED);
    rig_close(rig);
}

/* MUST-42. SYN-RECEIVED is reached both ways: by a simultaneous open, and from a listener. */
TEST(a_port_can_be_listened_on_while_its_connections_open)
{
    enum { SENT, CROSSED, RECEIVED, CASES };
    for (int how = 0; how < CASES; how++) {
        struct rig *rig = rig_open((struct rig_plan){0});
        cn_listener *first = NULL;
        cn_tcp *opening = NULL;
        if (how == RECEIVED)
            assert_ok(cn_tcp_listen(rig->stack, &(struct cn_endpoint){.port = rig->local.port},
                                    NULL, &first));
        else
            opening = connect_from(rig, rig->local, (struct cn_tcp_options){0});
        if (how == CROSSED)
            (void)rig_take(rig);
        if (how != SENT)
            rig_inject(rig, rig_syn(rig));
        assert_int_equal(rig_take(rig)->flags, how == SENT ? TEST_SYN : TEST_SYN | TEST_ACK);
        rig->our_isn = rig->taken.seq;
        struct test_packet last = how == SENT ? rig_segment(rig, TEST_SYN | TEST_ACK, 0, 1, 0)
                                              : rig_segment(rig, TEST_ACK, 1, 1, 0);

        assert_ok(cn_tcp_listen(rig->stack, &rig->local, NULL, &rig->listener));
        rig->remote.port++;
        (void)rig_accept(rig, (struct cn_tcp_options){0});

        rig_inject(rig, last);
        if (first)
            assert_ok(cn_tcp_accept(first, &opening));
        assert_int_equal(status_of(opening).state, CN_TCP_ESTABLISHED);
        rig_close(rig);
    }
}

TEST(a_passive_open_may_name_its_peer)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    rig_listen(rig, (struct cn_listen_options){.remote = rig->remote});
    struct test_packet stranger = rig_syn(rig);
    stranger.source.port++;
    rig_inject(rig, stranger);
    assert_int_equal(rig_take(rig)->flags, TEST_RST | TEST_ACK);
    stranger = rig_syn(rig);
    stranger.source.address.bytes[3]++;
    rig_inject(rig, stranger);
    assert_int_equal(rig_take(rig)->flags, TEST_RST | TEST_ACK);
    assert_int_equal(status_of(rig_accept(rig, (struct cn_tcp_options){0})).remote.port,
                     rig->remote.port);
    rig_close(rig);
}

static cn_tcp *hold(struct rig *rig)
{
    cn_tcp *tcp;
    rig->remote.port++;
    rig_inject(rig, rig_syn(rig));
    assert_ok(cn_tcp_accept(rig->listener, &tcp));
    rig_inject(rig, rig_syn(rig));
    rig_expect_nothing(rig);
    assert_int_equal(status_of(tcp).state, CN_TCP_LISTEN);
    return tcp;
}

TEST(a_held_syn_waits_for_the_application_on_any_address_and_port)
{
    struct rig *rig = rig_open((struct rig_plan){.interface_flags = CN_INTERFACE_ANY_ADDRESS});
    rig_listen(rig, (struct cn_listen_options){.flags = CN_LISTEN_HOLD_SYN | CN_LISTEN_EVERY_PORT});
    rig->local = (struct cn_endpoint){address("198.51.100.7"), 443};
    assert_ok(cn_tcp_refuse(hold(rig), CN_ERR_REFUSED));
    assert_true(rig_take(rig)->flags == (TEST_RST | TEST_ACK) && rig->taken.ack == PEER_ISN + 1);
    assert_ok(cn_tcp_refuse(hold(rig), CN_ERR_HOST_UNREACHABLE));
    assert_true(rig_take(rig)->type == 3 && rig->taken.code == 1 &&
                get_number(rig->taken.payload + 24, 4) == PEER_ISN);
    assert_ok(cn_tcp_refuse(hold(rig), CN_ERR_TIMED_OUT));
    cn_tcp *abandoned = hold(rig);
    rig_inject(rig, rig_segment(rig, TEST_RST, 1, 0, 0));
    assert_int_equal(cn_tcp_admit(abandoned), CN_ERR_STATE);

    cn_tcp *admitted = hold(rig);
    assert_ok(cn_tcp_admit(admitted));
    assert_memory_equal(&rig_take(rig)->source, &rig->local, sizeof rig->local);
    rig->our_isn = rig->taken.seq;
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 0));
    assert_int_equal(status_of(admitted).state, CN_TCP_ESTABLISHED);
    rig_close(rig);
}

TEST(a_full_backlog_is_answered_with_cookies_that_keep_the_options)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    rig_listen(rig, (struct cn_listen_options){.backlog = 1});
    rig_inject(rig, rig_syn(rig));
    (void)rig_discard(rig);
    size_t before = cn_memory_used(rig->stack);
    for (int i = 0; i < 1000; i++) {
        rig->remote.port++;
        rig_inject(rig, rig_syn(rig));
        rig->our_isn = rig_take(rig)->seq;
        rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1 + (1U << i % 32),
                                    0)); /* a guess that is one bit off */
        (void)rig_discard(rig);
    }
    rig_expect_count(rig, CN_COUNT_TCP_ESTABLISHED, 0);
    rig_expect_count(rig, CN_COUNT_PACKETS_OUT,
                     1001 + cn_counter_value(rig->stack, CN_COUNT_TCP_RESETS_OUT));
    assert_int_equal(cn_memory_used(rig->stack), before);
    rig->remote.port++;
    struct cn_tcp_status status = status_of(rig_accept(rig, (struct cn_tcp_options){0}));
    assert_true(status.send_mss == PEER_MSS && status.features == CN_FEATURE_SACK);
    rig_expect_count(rig, CN_COUNT_TCP_COOKIES_SENT, 1001);

    rig->remote.port++;
    rig_inject(rig, rig_syn(rig));
    rig->our_isn = rig_take(rig)->seq;
    rig_pass(rig, 128 * CN_SECOND);
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 0));
    assert_int_equal(rig_take(rig)->flags, TEST_RST);
    rig_close(rig);
}

TEST(a_burst_of_clients_all_get_through_a_small_backlog)
{
    enum { CLIENTS = 200 };
    struct pair_plan plan = {
        .hosts = {{.path.delay = 5000}, {.path = {.delay = 5000, .rate = 1000000}}}};
    struct pair pair;
    cn_listener *listener;
    cn_tcp *clients[CLIENTS], *tcp;
    pair_open(&pair, &plan);
    assert_ok(cn_tcp_listen(pair.hosts[SERVER].stack, &pair.hosts[SERVER].endpoint,
                            &(struct cn_listen_options){.backlog = 16}, &listener));
    for (size_t i = 0; i < CLIENTS; i++) {
        assert_ok(cn_tcp_connect(pair.hosts[CLIENT].stack, NULL, &pair.hosts[SERVER].endpoint, NULL,
                                 &clients[i]));
        pair_run(&pair, i < 100 ? 0 : CN_MILLISECOND);
    }
    size_t accepted = 0;
    for (int turn = 0; turn < 4000; turn++, pair_run(&pair, 50 * CN_MILLISECOND))
        accepted += cn_tcp_accept(listener, &tcp) == CN_OK;
    assert_int_equal(accepted, CLIENTS);
    assert_true(cn_counter_value(pair.hosts[SERVER].stack, CN_DROP_TCP_BACKLOG) > 0);
    assert_int_equal(cn_counter_value(pair.hosts[SERVER].stack, CN_COUNT_TCP_RESETS_OUT), 0);
    assert_true(pair_close(&pair, &plan));
}

TEST(aborted_handshakes_give_their_places_back)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    rig_listen(rig, (struct cn_listen_options){.backlog = 2});
    size_t before = cn_memory_used(rig->stack);
    for (int i = 0; i < 1000; i++, rig->remote.port++) {
        rig_inject(rig, rig_syn(rig));
        (void)rig_take(rig);
        rig_inject(rig, rig_segment(rig, TEST_RST, 1, 0, 0));
    }
    rig_expect_nothing(rig);
    assert_int_equal(cn_memory_used(rig->stack), before);
    (void)rig_accept(rig, (struct cn_tcp_options){0});
    rig_expect_count(rig, CN_COUNT_TCP_COOKIES_SENT, 0);
    rig_close(rig);
}

TEST(a_reset_ends_only_its_own_connection)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *first = rig_accept(rig, (struct cn_tcp_options){0});
    rig->remote.port++;
    cn_tcp *second = rig_accept(rig, (struct cn_tcp_options){0});
    rig_inject(rig, rig_segment(rig, TEST_RST, 1, 0, 0));
    assert_true(status_of(first).state == CN_TCP_ESTABLISHED &&
                status_of(second).error == CN_ERR_RESET);
    (void)rig_events(rig, NULL);

    rig->remote.port = 5000; /* two in SYN-RECEIVED, of which the first is reset */
    rig_inject(rig, rig_syn(rig));
    (void)rig_take(rig);
    struct test_packet reset = rig_segment(rig, TEST_RST, 1, 0, 0);
    rig->remote.port++;
    rig_inject(rig, rig_syn(rig));
    rig_inject(rig, reset);
    (void)rig_finish_handshake(rig);
    reset.source.port = 4000;
    rig_inject(rig, reset);
    assert_int_equal(status_of(first).error, CN_ERR_RESET);
    rig_close(rig);
}

TEST(a_new_incarnation_starts_beyond_the_old_sequence_numbers)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    uint32_t sent = 0; /* faster than the clock of the ISNs */
    for (; sent < 100000; sent += 5000, (void)rig_discard(rig)) {
        send_pattern(tcp, sent, 5000, 0);
        rig_pass(rig, 1);
        rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1 + sent + 5000, 0));
    }
    cn_tcp_release(tcp);
    (void)rig_discard(rig);
    rig_inject(rig, rig_segment(rig, TEST_FIN | TEST_ACK, 1, sent + 2, 0));
    (void)rig_discard(rig);
    rig_inject(rig, rig_segment(rig, TEST_SYN, 10, 0, 0));
    assert_in_range(rig_take(rig)->seq - rig->our_isn, sent + 2, sent + 100000);
    rig_close(rig);
}

TEST(quiet_time_lasts_one_msl)
{
    struct rig *rig = rig_open((struct rig_plan){.stack.flags = CN_STACK_QUIET_TIME});
    cn_time start = rig->now;
    (void)connect_from(rig, (struct cn_endpoint){0}, (struct cn_tcp_options){0});
    rig_inject(rig, rig_syn(rig));
    assert_int_equal(rig_await(rig)->flags, TEST_SYN);
    assert_int_equal(rig->now - start, 30 * CN_SECOND);
    rig_expect_count(rig, CN_DROP_TCP_QUIET_TIME, 1);
    rig_close(rig);
}

TEST(without_a_quiet_time_a_syn_leaves_at_time_zero)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_stack *stack;
    cn_interface *iface;
    cn_tcp *tcp;
    struct cn_memory memory = ledger_memory(&rig->ledger, 0);
    assert_ok(cn_stack_create(&memory, (const uint8_t[CN_SEED_SIZE]){1}, NULL, &stack));
    assert_ok(cn_interface_add(stack, NULL, &iface));
    assert_ok(cn_address_add(iface, &rig->local.address, 24));
    assert_ok(cn_tcp_connect(stack, NULL, &rig->remote, NULL, &tcp));
    assert_int_equal(cn_output(stack, 0, &rig->sent, 1), 1);
    cn_stack_destroy(stack);
    rig_close(rig);
}

TEST(cookies_overfill_the_backlog_only_so_far)
{
    enum { CLIENTS = 500, BACKLOG = 4, MOST = BACKLOG + 128 };
    struct rig *rig = rig_open((struct rig_plan){0});
    uint32_t isns[CLIENTS];
    cn_tcp *tcp;
    rig_listen(rig, (struct cn_listen_options){.backlog = BACKLOG});
    for (size_t i = 0; i < CLIENTS; i++) {
        rig->remote.port = (uint16_t)(5000 + i);
        rig_inject(rig, rig_syn(rig));
        isns[i] = rig_take(rig)->seq;
    }
    for (size_t i = BACKLOG; i < CLIENTS; i++) {
        rig->remote.port = (uint16_t)(5000 + i);
        rig->our_isn = isns[i];
        rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 1000));
        assert_int_equal(rig_discard(rig), i < BACKLOG + MOST);
    }
    rig_expect_count(rig, CN_DROP_TCP_BACKLOG, CLIENTS - BACKLOG - MOST);
    for (size_t i = 0; i < MOST; i++)
        assert_ok(cn_tcp_accept(rig->listener, &tcp));
    assert_int_equal(cn_tcp_accept(rig->listener, &tcp), CN_ERR_AGAIN);
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 1000)); /* the last client tries again */
    assert_ok(cn_tcp_accept(rig->listener, &tcp));
    rig_close(rig);
}

TEST(beside_cookies_a_stray_segment_is_reset_but_a_clients_second_is_not)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    size_t resets = 0;
    rig_listen(rig, (struct cn_listen_options){.backlog = 1});
    rig_inject(rig, rig_syn(rig));
    (void)rig_discard(rig);
    for (int i = 0; i < 1000; i++) {
        rig->remote.port++;
        rig_inject(rig, rig_syn(rig));
        rig->our_isn = rig_take(rig)->seq;
        rig_inject(rig, rig_segment(rig, TEST_ACK, 101, 1, 100));
        rig_expect_nothing(rig);
        rig->remote.port++;
        rig_inject(rig, rig_segment(rig, TEST_ACK, 101, 1, 100));
        resets += rig_discard(rig);
    }
    assert_in_range(resets, 980, 1000);
    rig_expect_count(rig, CN_COUNT_TCP_RESETS_OUT, resets);
    rig_close(rig);
}

TEST(a_handshake_that_nobody_holds_is_given_up_whatever_the_user_timeout)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    rig_listen(rig, (struct cn_listen_options){
                        .tcp = &(struct cn_tcp_options){.user_timeout_ms = UINT32_MAX}});
    rig_inject(rig, rig_syn(rig));
    rig_pass(rig, 301 * CN_SECOND);
    assert_true(cn_deadline(rig->stack) == CN_NEVER);
    rig_close(rig);
}

MAIN(RUN(without_a_quiet_time_a_syn_leaves_at_time_zero),
     RUN(the_isn_is_a_four_microsecond_clock_plus_a_keyed_function),
     RUN(the_isn_depends_on_both_addresses_and_both_ports),
     RUN(ephemeral_ports_are_random_and_all_usable),
     RUN(the_first_ephemeral_port_depends_on_the_secret),
     RUN(an_open_to_an_address_that_is_no_host_is_refused),
     RUN(a_segment_to_a_broadcast_or_multicast_address_is_dropped),
     RUN(the_local_address_is_the_users_or_else_ips_and_then_stays),
     RUN(a_passive_open_may_name_its_local_address),
     RUN(a_passive_open_disturbs_no_connection_on_its_port),
     RUN(a_port_can_be_listened_on_while_its_connections_open),
     RUN(a_passive_open_may_name_its_peer),

     RUN(a_held_syn_waits_for_the_application_on_any_address_and_port),
     RUN(a_full_backlog_is_answered_with_cookies_that_keep_the_options),
     RUN(a_burst_of_clients_all_get_through_a_small_backlog),
     RUN(aborted_handshakes_give_their_places_back), RUN(a_reset_ends_only_its_own_connection),
     RUN(a_new_incarnation_starts_beyond_the_old_sequence_numbers), RUN(quiet_time_lasts_one_msl),
     RUN(cookies_overfill_the_backlog_only_so_far),
     RUN(beside_cookies_a_stray_segment_is_reset_but_a_clients_second_is_not),
     RUN(a_handshake_that_nobody_holds_is_given_up_whatever_the_user_timeout))
