#include "drill/segments.h"

#include "drill/ports.h"
#include "support/pair.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

static uint8_t *option_in(struct test_packet *packet, uint8_t kind)
{
    const uint8_t *option = packet_option(packet, kind);
    return option ? packet->options + (option - packet->options) : NULL;
}

static struct test_packet as_written(const struct scripted_packet *scripted)
{
    struct test_packet packet = {
        .protocol = TEST_TCP,
        .tos = scripted->ecn,
        .flags = scripted->flags,
        .seq = scripted->seq,
        .ack = scripted->ack,
        .window = (uint16_t)(scripted->has_window ? scripted->window : UINT16_MAX),
        .urgent = (uint16_t)scripted->urgent,
        .options_length = scripted->options_length,
        .payload_length = scripted->length,
    };
    memcpy(packet.options, scripted->options, sizeof packet.options);
    return packet;
}

const char *segments_describe(const struct scripted_packet *scripted, char text[PACKET_TEXT_SIZE])
{
    struct test_packet packet = as_written(scripted);
    packet_describe(&packet, text);
    char *window = strstr(text, " win 65535");
    if (!scripted->has_window)
        memmove(window, window + strlen(" win 65535"), strlen(window + strlen(" win 65535")) + 1);
    return text;
}

static uint32_t our_shift(const struct numbering *numbering, bool syn)
{
    return numbering->knows_ours ? numbering->our_isn - (syn ? numbering->our_scripted_isn : 0) : 0;
}

static uint32_t peer_shift(const struct numbering *numbering, bool syn)
{
    return numbering->knows_peers && !syn ? numbering->peer_isn : 0;
}

static void shift_sack(struct test_packet *packet, uint32_t shift)
{
    uint8_t *sack = option_in(packet, OPTION_SACK);
    for (size_t at = 2; sack && at + 4 <= sack[1]; at += 4)
        put_number(sack + at, 4, get_number(sack + at, 4) + shift);
}

/* A label that was never seen is taken to be so many ticks from the first that was. */
static uint32_t real_timestamp(const struct numbering *numbering, uint32_t label)
{
    for (size_t i = numbering->timestamp_count; i-- > 0;)
        if (numbering->timestamps[i].label == label)
            return numbering->timestamps[i].real;
    return label && numbering->timestamp_count
               ? numbering->timestamps[0].real + label - numbering->timestamps[0].label
               : label;
}

static void resolve_labels(const struct numbering *numbering, struct test_packet *packet)
{
    uint8_t *timestamps = option_in(packet, OPTION_TIMESTAMPS),
            *cookie = option_in(packet, OPTION_FAST_OPEN);
    if (timestamps)
        put_number(timestamps + 6, 4, real_timestamp(numbering, get_number(timestamps + 6, 4)));
    if (cookie && cookie[1] <= sizeof numbering->cookie &&
        memcmp(cookie, numbering->cookie_label, cookie[1]) == 0)
        memcpy(cookie, numbering->cookie, cookie[1]);
}

static void learn_labels(struct numbering *numbering, struct test_packet *got,
                         const struct scripted_packet *scripted)
{
    struct test_packet expected = as_written(scripted);
    uint8_t *real = option_in(got, OPTION_TIMESTAMPS),
            *label = option_in(&expected, OPTION_TIMESTAMPS);
    if (real && label) {
        if (numbering->timestamp_count == MOST_LABELS)
            memmove(numbering->timestamps, numbering->timestamps + 1,
                    --numbering->timestamp_count * sizeof *numbering->timestamps);
        numbering->timestamps[numbering->timestamp_count].label = get_number(label + 2, 4);
        numbering->timestamps[numbering->timestamp_count++].real = get_number(real + 2, 4);
        memcpy(real + 2, label + 2, 4);
    }
    real = option_in(got, OPTION_FAST_OPEN);
    label = option_in(&expected, OPTION_FAST_OPEN);
    if (real && label && real[1] == label[1] &&
        got->flags & TEST_ACK) { /* a server's cookie is its secret */
        memcpy(numbering->cookie, real, real[1]);
        memcpy(numbering->cookie_label, label, label[1]);
        memcpy(real, label, label[1]);
    }
}

static bool is_in_syn_sent(const struct world *world)
{
    return world->under_test && world->under_test->tcp &&
           status_of(world->under_test->tcp).state == CN_TCP_SYN_SENT;
}

