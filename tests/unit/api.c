/* The conventions of the public API. */
#include "unit/rig.h"

#include <arpa/inet.h>
#include <stdio.h>

static const uint8_t seed[CN_SEED_SIZE];

TEST(the_version_is_the_same_in_all_its_forms)
{
    char text[16];
    (void)snprintf(text, sizeof text, "%d.%d.%d", CN_VERSION_NUMBER / 10000,
                   CN_VERSION_NUMBER / 100 % 100, CN_VERSION_NUMBER % 100);
    assert_string_equal(text, CN_VERSION);
    assert_string_equal(cn_version(), CN_VERSION);
}

TEST(a_frame_with_offloads_that_we_do_not_know_is_dropped)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    for (size_t i = 0; i < 3; i++) {
        struct cn_frame frame = {.data = "", .length = 1};
        frame.offload.reserved[i] = 1;
        cn_input(rig->iface, rig->now, &frame, 1);
    }
    cn_input(rig->iface, rig->now,
             &(struct cn_frame){.data = "", .length = 1, .offload.checksum = 3}, 1);
    rig_expect_count(rig, CN_DROP_LINK_MALFORMED, 4);
    rig_close(rig);
}

TEST(every_value_has_a_text)
{
    for (int error = CN_OK; error >= CN_ERR_PARAMETER_PROBLEM; error--)
        assert_string_not_equal(cn_error_text(error), cn_error_text(1));
    assert_string_equal(cn_error_text(INT32_MIN), "unknown error");
    int counters = 0;
    for (const char *name; (name = cn_counter_name((enum cn_counter)counters)); counters++)
        assert_int_equal(strncmp(name, "drop_", 5) == 0, counters >= CN_DROP_NO_MEMORY);
    assert_true(counters > CN_DROP_TCP_QUIET_TIME);
    assert_string_equal(cn_tcp_state_name(CN_TCP_FIN_WAIT_2), "FIN-WAIT-2");
}

TEST(a_newer_struct_is_taken_only_if_its_new_fields_are_zero)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    struct {
        struct cn_udp_options known;
        uint64_t added;
    } newer = {.known.size = sizeof newer};
    cn_udp *udp;
    assert_ok(cn_udp_open(rig->stack, NULL, &newer.known, &udp));
    newer.added = 1;
    assert_int_equal(cn_udp_open(rig->stack, NULL, &newer.known, &udp), CN_ERR_UNSUPPORTED);
    assert_int_equal(
        cn_udp_open(rig->stack, NULL, &(struct cn_udp_options){.flags = 1U << 30}, &udp),
        CN_ERR_UNSUPPORTED);
    assert_int_equal(cn_udp_open(rig->stack, NULL, &(struct cn_udp_options){.size = 4}, &udp),
                     CN_ERR_INVALID);

    struct cn_tcp_options unknown = {.ipv4 = &(struct cn_ipv4_options){.reserved = {0, 1}}};
    cn_tcp *tcp;
    assert_int_equal(cn_tcp_connect(rig->stack, NULL, &rig->remote, &unknown, &tcp),
                     CN_ERR_UNSUPPORTED);

    struct {
        struct cn_tcp_status known;
        uint64_t added;
    } status = {.known.size = sizeof status, .added = 7};
    assert_ok(cn_tcp_get_status(rig_accept(rig, (struct cn_tcp_options){0}), &status.known));
    assert_int_equal(status.known.state, CN_TCP_ESTABLISHED);
    assert_int_equal(status.known.size, sizeof status);
    assert_int_equal(status.added, 0);
    rig_close(rig);
}

#define ENDS_WITH(type, last)                                                                      \
    assert_int_equal(sizeof(struct type),                                                          \
                     offsetof(struct type, last) + sizeof(((struct type *)NULL)->last))

