/* In a few KiB, one user of a shared limit must not starve another, and a datagram that has been
 * taken must not be lost in silence. */
#include "unit/rig.h"

enum { BUDGET = 24 << 10, ABSENT = 77, UDP_PORT = 9 };

static struct pair pair;
static struct pair_plan plan;
static cn_udp *sockets[SIDES];

static cn_udp *open_socket(enum side side, uint16_t port, uint32_t receive_buffer)
{
    cn_udp *udp;
    assert_ok(cn_udp_open(pair.hosts[side].stack, &(struct cn_endpoint){.port = port},
                          &(struct cn_udp_options){.receive_buffer = receive_buffer}, &udp));
    return udp;
}

static void begin(enum side poor_side, size_t budget)
{
    plan = (struct pair_plan){.link = CN_LINK_ETHERNET};
    plan.hosts[CLIENT].path.delay = plan.hosts[SERVER].path.delay = CN_MILLISECOND;
    plan.hosts[poor_side].memory_limit = budget;
    pair_open(&pair, &plan);
    for (enum side side = 0; side < SIDES; side++)
        sockets[side] = open_socket(side, UDP_PORT, 0);
}

static void end(void)
{
    assert_true(pair_close(&pair, &plan));
}

/* From the client. The server is host 2. */
static enum cn_error send_to(int host, uint16_t port, size_t length)
{
    static uint8_t data[8000];
    return cn_udp_send(sockets[CLIENT],
                       &(struct cn_datagram){.data = data,
                                             .length = length,
                                             .remote = {cn_ipv4(192, 0, 2, (uint8_t)host), port}});
}

static unsigned drain(cn_udp *udp)
{
    unsigned count = 0;
    while (cn_udp_receive(udp))
        count++;
    return count;
}

static uint64_t packets_delivered(void)
{
    struct cn_path_status status = {.size = sizeof status};
    assert_ok(cn_path_get_status(pair.hosts[CLIENT].path, &status));
    return status.delivered;
}

TEST(datagrams_for_an_absent_host_leave_room_for_a_live_one)
{
    begin(CLIENT, BUDGET);
    unsigned taken = 0;
    while (taken < 100 && send_to(ABSENT, UDP_PORT, 1000) == CN_OK)
        taken++;
    assert_in_range(taken, 2, 3);
    assert_int_equal(send_to(ABSENT, UDP_PORT, 1000), CN_ERR_AGAIN);
    assert_ok(send_to(2, UDP_PORT, 1000));
    pair_run(&pair, 10 * CN_MILLISECOND);
    assert_int_equal(drain(sockets[SERVER]), 1);
    end();
}

TEST(many_absent_hosts_hold_up_a_live_one_for_only_a_round_trip)
{
    begin(CLIENT, BUDGET);
    for (int host = ABSENT; host < ABSENT + 6; host++)
        (void)send_to(host, UDP_PORT, 1400);
    assert_int_equal(send_to(2, UDP_PORT, 1000), CN_ERR_AGAIN);
    pair_run(&pair, 10 * CN_MILLISECOND);
    assert_ok(send_to(2, UDP_PORT, 1000));
    pair_run(&pair, 10 * CN_MILLISECOND);
    assert_int_equal(drain(sockets[SERVER]), 1);
    end();
}

TEST(a_first_datagram_of_many_fragments_waits_whole)
{
    const struct {
        size_t budget, length, fragments;
    } cases[] = {{BUDGET, 2900, 2}, {BUDGET, 4400, 3}, {64 << 10, 8000, 6}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        begin(CLIENT, cases[i].budget);
        assert_ok(send_to(2, UDP_PORT, cases[i].length));
        pair_run(&pair, 10 * CN_MILLISECOND);
        assert_int_equal(packets_delivered(), 1 + cases[i].fragments);
        assert_int_equal(drain(sockets[SERVER]), IS_FULL_PROFILE);
        end();
    }
}

TEST(every_datagram_of_a_burst_to_a_new_neighbour_arrives_or_is_refused)
{
    for (size_t budget = BUDGET; budget < 100 << 20; budget *= 16) {
        begin(CLIENT, budget);
        unsigned taken = 0;
        for (int i = 0; i < 300; i++)
            taken += send_to(2, UDP_PORT, 100) == CN_OK;
        pair_run(&pair, 10 * CN_MILLISECOND);
        assert_in_range(taken, budget > 1 << 20 ? 300 : 8, 300);
        assert_int_equal(drain(sockets[SERVER]), taken);
        end();
    }
}