/* A SYN gives the peer's ISN only if the stack takes it: here, or by answering with its own. */
void segments_inject(struct world *world, const struct scripted_packet *scripted)
{
    static uint8_t text[PACKET_ROOM];
    if ((scripted->flags & (TEST_SYN | TEST_ACK)) == TEST_SYN)
        port_turn_to(world, world->opened);
    struct numbering *numbering = &world->port->numbering;
    struct test_packet packet = as_written(scripted);
    bool syn = packet.flags & TEST_SYN, was_opening = is_in_syn_sent(world);
    pattern_fill(text, syn ? 0 : packet.seq - 1, packet.payload_length);
    packet.payload = text;
    packet.source = world->remote;
    packet.destination = world->local;
    packet.seq += peer_shift(numbering, syn);
    if (scripted->has_ack || packet.flags & TEST_ACK)
        packet.ack += our_shift(numbering, syn);
    shift_sack(&packet, our_shift(numbering, syn));
    resolve_labels(numbering, &packet);
    history_note_injected(&world->port->history, &packet);
    packet_inject(world->iface, CN_LINK_IP, world->now, &packet);

    numbering->syn_was_last = syn;
    if (!syn)
        return;
    numbering->ours_may_change = !was_opening;
    numbering->last_syn = packet.seq;
    if (was_opening && !is_in_syn_sent(world)) {
        numbering->knows_peers = true;
        numbering->peer_isn = packet.seq;
    }
}

/* By default SND.UNA. Before accept and after close there is no status, so the ACKs must tell. */
static uint32_t quoted_seq(struct world *world, const struct scripted_packet *scripted)
{
    const struct port *port = world->port;
    if (scripted->has_quote)
        return scripted->seq + our_shift(&port->numbering, false);
    const struct socket *socket = port_socket(world, port);
    if (!socket || !socket->tcp || status_of(socket->tcp).state == CN_TCP_CLOSED)
        return port->history.highest_ack;
    struct cn_tcp_status status = status_of(socket->tcp);
    return history_una(&port->history, &status, socket->written);
}

void segments_inject_icmp(struct world *world, const struct scripted_packet *scripted)
{
    static uint8_t quote[PACKET_ROOM];
    bool ipv6 = world->options->ipv6;
    struct test_packet quoted = {.source = world->local,
                                 .destination = world->remote,
                                 .protocol = TEST_TCP,
                                 .dont_fragment = true,
                                 .seq = quoted_seq(world, scripted),
                                 .payload_length = (uint16_t)scripted->length};
    (void)packet_build(&quoted, CN_LINK_IP, quote);
    struct test_packet error = {
        .source = world->remote,
        .destination = world->local,
        .protocol = ipv6 ? TEST_ICMPV6 : TEST_ICMP,
        .type = scripted->icmp_type,
        .code = scripted->icmp_code,
        .value = scripted->mtu,
        .payload = quote,
        .payload_length = (ipv6 ? 40U : 20U) + 8,
    };
    packet_inject(world->iface, CN_LINK_IP, world->now, &error);
}

/* What the runner writes is a pattern, so the stream can be checked as it leaves. */
static const char *check_text(const struct numbering *numbering, const struct test_packet *packet)
{
    uint32_t position = packet->flags & TEST_SYN ? 0 : packet->seq - numbering->our_isn - 1;
    bool checkable = numbering->knows_ours && !numbering->ours_may_change;
    return checkable && !pattern_matches(packet->payload, position, packet->payload_length)
               ? "the wrong data"
               : NULL;
}

static const char *check_packet(const struct world *world, const struct captured *captured,
                                size_t length)
{
    if (!captured->port || captured->packet.destination.port != world->remote.port)
        return "a packet of no connection in the script";
    return length > world->options->mtu ? "a packet above the MTU"
                                        : check_text(&captured->port->numbering, &captured->packet);
}

void segments_capture(struct world *world)
{
    for (const struct cn_packet *sent; cn_output(world->stack, world->now, &sent, 1);) {
        struct captured *captured = calloc(1, sizeof *captured);
        if (!captured)
            err(EXIT_FAILURE, "out of memory");
        struct test_packet *packet = &captured->packet;
        captured->time = world->now;
        captured->fault = packet_decode(sent, CN_LINK_IP, packet);
        captured->port = port_numbered(world, packet->source.port);
        if (!captured->fault)
            captured->fault = check_packet(world, captured, sent->length);
        if (!captured->fault)
            history_note_sent(&captured->port->history, packet);
        *world->captured_end = captured;
        world->captured_end = &captured->next;
    }
}

