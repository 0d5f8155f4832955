/* The tests of RFC 1025, for each protocol that has the feature. */
#include "unit/early_rig.h"

static struct early_internet internet;

struct ends {
    cn_early_tcp *client, *server;
};

static void open_internet(unsigned year, size_t memory_limit)
{
    early_internet_open(&internet, (struct early_plan){year, .path.delay = CN_MILLISECOND,
                                                       .memory_limit = memory_limit});
}

static struct ends open_ends(enum early_node from, uint32_t from_port, enum early_node to)
{
    struct ends ends;
    struct cn_early_endpoint service = early_host(&internet, to, 23);
    assert_ok(cn_early_listen(internet.stacks[to], service.port, NULL, NULL, &ends.server));
    assert_ok(cn_early_connect(internet.stacks[from], from_port, &service, NULL, &ends.client));
    early_internet_run(&internet, CN_SECOND);
    assert_int_equal(early_status_of(ends.server).state, CN_EARLY_ESTABLISHED);
    return ends;
}

static void say(cn_early_tcp *tcp, uint64_t position, size_t length)
{
    site_send(&(struct site){.tcp = tcp}, position, length, 0);
}

static void hear(cn_early_tcp *tcp, uint64_t position, size_t length)
{
    early_internet_run(&internet, CN_SECOND);
    site_expect_text(&(struct site){.tcp = tcp}, position, length, CN_RECEIVED_PUSH);
}

static void converse_and_close(struct ends ends, size_t length)
{
    say(ends.client, 0, length);
    hear(ends.server, 0, length);
    say(ends.server, length, length);
    hear(ends.client, length, length);
    assert_ok(cn_early_close(ends.client));
    early_internet_run(&internet, CN_SECOND);
    assert_ok(cn_early_close(ends.server));
    early_internet_run(&internet, 241 * CN_SECOND);
    cn_early_tcp *both[] = {ends.client, ends.server};
    for (size_t i = 0; i < 2; i++) {
        assert_true(early_status_of(both[i]).state == CN_EARLY_CLOSED &&
                    !early_status_of(both[i]).error);
        cn_early_release(both[i]);
    }
}

TEST(featherweight_talking_to_yourself_again_and_again)
{
    EACH_YEAR_FROM (1974) {
        open_internet(year, 0);
        for (int round = 0; round < 3; round++)
            converse_and_close(open_ends(HOST_A, 7, HOST_A), 3000);
        assert_true(early_internet_close(&internet));
    }
}

TEST(test_1_a_single_connection_many_times_through_the_gateways)
{
    EACH_YEAR_FROM (1974) {
        size_t used = 0;
        open_internet(year, 0);
        for (int round = 0; round < 100; round++) {
            converse_and_close(open_ends(HOST_A, 7, HOST_B), 3000);
            used = round ? used : cn_early_memory_used(internet.stacks[HOST_B]);
        }
        assert_int_equal(cn_early_memory_used(internet.stacks[HOST_B]), used);
        assert_true(early_internet_close(&internet));
    }
}

TEST(test_2_connections_to_one_socket_from_different_tcps_stay_apart)
{
    EACH_YEAR_FROM (1974) {
        open_internet(year, 0);
        struct ends all[] = {open_ends(HOST_A, 7, HOST_B), open_ends(HOST_C, 7, HOST_B),
                             open_ends(HOST_A, 8, HOST_B)};
        for (size_t i = 0; i < 3; i++)
            say(all[i].client, 1000 * i, 5000);
        for (size_t i = 0; i < 3; i++)
            hear(all[i].server, 1000 * i, 5000);
        assert_true(early_internet_close(&internet));
    }
}

/* 1974 has no way to discover a half-open association. */
TEST(test_3_a_half_open_connection_is_opened_again)
{
    EACH_YEAR_FROM (1978) {
        sites_open(year);
        sites_establish(100, 300);
        site_restart(&A, 0);
        site_set_isn(&A, 1000000);
        site_connect(&A);
        carry_all();
        assert_int_equal(site_receive_error(&B), CN_ERR_RESET);
        site_listen(&B);
        site_give(&B, site_await(&A, NULL));
        carry_all();
        expect_state(&B, "ESTABLISHED");
        sites_close();
    }
}

