/* The TCP-to-user messages of 1978 (2.5 and 4.2.9). */
#include "unit/early_rig.h"

enum { E = CN_EARLY_CODE_ERROR, P = CN_EARLY_CODE_PERMANENT };

static void forget_messages(void)
{
    while (cn_early_next_message(A.stack))
        continue;
}

static struct cn_early_message expect_only(unsigned type, unsigned code)
{
    const struct cn_early_message *next = cn_early_next_message(A.stack);
    assert_non_null(next);
    struct cn_early_message message = *next;
    assert_int_equal(message.type, type);
    assert_int_equal(message.code, code);
    assert_null(cn_early_next_message(A.stack));
    return message;
}

static ptrdiff_t receive_byte(void)
{
    return cn_early_receive(A.tcp, (char[1]){0}, 1, NULL);
}

TEST(after_a_clean_close_the_connection_is_not_open)
{
    sender_open(1978, 0, 1000);
    assert_ok(cn_early_close(A.tcp));
    expect_sent(&A, "1:0 FIN");
    site_inject(&A, "SEQ=0 ACK=2 FIN DATA=1");
    expect_sent(&A, "2:0");
    forget_messages();
    assert_int_equal(receive_byte(), 1);
    (void)expect_only(CN_EARLY_TYPE_RECEIVE, 0);
    assert_int_equal(receive_byte(), CN_ERR_END);
    (void)expect_only(CN_EARLY_TYPE_RECEIVE, E | P | 3);
    assert_int_equal(cn_early_send(A.tcp, "x", 1, 0), CN_ERR_CLOSING);
    (void)expect_only(CN_EARLY_TYPE_SEND, E | P | 3);
    assert_int_equal(cn_early_urgent(A.tcp), CN_ERR_CLOSING);
    (void)expect_only(CN_EARLY_TYPE_URGENT, E | P | 3);
    assert_ok(cn_early_close(A.tcp));
    (void)expect_only(CN_EARLY_TYPE_CLOSE, E | P | 3);
    expect_state(&A, "CLOSED");
    (void)expect_only(CN_EARLY_TYPE_STATUS, E | P | 3);
    cn_early_abort(A.tcp);
    (void)expect_only(CN_EARLY_TYPE_ABORT, E | P | 3);
    sites_close();
}

TEST(the_call_that_deletes_a_connection_succeeds_and_the_next_does_not)
{
    for (int is_abort = 0; is_abort <= 1; is_abort++) {
        sites_open(1978);
        site_listen(&A);
        assert_int_equal(expect_only(CN_EARLY_TYPE_OPEN, 0).name, 1);
        is_abort ? cn_early_abort(A.tcp) : (void)cn_early_close(A.tcp);
        (void)expect_only(is_abort ? CN_EARLY_TYPE_ABORT : CN_EARLY_TYPE_CLOSE, 0);
        (void)receive_byte();
        (void)expect_only(CN_EARLY_TYPE_RECEIVE, E | P | 3);
        sites_close();
    }
}

TEST(after_a_failure_only_status_and_abort_do_not_repeat_it)
{
    sites_open(1978);
    site_connect(&A);
    (void)site_take(&A, NULL);
    forget_messages();
    site_inject(&A, "ACK=1 RST");
    assert_int_equal(expect_only(CN_EARLY_TYPE_GENERAL, P | 14).name, 1);
    assert_int_equal(receive_byte(), CN_ERR_REFUSED);
    (void)expect_only(CN_EARLY_TYPE_RECEIVE, P | 14);
    expect_state(&A, "CLOSED");
    (void)expect_only(CN_EARLY_TYPE_STATUS, E | P | 3);
    sites_close();
}

TEST(the_messages_of_a_connection_that_is_closing)
{
    sender_open(1978, 0, 1000);
    forget_messages();
    assert_int_equal(receive_byte(), CN_ERR_AGAIN);
    site_inject(&A, "SEQ=0 ACK=1 FIN");
    (void)expect_only(CN_EARLY_TYPE_GENERAL, P | 12);
    assert_int_equal(receive_byte(), CN_ERR_END);
    (void)expect_only(CN_EARLY_TYPE_RECEIVE, P | 12);
    assert_ok(cn_early_close(A.tcp));
    (void)expect_only(CN_EARLY_TYPE_CLOSE, 0);
    expect_sent(&A, "1:0 FIN");
    assert_ok(cn_early_close(A.tcp));
    (void)expect_only(CN_EARLY_TYPE_CLOSE, E | P | 12);
    assert_int_equal(cn_early_send(A.tcp, "x", 1, 0), CN_ERR_CLOSING);
    (void)expect_only(CN_EARLY_TYPE_SEND, E | P | 12);
    sites_close();
}

TEST(the_messages_of_send_and_open)
{
    cn_early_tcp *other;
    sender_open(1978, 0, 1000);
    forget_messages();
    site_send(&A, 0, 1, 0);
    struct cn_early_message message = expect_only(CN_EARLY_TYPE_SEND, 0);
    assert_true(message.byte_count == 1 && message.end_of_letter);
    assert_int_equal(cn_early_send(A.tcp, "x", 0, 0), CN_ERR_INVALID);
    message = expect_only(CN_EARLY_TYPE_SEND, E | 13);
    assert_true(message.byte_count == 0 && !message.end_of_letter);
    site_send(&A, 0, 5, CN_SEND_MORE);
    assert_false(expect_only(CN_EARLY_TYPE_SEND, 0).end_of_letter);
    assert_ok(cn_early_urgent(A.tcp));
    assert_false(expect_only(CN_EARLY_TYPE_URGENT, 0).end_of_letter);
    A.ledger.fail_one_in = 1;
    assert_int_equal(cn_early_listen(A.stack, 1, NULL, NULL, &other), CN_ERR_NO_MEMORY);
    message = expect_only(CN_EARLY_TYPE_OPEN, 4);
    assert_true(message.name == 0 && !message.end_of_letter);
    A.ledger.fail_one_in = 0;
    site_pass(&A, 0);
    sites_close();
}

TEST(an_open_that_named_its_peer_is_not_told_that_it_is_bound)
{
    sites_open(1978);
    assert_ok(cn_early_listen(A.stack, A.local.port, &A.remote, NULL, &A.tcp));
    site_inject(&A, "SYN");
    (void)expect_only(CN_EARLY_TYPE_OPEN, 0);
    expect_sent(&A, "0:0 SYN");
    sites_close();
}

TEST(the_latest_64_messages_are_kept_and_only_in_1978)
{
    EACH_YEAR_FROM (1974) {
        sender_open(year, 0, 1000);
        for (size_t length = 1; length <= 70; length++)
            site_send(&A, 0, length, 0);
        for (uint32_t length = 7; length <= 70 && year == 1978; length++)
            assert_int_equal(cn_early_next_message(A.stack)->byte_count, length);
        assert_null(cn_early_next_message(A.stack));
        site_pass(&A, 0);
        sites_close();
    }
}

MAIN(RUN(after_a_clean_close_the_connection_is_not_open),
     RUN(the_call_that_deletes_a_connection_succeeds_and_the_next_does_not),
     RUN(after_a_failure_only_status_and_abort_do_not_repeat_it),
     RUN(the_messages_of_a_connection_that_is_closing), RUN(the_messages_of_send_and_open),
     RUN(an_open_that_named_its_peer_is_not_told_that_it_is_bound),
     RUN(the_latest_64_messages_are_kept_and_only_in_1978))
