/* When D-SACKs take back a reduction (RFC 3708), and how much is remembered for that. */
#include "unit/sender.h"

enum { MSS = PEER_MSS };

/* Returns where the segment that was resent starts. */
static uint32_t recover_a_segment(void)
{
    uint32_t start = queued;
    send_data(2 * MSS);
    wait_for(RTT);
    ACK(start, .sack = {start + MSS, queued});
    check_segment(rig_await(rig), start, MSS);
    acknowledge_all_after(RTT);
    return start;
}

static void report(uint32_t start, uint32_t end)
{
    ACK(queued, .sack = {start, end});
}

/* RFC 3708 leaves open how long to wait. */
TEST(a_dsack_undoes_nothing_once_two_more_windows_are_acknowledged)
{
    for (uint32_t late = 0; late < 2; late++) {
        open_sender((struct sender_plan){0});
        recover_a_segment();
        for (int i = 0; i < 2; i++) {
            send_data(10 * MSS);
            acknowledge_all_after(RTT);
        }
        send_data(1 + late);
        ACK(queued, .sack = {0, MSS});
        assert_int_equal(spy.signals[CN_SIGNAL_UNDO], !late);
        rig_close(rig);
    }
}

/* Each is two bytes, in a retransmission of its own. */
static void recover_pieces(uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        send_data(2);
        wait_for(1);
    }
    send_data(3 * MSS);
    wait_for(RTT);
    ACK(0, .sack = {2 * count, queued});
    assert_int_equal(rig_discard(rig), count);
    acknowledge_all_after(RTT);
}

TEST(there_is_room_for_64_retransmissions_and_one_for_each_segment_of_cwnd)
{
    for (uint32_t count = 74; count <= 75; count++) {
        open_sender((struct sender_plan){0});
        recover_pieces(count);
        report(0, 1); /* what is left of that piece keeps its place */
        report(1, 2 * count);
        assert_int_equal(spy.signals[CN_SIGNAL_UNDO], count == 74);
        rig_close(rig);
    }
}

/* A.4 */
TEST(only_what_is_known_to_have_been_sent_once_shows_that_the_network_copies)
{
    for (uint32_t start = 149; start <= 150; start++) {
        open_sender((struct sender_plan){0});
        recover_pieces(75);
        report(start, start + 1);
        uint32_t resent = recover_a_segment();
        report(resent, resent + MSS);
        assert_int_equal(spy.signals[CN_SIGNAL_UNDO], start == 149);
        rig_close(rig);
    }
}

TEST(a_reduction_is_undone_only_once)
{
    open_sender((struct sender_plan){0});
    (void)recover_a_segment();
    send_data(2 * MSS);
    ACK(2 * MSS, .sack = {0, MSS});
    check_segment(rig_await(rig), 3 * MSS, MSS);
    report(3 * MSS, 4 * MSS);
    assert_int_equal(spy.signals[CN_SIGNAL_UNDO], 1);
    rig_close(rig);
}

/* RFC 8985 7.4.2 */
TEST(a_loss_that_a_probe_has_repaired_makes_an_earlier_reduction_stand)
{
    open_sender((struct sender_plan){0});
    (void)recover_a_segment();
    send_data(2 * MSS);
    check_segment(rig_await(rig), 3 * MSS, MSS);
    send_data(2 * MSS);
    ACK(5 * MSS);
    assert_int_equal(spy.signals[CN_SIGNAL_LOSS], 2);
    ACK(5 * MSS, .sack = {0, MSS});
    ACK(5 * MSS, .sack = {3 * MSS, 4 * MSS});
    assert_int_equal(spy.signals[CN_SIGNAL_UNDO], 0);
    rig_close(rig);
}

/* RFC 1122 4.2.3.9 */
TEST(source_quench_counts_once_for_a_window_and_is_never_undone)
{
    open_sender((struct sender_plan){.options.flags = CN_TCP_SOURCE_QUENCH});
    (void)recover_a_segment();
    send_data(2 * MSS);
    inject_icmp(4, 0, 0);
    inject_icmp(4, 0, 0);
    assert_int_equal(spy.signals[CN_SIGNAL_TIMEOUT], 1);
    report(0, MSS);
    assert_int_equal(spy.signals[CN_SIGNAL_UNDO], 0);
    rig_close(rig);
}

MAIN(RUN(a_dsack_undoes_nothing_once_two_more_windows_are_acknowledged),
     RUN(there_is_room_for_64_retransmissions_and_one_for_each_segment_of_cwnd),
     RUN(only_what_is_known_to_have_been_sent_once_shows_that_the_network_copies),
     RUN(a_reduction_is_undone_only_once),
     RUN(a_loss_that_a_probe_has_repaired_makes_an_earlier_reduction_stand),
     RUN(source_quench_counts_once_for_a_window_and_is_never_undone))
