/* Each weakness of an early protocol, beside the later one that cured it. */
#include "unit/early_rig.h"
#include "unit/rig.h"

/* Sends one message, and returns the packet that carried it. B then listens again. */
static struct early_bytes deliver_one_message(unsigned year, uint32_t flags_of_b)
{
    sites_open(year);
    A.options.flags = year == 1974 ? 0 : CN_EARLY_DATA_ON_SYN;
    B.options.flags = flags_of_b;
    site_listen(&B);
    site_connect(&A);
    site_send(&A, 0, 20, 0);
    assert_ok(cn_early_close(A.tcp));
    struct early_bytes message = site_take(&A, NULL);
    site_give(&B, message);
    carry_all();
    site_expect_text(&B, 0, 20, CN_RECEIVED_PUSH);
    assert_ok(cn_early_close(B.tcp));
    carry_all();
    sites_expect_end();
    site_listen(&B);
    return message;
}

static ptrdiff_t delivered_by_replay(unsigned year, uint32_t flags_of_b)
{
    struct early_bytes message = deliver_one_message(year, flags_of_b);
    site_give(&B, message);
    carry_all();
    ptrdiff_t delivered = site_receive_error(&B);
    sites_close();
    return delivered;
}

TEST(a_replayed_message_is_delivered_twice_in_1974_and_the_handshake_of_1978_stops_it)
{
    assert_int_equal(delivered_by_replay(1974, 0), 20);
    assert_int_equal(delivered_by_replay(1974, CN_EARLY_LINGER), CN_ERR_AGAIN);
    assert_int_equal(delivered_by_replay(1978, 0), CN_ERR_AGAIN);
}

/* Returns how much B can read after A's second segment has come first, one bit of its sequence
 * number having been lost on the way. */
static uint32_t unread_after_flip(unsigned year, size_t low_byte_at)
{
    sites_open(year);
    sites_establish(0, 0);
    site_send(&A, 0, 16, 0);
    carry_all();
    site_expect_text(&B, 0, 16, CN_RECEIVED_PUSH);
    site_send(&A, 16, 32, 0);
    site_send(&A, 48, 32, 0);
    (void)site_take(&A, NULL);
    struct early_bytes second = site_take(&A, NULL);
    assert_int_equal(second.bytes[low_byte_at], 48);
    second.bytes[low_byte_at] ^= 32;
    site_give(&B, second);
    uint32_t unread = early_status_of(B.tcp).unread;
    if (unread)
        site_expect_text(&B, 48, 32, CN_RECEIVED_PUSH); /* in the place of bytes 16 to 47 */
    site_pass(&B, 0);
    sites_close();
    return unread;
}

TEST(a_damaged_sequence_number_misplaces_text_in_1974_and_fails_the_checksum_in_1978)
{
    assert_int_equal(unread_after_flip(1974, 7), 32);
    assert_int_equal(unread_after_flip(1978, 15), 0);
}

static uint32_t unread_after_old_duplicate(unsigned year)
{
    enum { STEP = 1024 };
    struct early_bytes old = {0};
    sites_open(year);
    A.options.max_segment = STEP;
    sites_establish(0, 0);
    for (uint64_t position = 0; position <= 65536; position += STEP) {
        site_send(&A, position, STEP, 0);
        struct early_bytes packet = site_take(&A, NULL);
        old = position == STEP ? packet : old;
        site_give(&B, packet);
        site_expect_text(&B, position, STEP, CN_RECEIVED_PUSH);
        carry_all();
    }
    site_give(&B, old);
    uint32_t unread = early_status_of(B.tcp).unread;
    site_pass(&B, 0);
    sites_close();
    return unread;
}

TEST(a_duplicate_that_is_64_kib_late_passes_for_new_in_1974_and_not_in_1978)
{
    assert_int_equal(unread_after_old_duplicate(1974), 1024);
    assert_int_equal(unread_after_old_duplicate(1978), 0);
}

