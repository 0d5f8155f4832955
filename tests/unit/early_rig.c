#include "unit/early_rig.h"

#include <stdio.h>
#include <stdlib.h>

struct site A, B;

static void create(struct site *site, uint32_t flags)
{
    struct cn_memory memory = ledger_memory(&site->ledger, 0);
    struct cn_early_options options = {.protocol = site->year, .flags = flags};
    struct cn_early_net_options net = {.address = site->local.address, .mtu = 2000};
    assert_ok(cn_early_create(&memory, (uint8_t[CN_SEED_SIZE]){0}, &options, &site->stack));
    assert_ok(cn_early_attach(site->stack, &net, &site->net));
    if (!(flags & CN_EARLY_GATEWAY))
        cn_early_route(site->net, 0);
    site->tcp = NULL;
    memset(site->drops_seen, 0, sizeof site->drops_seen);
}

void sites_open(unsigned year)
{
    A = (struct site){year, .local = early_endpoint(year, 1, 1, 1000),
                      .remote = early_endpoint(year, 2, 2, 2000)};
    B = (struct site){year, .local = A.remote, .remote = A.local};
    create(&A, 0);
    create(&B, 0);
}

void site_close(struct site *site)
{
    cn_early_destroy(site->stack);
    assert_int_equal(site->ledger.bytes, 0);
}

void sites_close(void)
{
    site_expect_nothing(&A);
    site_expect_nothing(&B);
    site_close(&A);
    site_close(&B);
}

void site_restart(struct site *site, uint32_t flags)
{
    site_close(site);
    create(site, flags);
}

bool site_try_take(struct site *site, struct early_bytes *taken)
{
    const struct cn_packet *packet;
    if (!cn_early_output(site->stack, site->now, &packet, 1))
        return false;
    taken->length = cn_packet_copy(packet, taken->bytes, sizeof taken->bytes);
    return true;
}

void site_set_isn(struct site *site, uint32_t isn)
{
    site->now += 4 * (cn_time)(uint32_t)(isn - site->now / 4);
    (void)cn_early_output(site->stack, site->now, NULL, 0);
}

void site_connect(struct site *site)
{
    assert_ok(
        cn_early_connect(site->stack, site->local.port, &site->remote, &site->options, &site->tcp));
}

void site_listen(struct site *site)
{
    assert_ok(cn_early_listen(site->stack, site->local.port, NULL, &site->options, &site->tcp));
}

void sites_establish(uint32_t next_of_a, uint32_t next_of_b)
{
    site_set_isn(&A, next_of_a - 1);
    site_set_isn(&B, next_of_b - 1);
    site_listen(&B);
    site_connect(&A);
    carry_all();
    expect_state(&A, "ESTABLISHED");
    expect_state(&B, "ESTABLISHED");
    (void)site_events(&A);
    (void)site_events(&B);
}

void sender_open(unsigned year, uint16_t max_segment, uint32_t window_of_peer)
{
    sites_open(year);
    site_set_isn(&A, UINT32_MAX);
    A.options.max_segment = max_segment;
    site_connect(&A);
    (void)site_take(&A, NULL);
    A.now += 100 * MS;
    site_inject(&A, "SEQ=%u ACK=0 SYN ES", year == 1974 ? 0 : UINT32_MAX);
    site_send(&A, 0, 1, 0);
    (void)site_take(&A, NULL);
    A.now += 100 * MS;
    site_acknowledge(&A, 1, window_of_peer);
    expect_outcome(&A, "ESTABLISHED connected");
}

void receiver_open(unsigned year, struct cn_early_tcp_options options)
{
    sites_open(year);
    site_set_isn(&B, UINT32_MAX);
    B.options = options;
    site_listen(&B);
    site_inject(&B, "SEQ=%u SYN ES", year == 1974 ? 0 : UINT32_MAX);
    (void)site_take(&B, NULL);
    site_acknowledge(&B, 0, 1000);
    expect_outcome(&B, "ESTABLISHED incoming connected");
}

struct early_bytes site_take(struct site *site, const char *expected)
{
    struct early_bytes packet = {0};
    if (!site_try_take(site, &packet))
        fail_msg("nothing was sent, in place of %s", expected ? expected : "a packet");
    if (expected)
        assert_string_equal(early_describe(site->year, &packet), expected);
    return packet;
}

