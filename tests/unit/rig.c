#include "unit/rig.h"

#include <stdlib.h>

struct cn_address address(const char *text)
{
    struct cn_address parsed;
    assert_ok(cn_address_parse(text, &parsed));
    return parsed;
}

struct rig *rig_open(struct rig_plan plan)
{
    static struct rig the_rig;
    struct rig *rig = &the_rig;
    *rig = (struct rig){
        .plan = plan,
        .now = 1000 * CN_SECOND,
        .local = {address(plan.ipv6 ? "2001:db8::1" : "192.0.2.1"), 80},
        .remote = {address(plan.ipv6 ? "2001:db8::2" : "192.0.2.2"), 4000},
    };
    struct cn_memory memory = ledger_memory(&rig->ledger, plan.memory_limit);
    struct cn_interface_options iface = {
        .link = plan.link, .flags = plan.interface_flags, .mtu = plan.mtu, .mac = STACK_MAC};
    rig->stack = stack_for_test(&memory, (uint8_t[CN_SEED_SIZE]){plan.seed}, plan.stack);
    assert_ok(cn_interface_add(rig->stack, &iface, &rig->iface));
    assert_ok(cn_address_add(rig->iface, &rig->local.address, plan.ipv6 ? 64 : 24));
    rig_expect_nothing(rig);
    return rig;
}

void rig_close(struct rig *rig)
{
    cn_stack_destroy(rig->stack);
    assert_int_equal(rig->ledger.bytes, 0);
    if (rig->plan.memory_limit)
        assert_in_range(rig->ledger.peak_bytes, 0, rig->plan.memory_limit);
}

static struct cn_endpoint or_else(struct cn_endpoint given, const struct cn_endpoint *usual)
{
    return (struct cn_endpoint){given.address.family ? given.address : usual->address,
                                given.port ? given.port : usual->port};
}

struct test_packet rig_fill(const struct rig *rig, struct test_packet packet)
{
    packet.source = or_else(packet.source, &rig->remote);
    packet.destination = or_else(packet.destination, &rig->local);
    if (packet.protocol == TEST_ICMP && packet.source.address.family == CN_IPV6)
        packet.protocol = TEST_ICMPV6;
    return packet;
}

void rig_inject(struct rig *rig, struct test_packet packet)
{
    packet = rig_fill(rig, packet);
    packet_inject(rig->iface, rig->plan.link, rig->now, &packet);
}

/* From a block of just that size, so that the sanitizer sees any read beyond it. */
void rig_inject_bytes(struct rig *rig, const void *bytes, size_t length)
{
    void *copy = memcpy(malloc(length ? length : 1), bytes, length);
    cn_input(rig->iface, rig->now, &(struct cn_frame){.data = copy, .length = length}, 1);
    free(copy);
}

void rig_inject_error(struct rig *rig, struct test_packet error, struct test_packet quoted)
{
    static uint8_t quote[PACKET_ROOM];
    quoted.payload = NULL;
    (void)packet_build(&quoted, CN_LINK_IP, quote);
    error.protocol = TEST_ICMP;
    error.payload = quote;
    error.payload_length = (rig->plan.ipv6 ? 40 : 20) + quoted.ip_options_length + 8;
    rig_inject(rig, error);
}

static const struct test_packet *decode_sent(struct rig *rig)
{
    const char *fault = packet_decode(rig->sent, rig->plan.link, &rig->taken);
    if (fault)
        fail_msg("the stack sent %s", fault);
    return &rig->taken;
}

const struct test_packet *rig_take(struct rig *rig)
{
    assert_int_equal(cn_output(rig->stack, rig->now, &rig->sent, 1), 1);
    return decode_sent(rig);
}

size_t rig_discard(struct rig *rig)
{
    size_t count = 0;
    while (cn_output(rig->stack, rig->now, &rig->sent, 1))
        count++;
    return count;
}

void rig_expect_nothing(struct rig *rig)
{
    assert_int_equal(rig_discard(rig), 0);
}

