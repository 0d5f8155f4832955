/* A dialogue with the rig's stack, in nearly the words of a packet script. Each expectation covers
 * all that the stack sends, and all that it has dropped since the one before. */
#ifndef UNIT_DIALOGUE_H
#define UNIT_DIALOGUE_H

#include "unit/rig.h"

#include <stdio.h>

#define PLAN(...) ((struct rig_plan){__VA_ARGS__})
#define OPTIONS(...) ((struct cn_tcp_options){.size = sizeof(struct cn_tcp_options), __VA_ARGS__})
#define DEFAULTS ((struct cn_tcp_options){0})
#define EACH(item, array)                                                                          \
    for (__typeof__ (&(array)[0])(item) = (array);                                                 \
         (item) < (array) + sizeof(array) / sizeof *(array); (item)++)

enum { NOT_ECT, ECT1, ECT0, CE };

static uint64_t drops_expected[CN_DROP_TCP_QUIET_TIME + 1];

static inline struct rig *begin(struct rig_plan plan)
{
    memset(drops_expected, 0, sizeof drops_expected);
    return rig_open(plan);
}

/* ---- What the peer says ---- */

static inline struct test_packet segment(const struct rig *rig, const char *letters, uint32_t seq,
                                         uint32_t ack, size_t length)
{
    unsigned flags = 0;
    for (; *letters; letters++)
        flags |= 1U << (strchr(FLAG_LETTERS, *letters) - FLAG_LETTERS);
    return rig_segment(rig, (uint8_t)flags, seq, ack, length);
}

static inline void feed(struct rig *rig, const char *letters, uint32_t seq, uint32_t ack,
                        size_t length)
{
    rig_inject(rig, segment(rig, letters, seq, ack, length));
}

/* Adds an option whose value is a number of `size` bytes. */
static inline struct test_packet with_option(struct test_packet packet, uint8_t kind, uint8_t size,
                                             uint32_t value)
{
    uint8_t *option = packet.options + packet.options_length;
    option[0] = kind;
    option[1] = (uint8_t)(2 + size);
    put_number(option + 2, size, value);
    packet.options_length += option[1];
    return packet;
}

static inline struct test_packet stamped(struct test_packet packet, uint32_t value, uint32_t echo)
{
    uint8_t *option = packet.options + packet.options_length;
    option[0] = OPTION_TIMESTAMPS;
    option[1] = 10;
    put_number(option + 2, 4, value);
    put_number(option + 6, 4, echo);
    packet.options_length += 10;
    return packet;
}

static inline struct test_packet scaled(struct test_packet packet, uint8_t shift)
{
    return with_option(packet, OPTION_SCALE, 1, shift);
}

static inline struct test_packet with_mss(struct test_packet packet, uint16_t mss)
{
    return with_option(packet, OPTION_MSS, 2, mss);
}

static inline struct test_packet with_window(struct test_packet packet, uint16_t window)
{
    packet.window = window;
    return packet;
}

static inline struct test_packet with_tos(struct test_packet packet, uint8_t tos)
{
    packet.tos = tos;
    return packet;
}

static inline struct test_packet with_urgent(struct test_packet packet, uint16_t pointer)
{
    packet.flags |= TEST_URG;
    packet.urgent = pointer;
    return packet;
}

/* An ICMP error about our segment at `seq`. */
static inline void feed_icmp(struct rig *rig, uint8_t type, uint8_t code, uint32_t seq)
{
    rig_inject_error(rig, (struct test_packet){.type = type, .code = code},
                     (struct test_packet){.source = rig->local,
                                          .destination = rig->remote,
                                          .protocol = TEST_TCP,
                                          .seq = rig->our_isn + seq});
}

/* ---- What the stack says ---- */

/* As "P. 1(100) ack 1 sack 5:9". A reset for a segment without ACK has no number of its own. */
static inline void describe(FILE *out, const struct test_packet *sent, uint32_t our_isn)
{
    const uint8_t *sack = packet_option(sent, OPTION_SACK);
    (void)fputs(sent->tos & CE ? "[ect] " : "", out);
    for (const char *letter = "FSRPUEW."; *letter; letter++)
        if (sent->flags >> (strchr(FLAG_LETTERS, *letter) - FLAG_LETTERS) & 1)
            (void)fputc(*letter, out);
    if (sent->seq || !(sent->flags & TEST_RST))
        (void)fprintf(out, " %u", sent->seq - our_isn);
    if (sent->payload_length)
        (void)fprintf(out, "(%zu)", sent->payload_length);
    if (sent->flags & TEST_ACK)
        (void)fprintf(out, " ack %u", sent->ack - PEER_ISN);
    for (size_t at = 2; sack && at < sack[1]; at += 8)
        (void)fprintf(out, "%s %u:%u", at == 2 ? " sack" : "", get_number(sack + at, 4) - PEER_ISN,
                      get_number(sack + at + 4, 4) - PEER_ISN);
}

