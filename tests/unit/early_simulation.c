/* Letters both ways across three networks that lose, reorder, duplicate and split, for many seeds.
 * CATENET_SEEDS sets how many. */
#include "support/early_internet.h"
#include "unit/check.h"

#include <stdlib.h>

enum { LONGEST_LETTER = 20000 };

/* Both ends draw the letters' lengths from the same dice. */
struct letters {
    struct dice dice;
    uint32_t count;
    uint64_t position, end;
};

struct user {
    cn_early_tcp *tcp;
    struct letters sending, receiving;
    struct dice whims;
    size_t buffer_size;
    bool may_be_urgent, is_connected, has_closed, has_read_all;
    cn_time pauses_until;
};

static bool next_letter(struct letters *letters)
{
    if (letters->position < letters->end)
        return true;
    if (letters->count == 0)
        return false;
    letters->count--;
    letters->end += dice_skewed(&letters->dice, 1, LONGEST_LETTER);
    return true;
}

static void send_letters(struct user *user)
{
    static uint8_t text[LONGEST_LETTER];
    struct letters *letters = &user->sending;
    while (next_letter(letters)) {
        uint32_t left = (uint32_t)(letters->end - letters->position);
        uint32_t length = dice_one_in(&user->whims, 2) ? left : dice_range(&user->whims, 1, left);
        uint32_t flags =
            (length < left ? CN_SEND_MORE : 0U) |
            (user->may_be_urgent && dice_one_in(&user->whims, 10) ? CN_SEND_URGENT : 0U);
        pattern_fill(text, letters->position, length);
        ptrdiff_t taken = cn_early_send(user->tcp, text, length, flags);
        if (taken == CN_ERR_AGAIN)
            return;
        letters->position += (uint64_t)MUST(taken);
    }
    if (!user->has_closed)
        MUST(cn_early_close(user->tcp));
    user->has_closed = true;
}

static void receive_letters(struct user *user)
{
    static uint8_t text[LONGEST_LETTER];
    struct letters *letters = &user->receiving;
    for (;;) {
        uint32_t flags;
        size_t size =
            user->buffer_size ? user->buffer_size : dice_skewed(&user->whims, 1, sizeof text);
        ptrdiff_t length = cn_early_receive(user->tcp, text, size, &flags);
        user->has_read_all = length == CN_ERR_END;
        if (length == CN_ERR_AGAIN || length == CN_ERR_END)
            return;
        assert_true(MUST(length) > 0 && next_letter(letters));
        assert_true(pattern_matches(text, letters->position, (size_t)length));
        letters->position += (uint64_t)length;
        assert_true(letters->position <= letters->end);
        assert_int_equal((flags & CN_RECEIVED_PUSH) != 0, letters->position == letters->end);
    }
}

static struct early_plan draw_plan(unsigned year, struct dice *dice)
{
    struct early_plan plan = {year, .seed = dice_next(dice)};
    for (size_t i = 0; i < EARLY_NETS; i++)
        plan.mtus[i] = (uint16_t)dice_skewed(dice, 120, 1500);
    plan.path = (struct cn_path_options){
        .delay = dice_skewed(dice, 1000, 50000),
        .rate = dice_one_in(dice, 2) ? 0 : dice_skewed(dice, 200000, 100000000),
        .loss = dice_range(dice, 0, 20000),
        .reorder = dice_range(dice, 0, 100000),
        .duplicate = dice_range(dice, 0, 50000),
        .corrupt = year == 1980 ? dice_range(dice, 0, 1000) : 0, /* the others would not notice */
    };
    return plan;
}

static struct cn_early_tcp_options draw_options(unsigned year, struct dice *dice)
{
    return (struct cn_early_tcp_options){
        .flags = year == 1974           ? CN_EARLY_HALF_CLOSE | CN_EARLY_LINGER
                 : dice_one_in(dice, 3) ? CN_EARLY_DATA_ON_SYN
                                        : 0,
        .timeout_ms = 200000,
        .window = (uint16_t)dice_skewed(dice, 100, year == 1974 ? 16384 : 65535),
        .buffer_size =
            year != 1974 && dice_one_in(dice, 2) ? (uint16_t)dice_skewed(dice, 1, 2000) : 0,
    };
}

