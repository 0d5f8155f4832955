/* What each kind of segment does in each state: 1978 4.2.9, and RFC 761 3.9. */
#include "unit/early_rig.h"

#define FAILED "CLOSED readable writable closed "
#define REFUSED FAILED "refused"
#define RESET FAILED "reset"

struct row {
    const char *segment, *outcome;
};

/* Each of these leads B to a state. Its SYN is 299 and the peer's 99, and its window is 200. */
static void closed(void)
{
    site_set_isn(&B, 299);
    B.options.window = 200;
}

static void listening(void)
{
    closed();
    site_listen(&B);
}

static void syn_sent(void)
{
    closed();
    site_connect(&B);
    (void)site_take(&B, NULL);
}

static void hear(const char *segment)
{
    site_inject(&B, "%s PRC=%u SEC=%u CMP=%u", segment, B.options.precedence, B.options.security,
                B.options.compartment);
    site_pass(&B, 0);
}

static void syn_received(void)
{
    listening();
    hear("SEQ=99 SYN");
}

static void syns_crossed(void)
{
    syn_sent();
    hear("SEQ=99 SYN");
}

/* 300 to 309 are unacknowledged. */
static void established(void)
{
    syn_received();
    site_send(&B, 0, 10, 0);
    hear("SEQ=100 ACK=300");
}

static void window_closed(void)
{
    established();
    hear("SEQ=100 ACK=300 DATA=200");
}

static void close_b(void)
{
    assert_ok(cn_early_close(B.tcp));
    site_pass(&B, 0);
}

static void fin_sent(void)
{
    established();
    close_b();
}

static void fin_acknowledged(void)
{
    fin_sent();
    hear("SEQ=100 ACK=311");
}

static void close_wait(void)
{
    established();
    hear("SEQ=100 ACK=300 FIN");
}

static void closing(void)
{
    close_wait();
    close_b();
}

static void time_wait(void)
{
    fin_acknowledged();
    hear("SEQ=100 ACK=311 FIN");
}

static void check(unsigned year, struct cn_early_tcp_options options, void (*reach)(void),
                  const struct row *rows)
{
    for (; rows->segment; rows++) {
        sites_open(year);
        B.options = options;
        reach();
        (void)site_events(&B);
        site_inject(&B, "%s", rows->segment);
        expect_outcome(&B, rows->outcome);
        sites_close();
    }
}

#define IN(year, reach, ...)                                                                       \
    check(year, (struct cn_early_tcp_options){0}, reach, (const struct row[]){__VA_ARGS__, {0}})

TEST(with_no_connection)
{
    IN(1978, closed, {"SEQ=99 SYN FIN DATA=5", "<SEQ=0 ACK=106 RST> tcp_no_connection"},
       {"SEQ=99 ACK=7 DATA=5", "<SEQ=7 ACK=104 RST> tcp_no_connection"},
       {"SEQ=99 ACK=7 RST", "tcp_no_connection"});
    IN(1980, closed, {"SEQ=99 SYN FIN DATA=5", "<SEQ=0 ACK=106 RST> tcp_no_connection"},
       {"SEQ=99 ACK=7 DATA=5", "<SEQ=7 RST> tcp_no_connection"},
       {"SEQ=99 RST", "tcp_no_connection"});
}

TEST(in_listen)
{
    IN(1978, listening, {"SEQ=99 ACK=7 SYN", "<SEQ=7 ACK=100 RST> OPEN tcp_ack"},
       {"SEQ=99 ACK=7 RST", "OPEN tcp_ack"}, {"SEQ=99 SYN RST", "OPEN tcp_flags"},
       {"SEQ=99 DATA=1", "OPEN tcp_flags"});
    IN(1980, listening, {"SEQ=99 ACK=7 SYN", "<SEQ=7 RST> LISTEN tcp_ack"},
       {"SEQ=99 ACK=7 RST", "LISTEN tcp_ack"}, {"SEQ=99 SYN RST", "LISTEN tcp_flags"},
       {"SEQ=99 DATA=1", "LISTEN tcp_flags"});
    EACH_YEAR_FROM (1978)
        IN(year, listening, {"SEQ=99 SYN", "<SEQ=299 ACK=100 SYN> SYN-RECEIVED incoming"},
           {"SEQ=99 SYN FIN URG=3 DATA=5", "<SEQ=299 ACK=100 SYN> SYN-RECEIVED incoming"});
}