/* While events wait, the deadline is now; so time moves by at least a millisecond. */
static cn_time next_time(const struct rig *rig)
{
    cn_time deadline = cn_deadline(rig->stack);
    return deadline > rig->now ? deadline : rig->now + CN_MILLISECOND;
}

void rig_pass(struct rig *rig, cn_time duration)
{
    cn_time until = rig->now + duration;
    for ((void)rig_discard(rig); rig->now < until; (void)rig_discard(rig))
        rig->now = next_time(rig) < until ? next_time(rig) : until;
}

const struct test_packet *rig_await(struct rig *rig)
{
    for (cn_time limit = rig->now + 3600 * CN_SECOND;
         cn_output(rig->stack, rig->now, &rig->sent, 1) == 0;) {
        assert_true(next_time(rig) < limit);
        rig->now = next_time(rig);
    }
    return decode_sent(rig);
}

uint32_t rig_events(struct rig *rig, enum cn_error *error)
{
    uint32_t flags = 0;
    for (const struct cn_event *event; (event = cn_next_event(rig->stack)); flags |= event->flags)
        if (error)
            *error = event->error;
    return flags;
}

void rig_expect_count(const struct rig *rig, enum cn_counter counter, uint64_t count)
{
    if (cn_counter_value(rig->stack, counter) != count)
        fail_msg("%s is %d, not %d", cn_counter_name(counter),
                 (int)cn_counter_value(rig->stack, counter), (int)count);
}

struct test_packet rig_segment(const struct rig *rig, uint8_t flags, uint32_t seq, uint32_t ack,
                               size_t length)
{
    static uint8_t text[PACKET_ROOM];
    pattern_fill(text, seq ? seq - 1 : 0, length);
    return rig_fill(rig, (struct test_packet){.protocol = TEST_TCP,
                                              .flags = flags,
                                              .seq = PEER_ISN + seq,
                                              .ack = rig->our_isn + ack,
                                              .window = UINT16_MAX,
                                              .payload = text,
                                              .payload_length = length});
}

struct test_packet rig_syn(const struct rig *rig)
{
    static const uint8_t options[] = {OPTION_MSS,     4, PEER_MSS >> 8, PEER_MSS & 0xff,
                                      OPTION_SACK_OK, 2};
    struct test_packet syn = rig_segment(rig, TEST_SYN, 0, 0, 0);
    memcpy(syn.options, options, syn.options_length = sizeof options);
    return syn;
}

void rig_listen(struct rig *rig, struct cn_listen_options options)
{
    struct cn_endpoint local = {.port = options.flags & CN_LISTEN_EVERY_PORT ? 0 : rig->local.port};
    local.address.family = rig->local.address.family;
    assert_ok(cn_tcp_listen(rig->stack, &local, &options, &rig->listener));
}

cn_tcp *rig_finish_handshake(struct rig *rig)
{
    cn_tcp *tcp;
    assert_int_equal(rig_take(rig)->flags, TEST_SYN | TEST_ACK);
    rig->our_isn = rig->taken.seq;
    rig->now += 100 * CN_MILLISECOND;
    rig_inject(rig, rig_segment(rig, TEST_ACK, 1, 1, 0));
    assert_ok(cn_tcp_accept(rig->listener, &tcp));
    assert_int_equal(rig_events(rig, NULL), CN_EVENT_INCOMING | CN_EVENT_CONNECTED);
    rig_expect_nothing(rig);
    return tcp;
}

cn_tcp *rig_accept(struct rig *rig, struct cn_tcp_options options)
{
    if (!rig->listener)
        rig_listen(rig, (struct cn_listen_options){.tcp = &options});
    rig_inject(rig, rig_syn(rig));
    return rig_finish_handshake(rig);
}

void send_pattern(cn_tcp *tcp, uint64_t position, size_t length, uint32_t flags)
{
    static uint8_t data[1 << 17];
    assert_in_range(length, 0, sizeof data);
    pattern_fill(data, position, length);
    assert_int_equal(cn_tcp_send(tcp, data, length, flags), length);
}