/* Segments are parted by "; ". The last stays in `rig->taken`, and a SYN sets `rig->our_isn`. */
static inline const char *all_output(struct rig *rig)
{
    static char text[2000];
    text[0] = '\0';
    FILE *out = fmemopen(text, sizeof text, "w");
    for (size_t i = 0; cn_output(rig->stack, rig->now, &rig->sent, 1); i++) {
        assert_null(packet_decode(rig->sent, rig->plan.link, &rig->taken));
        if (rig->taken.flags & TEST_SYN)
            rig->our_isn = rig->taken.seq;
        (void)fputs(i ? "; " : "", out);
        describe(out, &rig->taken, rig->our_isn);
    }
    (void)fclose(out);
    return text;
}

/* The name of a counter of drops that is not as expected, or "". */
static inline const char *surprising_drop(const struct rig *rig)
{
    for (enum cn_counter drop = CN_DROP_NO_MEMORY; drop <= CN_DROP_TCP_QUIET_TIME; drop++)
        if (cn_counter_value(rig->stack, drop) != drops_expected[drop])
            return cn_counter_name(drop);
    return "";
}

/* Macros, so that a failure names the line of the test. */
#define expect(rig, text)                                                                          \
    (assert_string_equal(all_output(rig), (text)), assert_string_equal(surprising_drop(rig), ""))
#define expect_drop(rig, counter, text) (drops_expected[counter]++, expect(rig, text))
#define expect_events(rig, flags) assert_int_equal(rig_events(rig, NULL), (flags))

/* Nothing until just then. */
#define expect_after(rig, delay, text)                                                             \
    (expect(rig, ""), (rig)->now += (delay)-1, expect(rig, ""), (rig)->now++, expect(rig, text))

/* The first `size` bytes of the value of an option of the last segment, which must have it. */
static inline uint32_t sent_option(const struct rig *rig, uint8_t kind, size_t size)
{
    const uint8_t *option = packet_option(&rig->taken, kind);
    assert_non_null(option);
    return get_number(option + 2, size);
}

static inline uint32_t sent_timestamp(const struct rig *rig)
{
    return sent_option(rig, OPTION_TIMESTAMPS, 4);
}

static inline uint32_t sent_echo(const struct rig *rig)
{
    (void)sent_timestamp(rig);
    return get_number(packet_option(&rig->taken, OPTION_TIMESTAMPS) + 6, 4);
}

/* ---- Ways to begin ---- */

static inline void listen_with(struct rig *rig, struct cn_tcp_options options)
{
    rig_listen(rig, (struct cn_listen_options){.tcp = &options});
}

static inline cn_tcp *accepted(struct rig *rig)
{
    cn_tcp *tcp;
    assert_ok(cn_tcp_accept(rig->listener, &tcp));
    return tcp;
}

/* A passive open by this SYN, with this round trip. Our SYN-ACK stays in `rig->taken`. */
static inline cn_tcp *open_by(struct rig *rig, struct cn_tcp_options options,
                              struct test_packet syn, cn_time round_trip)
{
    if (!rig->listener)
        listen_with(rig, options);
    rig_inject(rig, syn);
    rig->our_isn = rig_take(rig)->seq;
    rig->now += round_trip;
    rig_inject(rig, with_window(segment(rig, ".", 1, 1, 0), syn.window));
    cn_tcp *tcp = accepted(rig);
    (void)rig_events(rig, NULL);
    expect(rig, "");
    return tcp;
}

/* An active open, whose SYN has not yet left. */
static inline cn_tcp *connect_with(struct rig *rig, struct cn_tcp_options options)
{
    cn_tcp *tcp;
    assert_ok(cn_tcp_connect(rig->stack, &rig->local, &rig->remote, &options, &tcp));
    return tcp;
}

/* ---- Memory ---- */

/* Has the allocator refuse the `nth` request from now. An earlier refusal makes the stack give back
 * its spare blocks, so that it must ask for everything. */
static inline void fail_allocation(struct rig *rig, unsigned nth)
{
    rig->ledger.fail_call = rig->ledger.calls + 1;
    assert_null(cn_buffer_new(rig->stack, 50000));
    rig->ledger.fail_call = rig->ledger.calls + nth;
}

/* Buffers that take all of the budget that buffers may have. */
struct hoard {
    cn_buffer *buffers[200];
    size_t count;
};

static inline void hoard_take(struct hoard *hoard, struct rig *rig)
{
    hoard->count = 0;
    for (size_t size = 1 << 15; size; size /= 2)
        while ((hoard->buffers[hoard->count] = cn_buffer_new(rig->stack, size)))
            assert_true(++hoard->count < sizeof hoard->buffers / sizeof hoard->buffers[0]);
}

static inline void hoard_release(struct hoard *hoard)
{
    while (hoard->count)
        cn_buffer_release(hoard->buffers[--hoard->count]);
}

#endif