TEST(in_syn_sent)
{
    IN(1978, syn_sent, {"SEQ=99 ACK=299 SYN", "<SEQ=299 ACK=100 RST> SYN-SENT tcp_ack"},
       {"SEQ=99 ACK=301 SYN", "<SEQ=301 ACK=100 RST> SYN-SENT tcp_ack"});
    IN(1980, syn_sent, {"SEQ=99 ACK=299 SYN", "<SEQ=299 RST> SYN-SENT tcp_ack"},
       {"SEQ=99 ACK=301 SYN", "<SEQ=301 RST> SYN-SENT tcp_ack"});
    EACH_YEAR_FROM (1978)
        IN(year, syn_sent, {"SEQ=99 ACK=300 SYN", "<SEQ=300 ACK=100> ESTABLISHED connected"},
           {"SEQ=99 ACK=300 SYN FIN URG=3 DATA=5",
            "<SEQ=300 ACK=106> CLOSE-WAIT unread=5 connected readable urgent"},
           {"SEQ=99 SYN", "<SEQ=300 ACK=100> SYN-RECEIVED"},
           {"SEQ=99 SYN URG=3 DATA=5", "<SEQ=300 ACK=100> SYN-RECEIVED"},
           {"SEQ=0 ACK=300 RST", REFUSED}, {"SEQ=0 ACK=300 RST FIN DATA=5", REFUSED},
           {"SEQ=0 ACK=301 RST", "SYN-SENT tcp_ack"}, {"SEQ=0 RST", "SYN-SENT tcp_flags"},
           {"SEQ=99 SYN RST", "SYN-SENT tcp_flags"},
           {"SEQ=100 ACK=300 DATA=1", "SYN-SENT tcp_flags"});
}

TEST(in_syn_received)
{
    IN(1978, syn_received, {"SEQ=100 ACK=299", "<SEQ=299 ACK=100 RST> SYN-RECEIVED tcp_ack"},
       {"SEQ=100 ACK=301", "<SEQ=301 ACK=100 RST> SYN-RECEIVED tcp_ack"},
       {"SEQ=99 ACK=300", "<SEQ=300 ACK=99 RST> SYN-RECEIVED tcp_sequence"},
       {"SEQ=100 ACK=300 SYN", "<SEQ=300 ACK=101 RST> SYN-RECEIVED tcp_sequence"},
       {"SEQ=99 ACK=300 SYN", "<SEQ=300 ACK=100> ESTABLISHED connected"},
       {"SEQ=99 SYN", "SYN-RECEIVED tcp_flags"}, {"SEQ=100 RST", "SYN-RECEIVED tcp_flags"},
       {"SEQ=100 ACK=301 RST", "SYN-RECEIVED tcp_ack"}, {"SEQ=299 ACK=300 RST DATA=1", "OPEN"});
    IN(1980, syn_received, {"SEQ=100 ACK=299", "<SEQ=299 RST> SYN-RECEIVED tcp_ack"},
       {"SEQ=100 ACK=301", "<SEQ=301 RST> SYN-RECEIVED tcp_ack"},
       {"SEQ=99 ACK=300", "<SEQ=300 ACK=100> SYN-RECEIVED tcp_sequence"},
       {"SEQ=100 ACK=300 SYN",
        "<SEQ=300 RST> CLOSED connected readable writable closed reset tcp_flags"},
       {"SEQ=99 SYN", "<SEQ=300 ACK=100> SYN-RECEIVED tcp_sequence"},
       {"SEQ=299 RST DATA=1", "LISTEN"});
    EACH_YEAR_FROM (1978) {
        IN(year, syn_received, {"SEQ=100 ACK=300", "ESTABLISHED connected"},
           {"SEQ=100 ACK=300 DATA=5", "<SEQ=300 ACK=105> ESTABLISHED unread=5 connected readable"},
           {"SEQ=100 DATA=5", "SYN-RECEIVED tcp_flags"},
           {"SEQ=300 ACK=300 RST", "SYN-RECEIVED tcp_sequence"});
        IN(year, syns_crossed, {"SEQ=100 ACK=300", "ESTABLISHED connected"},
           {"SEQ=100 ACK=300 RST FIN DATA=5", REFUSED});
    }
}

