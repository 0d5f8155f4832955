/* Whole connections between two stacks. The input makes the user's calls at both ends, carries,
 * loses, repeats and alters the packets, forges ICMP errors, fails allocations, and moves the
 * clock.
 *
 * Every packet sent must be well formed. Unless one was altered, every byte read must be the one
 * that was sent, and on a perfect link afterwards the connection must finish or say why not. */
#include "support/input.h"
#include "support/packet.h"
#include "support/pair.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_IN_FLIGHT = 64, LARGEST_CALL = 1 << 16 };

static struct end {
    struct host *host;
    cn_tcp *tcp;
    uint64_t sent, received;
    bool opened;
} ends[SIDES];

static struct flying {
    enum side to;
    struct test_packet packet; /* its payload is from malloc */
} wire[MOST_IN_FLIGHT];

static size_t in_flight;
static cn_time now;
static bool altered;
static uint8_t scratch[PACKET_ROOM];

static struct cn_tcp_options take_options(struct input *input)
{
    const struct cn_congestion *algorithms[] = {cn_congestion_cubic(), cn_congestion_reno(),
                                                cn_congestion_bbr()};
    enum { FLAGS_THAT_EXIST = 0x377f, PRECEDENCE_AND_QUENCH = 0x50000 };
    struct cn_tcp_options options = {.congestion = algorithms[take_below(input, 3)]};
    options.flags = take_number(input, 3) & (FLAGS_THAT_EXIST | PRECEDENCE_AND_QUENCH);
    options.send_buffer = take_magnitude(input, 20);
    options.receive_buffer = take_magnitude(input, 20);
    uint32_t beyond_least = take_magnitude(input, 11);
    options.max_segment = (uint16_t)(beyond_least ? 87 + beyond_least : 0);
    return options;
}

static void remove_from_wire(size_t index)
{
    free((void *)wire[index].packet.payload);
    memmove(&wire[index], &wire[index + 1], (--in_flight - index) * sizeof *wire);
}

/* Returns how many packets there were. What the wire has no room for stays in the stack. */
static size_t collect(enum side side)
{
    size_t count = 0;
    for (const struct cn_packet *packet;
         in_flight < MOST_IN_FLIGHT && cn_output(ends[side].host->stack, now, &packet, 1);
         count++) {
        struct flying *flying = &wire[in_flight++];
        const char *fault = packet_decode(packet, CN_LINK_IP, &flying->packet);
        if (fault)
            found_fault(fault);
        void *payload = malloc(flying->packet.payload_length + 1);
        REQUIRE(payload != NULL);
        flying->packet.payload =
            memcpy(payload, flying->packet.payload, flying->packet.payload_length);
        flying->to = !side;
    }
    return count;
}

static void deliver(const struct flying *flying)
{
    struct host *host = ends[flying->to].host;
    size_t length = packet_build(&flying->packet, CN_LINK_IP, scratch);
    cn_buffer *buffer = cn_buffer_new(host->stack, length);
    struct cn_frame frame = {
        buffer ? memcpy(cn_buffer_data(buffer), scratch, length) : scratch, length, buffer, {0}};
    cn_input(host->iface, now, &frame, 1);
    cn_buffer_release(buffer);
}

/* Returns whether anything moved. */
static bool exchange(void)
{
    bool moved = collect(CLIENT) + collect(SERVER) + in_flight > 0;
    for (; in_flight; remove_from_wire(0))
        deliver(&wire[0]);
    return moved;
}

static uint32_t take_offset(struct input *input)
{
    uint32_t distance = take_magnitude(input, 32);
    return take_below(input, 2) ? distance : -distance;
}

static void take_sack_blocks(struct input *input, struct test_packet *packet)
{
    size_t count = 1 + take_below(input, 4);
    packet->options_length = 2 + 8 * count;
    put_number(packet->options, 2, OPTION_SACK << 8 | (uint32_t)packet->options_length);
    for (size_t i = 0; i < 2 * count; i++)
        put_number(packet->options + 2 + 4 * i, 4, packet->ack + take_offset(input));
}

static void alter(struct input *input, struct test_packet *packet)
{
    enum { SEQ, ACK, FLAGS, WINDOW, URGENT, OPTION, SACK, LENGTH, FIELDS };
    uint32_t field = take_below(input, FIELDS);
    altered = true;
    if (field == SEQ || field == ACK)
        *(field == SEQ ? &packet->seq : &packet->ack) += take_offset(input);
    else if (field == WINDOW || field == URGENT)
        *(field == WINDOW ? &packet->window : &packet->urgent) =
            (uint16_t)take_magnitude(input, 16);
    else if (field == FLAGS)
        packet->flags ^= (uint8_t)take_number(input, 1);
    else if (field == OPTION)
        packet->options[take_below(input, 40)] = (uint8_t)take_number(input, 1);
    else if (field == SACK)
        take_sack_blocks(input, packet);
    else
        packet->payload_length = packet->payload_length * take_number(input, 1) / 256;
}