TEST(test_4_a_piggy_back_loop)
{
    EACH_YEAR_FROM (1974) {
        struct ends hops[10];
        char letter[2000];
        open_internet(year, 0);
        for (size_t i = 0; i < 10; i++)
            hops[i] = open_ends(i % 2 ? HOST_B : HOST_A, 0, i % 2 ? HOST_A : HOST_B);
        say(hops[0].client, 0, sizeof letter);
        for (size_t i = 0; i < 9; i++) {
            early_internet_run(&internet, CN_SECOND);
            assert_int_equal(cn_early_receive(hops[i].server, letter, sizeof letter, NULL),
                             sizeof letter);
            assert_int_equal(cn_early_send(hops[i + 1].client, letter, sizeof letter, 0),
                             sizeof letter);
        }
        hear(hops[9].server, 0, sizeof letter);
        assert_true(early_internet_close(&internet));
    }
}

TEST(test_5_at_the_most_connections_new_ones_are_refused_and_old_ones_work)
{
    EACH_YEAR_FROM (1974) {
        open_internet(year, 256 << 10);
        struct ends first = open_ends(HOST_A, 0, HOST_B), next;
        struct cn_early_endpoint service = early_host(&internet, HOST_B, 23);
        unsigned count = 0;
        for (; cn_early_listen(internet.stacks[HOST_B], 23, NULL, NULL, &next.server) == CN_OK;
             count++) {
            assert_ok(cn_early_connect(internet.stacks[count % 2 ? HOST_A : HOST_C], 0, &service,
                                       NULL, &next.client));
            early_internet_run(&internet, CN_SECOND);
            assert_int_equal(early_status_of(next.server).state, CN_EARLY_ESTABLISHED);
        }
        assert_in_range(count, 200, 1000);
        converse_and_close(first, 500);
        assert_true(early_internet_close(&internet));
    }
}

TEST(test_6_a_connection_is_refused)
{
    EACH_YEAR_FROM (1974) {
        sites_open(year);
        site_connect(&A);
        carry_all();
        assert_int_equal(site_receive_error(&A), CN_ERR_REFUSED);
        sites_close();
    }
}

TEST(test_7_a_zero_window_is_probed_until_it_opens_though_the_update_is_lost)
{
    EACH_YEAR_FROM (1974) {
        sites_open(year);
        B.options.window = 100;
        sites_establish(100, 300);
        site_send(&A, 0, 100, 0);
        site_send(&A, 100, 50, 0);
        carry_all();
        while (A.now < 600 * CN_SECOND) {
            site_give(&B, site_await(&A, NULL));
            carry_all();
        }
        site_expect_text(&B, 0, 100, CN_RECEIVED_PUSH);
        (void)site_take(&B, NULL);
        site_give(&B, site_await(&A, NULL));
        carry_all();
        site_expect_text(&B, 100, 50, CN_RECEIVED_PUSH);
        site_pass(&B, 0);
        sites_close();
    }
}

TEST(two_zero_windows_do_not_answer_each_other_for_ever)
{
    EACH_YEAR_FROM (1974) {
        sites_open(year);
        A.options.window = B.options.window = 100;
        A.options.max_segment = B.options.max_segment = 100;
        sites_establish(100, 300);
        site_send(&A, 0, 150, 0);
        site_send(&B, 0, 150, 0);
        carry_all();
        assert_true(early_status_of(A.tcp).unacknowledged == 1 &&
                    early_status_of(B.tcp).unacknowledged == 1);
        sites_close();
    }
}