/* A field that was later put in such padding would hold whatever an old program had left there. */
TEST(a_struct_that_can_grow_has_no_padding_at_its_end)
{
    ENDS_WITH(cn_account, dropped);
    ENDS_WITH(cn_congestion, on_loss);
    ENDS_WITH(cn_datagram, reserved_too);
    ENDS_WITH(cn_early_net_options, reserved);
    ENDS_WITH(cn_early_options, min_rto_ms);
    ENDS_WITH(cn_early_status, rto_us);
    ENDS_WITH(cn_early_tcp_options, reserved);
    ENDS_WITH(cn_interface_options, mac);
    ENDS_WITH(cn_ipv4_options, reserved);
    ENDS_WITH(cn_listen_options, reserved);
    ENDS_WITH(cn_memory, context);
    ENDS_WITH(cn_path_options, corrupt);
    ENDS_WITH(cn_path_status, marked);
    ENDS_WITH(cn_stack_options, timestamp_tick_us);
    ENDS_WITH(cn_tcp_options, reserved_too);
    ENDS_WITH(cn_tcp_status, received_tos);
    ENDS_WITH(cn_udp_options, receive_buffer);
}

TEST(giving_up_no_handle_does_nothing)
{
    cn_buffer_release(NULL);
    cn_early_destroy(NULL);
    cn_early_release(NULL);
    cn_path_destroy(NULL);
    cn_sim_destroy(NULL);
    cn_stack_destroy(NULL);
    cn_tcp_release(NULL);
    cn_udp_release(NULL);
    cn_listener_release(NULL);
}

TEST(bad_arguments_are_refused)
{
    static char block[64];
    struct rig *rig = rig_open((struct rig_plan){.mtu = 576});
    struct cn_memory memory = ledger_memory(&rig->ledger, 0);
    struct cn_address ipv6 = address("2001:db8::1"), group = address("224.0.0.9");
    cn_stack *stack;
    cn_interface *iface;
    cn_tcp *tcp;
    assert_int_equal(cn_stack_create(&(struct cn_memory){0}, seed, NULL, &stack), CN_ERR_INVALID);
    assert_int_equal(cn_stack_create(&(struct cn_memory){.block = block, .limit = sizeof block},
                                     seed, NULL, &stack),
                     CN_ERR_NO_MEMORY);
    assert_int_equal(
        cn_stack_create(&memory, seed, &(struct cn_stack_options){.ack_delay_ms = 500}, &stack),
        CN_ERR_INVALID);
    assert_int_equal(
        cn_interface_add(rig->stack, &(struct cn_interface_options){.mtu = 67}, &iface),
        CN_ERR_INVALID);
    assert_int_equal(
        cn_interface_add(rig->stack, &(struct cn_interface_options){.mac = {1}}, &iface),
        CN_ERR_INVALID);
    assert_int_equal(cn_address_add(rig->iface, &ipv6, 64),
                     CN_ERR_INVALID); /* the MTU is too small */
    assert_int_equal(cn_address_add(rig->iface, &group, 24), CN_ERR_INVALID);
    assert_int_equal(cn_address_add(rig->iface, &rig->remote.address, 33), CN_ERR_INVALID);
    assert_int_equal(cn_address_add(rig->iface, &rig->local.address, 24), CN_ERR_IN_USE);
    assert_int_equal(cn_route_add(rig->iface, &group, 4, &ipv6), CN_ERR_INVALID);
    assert_int_equal(cn_tcp_connect(rig->stack, NULL, &rig->remote,
                                    &(struct cn_tcp_options){.max_segment = 1}, &tcp),
                     CN_ERR_INVALID);
    assert_null(cn_buffer_new(rig->stack, SIZE_MAX));
    rig_close(rig);
}

