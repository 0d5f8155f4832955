#include "unit/early_rig.h"

#include <stdlib.h>

struct site A, B;

static void create(struct site *site, uint32_t flags)
{
    struct cn_memory memory = ledger_memory(&site->ledger, 0);
    struct cn_early_options options = {.protocol = site->year, .flags = flags};
    struct cn_early_net_options net = {.address = site->local.address, .mtu = 2000};
    assert_ok(cn_early_create(&memory, (uint8_t[CN_SEED_SIZE]){0}, &options, &site->stack));
    assert_ok(cn_early_attach(site->stack, &net, &site->net));
    cn_early_route(site->net, 0);
    site->tcp = NULL;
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

static bool try_take(struct site *site, struct early_bytes *taken)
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

struct early_bytes site_take(struct site *site, const char *expected)
{
    struct early_bytes packet = {0};
    if (!try_take(site, &packet))
        fail_msg("nothing was sent, in place of %s", expected ? expected : "a packet");
    if (expected)
        assert_string_equal(early_describe(site->year, &packet), expected);
    return packet;
}

void site_expect_nothing(struct site *site)
{
    struct early_bytes packet = {0};
    if (try_take(site, &packet))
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

void site_inject(struct site *site, const char *notation)
{
    site_give(site, early_build(site->year, &site->remote, &site->local, notation));
}

struct early_bytes site_await(struct site *site, const char *expected)
{
    struct early_bytes packet = {0};
    while (!try_take(site, &packet)) {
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
        while (try_take(site, &packet))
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
        if (try_take(&A, &packet))
            site_give(&B, packet);
        else if (try_take(&B, &packet))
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
    for (struct early_bytes piece; try_take(&gateway, &piece); pieces[count++] = piece)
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
