/* The packets of 1974, 1978 and 1980. Two hosts talk through a gateway, and the input makes their
 * calls, and carries, loses and alters what they send. */
#include "support/early_packet.h"
#include "support/input.h"
#include "support/packet.h"
#include "support/pair.h"

#include <stdlib.h>
#include <string.h>

enum { GATEWAY = SIDES, NODES, MOST_IN_FLIGHT = 32, MTU = 576 };

/* Net 0 is the client's and net 1 the server's; 2 and 3 are the gateway's ends of the same. */
static cn_early *stacks[NODES];
static cn_early_net *nets[2 * SIDES];
static cn_early_tcp *ends[SIDES];
static cn_time now;

static struct flying {
    cn_early_net *to;
    size_t length;
    uint8_t bytes[MTU];
} wire[MOST_IN_FLIGHT];
static size_t in_flight;

static void collect(void)
{
    for (size_t node = 0; node < NODES; node++)
        for (const struct cn_packet *packet;
             in_flight < MOST_IN_FLIGHT && cn_early_output(stacks[node], now, &packet, 1);) {
            struct flying *flying = &wire[in_flight++];
            flying->to = *(cn_early_net **)packet->context;
            REQUIRE((flying->length = cn_packet_copy(packet, flying->bytes, MTU)) > 0);
        }
}

static void give(cn_early_net *net, const uint8_t *bytes, size_t length)
{
    void *exact = malloc(length + !length);
    REQUIRE(exact != NULL);
    cn_early_input(net, now,
                   &(struct cn_frame){.data = memcpy(exact, bytes, length), .length = length}, 1);
    free(exact);
}

/* What one word gains, another loses, so that any checksum over both stays good. */
static void alter(struct input *input, struct flying *flying)
{
    uint8_t *changed = flying->bytes + take_number(input, 1),
            *balance = flying->bytes + take_number(input, 1);
    uint32_t before = get_number(changed, 2), after = before ^ take_number(input, 2);
    put_number(changed, 2, after);
    put_number(balance, 2, plain_sum(before + (uint16_t)~after, balance, 2));
}

static void handle_packet(struct input *input)
{
    enum { DELIVER, LOSE, REPEAT, ALTER, SET_BYTE, RESIZE, FATES };
    uint32_t fate = take_below(input, FATES);
    struct flying *flying = &wire[take_below(input, (uint32_t)in_flight)];
    if (fate == DELIVER || fate == REPEAT)
        give(flying->to, flying->bytes, flying->length);
    if (fate == DELIVER || fate == LOSE)
        *flying = wire[--in_flight];
    else if (fate == ALTER)
        alter(input, flying);
    else if (fate == SET_BYTE)
        flying->bytes[take_number(input, 1)] ^= (uint8_t)take_number(input, 1);
    else if (fate == RESIZE)
        flying->length = take_number(input, 1);
}

static void make_call(struct input *input, cn_early_tcp **tcp)
{
    enum { SEND, RECEIVE, URGENT, CLOSE, ABORT, RELEASE, CALLS };
    static uint8_t text[1 << 13];
    uint32_t call = take_below(input, CALLS), length = take_magnitude(input, 13);
    if (call == SEND) {
        (void)cn_early_send(*tcp, text, length, take_below(input, 4));
    } else if (call == RECEIVE) {
        (void)cn_early_receive(*tcp, text, length, NULL);
    } else if (call == URGENT) {
        (void)cn_early_urgent(*tcp);
    } else if (call == CLOSE) {
        (void)cn_early_close(*tcp);
    } else if (call == ABORT) {
        cn_early_abort(*tcp);
    } else {
        cn_early_release(*tcp);
        *tcp = NULL;
    }
}

/* Options that the protocol does not have are refused, and then there is no connection. */
static void open_end(struct input *input, unsigned year, enum side side)
{
    struct cn_early_endpoint peer = early_endpoint(year, (uint8_t)(2 - side), 1, 80);
    struct cn_early_tcp_options options = {.flags = take_below(input, 32)};
    options.window = (uint16_t)take_magnitude(input, 15);
    options.buffer_size = (uint16_t)take_magnitude(input, 10);
    (void)(take_below(input, 2) ? cn_early_listen(stacks[side], 80, NULL, &options, &ends[side])
                                : cn_early_connect(stacks[side], 80, &peer, &options, &ends[side]));
}

static void take_step(struct input *input, unsigned year)
{
    enum { EXCHANGE, COLLECT, PACKET, CALL, WAIT, INVENT, STEPS };
    uint32_t byte = take_number(input, 1), step = byte / 4 % STEPS;
    enum side side = byte % 2;
    if (step == EXCHANGE || step == COLLECT)
        collect();
    if (step == EXCHANGE) {
        for (size_t i = 0; i < in_flight; i++)
            give(wire[i].to, wire[i].bytes, wire[i].length);
        in_flight = 0;
    } else if (step == PACKET && in_flight) {
        handle_packet(input);
    } else if (step == CALL) {
        ends[side] ? make_call(input, &ends[side]) : open_end(input, year, side);
    } else if (step == WAIT) {
        now += take_magnitude(input, 28);
    } else if (step == INVENT) {
        struct stretch packet = take_stretch(input);
        give(nets[byte % 4], packet.data, packet.length);
    }
    for (const struct cn_event *event; (event = cn_early_next_event(stacks[side]));)
        REQUIRE(event->early && event->early == ends[side]);
    while (cn_early_next_message(stacks[side]))
        continue;
    if (step == WAIT && byte & 2 && cn_early_deadline(stacks[side]) != CN_NEVER &&
        cn_early_deadline(stacks[side]) > now)
        now = cn_early_deadline(stacks[side]);
}

static void attach(unsigned year, size_t node, size_t net, uint32_t mtu)
{
    struct cn_early_net_options options = {
        .context = &nets[net ^ SIDES],
        .address =
            early_endpoint(year, (uint8_t)(1 + net % SIDES), node == GATEWAY ? 9 : 1, 0).address,
        .mtu = mtu};
    MUST(cn_early_attach(stacks[node], &options, &nets[net]));
    if (node != GATEWAY)
        cn_early_route(nets[net], 0);
}

void fuzz(struct input *input)
{
    static const unsigned years[] = {CN_EARLY_1974, CN_EARLY_1978, CN_EARLY_1980};
    unsigned year = years[take_below(input, 3)];
    struct ledger ledger = {0};
    struct cn_memory memory = ledger_memory(&ledger, take_below(input, 2) ? 32 << 10 : 0);
    for (size_t node = 0; node < NODES; node++) {
        struct cn_early_options options = {.protocol = year,
                                           .flags = node == GATEWAY ? CN_EARLY_GATEWAY : 0};
        MUST(cn_early_create(&memory, (const uint8_t[CN_SEED_SIZE]){0}, &options, &stacks[node]));
    }
    uint32_t narrow = 68 + take_number(input, 1);
    for (enum side side = CLIENT; side < SIDES; side++) {
        attach(year, side, side, side == CLIENT ? MTU : narrow);
        attach(year, GATEWAY, SIDES + side, side == CLIENT ? MTU : narrow);
        ends[side] = NULL;
    }
    memset(wire, 0, sizeof wire);
    now = in_flight = 0;
    while (input->length)
        take_step(input, year);
    for (size_t node = 0; node < NODES; node++)
        cn_early_destroy(stacks[node]);
    REQUIRE(ledger.bytes == 0);
}