void site_expect_nothing(struct site *site)
{
    struct early_bytes packet = {0};
    if (site_try_take(site, &packet))
        fail_msg("%s was sent", early_describe(site->year, &packet));
}

void site_give(struct site *site, struct early_bytes packet)
{
    /* From a block of just that size, so that the sanitizer sees any read beyond it. */
    void *copy = memcpy(malloc(packet.length + !packet.length), packet.bytes, packet.length);
    cn_early_input(site->net, site->now, &(struct cn_frame){.data = copy, .length = packet.length},
                   1);
    free(copy);
}

void site_inject(struct site *site, const char *notation, ...)
{
    char text[128];
    va_list values;
    va_start(values, notation);
    (void)vsnprintf(text, sizeof text, notation, values);
    va_end(values);
    site_give(site, early_build(site->year, &site->remote, &site->local, text));
}

void site_acknowledge(struct site *site, uint32_t ack, uint32_t window)
{
    site_inject(site, "SEQ=%u ACK=%u WND=%u ES", early_status_of(site->tcp).receive_next, ack,
                window);
}

uint64_t site_count(const struct site *site, enum cn_counter counter)
{
    return cn_early_counter_value(site->stack, counter);
}

/* What has been seen, in words that each end with a space. */
static char seen[2048];

static FILE *begin_seeing(void)
{
    seen[0] = '\0';
    return fmemopen(seen, sizeof seen, "w");
}

static void expect_seen(FILE *out, const char *expected)
{
    (void)fclose(out);
    size_t length = strlen(seen);
    while (length && strchr(", ", seen[length - 1]))
        seen[--length] = '\0';
    assert_string_equal(seen, expected);
}

void expect_sent(struct site *site, const char *expected)
{
    FILE *out = begin_seeing();
    for (struct early_bytes packet; site_try_take(site, &packet);) {
        struct early_span span = early_span_of(site->year, &packet);
        (void)fprintf(out, "%u:%u%s%s%s, ", span.seq, span.length, span.syn ? " SYN" : "",
                      span.eol && span.length ? " EOL" : "", span.fin ? " FIN" : "");
    }
    expect_seen(out, expected);
}

void expect_sent_after(struct site *site, cn_time delay, const char *expected)
{
    site->now += delay - 1;
    expect_sent(site, "");
    site->now++;
    expect_sent(site, expected);
}

static void print_drops(FILE *out, struct site *site)
{
    const char *name;
    for (enum cn_counter counter = 0; (name = cn_counter_name(counter)); counter++)
        for (; site->drops_seen[counter] < site_count(site, counter); site->drops_seen[counter]++)
            if (strncmp(name, "drop_", 5) == 0)
                (void)fprintf(out, "%s ", name + 5);
}

void expect_drops(struct site *site, const char *expected)
{
    FILE *out = begin_seeing();
    print_drops(out, site);
    expect_seen(out, expected);
}

static void print_connection(FILE *out, struct site *site)
{
    static const char *const events[] = {"incoming",  "connected", "readable", "writable",
                                         "delivered", "closed",    "urgent"};
    struct cn_early_status status = early_status_of(site->tcp);
    uint32_t flags = site_events(site);
    (void)fprintf(out, "%s ", cn_early_state_name(site->year, status.state));
    if (status.unread)
        (void)fprintf(out, "unread=%u ", status.unread);
    for (size_t i = 0; i < sizeof events / sizeof *events; i++)
        if (flags >> i & 1)
            (void)fprintf(out, "%s ", events[i]);
    if (status.error)
        (void)fprintf(out, "%s ",
                      status.error == CN_ERR_RESET       ? "reset"
                      : status.error == CN_ERR_REFUSED   ? "refused"
                      : status.error == CN_ERR_ABORTED   ? "aborted"
                      : status.error == CN_ERR_TIMED_OUT ? "timed-out"
                                                         : "failed");
}

void expect_outcome(struct site *site, const char *expected)
{
    FILE *out = begin_seeing();
    for (struct early_bytes packet; site_try_take(site, &packet);)
        (void)fprintf(out, "<%s> ", early_describe(site->year, &packet));
    if (site->tcp)
        print_connection(out, site);
    print_drops(out, site);
    expect_seen(out, expected);
}