static void report_error(struct input *input, const struct flying *flying)
{
    struct test_packet quoted = flying->packet;
    quoted.payload_length = quoted.payload_length < 200 ? quoted.payload_length : 200;
    bool ipv4 = quoted.source.address.family == CN_IPV4;
    struct test_packet error = {.source = quoted.destination,
                                .destination = quoted.source,
                                .protocol = ipv4 ? TEST_ICMP : TEST_ICMPV6,
                                .payload = scratch,
                                .payload_length = packet_build(&quoted, CN_LINK_IP, scratch)};
    error.type = (uint8_t)take_below(input, 13);
    error.code = (uint8_t)take_below(input, 16);
    error.value = take_magnitude(input, 16);
    packet_inject(ends[!flying->to].host->iface, CN_LINK_IP, now, &error);
}

static void handle_packet(struct input *input)
{
    enum { DELIVER, LOSE, REPEAT, MARK, ALTER, REPORT, FATES };
    uint32_t fate = take_below(input, FATES);
    size_t index = take_below(input, (uint32_t)in_flight);
    if (fate == DELIVER || fate == REPEAT)
        deliver(&wire[index]);
    if (fate == DELIVER || fate == LOSE)
        remove_from_wire(index);
    else if (fate == MARK)
        wire[index].packet.tos |= 3;
    else if (fate == ALTER)
        alter(input, &wire[index].packet);
    else if (fate == REPORT)
        report_error(input, &wire[index]);
}

static void send_some(struct end *end, size_t length, uint32_t flags, bool in_place)
{
    void *space = scratch;
    ptrdiff_t taken = in_place ? cn_tcp_reserve(end->tcp, length, &space) : (ptrdiff_t)length;
    if (taken < 0)
        return;
    pattern_fill(space, end->sent, (size_t)taken);
    if (in_place)
        REQUIRE(cn_tcp_commit(end->tcp, (size_t)taken, flags) == CN_OK);
    else
        taken = cn_tcp_send(end->tcp, space, length, flags);
    end->sent += taken > 0 ? (size_t)taken : 0;
}

static ptrdiff_t receive_in_place(cn_tcp *tcp, size_t most)
{
    struct cn_slice data;
    ptrdiff_t count = cn_tcp_peek(tcp, &data, 1);
    if (count < 0)
        return count;
    size_t length = data.length < most ? data.length : most;
    memcpy(scratch, data.data, length);
    MUST(cn_tcp_consume(tcp, length));
    return (ptrdiff_t)length;
}

static ptrdiff_t receive_some(struct end *end, size_t most, bool in_place)
{
    ptrdiff_t length =
        in_place ? receive_in_place(end->tcp, most) : cn_tcp_receive(end->tcp, scratch, most, NULL);
    REQUIRE(altered || length < 0 || pattern_matches(scratch, end->received, (size_t)length));
    REQUIRE(altered || length != CN_ERR_END || end->received == ends[end == ends].sent);
    end->received += length > 0 ? (size_t)length : 0;
    return length;
}

static void make_call(struct input *input, struct end *end)
{
    enum {
        SEND,
        SEND_IN_PLACE,
        RECEIVE,
        RECEIVE_IN_PLACE,
        FLUSH,
        SET_OPTIONS,
        CLOSE,
        ABORT,
        RELEASE,
        CALLS
    };
    uint32_t call = take_below(input, CALLS);
    if (call == SEND || call == SEND_IN_PLACE) {
        size_t length = take_magnitude(input, 16);
        send_some(end, length, take_below(input, 4), call == SEND_IN_PLACE);
    } else if (call == RECEIVE || call == RECEIVE_IN_PLACE) {
        (void)receive_some(end, take_magnitude(input, 16), call == RECEIVE_IN_PLACE);
    } else if (call == FLUSH) {
        end->sent -= cn_tcp_discard_unsent(end->tcp);
    } else if (call == SET_OPTIONS) {
        struct cn_tcp_options options = take_options(input);
        (void)cn_tcp_set_options(end->tcp, &options);
    } else if (call == CLOSE) {
        (void)cn_tcp_close(end->tcp);
    } else if (call == ABORT) {
        cn_tcp_abort(end->tcp);
    } else {
        cn_tcp_release(end->tcp);
        end->tcp = NULL;
    }
}

/* A repeated SYN may make a second connection, which is turned away. */
static void take_events(struct end *end)
{
    for (const struct cn_event *event; (event = cn_next_event(end->host->stack));)
        for (cn_tcp *tcp; event->listener && cn_tcp_accept(event->listener, &tcp) == CN_OK;) {
            if (end->opened) {
                cn_tcp_abort(tcp);
                cn_tcp_release(tcp);
                continue;
            }
            (void)cn_tcp_admit(tcp);
            end->tcp = tcp;
            end->opened = true;
        }
}