TEST(what_came_with_a_syn_waits_for_the_end_of_the_handshake)
{
    EACH_YEAR_FROM (1978) {
        sites_open(year);
        listening();
        hear("SEQ=99 SYN FIN URG=2 DATA=5");
        expect_outcome(&B, "SYN-RECEIVED incoming");
        site_inject(&B, "SEQ=106 ACK=300");
        expect_outcome(&B, "<SEQ=300 ACK=106> CLOSE-WAIT unread=5 connected readable urgent");
        sites_close();
    }
}

TEST(text_must_overlap_the_window)
{
    EACH_YEAR_FROM (1978) {
        IN(year, established,
           {"SEQ=95 ACK=300 DATA=5", "<SEQ=310 ACK=100> ESTABLISHED tcp_sequence"},
           {"SEQ=95 ACK=300 DATA=6", "<SEQ=310 ACK=101> ESTABLISHED unread=1 readable"},
           {"SEQ=95 ACK=300 FIN DATA=5", "<SEQ=310 ACK=101> CLOSE-WAIT readable"},
           {"SEQ=99 ACK=300 SYN DATA=5", "<SEQ=310 ACK=105> ESTABLISHED unread=5 readable"},
           {"SEQ=299 ACK=300 DATA=5", "<SEQ=310 ACK=100> ESTABLISHED"},
           {"SEQ=300 ACK=300 DATA=1", "<SEQ=310 ACK=100> ESTABLISHED tcp_sequence"},
           {"SEQ=300 ACK=300 FIN", "<SEQ=310 ACK=100> ESTABLISHED tcp_sequence"});
        IN(year, window_closed,
           {"SEQ=300 ACK=300 DATA=1", "<SEQ=310 ACK=300> ESTABLISHED unread=200 tcp_sequence"},
           {"SEQ=300 ACK=300 FIN", "<SEQ=310 ACK=301> CLOSE-WAIT unread=200 readable"});
    }
}

TEST(a_bare_ack_may_lie_as_far_beyond_the_window_as_a_probe_and_a_fin_reach)
{
    IN(1978, established, {"SEQ=302 ACK=310", "ESTABLISHED"},
       {"SEQ=303 ACK=310", "ESTABLISHED tcp_sequence"},
       {"SEQ=99 ACK=310", "ESTABLISHED tcp_sequence"});
    IN(1978, window_closed, {"SEQ=302 ACK=310", "ESTABLISHED unread=200"},
       {"SEQ=303 ACK=310", "ESTABLISHED unread=200 tcp_sequence"});
    IN(1980, established, {"SEQ=302 ACK=310", "ESTABLISHED"},
       {"SEQ=303 ACK=310", "<SEQ=310 ACK=100> ESTABLISHED tcp_sequence"},
       {"SEQ=99 ACK=310", "<SEQ=310 ACK=100> ESTABLISHED tcp_sequence"});
}

TEST(or_in_syn_received_as_far_as_the_text_on_the_syn)
{
    EACH_YEAR_FROM (1978) {
        sites_open(year);
        listening();
        hear("SEQ=99 SYN DATA=500");
        site_inject(&B, "SEQ=600 ACK=300");
        expect_outcome(&B, "<SEQ=300 ACK=600> ESTABLISHED unread=500 incoming connected readable");
        sites_close();
    }
}

TEST(a_reset_must_begin_within_the_window)
{
    EACH_YEAR_FROM (1978) {
        IN(year, established, {"SEQ=100 RST", RESET}, {"SEQ=299 RST", RESET},
           {"SEQ=100 ACK=999 RST FIN DATA=5", RESET}, {"SEQ=300 RST", "ESTABLISHED tcp_sequence"},
           {"SEQ=99 RST", "ESTABLISHED tcp_sequence"},
           {"SEQ=99 RST DATA=5", "ESTABLISHED tcp_sequence"});
        IN(year, window_closed, {"SEQ=300 RST", "CLOSED unread=200 readable writable closed reset"},
           {"SEQ=301 RST", "ESTABLISHED unread=200 tcp_sequence"});
        check(year, (struct cn_early_tcp_options){.buffer_size = 100}, established,
              (const struct row[]){{"SEQ=350 RST", "ESTABLISHED tcp_sequence"}, {0}});
        IN(year, fin_sent, {"SEQ=100 RST", RESET});
        IN(year, close_wait, {"SEQ=101 RST", RESET});
        IN(year, closing, {"SEQ=101 RST", RESET}, {"SEQ=100 RST", "CLOSING tcp_sequence"});
    }
}

