/* What changes once a stream is longer than the sequence space. It has a program to itself, as
 * that takes 65,536 packets. */
#include "unit/dialogue.h"

/* RFC 5961 5.2. The bytes just before the ISN have by then been sent. */
TEST(an_ack_may_be_a_window_old_when_the_numbers_have_come_full_circle)
{
    struct rig *rig = begin(PLAN(.interface_flags = CN_INTERFACE_SEGMENT_OFFLOAD));
    struct cn_tcp_options options = {.flags = CN_TCP_NO_DELAY | CN_TCP_NO_PACING | CN_TCP_NO_SACK,
                                     .congestion = cn_congestion_reno(),
                                     .send_buffer = 1 << 20};
    cn_tcp *tcp = open_by(rig, options, scaled(rig_syn(rig), 4), 1);
    for (uint64_t queued = 0, acked = 0, all = UINT64_C(1) << 32; acked < all;) {
        void *space;
        for (ptrdiff_t room;
             (room = cn_tcp_reserve(tcp, all - queued > 65000 ? 65000 : (size_t)(all - queued),
                                    &space)) > 0;
             queued += (size_t)room)
            assert_ok(cn_tcp_commit(tcp, (size_t)room, 0));
        assert_true(rig_discard(rig) > 0);
        acked = queued - status_of(tcp).unsent;
        feed(rig, ".", 1, 1 + (uint32_t)acked, 0);
    }
    feed(rig, ".", 1, 0 - (65535U << 4), 10);
    expect_drop(rig, CN_DROP_TCP_ACK, ". 1 ack 1");
    feed(rig, ".", 1, 1 - (65535U << 4), 10);
    expect(rig, ". 1 ack 11");
    rig_close(rig);
}

MAIN(RUN(an_ack_may_be_a_window_old_when_the_numbers_have_come_full_circle))
