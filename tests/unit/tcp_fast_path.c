/* The fast path against the plain one, where the simulation does not reach: batches of frames, in
 * the stack's buffers, of which one is odd in some byte. Twin stacks get the same frames, and must
 * answer alike. */
#include "unit/rig.h"

enum { FAST, PLAIN, TWINS };
enum { BATCH = 6, TEXT = 1200, MTU = 1500, ETHERNET = 14, LONGEST = ETHERNET + MTU };

struct kind {
    bool ipv6, ethernet, timestamps;
};

struct wire {
    uint8_t bytes[BATCH][LONGEST];
    size_t lengths[BATCH], count;
};

struct twin {
    struct pair pair;
    cn_tcp *ends[SIDES];
};

static struct pair_plan plan_for(struct kind kind, int twin)
{
    struct pair_plan plan = {.ipv6 = kind.ipv6,
                             .link = kind.ethernet ? CN_LINK_ETHERNET : CN_LINK_IP};
    plan.hosts[SERVER].stack.flags = twin == PLAIN ? CN_STACK_NO_FAST_PATH : 0;
    return plan;
}

static void take_packets(struct twin *twin, enum side side, struct wire *wire)
{
    const struct cn_packet *packets[BATCH];
    memset(wire, 0, sizeof *wire);
    wire->count =
        cn_output(twin->pair.hosts[side].stack, cn_sim_now(twin->pair.sim), packets, BATCH);
    for (size_t i = 0; i < wire->count; i++)
        wire->lengths[i] = cn_packet_copy(packets[i], wire->bytes[i], LONGEST);
}

/* Leaves a run of equal segments from the client on the wire. */
static void open_twin(struct twin *twin, struct kind kind, int which, struct wire *wire)
{
    static uint8_t text[BATCH * TEXT];
    struct pair_plan plan = plan_for(kind, which);
    pair_open(&twin->pair, &plan);
    pair_connect(&twin->pair,
                 &(struct cn_tcp_options){.max_segment = kind.timestamps ? TEXT + 12 : TEXT,
                                          .flags = CN_TCP_ASK_ECN |
                                                   (kind.timestamps ? 0 : CN_TCP_NO_TIMESTAMPS)},
                 twin->ends);
    pattern_fill(text, 0, sizeof text);
    assert_int_equal(cn_tcp_send(twin->ends[CLIENT], text, sizeof text, 0), sizeof text);
    take_packets(twin, CLIENT, wire);
    assert_int_equal(wire->count, BATCH);
}

static void give_frames(struct twin *twin, const struct wire *wire, enum cn_checksum checksum)
{
    const struct host *server = &twin->pair.hosts[SERVER];
    struct cn_frame frames[BATCH];
    for (size_t i = 0; i < wire->count; i++) {
        cn_buffer *buffer = cn_buffer_new(server->stack, wire->lengths[i]);
        frames[i] =
            (struct cn_frame){memcpy(cn_buffer_data(buffer), wire->bytes[i], wire->lengths[i]),
                              wire->lengths[i],
                              buffer,
                              {.checksum = (uint8_t)checksum}};
    }
    cn_input(server->iface, cn_sim_now(twin->pair.sim), frames, wire->count);
    for (size_t i = 0; i < wire->count; i++)
        cn_buffer_release(frames[i].buffer);
}

/* All that the server shows of what it was given. */
struct outcome {
    struct wire answers;
    struct cn_tcp_status status;
    uint8_t text[BATCH * TEXT];
    ptrdiff_t length;
    uint64_t counters[128];
    size_t memory;
    cn_time deadline;
};

static void observe(struct twin *twin, struct outcome *outcome)
{
    cn_stack *stack = twin->pair.hosts[SERVER].stack;
    memset(outcome, 0, sizeof *outcome);
    take_packets(twin, SERVER, &outcome->answers);
    outcome->status.size = sizeof outcome->status;
    MUST(cn_tcp_get_status(twin->ends[SERVER], &outcome->status));
    outcome->memory = cn_memory_used(stack);
    outcome->deadline = cn_deadline(stack);
    outcome->length = cn_tcp_receive(twin->ends[SERVER], outcome->text, sizeof outcome->text, NULL);
    for (enum cn_counter counter = 0; counter < 128; counter++)
        outcome->counters[counter] = cn_counter_value(stack, counter);
}

/* A change to one frame. With `hidden`, no checksum gives it away. */
struct oddity {
    size_t frame, at, cut;
    uint8_t bits;
    bool hidden;
};

static void make_odd(struct wire *wire, struct kind kind, struct oddity oddity)
{
    uint8_t *ip = wire->bytes[oddity.frame] + (kind.ethernet ? ETHERNET : 0);
    wire->bytes[oddity.frame][oddity.at] ^= oddity.bits;
    wire->lengths[oddity.frame] -= oddity.cut;
    if (oddity.hidden && !kind.ipv6) {
        put_number(ip + 10, 2, 0);
        put_number(ip + 10, 2, (uint16_t)~plain_sum(0, ip, 20));
    }
}