TEST(a_sender_hears_of_a_datagram_whose_neighbour_was_crowded_out_of_the_cache)
{
    begin(CLIENT, BUDGET);
    for (int host = ABSENT; host < ABSENT + 15; host++)
        assert_ok(send_to(host, UDP_PORT, 1));
    const struct cn_event *event = cn_sim_run(pair.sim, CN_MILLISECOND);
    assert_true(event && event->udp == sockets[CLIENT] && event->error == CN_ERR_HOST_UNREACHABLE);
    end();
}

static void flood(uint16_t port)
{
    for (int i = 0; i < 100; i++, pair_run(&pair, 5 * CN_MILLISECOND))
        assert_ok(send_to(2, port, 300));
}

/* From a new client to the server. */
static cn_time time_to_move_100_kb(void)
{
    static uint8_t data[100000];
    cn_tcp *ends[SIDES];
    cn_time start = cn_sim_now(pair.sim);
    pair_connect(&pair, NULL, ends);
    for (size_t sent = 0, received = 0; received < sizeof data; pair_run(&pair, 200)) {
        ptrdiff_t taken = cn_tcp_send(ends[CLIENT], data, sizeof data - sent, 0);
        ptrdiff_t given = cn_tcp_receive(ends[SERVER], data, sizeof data, NULL);
        sent += taken > 0 ? (size_t)taken : 0;
        received += given > 0 ? (size_t)given : 0;
        assert_true(cn_sim_now(pair.sim) < start + 10 * CN_SECOND);
    }
    return cn_sim_now(pair.sim) - start;
}

TEST(an_unread_socket_leaves_memory_for_tcp)
{
    begin(SERVER, BUDGET);
    cn_time alone = time_to_move_100_kb();
    end();
    begin(SERVER, BUDGET);
    flood(UDP_PORT);
    assert_in_range(time_to_move_100_kb(), 1, 3 * alone);
    end();
}

TEST(an_unread_socket_leaves_memory_for_another_unless_it_was_given_more)
{
    begin(SERVER, BUDGET);
    cn_udp *other = open_socket(SERVER, UDP_PORT + 1, 0);
    flood(UDP_PORT);
    flood(UDP_PORT + 1);
    unsigned first = drain(sockets[SERVER]), second = drain(other);
    assert_in_range(first, 6, 8);
    assert_in_range(second, 3, 4);
    cn_udp *greedy = open_socket(SERVER, UDP_PORT + 2, 8000);
    flood(UDP_PORT + 2);
    assert_in_range(drain(greedy), 18, 21);
    end();
}

TEST(a_connection_to_an_absent_host_fails_when_arp_does)
{
    begin(CLIENT, BUDGET);
    cn_tcp *tcp;
    assert_ok(cn_tcp_connect(pair.hosts[CLIENT].stack, NULL,
                             &(struct cn_endpoint){cn_ipv4(192, 0, 2, ABSENT), 80}, NULL, &tcp));
    pair_run(&pair, 2990 * CN_MILLISECOND);
    assert_int_equal(status_of(tcp).state, CN_TCP_SYN_SENT);
    pair_run(&pair, 20 * CN_MILLISECOND);
    assert_int_equal(status_of(tcp).state, CN_TCP_CLOSED);
    assert_int_equal(status_of(tcp).error, CN_ERR_HOST_UNREACHABLE);
    end();
}

TEST(a_crowded_cache_does_not_end_a_connection_that_has_just_begun)
{
    begin(CLIENT, BUDGET);
    cn_tcp *tcp;
    assert_ok(cn_tcp_connect(pair.hosts[CLIENT].stack, NULL,
                             &(struct cn_endpoint){cn_ipv4(192, 0, 2, 3), 80}, NULL, &tcp));
    pair_run(&pair, CN_MILLISECOND);
    for (int host = ABSENT; host < ABSENT + 15; host++)
        assert_ok(send_to(host, UDP_PORT, 1));
    pair_run(&pair, CN_MILLISECOND);
    assert_int_equal(status_of(tcp).soft_error, CN_ERR_HOST_UNREACHABLE);
    assert_int_equal(status_of(tcp).state, CN_TCP_SYN_SENT);
    end();
}

MAIN(RUN(datagrams_for_an_absent_host_leave_room_for_a_live_one),
     RUN(many_absent_hosts_hold_up_a_live_one_for_only_a_round_trip),
     RUN(a_first_datagram_of_many_fragments_waits_whole),
     RUN(every_datagram_of_a_burst_to_a_new_neighbour_arrives_or_is_refused),
     RUN(a_sender_hears_of_a_datagram_whose_neighbour_was_crowded_out_of_the_cache),
     RUN(an_unread_socket_leaves_memory_for_tcp),
     RUN(an_unread_socket_leaves_memory_for_another_unless_it_was_given_more),
     RUN(a_connection_to_an_absent_host_fails_when_arp_does),
     RUN(a_crowded_cache_does_not_end_a_connection_that_has_just_begun))