static uint32_t state_after_misdelivery(unsigned year, size_t destination_host_at)
{
    sites_open(year);
    site_listen(&B);
    A.remote = early_endpoint(year, 2, 3, B.local.port);
    site_connect(&A);
    struct early_bytes syn = site_take(&A, NULL);
    syn.bytes[destination_host_at] = 2;
    if (year == 1980)
        early_mend_ip(&syn); /* as a faulty gateway would */
    site_give(&B, syn);
    uint32_t reached = early_status_of(B.tcp).state;
    site_pass(&B, 0);
    sites_close();
    return reached;
}

TEST(a_packet_for_another_host_is_accepted_until_the_pseudo_header_of_1980)
{
    assert_int_equal(state_after_misdelivery(1974, 5), CN_EARLY_ESTABLISHED);
    assert_int_equal(state_after_misdelivery(1978, 8), CN_EARLY_SYN_RECEIVED);
    assert_int_equal(state_after_misdelivery(1980, 19), CN_EARLY_LISTEN);
}

static int32_t outcome_when_the_last_ack_is_lost(unsigned year)
{
    sites_open(year);
    sites_establish(100, 300);
    assert_ok(cn_early_close(A.tcp));
    carry_all();
    assert_ok(cn_early_close(B.tcp));
    carry(&B, "SEQ=300 ACK=101 FIN");
    (void)site_take(&A, "SEQ=101 ACK=301");
    site_give(&A, site_await(&B, "SEQ=300 ACK=101 FIN"));
    carry_all();
    expect_state(&B, "CLOSED");
    int32_t outcome = early_status_of(B.tcp).error;
    sites_close();
    return outcome;
}

TEST(a_lost_last_ack_makes_a_clean_close_a_reset_until_the_time_wait_of_1980)
{
    assert_int_equal(outcome_when_the_last_ack_is_lost(1978), CN_ERR_RESET);
    assert_int_equal(outcome_when_the_last_ack_is_lost(1980), CN_OK);
}

TEST(any_reset_within_the_window_ends_a_connection_of_1980_and_not_one_of_today)
{
    sites_open(1980);
    sites_establish(100, 300);
    site_inject(&B, "SEQ=9000 RST");
    expect_state(&B, "CLOSED");
    sites_close();

    struct rig *rig = rig_open((struct rig_plan){0});
    cn_tcp *tcp = rig_accept(rig, (struct cn_tcp_options){0});
    rig_inject(rig, rig_segment(rig, TEST_RST, 8901, 0, 0));
    assert_int_equal(status_of(tcp).state, CN_TCP_ESTABLISHED);
    rig_close(rig);
}

TEST(a_sender_of_1980_fills_the_window_at_once_and_one_of_today_starts_slowly)
{
    sites_open(1980);
    B.options.window = 60000;
    sites_establish(100, 300);
    site_send(&A, 0, 60000, 0);
    site_pass(&A, 0);
    assert_int_equal(early_status_of(A.tcp).unacknowledged, 60000);
    sites_close();

    struct rig *rig = rig_open((struct rig_plan){0});
    send_pattern(rig_accept(rig, (struct cn_tcp_options){0}), 0, 60000, 0);
    assert_int_equal(rig_discard(rig), 10);
    rig_close(rig);
}

MAIN(RUN(a_replayed_message_is_delivered_twice_in_1974_and_the_handshake_of_1978_stops_it),
     RUN(a_damaged_sequence_number_misplaces_text_in_1974_and_fails_the_checksum_in_1978),
     RUN(a_duplicate_that_is_64_kib_late_passes_for_new_in_1974_and_not_in_1978),
     RUN(a_packet_for_another_host_is_accepted_until_the_pseudo_header_of_1980),
     RUN(a_lost_last_ack_makes_a_clean_close_a_reset_until_the_time_wait_of_1980),
     RUN(any_reset_within_the_window_ends_a_connection_of_1980_and_not_one_of_today),
     RUN(a_sender_of_1980_fills_the_window_at_once_and_one_of_today_starts_slowly))
