#include "support/attack.h"

#include "support/packet.h"

#include <err.h>
#include <stdlib.h>

enum { PACKETS_PER_PAWN = 5000, MOST_PAWNS = 1000, FIRST_PAWN_PORT = 1000, STEPS = 10000 };

/* One of the attacker's connections, as the server's packets show it. */
struct pawn {
    uint32_t acked, sent_to;
};

struct stream {
    size_t sent, received;
};

static struct siege {
    struct pair pair;
    struct dice dice;
    enum cn_link link;
    cn_interface *outside; /* the server's, on which the attack arrives */
    struct cn_endpoint victim;
    struct pawn pawns[MOST_PAWNS];
    uint32_t pawn_count;
    struct stream streams[2][SIDES];
    bool started, sends_to_pawns;
} siege;

static uint32_t roll(void)
{
    return (uint32_t)dice_next(&siege.dice);
}

static struct cn_address stranger(uint32_t number)
{
    return cn_ipv4(10, (uint8_t)(1 + (number >> 16) % 250), (uint8_t)(number >> 8),
                   (uint8_t)number);
}

static void inject(struct test_packet packet)
{
    packet.destination = siege.pair.hosts[SERVER].endpoint;
    packet.protocol = packet.protocol ? packet.protocol : TEST_TCP;
    packet_inject(siege.outside, siege.link, cn_sim_now(siege.pair.sim), &packet);
}

static void overhear(void *context, cn_time now, enum cn_sim_moment moment,
                     const struct cn_packet *sent)
{
    const uint8_t *ip = sent->slices[0].data, *tcp = ip + 20;
    uint32_t index = sent->iface == siege.outside && siege.pawn_count
                         ? get_number(tcp + 2, 2) - FIRST_PAWN_PORT
                         : MOST_PAWNS;
    (void)context, (void)now, (void)moment;
    if (index >= MOST_PAWNS)
        return;
    struct pawn *pawn = &siege.pawns[index];
    uint32_t end = get_number(tcp + 4, 4) + (uint32_t)(sent->length - sent->slices[0].length);
    if (tcp[13] & TEST_SYN)
        pawn->acked = pawn->sent_to = end + 1;
    else if ((int32_t)(end - pawn->sent_to) > 0)
        pawn->sent_to = end;
}

static struct test_packet from_pawn(uint32_t index)
{
    return (struct test_packet){.source = {stranger(0), (uint16_t)(FIRST_PAWN_PORT + index)},
                                .flags = TEST_ACK,
                                .seq = 1,
                                .ack = siege.pawns[index].acked,
                                .window = UINT16_MAX};
}

static struct test_packet pawn_packet(enum attack attack, uint32_t number)
{
    uint32_t index = number % siege.pawn_count, turn = number / siege.pawn_count;
    struct pawn *pawn = &siege.pawns[index];
    uint32_t outstanding = pawn->sent_to - pawn->acked;
    if (attack == TINY_MSS || attack == HOSTILE_SACKS)
        pawn->acked += attack == TINY_MSS ? outstanding % 500 : outstanding > 0;
    struct test_packet packet = from_pawn(index);
    packet.window = attack == NEVER_READING ? 0 : UINT16_MAX;
    if (attack == TINY_SEGMENTS) {
        packet.seq += 2 * (1 + turn * 7919 % 30000);
        packet.payload_length = 1;
    }
    if (attack != HOSTILE_SACKS)
        return packet;
    packet.options_length = 2 + 4 * 8;
    put_number(packet.options, 2, OPTION_SACK << 8 | (uint32_t)packet.options_length);
    for (size_t at = 2; at < packet.options_length; at += 8) {
        uint32_t start = pawn->acked + roll() % (outstanding + 1);
        put_number(packet.options + at, 4, start);
        put_number(packet.options + at + 4, 4, start + 1);
    }
    return packet;
}