static void open_users(struct early_internet *internet, struct user users[2], struct dice *dice)
{
    struct letters each_way[2] = {{{dice_next(dice)}, dice_skewed(dice, 1, 60) - 1, 0, 0},
                                  {{dice_next(dice)}, dice_skewed(dice, 1, 60) - 1, 0, 0}};
    for (enum early_node host = HOST_A; host <= HOST_B; host++) {
        struct cn_early_tcp_options options = draw_options(internet->year, dice);
        struct cn_early_endpoint peer = early_host(internet, !host, 7);
        struct user *user = &users[host];
        *user = (struct user){.sending = each_way[host],
                              .receiving = each_way[!host],
                              .whims = {dice_next(dice)},
                              .buffer_size = options.buffer_size,
                              .may_be_urgent = internet->year != 1974};
        bool is_active = host == HOST_A || dice_one_in(dice, 4);
        MUST((is_active ? cn_early_connect : cn_early_listen)(internet->stacks[host], 7, &peer,
                                                              &options, &user->tcp));
        cn_early_set_context(user->tcp, user);
        if (is_active && (internet->year == 1974 || options.flags & CN_EARLY_DATA_ON_SYN) &&
            dice_one_in(&user->whims, 2))
            send_letters(user); /* the first of them goes with the SYN */
    }
    for (enum early_node node = 0; node < EARLY_NODES; node++) {
        internet->ledgers[node].fail_one_in = dice_one_in(dice, 4) ? 20 : 0;
        internet->ledgers[node].dice = (struct dice){dice_next(dice)};
    }
}

/* Only events, and the end of its own pause, make a user act. */
static void run_users(struct early_internet *internet, struct user users[2])
{
    for (;;) {
        cn_time wake_at = users[0].pauses_until ? users[0].pauses_until : CN_NEVER;
        const struct cn_event *event = cn_sim_run(internet->sim, wake_at);
        if (!event && wake_at == CN_NEVER)
            return;
        assert_in_range(cn_sim_now(internet->sim), 0, 36000 * CN_SECOND);
        struct user *user = event ? event->context : &users[0];
        user->is_connected |= event && event->flags & CN_EVENT_CONNECTED;
        if (event && event->flags & (CN_EVENT_CONNECTED | CN_EVENT_WRITABLE) && user->is_connected)
            send_letters(user);
        if (!event)
            user->pauses_until = 0;
        else if (user == users && !user->pauses_until && dice_one_in(&user->whims, 30))
            user->pauses_until =
                cn_sim_now(internet->sim) + dice_skewed(&user->whims, 1, 300000000);
        if (!user->pauses_until)
            receive_letters(user);
    }
}

static void simulate(unsigned year, uint64_t seed)
{
    struct dice dice = {seed * 10000 + year};
    struct early_internet internet;
    struct user users[2];
    early_internet_open(&internet, draw_plan(year, &dice));
    open_users(&internet, users, &dice);
    run_users(&internet, users);
    for (const struct user *user = users; user < users + 2; user++) {
        struct cn_early_status status = early_status_of(user->tcp);
        /* Before today's TIME-WAIT, the loss of the last ACK can draw a reset. */
        bool ended_well = !status.error || (status.error == CN_ERR_RESET && year != 1974);
        if (!user->has_read_all || user->receiving.count ||
            user->receiving.position != user->receiving.end || status.state != CN_EARLY_CLOSED ||
            !ended_well)
            fail_msg("seed %llu: %s, %s", (unsigned long long)seed,
                     cn_early_state_name(year, status.state), cn_error_text(status.error));
    }
    assert_true(early_internet_close(&internet));
}

static void simulate_seeds(unsigned year)
{
    const char *wanted = getenv("CATENET_SEEDS");
    for (uint64_t seed = 1; seed <= (wanted ? strtoull(wanted, NULL, 10) : 300); seed++)
        simulate(year, seed);
}

TEST(of_1974)
{
    simulate_seeds(1974);
}

TEST(of_1978)
{
    simulate_seeds(1978);
}

TEST(of_1980)
{
    simulate_seeds(1980);
}

MAIN(RUN(of_1974), RUN(of_1978), RUN(of_1980))
