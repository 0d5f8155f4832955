/* The urgent pointer that a sender of 1978 or 1980 gives. */
#include "unit/early_rig.h"

TEST(the_urgent_pointer_is_on_every_segment_before_it_until_it_is_acknowledged)
{
    sender_open(1980, 10, 20);
    site_send(&A, 0, 25, CN_SEND_URGENT | CN_SEND_MORE);
    expect_outcome(&A, "<SEQ=1 ACK=0 URG=25 DATA=10> <SEQ=11 ACK=0 URG=15 DATA=10> ESTABLISHED");
    site_acknowledge(&A, 11, 100);
    expect_outcome(&A, "<SEQ=21 ACK=0 URG=5 DATA=5> ESTABLISHED");
    site_send(&A, 25, 5, 0);
    expect_outcome(&A, "<SEQ=26 ACK=0 EOL DATA=5> ESTABLISHED");
    (void)site_await(&A, "SEQ=11 ACK=0 URG=15 DATA=10");
    site_acknowledge(&A, 31, 0);
    site_send(&A, 30, 5, 0);
    expect_outcome(&A, "<SEQ=31 ACK=0 DATA=1> ESTABLISHED");
    site_send(&A, 35, 5, CN_SEND_URGENT);
    expect_outcome(&A, "<SEQ=32 ACK=0 URG=9> ESTABLISHED"); /* though no text can go */
    cn_early_abort(A.tcp);
    (void)site_take(&A, "SEQ=31 ACK=0 RST");
    sites_close();
}

TEST(an_urgent_pointer_that_is_too_far_ahead_is_given_as_far_as_it_can_be)
{
    sender_open(1980, 1024, 1024);
    site_send(&A, 0, 65536, CN_SEND_URGENT);
    expect_outcome(&A, "<SEQ=1 ACK=0 URG=65535 DATA=1024> ESTABLISHED");
    sites_close();
}

TEST(urgent_text_that_waits_for_the_handshake_is_numbered_by_the_peers_buffers)
{
    sites_open(1978);
    site_set_isn(&A, 99);
    site_connect(&A);
    site_send(&A, 0, 5, 0);
    site_send(&A, 5, 5, 0);
    assert_ok(cn_early_urgent(A.tcp));
    site_send(&A, 10, 5, 0);
    expect_outcome(&A, "<SEQ=99 SYN> SYN-SENT");
    site_inject(&A, "SEQ=299 ACK=100 SYN BS=20 WND=20");
    expect_outcome(&A, "<SEQ=100 ACK=300 BOL EOL URG=25 DATA=5> ESTABLISHED connected");
    sites_close();
}

TEST(an_urgent_call_with_no_text_follows_the_handshake)
{
    sites_open(1978);
    site_set_isn(&A, 99);
    assert_ok(cn_early_listen(A.stack, A.local.port, &A.remote, NULL, &A.tcp));
    assert_ok(cn_early_urgent(A.tcp));
    expect_outcome(&A, "<SEQ=99 SYN> SYN-SENT");
    site_inject(&A, "SEQ=299 ACK=100 SYN");
    expect_outcome(&A, "<SEQ=100 ACK=300 URG=0> ESTABLISHED connected");
    site_send(&A, 0, 1, 0);
    expect_outcome(&A, "<SEQ=100 ACK=300 BOL EOL DATA=1> ESTABLISHED");
    sites_close();
}

TEST(an_urgent_call_covers_text_that_is_on_its_way_and_no_more)
{
    sites_open(1978);
    site_set_isn(&A, UINT32_MAX);
    A.options.flags = CN_EARLY_DATA_ON_SYN;
    site_connect(&A);
    site_send(&A, 0, 10, 0);
    (void)site_take(&A, NULL);
    assert_ok(cn_early_urgent(A.tcp));
    site_send(&A, 10, 5, 0);
    site_send(&A, 15, 5, 0);
    site_inject(&A, "ACK=0 SYN");
    expect_outcome(&A, "<SEQ=10 ACK=1 BOL EOL URG=0 DATA=5> <SEQ=15 ACK=1 BOL EOL DATA=5> "
                       "ESTABLISHED connected");
    (void)site_await(&A, "SEQ=0 ACK=1 BOL EOL URG=10 DATA=10");
    sites_close();
}

/* Each letter takes a whole buffer, so these go more than half way round the sequence numbers. */
TEST(an_old_pointer_does_not_come_round_to_be_ahead)
{
    sites_open(1978);
    B.options.buffer_size = UINT16_MAX;
    sites_establish(100, 300);
    for (uint64_t position = 0; position < 32800; position++) {
        site_send(&A, position, 1, 0);
        carry(&A, NULL);
        site_expect_text(&B, position, 1, CN_RECEIVED_PUSH);
        carry(&B, NULL);
    }
    assert_false(site_events(&B) & CN_EVENT_URGENT);
    sites_close();
}

MAIN(RUN(the_urgent_pointer_is_on_every_segment_before_it_until_it_is_acknowledged),
     RUN(an_urgent_pointer_that_is_too_far_ahead_is_given_as_far_as_it_can_be),
     RUN(urgent_text_that_waits_for_the_handshake_is_numbered_by_the_peers_buffers),
     RUN(an_urgent_call_with_no_text_follows_the_handshake),
     RUN(an_urgent_call_covers_text_that_is_on_its_way_and_no_more),
     RUN(an_old_pointer_does_not_come_round_to_be_ahead))