TEST(a_segment_that_acknowledges_what_was_never_sent_draws_only_an_ack)
{
    EACH_YEAR_FROM (1978) {
        IN(year, established, {"SEQ=100 ACK=311", "<SEQ=310 ACK=100> ESTABLISHED tcp_ack"},
           {"SEQ=100 ACK=311 FIN URG=1 DATA=5", "<SEQ=310 ACK=100> ESTABLISHED tcp_ack"},
           {"SEQ=100 ACK=2000000000 DATA=5", "<SEQ=310 ACK=100> ESTABLISHED tcp_ack"},
           {"SEQ=100 ACK=310 DATA=5", "<SEQ=310 ACK=105> ESTABLISHED unread=5 readable"},
           {"SEQ=100 ACK=299 DATA=5", "<SEQ=310 ACK=105> ESTABLISHED unread=5 readable"});
        IN(year, close_wait, {"SEQ=101 ACK=311", "<SEQ=310 ACK=101> CLOSE-WAIT tcp_ack"});
        IN(year, closing, {"SEQ=101 ACK=312", "<SEQ=311 ACK=101> CLOSING tcp_ack"});
    }
    IN(1978, fin_sent, {"SEQ=100 ACK=312 FIN", "<SEQ=311 ACK=100> FIN-WAIT tcp_ack"});
    IN(1980, fin_acknowledged, {"SEQ=100 ACK=312 FIN", "<SEQ=311 ACK=100> FIN-WAIT-2 tcp_ack"});
    IN(1980, time_wait, {"SEQ=101 ACK=312", "<SEQ=311 ACK=101> TIME-WAIT tcp_ack"});
}

TEST(another_syn)
{
    IN(1978, established, {"SEQ=100 ACK=300 SYN", "<SEQ=310 ACK=100> ESTABLISHED tcp_sequence"});
    IN(1980, established, {"SEQ=100 ACK=300 SYN DATA=5", "<SEQ=300 RST> " RESET " tcp_flags"},
       {"SEQ=299 ACK=300 SYN", "<SEQ=300 RST> " RESET " tcp_flags"},
       {"SEQ=98 ACK=300 SYN DATA=5", "ESTABLISHED tcp_sequence"});
}

TEST(while_closing)
{
    IN(1978, fin_sent, {"SEQ=100 ACK=311", "FIN-WAIT delivered"},
       {"SEQ=100 ACK=311 FIN", "<SEQ=311 ACK=101> CLOSED readable delivered closed"});
    IN(1980, fin_sent, {"SEQ=100 ACK=310", "FIN-WAIT-1"},
       {"SEQ=100 ACK=311", "FIN-WAIT-2 delivered"},
       {"SEQ=100 ACK=311 FIN", "<SEQ=311 ACK=101> TIME-WAIT readable delivered closed"});
    EACH_YEAR_FROM (1978) {
        IN(year, fin_sent, {"SEQ=100 ACK=310 FIN", "<SEQ=311 ACK=101> CLOSING readable"});
        IN(year, close_wait, {"SEQ=101 ACK=310", "CLOSE-WAIT"},
           {"SEQ=100 ACK=310 FIN", "<SEQ=310 ACK=101> CLOSE-WAIT tcp_sequence"},
           {"SEQ=101 ACK=310 URG=3 DATA=5", "<SEQ=310 ACK=101> CLOSE-WAIT tcp_after_close"});
        IN(year, closing, {"SEQ=101 ACK=310", "CLOSING"},
           {"SEQ=101 ACK=311", "CLOSED delivered closed"});
    }
    IN(1980, closing, {"SEQ=101 ACK=311 DATA=1", "CLOSED delivered closed"});
}

TEST(a_fin_is_acknowledged_though_the_last_ack_comes_in_its_batch)
{
    EACH_YEAR_FROM (1978) {
        sites_open(year);
        fin_sent();
        (void)site_events(&B);
        site_inject(&B, "SEQ=100 ACK=310 FIN");
        site_inject(&B, "SEQ=101 ACK=311");
        expect_outcome(&B, "<SEQ=311 ACK=101> CLOSED readable delivered closed");
        sites_close();
    }
}

