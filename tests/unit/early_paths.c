/* Bulk transfers in every year: how long they take, and how much is resent. */
#include "unit/early_rig.h"

#include <catenet/hosted.h>

struct transfer {
    uint32_t size;
    uint16_t max_segment;
    struct cn_path_options path;  /* both ways */
    struct cn_path_options later; /* from a third of the way on, if it has a delay */
    bool keeps_nothing_early;
    uint32_t lost_segment; /* counting from 1 */
    uint32_t lost_later; /* a bit for each of the first segments that are sent on the later path */
};

struct result {
    cn_time duration;
    uint64_t resent;
};

/* B's TCP never sees what such a receiver would discard, and so does not answer it. */
static bool is_discarded(const struct transfer *plan, const struct early_bytes *packet,
                         uint32_t *segments)
{
    struct early_span span = early_span_of(B.year, packet);
    bool is_early = (int16_t)(span.seq - early_status_of(B.tcp).receive_next) > 0;
    return span.length &&
           (++*segments == plan->lost_segment || (plan->keeps_nothing_early && is_early));
}

/* Each packet uses up a bit of `losses`. */
static void send_into(cn_path *path, struct site *from, uint32_t *losses)
{
    for (const struct cn_packet *packet; cn_early_output(from->stack, from->now, &packet, 1);
         *losses >>= 1)
        if (!(*losses & 1))
            cn_path_send(path, from->now, packet);
    (void)site_events(from);
}

static bool has_arrived(cn_path *path, struct early_bytes *packet)
{
    const struct cn_frame *frame = cn_path_receive(path, A.now);
    if (frame)
        memcpy(packet->bytes, frame->data, packet->length = frame->length);
    return frame;
}

static void advance(cn_path *paths[2])
{
    cn_time deadlines[] = {cn_early_deadline(A.stack), cn_early_deadline(B.stack),
                           cn_path_deadline(paths[0]), cn_path_deadline(paths[1])};
    A.now = CN_NEVER;
    for (size_t i = 0; i < 4; i++)
        A.now = B.now = deadlines[i] < A.now ? deadlines[i] : A.now;
    assert_true(A.now != CN_NEVER);
}

static struct result run(unsigned year, struct transfer plan)
{
    static uint8_t text[1 << 16];
    struct cn_memory memory = cn_hosted_memory(0);
    cn_path *paths[2];
    uint32_t sent = 0, received = 0, segments = 0;
    for (size_t way = 0; way < 2; way++)
        assert_ok(cn_path_create(&memory, way, &plan.path, &paths[way]));
    sites_open(year);
    A.options.max_segment = plan.max_segment ? plan.max_segment : 1460;
    site_listen(&B);
    site_connect(&A);
    while (received < plan.size) {
        size_t left = plan.size - sent;
        ptrdiff_t length = cn_early_send(A.tcp, text, left < sizeof text ? left : sizeof text, 0);
        sent += length > 0 ? (uint32_t)length : 0;
        bool is_later = plan.later.delay && received > plan.size / 3;
        for (size_t way = 0; way < 2 && is_later; way++)
            assert_ok(cn_path_set_options(paths[way], A.now, &plan.later));
        send_into(paths[0], &A, is_later ? &plan.lost_later : &(uint32_t){0});
        send_into(paths[1], &B, &(uint32_t){0});
        advance(paths);
        for (struct early_bytes packet; has_arrived(paths[0], &packet);)
            if (!is_discarded(&plan, &packet, &segments))
                site_give(&B, packet);
        for (struct early_bytes packet; has_arrived(paths[1], &packet);)
            site_give(&A, packet);
        while ((length = cn_early_receive(B.tcp, text, sizeof text, NULL)) > 0)
            received += (uint32_t)length;
    }
    struct result result = {A.now, early_status_of(A.tcp).retransmitted};
    cn_path_destroy(paths[0]);
    cn_path_destroy(paths[1]);
    site_close(&A);
    site_close(&B);
    return result;
}