static void learn_from_syn(struct numbering *numbering, const struct test_packet *syn,
                           const struct scripted_packet *expected)
{
    if (!numbering->knows_ours || numbering->ours_may_change) {
        numbering->knows_ours = true;
        numbering->our_isn = syn->seq;
        numbering->our_scripted_isn = expected && expected->flags & TEST_SYN ? expected->seq : 0;
    }
    if (syn->flags & TEST_ACK && numbering->ours_may_change) {
        numbering->knows_peers = true;
        numbering->peer_isn = numbering->last_syn;
    }
    numbering->ours_may_change = false;
}

struct test_packet segments_take(struct world *world, const struct scripted_packet *expected)
{
    struct captured *oldest = world->captured;
    if (oldest->port)
        port_turn_to(world, oldest->port);
    struct numbering *numbering = &world->port->numbering;
    struct test_packet packet = oldest->packet;
    if (oldest->fault)
        FAIL(world, "expected a good packet, got %s", oldest->fault);
    if (!(world->captured = oldest->next))
        world->captured_end = &world->captured;
    free(oldest);

    bool syn = packet.flags & TEST_SYN;
    bool for_no_connection = packet.flags == (TEST_RST | TEST_ACK) && packet.seq == 0;
    if (syn)
        learn_from_syn(numbering, &packet, expected);
    else
        numbering->ours_may_change = false;
    packet.seq -= for_no_connection ? 0 : our_shift(numbering, syn);
    if (packet.flags & TEST_ACK)
        packet.ack -= peer_shift(numbering, syn || (for_no_connection && numbering->syn_was_last));
    shift_sack(&packet, -peer_shift(numbering, syn));
    if (expected)
        learn_labels(numbering, &packet, expected);
    return packet;
}

bool segments_join(struct test_packet *so_far, const struct test_packet *next)
{
    enum { MAY_DIFFER = TEST_PSH | TEST_FIN | TEST_CWR | TEST_URG };
    if (next->seq != so_far->seq + so_far->payload_length || next->ack != so_far->ack ||
        so_far->flags & TEST_FIN || (next->flags ^ so_far->flags) & ~MAY_DIFFER ||
        (next->payload_length && next->tos != so_far->tos) ||
        (next->payload_length == 0 && !(next->flags & TEST_FIN)))
        return false;
    so_far->flags |= next->flags;
    so_far->payload_length += next->payload_length;
    return true;
}

static bool has_all_options_of(const struct test_packet *packet, const struct test_packet *other)
{
    for (unsigned kind = OPTION_MSS; kind <= UINT8_MAX; kind++) {
        const uint8_t *wanted = packet_option(other, (uint8_t)kind),
                      *found = packet_option(packet, (uint8_t)kind);
        if (wanted && (!found || found[1] != wanted[1] ||
                       (kind != OPTION_SCALE && memcmp(found, wanted, wanted[1]) != 0)))
            return false;
    }
    return true;
}

bool segments_match(const struct world *world, const struct scripted_packet *scripted,
                    const struct test_packet *got)
{
    struct test_packet expected = as_written(scripted);
    bool loose = world->options->loose;
    bool same_options =
        loose ? has_all_options_of(got, &expected) && has_all_options_of(&expected, got)
              : (expected.options_length + 3) / 4 * 4 == got->options_length &&
                    memcmp(expected.options, got->options, got->options_length) == 0;
    bool same_window = loose ? !expected.window == !got->window : expected.window == got->window;
    return ((expected.flags ^ got->flags) & ~(loose ? TEST_PSH : 0)) == 0 &&
           expected.seq == got->seq && expected.payload_length == got->payload_length &&
           (!scripted->has_ack || expected.ack == got->ack) &&
           (!scripted->has_window || same_window) &&
           (!scripted->has_urgent || expected.urgent == got->urgent) &&
           (!scripted->has_ecn || scripted->ecn == (got->tos & 3)) &&
           (scripted->any_options || same_options);
}