/* Half ask for our address, and half make us ask for theirs. */
static void flood_neighbours(uint32_t number)
{
    uint8_t arp[42] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 2,         [12] = 8,  6, 0, 1, 8,
                       0,    6,    4,    0,    1,    2,    [28] = 10, [38] = 10, 0, 0, 1};
    put_number(arp + 29, 3, 0x10000 + number);
    if (number % 2)
        cn_input(siege.outside, cn_sim_now(siege.pair.sim),
                 &(struct cn_frame){.data = arp, .length = sizeof arp}, 1);
    else
        inject((struct test_packet){.source.address = stranger(number),
                                    .protocol = TEST_ICMP,
                                    .type = 8,
                                    .payload_length = 200});
}

static void strike(enum attack attack, uint32_t number)
{
    static const uint8_t forgeries[] = {TEST_RST, TEST_SYN, TEST_ACK, TEST_ACK | TEST_FIN};
    if (attack == SYN_FLOOD)
        inject((struct test_packet){.source = {stranger(number), 4000}, .flags = TEST_SYN});
    else if (attack == ENDLESS_FRAGMENTS)
        inject((struct test_packet){.source.address = stranger(number >> 20),
                                    .is_fragment = true,
                                    .more_fragments = true,
                                    .id = number / 16 % 65536,
                                    .fragment_offset = number % 16 * 4000,
                                    .payload_length = number % 2 ? 8 : 1000});
    else if (attack == NEIGHBOUR_FLOOD)
        flood_neighbours(number);
    else if (attack == BLIND_FORGERY) /* some of these land in the window */
        inject((struct test_packet){.source = siege.victim,
                                    .flags = forgeries[number % sizeof forgeries],
                                    .seq = number / 4 * 40503,
                                    .ack = roll(),
                                    .payload_length = number % 4 == 2 ? 100 : 0});
    else
        inject(pawn_packet(attack, number));
}

/* The server reads all that comes. To the attacker it sends without end. */
static void serve(cn_tcp *tcp, struct stream *stream)
{
    static uint8_t data[1 << 16];
    for (ptrdiff_t got; (got = cn_tcp_receive(tcp, data, sizeof data, NULL)) > 0;)
        if (stream && pattern_matches(data, stream->received, (size_t)got))
            stream->received += (size_t)got;
    while (!stream && siege.sends_to_pawns && cn_tcp_send(tcp, data, sizeof data, 0) > 0)
        continue;
    for (ptrdiff_t room = 1; stream && siege.started && room > 0 && stream->sent < HONEST_BYTES;) {
        void *space;
        if ((room = cn_tcp_reserve(tcp, HONEST_BYTES - stream->sent, &space)) > 0) {
            pattern_fill(space, stream->sent, (size_t)room);
            MUST(cn_tcp_commit(tcp, (size_t)room, 0));
            stream->sent += (size_t)room;
        }
    }
}

static void run_for(cn_time duration)
{
    cn_time until = cn_sim_now(siege.pair.sim) + duration;
    for (const struct cn_event *event; (event = cn_sim_run(siege.pair.sim, until));) {
        if (event->tcp)
            serve(event->tcp, event->context);
        for (cn_tcp *tcp; event->listener && cn_tcp_accept(event->listener, &tcp) == CN_OK;)
            if (status_of(tcp).remote.address.bytes[0] != stranger(0).bytes[0])
                cn_tcp_set_context(tcp, &siege.streams[1][SERVER]);
    }
}

static void enlist_pawns(enum attack attack, uint32_t count)
{
    siege.pawn_count = count;
    for (uint32_t index = 0; index < count; index++) {
        struct test_packet syn = {.source = from_pawn(index).source,
                                  .flags = TEST_SYN,
                                  .options = {OPTION_MSS, 4, 0, 1, OPTION_SACK_OK, 2},
                                  .options_length = 6};
        syn.options[2] = attack == TINY_MSS ? 0 : 5;
        inject(syn);
        run_for(CN_MILLISECOND);
        inject(pawn_packet(NEVER_READING, index));
    }
}