TEST(in_time_wait)
{
    IN(1980, time_wait, {"SEQ=101 ACK=311", "TIME-WAIT"}, {"SEQ=101 RST", "CLOSED"},
       {"SEQ=100 RST FIN", "TIME-WAIT tcp_sequence"},
       {"SEQ=100 ACK=311 FIN", "<SEQ=311 ACK=101> TIME-WAIT tcp_sequence"},
       {"SEQ=101 ACK=311 FIN", "<SEQ=311 ACK=101> TIME-WAIT tcp_after_close"});
}

static void expect_time_wait_to_last(const char *after_100_s, cn_time rest)
{
    sites_open(1980);
    time_wait();
    B.now += 100 * CN_SECOND;
    hear(after_100_s);
    B.now += rest - 1;
    site_expect_nothing(&B);
    expect_state(&B, "TIME-WAIT");
    site_pass(&B, 1);
    expect_state(&B, "CLOSED");
    sites_close();
}

TEST(only_a_fin_restarts_time_wait)
{
    expect_time_wait_to_last("SEQ=100 ACK=311 FIN", 240 * CN_SECOND);
    expect_time_wait_to_last("SEQ=101 ACK=311 FIN", 240 * CN_SECOND);
    expect_time_wait_to_last("SEQ=99 ACK=311 DATA=1", 140 * CN_SECOND);
    expect_time_wait_to_last("SEQ=101 ACK=311", 140 * CN_SECOND);
}

#define OURS "PRC=4 SEC=2 CMP=9"
#define MARKED(reach, ...)                                                                         \
    check(1980, (struct cn_early_tcp_options){.precedence = 4, .security = 2, .compartment = 9},   \
          reach, (const struct row[]){__VA_ARGS__, {0}})

TEST(security_and_precedence_while_opening)
{
    MARKED(listening,
           {"SEQ=99 SYN PRC=5 SEC=2 CMP=9",
            "<SEQ=299 ACK=100 SYN PRC=5 SEC=2 CMP=9> SYN-RECEIVED incoming"},
           {"SEQ=99 SYN PRC=4 SEC=2", "<SEQ=0 ACK=100 RST PRC=4 SEC=2> LISTEN tcp_security"},
           {"SEQ=99 SYN PRC=4 CMP=9", "<SEQ=0 ACK=100 RST PRC=4 CMP=9> LISTEN tcp_security"});
    MARKED(syn_sent,
           {"SEQ=99 ACK=300 SYN " OURS, "<SEQ=300 ACK=100 " OURS "> ESTABLISHED connected"},
           {"SEQ=99 ACK=300 SYN PRC=5 SEC=2 CMP=9",
            "<SEQ=300 ACK=100 PRC=5 SEC=2 CMP=9> ESTABLISHED connected"},
           {"SEQ=99 ACK=300 SYN PRC=3 SEC=2 CMP=9",
            "<SEQ=300 RST PRC=3 SEC=2 CMP=9> SYN-SENT tcp_security"},
           {"SEQ=99 ACK=300 SYN PRC=4 SEC=3 CMP=9",
            "<SEQ=300 RST PRC=4 SEC=3 CMP=9> SYN-SENT tcp_security"},
           {"SEQ=99 SYN PRC=4 SEC=2", "<SEQ=0 ACK=100 RST PRC=4 SEC=2> SYN-SENT tcp_security"},
           {"SEQ=0 ACK=300 RST", REFUSED});
}

TEST(security_and_precedence_afterwards)
{
    MARKED(syn_received, {"SEQ=100 ACK=300", "<SEQ=300 RST> SYN-RECEIVED tcp_security"});
    MARKED(established, {"SEQ=100 RST " OURS, RESET}, {"SEQ=100 RST", "ESTABLISHED tcp_security"},
           {"SEQ=100 ACK=300 DATA=1 PRC=5 SEC=2 CMP=9",
            "<SEQ=300 RST PRC=5 SEC=2 CMP=9> ESTABLISHED tcp_security"},
           {"SEQ=100 ACK=300 DATA=1 PRC=4 SEC=2",
            "<SEQ=300 RST PRC=4 SEC=2> ESTABLISHED tcp_security"});
}