TEST(test_8_the_fire_hose)
{
    enum { FLOWS = 30, SIZE = 200000 };
    EACH_YEAR_FROM (1974) {
        static uint8_t text[SIZE], buffer[SIZE];
        struct ends all[FLOWS];
        size_t sent[FLOWS] = {0}, received[FLOWS] = {0}, total = 0;
        pattern_fill(text, 0, SIZE);
        open_internet(year, 0);
        for (size_t i = 0; i < FLOWS; i++)
            all[i] = open_ends(i % 2 ? HOST_A : HOST_C, 0, HOST_B);
        for (int round = 0; round < 100 && total < (size_t)FLOWS * SIZE; round++) {
            for (size_t i = 0; i < FLOWS; i++) {
                ptrdiff_t taken = cn_early_send(all[i].client, text + sent[i], SIZE - sent[i], 0);
                ptrdiff_t got = cn_early_receive(all[i].server, buffer, SIZE, NULL);
                size_t length = got > 0 ? (size_t)got : 0;
                assert_true(pattern_matches(buffer, received[i], length));
                sent[i] += taken > 0 ? (size_t)taken : 0;
                received[i] += length;
                total += length;
            }
            early_internet_run(&internet, 100 * CN_MILLISECOND);
        }
        assert_int_equal(total, FLOWS * SIZE);
        assert_true(early_internet_close(&internet));
    }
}

TEST(test_9_a_user_who_reads_only_in_urgent_mode_is_woken_behind_a_zero_window)
{
    EACH_YEAR_FROM (1978) {
        sites_open(year);
        B.options.window = 100;
        sites_establish(100, 300);
        site_send(&A, 0, 299, CN_SEND_MORE);
        site_send(&A, 299, 1, 0);
        carry_all();
        assert_false(site_events(&B) & CN_EVENT_URGENT);
        site_send(&A, 300, 10, CN_SEND_URGENT);
        carry_all();
        assert_true(site_events(&B) & CN_EVENT_URGENT);
        size_t total = 0;
        for (uint32_t flags = CN_RECEIVED_URGENT; flags & CN_RECEIVED_URGENT; carry_all()) {
            char buffer[100];
            total += (size_t)MUST(cn_early_receive(B.tcp, buffer, sizeof buffer, &flags));
        }
        assert_int_equal(total, 310);
        sites_close();
    }
}

static void send_nastygram(void)
{
    A.options.flags = CN_EARLY_DATA_ON_SYN;
    site_connect(&A);
    site_send(&A, 0, 1, CN_SEND_URGENT);
    assert_ok(cn_early_close(A.tcp));
}

static void expect_nastygram_delivered(void)
{
    carry_all();
    assert_true(site_events(&B) & CN_EVENT_URGENT);
    site_expect_text(&B, 0, 1, CN_RECEIVED_PUSH);
    assert_int_equal(site_receive_error(&B), CN_ERR_END);
    assert_ok(cn_early_close(B.tcp));
    carry_all();
    sites_expect_end();
    sites_close();
}

TEST(test_10_a_kamikaze_segment)
{
    EACH_YEAR_FROM (1978)
        for (uint16_t buffer_size = 0; buffer_size <= 10; buffer_size += 10) {
            sites_open(year);
            B.options.buffer_size = buffer_size;
            site_listen(&B);
            send_nastygram();
            carry(&A, year == 1978 ? "SEQ=0 SYN BOL EOL FIN URG=2 DATA=1"
                                   : "SEQ=0 SYN EOL FIN URG=2 DATA=1");
            assert_int_equal(site_receive_error(&B), CN_ERR_AGAIN); /* not before the handshake */
            expect_nastygram_delivered();
        }
}

TEST(test_11_and_12_sequence_numbers_wrap_with_buffers_and_urgent_data)
{
    EACH_YEAR_FROM (1974)
        for (uint32_t half = 1; half <= 2; half++) {
            struct dice dice = {half};
            size_t buffer = year == 1974 ? 1000 : 77;
            sites_open(year);
            B.options.buffer_size = year == 1974 ? 0 : (uint16_t)buffer;
            sites_establish((half << 31) - 30000, 300);
            for (size_t position = 0, end = 0; position < 140000;) {
                bool urgent = year != 1974 && dice_one_in(&dice, 5);
                end += dice_skewed(&dice, 1, 1000);
                site_send(&A, position, end - position, urgent ? CN_SEND_URGENT : 0);
                carry_all();
                assert_int_equal((site_events(&B) & CN_EVENT_URGENT) != 0, urgent);
                for (; end - position > buffer; position += buffer)
                    site_expect_text(&B, position, buffer, urgent ? CN_RECEIVED_URGENT : 0);
                site_expect_text(&B, position, end - position, CN_RECEIVED_PUSH);
                position = end;
            }
            carry_all();
            assert_int_equal(early_status_of(A.tcp).send_next, early_status_of(B.tcp).receive_next);
            sites_close();
        }
}