static void open_siege(enum attack attack, const struct pair_plan *plan)
{
    struct host *server = &siege.pair.hosts[SERVER];
    siege = (struct siege){.link = attack == NEIGHBOUR_FLOOD ? CN_LINK_ETHERNET : CN_LINK_IP};
    pair_open(&siege.pair, plan);
    MUST(cn_interface_add(server->stack,
                          &(struct cn_interface_options){.link = siege.link, .mac = STACK_MAC},
                          &siege.outside));
    MUST(cn_address_add(siege.outside, &(struct cn_address){CN_IPV4, {10, 0, 0, 1}}, 8));
    cn_sim_observe(siege.pair.sim, overhear, NULL);
}

static void start_honest_work(cn_tcp *ends[SIDES])
{
    cn_tcp *newcomer;
    siege.started = true;
    for (enum side side = CLIENT; side < SIDES; side++)
        serve(ends[side], &siege.streams[0][side]);
    MUST(cn_tcp_connect(siege.pair.hosts[CLIENT].stack, NULL, &siege.pair.hosts[SERVER].endpoint,
                        NULL, &newcomer));
    cn_tcp_set_context(newcomer, &siege.streams[1][CLIENT]);
}

static struct attack_outcome end_siege(const struct pair_plan *plan)
{
    const struct host *server = &siege.pair.hosts[SERVER];
    struct attack_outcome outcome = {.peak_memory = server->ledger.peak_bytes};
    for (enum side side = CLIENT; side < SIDES; side++)
        outcome.honest_bytes += siege.streams[0][side].received + siege.streams[1][side].received;
    for (enum cn_counter counter = 0; counter <= CN_DROP_TCP_QUIET_TIME; counter++)
        outcome.counters[counter] = cn_counter_value(server->stack, counter);
    if (!pair_close(&siege.pair, plan))
        errx(EXIT_FAILURE, "memory was kept, or the budget was exceeded");
    return outcome;
}

struct attack_outcome attack_run(enum attack attack, uint32_t packets)
{
    struct cn_path_options path = {.rate = 100000000, .delay = 2 * CN_MILLISECOND};
    struct pair_plan plan = {
        .link = CN_LINK_ETHERNET,
        .hosts = {{.path = path}, {.path = path, .memory_limit = ATTACK_BUDGET}}};
    cn_tcp *ends[SIDES];
    cn_listener *listener;
    open_siege(attack, &plan);
    pair_connect(&siege.pair, NULL, ends);
    for (enum side side = CLIENT; side < SIDES; side++)
        cn_tcp_set_context(ends[side], &siege.streams[0][side]);
    siege.victim = status_of(ends[CLIENT]).local;
    MUST(cn_tcp_listen(siege.pair.hosts[SERVER].stack, &siege.pair.hosts[SERVER].endpoint, NULL,
                       &listener));
    siege.sends_to_pawns = attack == NEVER_READING || attack == HOSTILE_SACKS || attack == TINY_MSS;
    if (attack == TINY_SEGMENTS || siege.sends_to_pawns)
        enlist_pawns(attack, packets / PACKETS_PER_PAWN);
    for (uint32_t step = 1, sent = 0; step <= STEPS; step++) {
        while (sent < (uint64_t)packets * step / STEPS)
            strike(attack, sent++);
        if (step == STEPS / 2)
            start_honest_work(ends);
        run_for(ATTACK_SECONDS * CN_SECOND / STEPS);
    }
    return end_siege(&plan);
}

const char *attack_name(enum attack attack)
{
    static const char *const names[ATTACKS] = {
        "SYN flood",     "tiny segments", "endless fragments", "peers that never read",
        "hostile SACKs", "a tiny MSS",    "neighbour flood",   "blind forgery"};
    return names[attack];
}
