/* That the usual segment does take the fast path. Only its speed shows that from outside. */
#include "tcp/core/tcb.h"
#include "tcp/send/fast_send.h"
#include "tcp/tcp.h"
#include "unit/rig.h"

enum { BATCH = 6, TEXT = 1200, KINDS = 8 };

static struct pair pair;
static cn_tcp *ends[SIDES];

/* Returns how many of the frames that `from` sends the other side's fast path takes in one go. */
static size_t carry(enum side from)
{
    static uint8_t bytes[BATCH][1514];
    const struct cn_packet *packets[BATCH];
    struct cn_frame frames[BATCH];
    size_t made = cn_output(pair.hosts[from].stack, cn_sim_now(pair.sim), packets, BATCH);
    assert_true(made > 0);
    for (size_t i = 0; i < made; i++)
        frames[i] = (struct cn_frame){.data = bytes[i],
                                      .length = cn_packet_copy(packets[i], bytes[i], 1514)};
    return tcp_fast_input(ends[!from]->layer, pair.hosts[!from].iface, frames, made);
}

static void send_text(enum side side, size_t length, uint32_t flags)
{
    static const uint8_t text[BATCH * TEXT];
    assert_int_equal(cn_tcp_send(ends[side], text, length, flags), length);
}

static void open_kind(unsigned kind, struct pair_plan *plan)
{
    bool timestamps = kind & 4;
    plan->ipv6 = kind & 1;
    plan->link = kind & 2 ? CN_LINK_ETHERNET : CN_LINK_IP;
    pair_open(&pair, plan);
    pair_connect(&pair,
                 &(struct cn_tcp_options){.max_segment = timestamps ? TEXT + 12 : TEXT,
                                          .flags = timestamps ? 0 : CN_TCP_NO_TIMESTAMPS},
                 ends);
}

TEST(a_run_is_joined)
{
    for (unsigned kind = 0; kind < KINDS; kind++) {
        struct pair_plan plan = {0};
        open_kind(kind, &plan);
        send_text(CLIENT, (size_t)BATCH * TEXT, CN_SEND_MORE);
        assert_true(fast_send_applies(ends[CLIENT]));
        assert_int_equal(carry(CLIENT), BATCH);
        assert_int_equal(carry(SERVER), 1);
        assert_true(pair_close(&pair, &plan));
    }
}

TEST(messages_leave_both_ends_calm)
{
    for (unsigned kind = 0; kind < KINDS; kind++) {
        struct pair_plan plan = {0};
        open_kind(kind, &plan);
        for (unsigned turn = 0; turn < 6; turn++) {
            send_text(turn % SIDES, 64, 0);
            assert_int_equal(carry(turn % SIDES), 1);
            assert_true(turn == 0 || (ends[CLIENT]->calm && ends[SERVER]->calm));
        }
        assert_true(pair_close(&pair, &plan));
    }
}

TEST(the_flag_turns_it_off)
{
    struct pair_plan plan = {.hosts[SERVER].stack.flags = CN_STACK_NO_FAST_PATH};
    open_kind(0, &plan);
    send_text(CLIENT, 64, 0);
    assert_int_equal(carry(CLIENT), 0);
    send_text(SERVER, 64, 0);
    assert_false(fast_send_applies(ends[SERVER]));
    assert_int_equal(carry(SERVER), 1);
    assert_false(ends[SERVER]->calm);
    assert_true(pair_close(&pair, &plan));
}

MAIN(RUN(a_run_is_joined), RUN(messages_leave_both_ends_calm), RUN(the_flag_turns_it_off))