TEST(test_13_a_nastygram_into_a_half_open_connection_as_the_numbers_wrap)
{
    EACH_YEAR_FROM (1978) {
        sites_open(year);
        sites_establish(100, 300);
        site_restart(&A, 0);
        site_set_isn(&A, UINT32_MAX - 1);
        send_nastygram();
        carry_all();
        assert_int_equal(site_receive_error(&B), CN_ERR_RESET);
        site_listen(&B);
        site_give(&B, site_await(&A, NULL));
        expect_nastygram_delivered();
    }
}

/* Only the addresses before 1980, and all of the internetwork header in 1974, go unchecked. */
TEST(checksums_are_enforced_for_every_bit)
{
    EACH_YEAR_FROM (1974) {
        sites_open(year);
        sites_establish(100, 300);
        site_send(&A, 0, 21, 0);
        struct early_bytes packet = site_take(&A, NULL);
        for (size_t bit = year == 1980 ? 0 : 12 * 8; bit < packet.length * 8; bit++) {
            struct early_bytes damaged = packet;
            damaged.bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
            site_give(&B, damaged);
            site_expect_nothing(&B);
        }
        assert_int_equal(site_receive_error(&B), CN_ERR_AGAIN);
        sites_close();
    }
}

static struct early_bytes spoil(struct dice *dice, struct early_bytes packet)
{
    for (uint32_t changes = dice_range(dice, 1, 4); changes > 0; changes--)
        packet.bytes[dice_range(dice, 0, 44)] = (uint8_t)dice_skewed(dice, 0, 255);
    if (A.year == 1980)
        early_mend_ip(&packet);
    if (dice_one_in(dice, 3))
        packet.length = dice_range(dice, 0, (uint32_t)packet.length);
    return packet;
}

TEST(dirty_blows_knock_out_neither_host_nor_gateway)
{
    EACH_YEAR_FROM (1974) {
        struct dice dice = {year};
        static struct early_bytes pieces[512];
        sites_open(year);
        struct early_bytes sample =
            early_build(year, &A.local, &B.local, "SEQ=5 SYN ES URG=1 DATA=90");
        size_t empty = cn_early_memory_used(B.stack);
        for (int blow = 0; blow < 5000; blow++) {
            struct early_bytes packet = spoil(&dice, sample);
            site_give(&B, packet);
            for (size_t count = split(packet, 68, pieces); count > 0; count--)
                site_give(&B, dice_one_in(&dice, 2) ? spoil(&dice, pieces[count - 1])
                                                    : pieces[count - 1]);
            site_pass(&B, 0);
        }
        site_pass(&B, 15 * CN_SECOND);
        assert_int_equal(cn_early_memory_used(B.stack), empty);
        sites_establish(100, 300);
        sites_close();
    }
}

MAIN(RUN(featherweight_talking_to_yourself_again_and_again),
     RUN(test_1_a_single_connection_many_times_through_the_gateways),
     RUN(test_2_connections_to_one_socket_from_different_tcps_stay_apart),
     RUN(test_3_a_half_open_connection_is_opened_again), RUN(test_4_a_piggy_back_loop),
     RUN(test_5_at_the_most_connections_new_ones_are_refused_and_old_ones_work),
     RUN(test_6_a_connection_is_refused),
     RUN(test_7_a_zero_window_is_probed_until_it_opens_though_the_update_is_lost),
     RUN(two_zero_windows_do_not_answer_each_other_for_ever), RUN(test_8_the_fire_hose),
     RUN(test_9_a_user_who_reads_only_in_urgent_mode_is_woken_behind_a_zero_window),
     RUN(test_10_a_kamikaze_segment),
     RUN(test_11_and_12_sequence_numbers_wrap_with_buffers_and_urgent_data),
     RUN(test_13_a_nastygram_into_a_half_open_connection_as_the_numbers_wrap),
     RUN(checksums_are_enforced_for_every_bit), RUN(dirty_blows_knock_out_neither_host_nor_gateway))