struct early_bytes site_await(struct site *site, const char *expected)
{
    struct early_bytes packet = {0};
    while (!site_try_take(site, &packet)) {
        (void)site_events(site);
        site->now = cn_early_deadline(site->stack);
        assert_true(site->now != CN_NEVER);
    }
    if (expected)
        assert_string_equal(early_describe(site->year, &packet), expected);
    return packet;
}

void site_pass(struct site *site, cn_time duration)
{
    struct early_bytes packet;
    for (cn_time end = site->now + duration;; site->now += 10 * CN_MILLISECOND) {
        site->now = site->now < end ? site->now : end;
        while (site_try_take(site, &packet))
            continue;
        if (site->now == end)
            return;
    }
}

void carry(struct site *from, const char *expected)
{
    site_give(from == &A ? &B : &A, site_take(from, expected));
}

void carry_all(void)
{
    struct early_bytes packet;
    for (unsigned count = 0;; count++) {
        assert_in_range(count, 0, 10000);
        if (site_try_take(&A, &packet))
            site_give(&B, packet);
        else if (site_try_take(&B, &packet))
            site_give(&A, packet);
        else
            return;
    }
}

void expect_state(const struct site *site, const char *state)
{
    uint32_t actual = site->tcp ? early_status_of(site->tcp).state : CN_EARLY_CLOSED;
    assert_string_equal(cn_early_state_name(site->year, actual), state);
}

void line(const char *state_of_a, const char *arrow, const char *packet, const char *state_of_b)
{
    carry(arrow[0] == '-' ? &A : &B, packet);
    expect_state(&A, state_of_a);
    expect_state(&B, state_of_b);
}

void sites_expect_end(void)
{
    struct site *both[] = {&A, &B};
    for (size_t i = 0; i < 2; i++) {
        site_expect_nothing(both[i]);
        assert_true(site_events(both[i]) & CN_EVENT_CLOSED);
        assert_ok(early_status_of(both[i]->tcp).error);
    }
}

uint32_t site_events(struct site *site)
{
    uint32_t flags = 0;
    for (const struct cn_event *event; (event = cn_early_next_event(site->stack));)
        flags |= event->flags;
    return flags;
}

void site_send(struct site *site, uint64_t position, size_t length, uint32_t flags)
{
    static uint8_t text[1 << 16];
    pattern_fill(text, position, length);
    assert_int_equal(cn_early_send(site->tcp, text, length, flags), length);
}

static ptrdiff_t receive(struct site *site, const uint8_t **text, uint32_t *flags)
{
    static uint8_t buffer[1 << 16];
    size_t fixed = early_status_of(site->tcp).receive_buffer_size;
    *text = buffer;
    return cn_early_receive(site->tcp, buffer, fixed > 1 ? fixed : sizeof buffer, flags);
}

void site_expect_text(struct site *site, uint64_t position, size_t length, uint32_t flags)
{
    const uint8_t *text;
    uint32_t given;
    assert_int_equal(receive(site, &text, &given), length);
    assert_true(pattern_matches(text, position, length));
    assert_int_equal(given, flags);
}

ptrdiff_t site_receive_error(struct site *site)
{
    const uint8_t *text;
    return receive(site, &text, NULL);
}

void gateway_open(struct site *gateway, unsigned year, uint32_t mtu)
{
    *gateway = (struct site){year, .local = early_endpoint(year, 1, 9, 0)};
    create(gateway, CN_EARLY_GATEWAY);
    struct cn_early_net_options net = {.address = early_endpoint(year, 2, 9, 0).address,
                                       .mtu = mtu};
    assert_ok(cn_early_attach(gateway->stack, &net, &gateway->onward));
}

size_t split(struct early_bytes packet, uint32_t mtu, struct early_bytes *pieces)
{
    struct site gateway;
    size_t count = 0;
    gateway_open(&gateway, A.year, mtu);
    site_give(&gateway, packet);
    for (struct early_bytes piece; site_try_take(&gateway, &piece); pieces[count++] = piece)
        assert_in_range(piece.length, 1, mtu);
    site_close(&gateway);
    return count;
}

void expect_bytes(struct early_bytes packet, const char *hex)
{
    struct early_bytes expected = early_hex(hex);
    assert_int_equal(packet.length, expected.length);
    assert_memory_equal(packet.bytes, expected.bytes, packet.length);
}