TEST(one_loss_costs_a_receiver_that_keeps_no_early_segments_about_a_second)
{
    EACH_YEAR_FROM (1974)
        for (uint32_t lost = 1; lost <= 100; lost *= 10) {
            struct result result =
                run(year, (struct transfer){300000, 536, .path.delay = 50 * MS,
                                            .keeps_nothing_early = true, .lost_segment = lost});
            assert_in_range(result.duration, 2 * CN_SECOND, 4 * CN_SECOND);
            assert_in_range(result.resent, 1, 18000);
        }
}

TEST(many_losses_and_small_segments_do_not_stall_it_either)
{
    EACH_YEAR_FROM (1974) {
        struct transfer lossy = {300000, 536, .path = {.delay = 50 * MS, .loss = 10000},
                                 .keeps_nothing_early = true};
        struct transfer small = {30000, 50, .path.delay = 50 * MS, .keeps_nothing_early = true,
                                 .lost_segment = 10};
        assert_in_range(run(year, lossy).duration, 0, 10 * CN_SECOND);
        assert_in_range(run(year, small).duration, 0, 2 * CN_SECOND);
    }
}

TEST(one_loss_costs_any_other_receiver_one_segment)
{
    EACH_YEAR_FROM (1974) {
        struct transfer plan = {100000, 500, .path.delay = 50 * MS, .lost_segment = 10};
        assert_int_equal(run(year, plan).resent, 500);
    }
}

TEST(a_queue_that_is_shorter_than_the_window_does_not_stall_it)
{
    EACH_YEAR_FROM (1974) {
        struct transfer plan = {300000, 536,
                                .path = {.rate = 1000000, .delay = 20 * MS, .queue = 7500}};
        assert_in_range(run(year, plan).duration, 0, 10 * CN_SECOND);
    }
}

TEST(under_5_percent_is_resent_on_a_slow_or_long_path_that_loses_nothing)
{
    const struct cn_path_options paths[] = {
        {.rate = 50000, .delay = 50 * MS}, {.rate = 9600, .delay = 10 * MS},
        {.rate = 2400, .delay = 300 * MS}, {.delay = CN_SECOND},
        {.delay = 4 * CN_SECOND},          {.rate = 50000, .delay = CN_SECOND}};
    EACH_YEAR_FROM (1974)
        for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
            assert_in_range(run(year, (struct transfer){200000, .path = paths[i]}).resent, 0, 9999);
}

TEST(and_on_one_that_becomes_so)
{
    const struct cn_path_options later[] = {
        {.rate = 50000, .delay = 50 * MS}, {.delay = 280 * MS}, {.delay = CN_SECOND}};
    EACH_YEAR_FROM (1974)
        for (size_t i = 0; i < sizeof later / sizeof *later; i++) {
            struct transfer plan = {500000, .path.delay = 50 * MS, .later = later[i]};
            assert_in_range(run(year, plan).resent, 0, 24999);
        }
}

/* No answer to a copy then comes when it is expected, and nothing can be timed. */
TEST(many_losses_as_the_round_trip_changes_cost_only_a_few_timeouts)
{
    const cn_time delays[][2] = {{12 * MS, 50}, {50 * MS, MS}, {MS, 15 * MS}, {MS, 40 * MS}};
    const uint32_t losses[] = {0x3fffffff, 0x15555555, 0x1b6db6db, 0x09249249};
    EACH_YEAR_FROM (1974)
        for (size_t i = 0; i < sizeof delays / sizeof *delays; i++)
            for (size_t j = 0; j < sizeof losses / sizeof *losses; j++) {
                struct transfer plan = {100000, 536, .path.delay = delays[i][0],
                                        .later.delay = delays[i][1], .lost_later = losses[j]};
                assert_in_range(run(year, plan).duration, 0, 3 * CN_SECOND);
            }
}

MAIN(RUN(one_loss_costs_a_receiver_that_keeps_no_early_segments_about_a_second),
     RUN(many_losses_and_small_segments_do_not_stall_it_either),
     RUN(one_loss_costs_any_other_receiver_one_segment),
     RUN(a_queue_that_is_shorter_than_the_window_does_not_stall_it),
     RUN(under_5_percent_is_resent_on_a_slow_or_long_path_that_loses_nothing),
     RUN(and_on_one_that_becomes_so),
     RUN(many_losses_as_the_round_trip_changes_cost_only_a_few_timeouts))