TEST(a_passive_open_that_was_closed_does_not_return_to_listen)
{
    EACH_YEAR_FROM (1978) {
        sites_open(year);
        syn_received();
        close_b();
        (void)site_events(&B);
        site_inject(&B, "SEQ=100 ACK=300 RST");
        expect_outcome(&B, RESET);
        sites_close();
    }
}

TEST(a_passive_open_that_returns_to_listen_forgets_the_peer_and_keeps_its_own_text)
{
    EACH_YEAR_FROM (1978) {
        sites_open(year);
        listening();
        hear("SEQ=99 SYN URG=3 BS=50 DATA=5");
        site_send(&B, 0, 10, 0);
        hear("SEQ=100 ACK=300 RST");
        site_pass(&B, 40 * CN_SECOND);
        assert_int_equal(early_status_of(B.tcp).send_buffer_size, 1);
        assert_int_equal(early_status_of(B.tcp).urgent, 0);
        site_set_isn(&B, 20000000);
        site_inject(&B, "SEQ=99 SYN");
        expect_sent(&B, "20000000:0 SYN");
        site_acknowledge(&B, 20000001, 100);
        expect_sent(&B, "20000001:10 EOL");
        expect_outcome(&B, "ESTABLISHED incoming connected");
        sites_close();
    }
}

TEST(an_abort_sends_a_reset_in_the_states_that_say_so)
{
    void (*const silent[])(void) = {listening, syn_sent, closing};
    EACH_YEAR_FROM (1978) {
        const struct {
            void (*reach)(void);
            const char *reset;
        } loud[] = {{syn_received, "SEQ=300 ACK=100 RST"},
                    {established, "SEQ=310 ACK=100 RST"},
                    {fin_acknowledged, "SEQ=311 ACK=100 RST"},
                    {close_wait, "SEQ=310 ACK=101 RST"}};
        for (size_t i = 0; i < 7; i++) {
            sites_open(year);
            (i < 4 ? loud[i].reach : silent[i - 4])();
            (void)site_events(&B);
            cn_early_abort(B.tcp);
            if (i < 4)
                (void)site_take(&B, loud[i].reset);
            expect_outcome(&B, FAILED "aborted");
            assert_int_equal(site_count(&B, CN_COUNT_TCP_RESETS_OUT), i < 4);
            assert_int_equal(cn_early_deadline(B.stack), CN_NEVER);
            sites_close();
        }
    }
    sites_open(1980);
    time_wait();
    cn_early_abort(B.tcp);
    expect_outcome(&B, "CLOSED incoming connected readable delivered closed");
    sites_close();
}

TEST(an_abort_is_heard_behind_a_probe_of_a_closed_window)
{
    EACH_YEAR_FROM (1978) {
        sites_open(year);
        B.options.window = 100;
        sites_establish(100, 300);
        site_send(&A, 0, 150, 0);
        carry_all();
        cn_early_abort(A.tcp);
        carry(&A, "SEQ=200 ACK=300 RST");
        assert_int_equal(early_status_of(B.tcp).error, CN_ERR_RESET);
        sites_close();
    }
}

MAIN(RUN(with_no_connection), RUN(in_listen), RUN(in_syn_sent), RUN(in_syn_received),
     RUN(what_came_with_a_syn_waits_for_the_end_of_the_handshake),
     RUN(text_must_overlap_the_window),
     RUN(a_bare_ack_may_lie_as_far_beyond_the_window_as_a_probe_and_a_fin_reach),
     RUN(or_in_syn_received_as_far_as_the_text_on_the_syn),
     RUN(a_reset_must_begin_within_the_window),
     RUN(a_segment_that_acknowledges_what_was_never_sent_draws_only_an_ack), RUN(another_syn),
     RUN(while_closing), RUN(a_fin_is_acknowledged_though_the_last_ack_comes_in_its_batch),
     RUN(in_time_wait), RUN(only_a_fin_restarts_time_wait),
     RUN(security_and_precedence_while_opening), RUN(security_and_precedence_afterwards),
     RUN(a_passive_open_that_was_closed_does_not_return_to_listen),
     RUN(a_passive_open_that_returns_to_listen_forgets_the_peer_and_keeps_its_own_text),
     RUN(an_abort_sends_a_reset_in_the_states_that_say_so),
     RUN(an_abort_is_heard_behind_a_probe_of_a_closed_window))