/* libc is the judge, on strings made of the pieces that addresses have. */
TEST(addresses_are_read_and_written_as_libc_does)
{
    static const char *const pieces[] = {"0",   "0",  "1",    "fF",     "2001", "12345",   ":",
                                         ":",   ":",  ":",    "::",     ".",    "1.2.3.4", "255",
                                         "256", "01", "0:0:", "a:b:c:", "g"};
    struct dice dice = {1};
    unsigned valid = 0;
    for (int round = 0; round < 300000; round++) {
        char text[128], ours[CN_ADDRESS_TEXT_SIZE], theirs[INET6_ADDRSTRLEN], *end = text;
        for (uint32_t count = dice_range(&dice, 1, 9); count > 0; count--)
            end = stpcpy(end, pieces[dice_range(&dice, 0, sizeof pieces / sizeof *pieces - 1)]);
        struct cn_address parsed;
        uint8_t bytes[16] = {0};
        int family = strchr(text, ':') ? AF_INET6 : AF_INET;
        bool good = inet_pton(family, text, bytes) == 1;
        if (good != (cn_address_parse(text, &parsed) == CN_OK))
            fail_msg("'%s' is %s address", text, good ? "an" : "no");
        if (!good)
            continue;
        valid++;
        assert_memory_equal(parsed.bytes, bytes, sizeof bytes);
        inet_ntop(family, bytes, theirs, sizeof theirs);
        if (family == AF_INET || !strchr(theirs, '.'))
            assert_string_equal(cn_address_format(&parsed, ours), theirs);
    }
    assert_true(valid > 5000);
    struct cn_address spaced = address(" 192.0.2.1\r\n"), plain = cn_ipv4(192, 0, 2, 1);
    assert_true(cn_address_equal(&spaced, &plain));
}

static void note_packet(void *context, cn_time now, enum cn_sim_moment moment,
                        const struct cn_packet *packet)
{
    if (moment != CN_SIM_LEAVING)
        return;
    static uint8_t bytes[CN_MAX_PACKET];
    struct dice *digest = context;
    size_t length = cn_packet_copy(packet, bytes, sizeof bytes);
    for (size_t i = 0; i < length; i++)
        digest->state = dice_next(digest) + bytes[i] + now;
}

static uint64_t digest_of_transfer(uint64_t seed_number)
{
    struct pair_plan plan = {.seed = seed_number, .link = CN_LINK_ETHERNET};
    plan.hosts[CLIENT].path =
        (struct cn_path_options){.delay = 10000, .loss = 50000, .jitter = 2000};
    struct dice digest = {0};
    struct pair pair;
    cn_tcp *ends[SIDES];
    pair_open(&pair, &plan);
    cn_sim_observe(pair.sim, note_packet, &digest);
    pair_connect(&pair, NULL, ends);
    send_pattern(ends[CLIENT], 0, 100000, 0);
    pair_run(&pair, 60 * CN_SECOND);
    assert_int_equal(status_of(ends[SERVER]).unread, 100000);
    assert_true(pair_close(&pair, &plan));
    return digest.state;
}

TEST(the_same_seed_gives_the_same_bytes)
{
    assert_int_equal(digest_of_transfer(1), digest_of_transfer(1));
    assert_int_not_equal(digest_of_transfer(1), digest_of_transfer(2));
}

TEST(never_is_no_time_to_move_the_clock_to)
{
    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    assert_true(cn_deadline(rig->stack) == CN_NEVER);
    assert_int_equal(cn_output(rig->stack, CN_NEVER, NULL, 0), 0);
    send_pattern(tcp, 0, 1, 0);
    assert_int_equal(rig_take(rig)->payload_length, 1);
    assert_in_range(cn_deadline(rig->stack) - rig->now, 1, CN_SECOND);
    rig_close(rig);
}

MAIN(RUN(the_version_is_the_same_in_all_its_forms),
     RUN(a_frame_with_offloads_that_we_do_not_know_is_dropped), RUN(every_value_has_a_text),
     RUN(a_newer_struct_is_taken_only_if_its_new_fields_are_zero),
     RUN(a_struct_that_can_grow_has_no_padding_at_its_end), RUN(giving_up_no_handle_does_nothing),
     RUN(bad_arguments_are_refused), RUN(addresses_are_read_and_written_as_libc_does),
     RUN(the_same_seed_gives_the_same_bytes), RUN(never_is_no_time_to_move_the_clock_to))