static void open_ends(struct input *input, bool simultaneous, bool holds_syn)
{
    for (enum side side = CLIENT; side < SIDES; side++) {
        struct cn_tcp_options options = take_options(input);
        struct cn_listen_options listen = {.tcp = &options,
                                           .flags = holds_syn ? CN_LISTEN_HOLD_SYN : 0};
        struct host *host = ends[side].host;
        cn_listener *listener;
        ends[side].opened = side == CLIENT || simultaneous;
        MUST(ends[side].opened
                 ? cn_tcp_connect(host->stack, &host->endpoint, &ends[!side].host->endpoint,
                                  &options, &ends[side].tcp)
                 : cn_tcp_listen(host->stack, &host->endpoint, &listen, &listener));
    }
}

static void take_step(struct input *input)
{
    enum { EXCHANGE, COLLECT, PACKET, CALL, WAIT, NEXT_TIMER, FAIL, STEPS };
    uint32_t byte = take_number(input, 1), step = byte / 2 % STEPS;
    struct end *end = &ends[byte % 2];
    if (step == EXCHANGE)
        (void)exchange();
    else if (step == COLLECT)
        (void)collect(byte % 2);
    else if (step == PACKET && in_flight)
        handle_packet(input);
    else if (step == CALL && end->tcp)
        make_call(input, end);
    else if (step == WAIT)
        now += take_magnitude(input, 27);
    else if (step == NEXT_TIMER && cn_deadline(end->host->stack) != CN_NEVER)
        now = cn_deadline(end->host->stack) > now ? cn_deadline(end->host->stack) : now;
    else if (step == FAIL)
        end->host->ledger.fail_call = end->host->ledger.calls + 1 + take_below(input, 4);
    take_events(end);
}

/* Reads all that there is, and closes. Keep-alives find out a peer that has gone in silence. */
static void wind_up(struct end *end)
{
    take_events(end);
    if (!end->tcp)
        return;
    struct cn_tcp_options options = {.size = sizeof options};
    MUST(cn_tcp_get_options(end->tcp, &options));
    if (!(options.flags & CN_TCP_KEEP_ALIVE) || options.receive_buffer != LARGEST_CALL) {
        options.flags |= CN_TCP_KEEP_ALIVE;
        options.receive_buffer = LARGEST_CALL;
        (void)cn_tcp_set_options(end->tcp, &options);
    }
    while (receive_some(end, LARGEST_CALL, false) > 0)
        continue;
    if (status_of(end->tcp).state != CN_TCP_SYN_SENT)
        (void)cn_tcp_close(end->tcp);
}

static void finish(void)
{
    enum { MOST_ROUNDS = 100000 };
    ends[CLIENT].host->ledger.fail_call = ends[SERVER].host->ledger.fail_call = 0; /* for wind_up */
    for (unsigned round = 0; now != CN_NEVER; round++) {
        REQUIRE(round < MOST_ROUNDS);
        wind_up(&ends[CLIENT]);
        wind_up(&ends[SERVER]);
        if (exchange())
            continue;
        cn_time ours = cn_deadline(ends[CLIENT].host->stack),
                theirs = cn_deadline(ends[SERVER].host->stack);
        now = ours < theirs ? ours : theirs;
    }
    for (struct end *end = ends; end < ends + SIDES; end++)
        REQUIRE(!end->tcp || status_of(end->tcp).state == CN_TCP_CLOSED ||
                status_of(end->tcp).state == CN_TCP_TIME_WAIT);
}

void fuzz(struct input *input)
{
    static const uint16_t mtus[] = {1500, 1280, 9000, 576};
    uint32_t setup = take_number(input, 2);
    struct pair_plan plan = {.ipv6 = setup & 1};
    struct pair pair;
    for (enum side side = CLIENT; side < SIDES; side++) {
        uint32_t own = setup >> (3 + 5 * side);
        plan.hosts[side] =
            (struct host_plan){.iface = {.mtu = mtus[own % (plan.ipv6 ? 3 : 4)],
                                         .flags = own & 4 ? CN_INTERFACE_SEGMENT_OFFLOAD : 0},
                               .memory_limit = own & 8 ? 32 << 10 : 0,
                               .fixed_block = own & 8 && own & 16};
        ends[side] = (struct end){.host = &pair.hosts[side]};
    }
    pair_open(&pair, &plan);
    now = 0;
    altered = false;
    open_ends(input, setup & 2, setup & 4);
    while (input->length)
        take_step(input);
    if (!altered)
        finish();
    while (in_flight)
        remove_from_wire(0);
    REQUIRE(pair_close(&pair, &plan));
}