/* Returns how much text the server got. */
static ptrdiff_t compare(struct kind kind, struct oddity oddity)
{
    static struct outcome outcomes[TWINS];
    static struct wire wire;
    for (int which = 0; which < TWINS; which++) {
        struct twin twin;
        struct pair_plan plan = plan_for(kind, which);
        open_twin(&twin, kind, which, &wire);
        make_odd(&wire, kind, oddity);
        give_frames(&twin, &wire, oddity.hidden ? CN_CHECKSUM_VERIFIED : CN_CHECKSUM_PRESENT);
        observe(&twin, &outcomes[which]);
        assert_true(pair_close(&twin.pair, &plan));
    }
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison,cert-*): observe clears the padding */
    if (memcmp(&outcomes[FAST], &outcomes[PLAIN], sizeof *outcomes) != 0)
        fail_msg("frame %zu, byte %zu, bits %#x, hidden %d", oddity.frame, oddity.at, oddity.bits,
                 oddity.hidden);
    return outcomes[FAST].length;
}

static struct kind kind_number(unsigned number)
{
    return (struct kind){number & 1, number & 2, number & 4};
}

enum { KINDS = 8 };

TEST(a_clean_run_arrives_whole)
{
    for (unsigned kind = 0; kind < KINDS; kind++)
        assert_int_equal(compare(kind_number(kind), (struct oddity){0}), BATCH * TEXT);
}

TEST(any_bit_of_the_headers_has_the_same_effect_on_both_paths)
{
    for (unsigned number = 0; number < KINDS; number++) {
        struct kind kind = kind_number(number);
        size_t headers = (kind.ethernet ? ETHERNET : 0) + (kind.ipv6 ? 40U : 20U) +
                         (kind.timestamps ? 32U : 20U);
        for (size_t bit = 0; bit < 8 * (headers + 1); bit++)
            for (size_t way = 0; way < 4; way++)
                (void)compare(kind, (struct oddity){.frame = way & 2,
                                                    .at = bit / 8,
                                                    .bits = (uint8_t)(1 << bit % 8),
                                                    .hidden = way & 1});
    }
}

TEST(a_frame_that_is_cut_short_is_dropped)
{
    for (unsigned kind = 0; kind < KINDS; kind++)
        for (size_t cut = 1; cut <= TEXT + 40; cut += cut < TEXT ? TEXT - 1 : 1)
            assert_int_equal(compare(kind_number(kind), (struct oddity){.frame = 2, .cut = cut}),
                             2 * TEXT);
}

TEST(a_run_ends_at_the_edge_of_the_window)
{
    static struct wire wire;
    static struct outcome outcome;
    struct twin wide, narrow;
    struct pair_plan plan = plan_for(kind_number(0), FAST);
    open_twin(&wide, kind_number(0), FAST, &wire);
    pair_open(&narrow.pair, &plan);
    pair_connect(&narrow.pair,
                 &(struct cn_tcp_options){.receive_buffer = 4000, .flags = CN_TCP_NO_TIMESTAMPS},
                 narrow.ends);
    give_frames(&narrow, &wire, CN_CHECKSUM_PRESENT);
    observe(&narrow, &outcome);
    assert_int_equal(outcome.length, 4000);
    assert_true(pair_close(&wide.pair, &plan) && pair_close(&narrow.pair, &plan));
}

static void deliver_without_address(uint32_t flags_before, uint32_t flags_after, ptrdiff_t expected)
{
    static struct wire wire;
    static struct outcome outcome;
    struct twin twin;
    struct pair_plan plan = plan_for(kind_number(0), FAST);
    open_twin(&twin, kind_number(0), FAST, &wire);
    const struct host *server = &twin.pair.hosts[SERVER];
    MUST(cn_route_add(server->iface, &twin.pair.hosts[CLIENT].endpoint.address, 32, NULL));
    MUST(cn_interface_set_flags(server->iface, flags_before));
    MUST(cn_address_remove(server->iface, &server->endpoint.address));
    MUST(cn_tcp_answer_keep_alive(twin.ends[SERVER])); /* so that it looks for its path again */
    observe(&twin, &outcome);
    wire.count = 1;
    give_frames(&twin, &wire, CN_CHECKSUM_PRESENT);
    if (flags_after != flags_before)
        MUST(cn_interface_set_flags(server->iface, flags_after));
    wire.count = BATCH;
    give_frames(&twin, &wire, CN_CHECKSUM_PRESENT);
    observe(&twin, &outcome);
    assert_int_equal(outcome.length, expected);
    assert_true(pair_close(&twin.pair, &plan));
}

TEST(a_connection_hears_only_while_its_address_is_ours)
{
    deliver_without_address(0, 0, CN_ERR_AGAIN);
    deliver_without_address(CN_INTERFACE_ANY_ADDRESS, CN_INTERFACE_ANY_ADDRESS, BATCH * TEXT);
    deliver_without_address(CN_INTERFACE_ANY_ADDRESS, 0, TEXT);
}

MAIN(RUN(a_clean_run_arrives_whole), RUN(any_bit_of_the_headers_has_the_same_effect_on_both_paths),
     RUN(a_run_ends_at_the_edge_of_the_window), RUN(a_frame_that_is_cut_short_is_dropped),
     RUN(a_connection_hears_only_while_its_address_is_ours))
