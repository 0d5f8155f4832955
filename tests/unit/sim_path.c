/* One direction of a link, by itself. */
#include "unit/rig.h"

#include <catenet/hosted.h>

static const uint8_t nothing[1250];

static cn_path *open_path(struct cn_path_options options)
{
    struct cn_memory memory = cn_hosted_memory(0);
    cn_path *path;
    assert_ok(cn_path_create(&memory, 1, &options, &path));
    return path;
}

TEST(what_is_queued_leaves_at_a_new_rate)
{
    static const uint64_t new_rates[] = {10000000, 5000, 0};
    static const cn_time ends[] = {CN_SECOND + 10 * CN_MILLISECOND, 21 * CN_SECOND, CN_SECOND};
    for (size_t i = 0; i < 3; i++) {
        cn_path *path = open_path((struct cn_path_options){.rate = 10000}); /* a packet a second */
        for (int sent = 0; sent < 10; sent++)
            cn_path_send_frame(path, 0,
                               &(struct cn_frame){.data = nothing, .length = sizeof nothing});
        assert_ok(
            cn_path_set_options(path, CN_SECOND, &(struct cn_path_options){.rate = new_rates[i]}));
        cn_path_send_frame(path, CN_SECOND,
                           &(struct cn_frame){.data = nothing, .length = sizeof nothing});
        cn_time last = 0;
        for (int received = 0; received < 11; received++)
            assert_non_null(cn_path_receive(path, last = cn_path_deadline(path)));
        assert_int_equal(last, ends[i]);
        cn_path_destroy(path);
    }
}

TEST(jitter_keeps_the_mean_delay_and_the_order_of_dense_traffic)
{
    enum { COUNT = 100000, GAP = 500 };
    cn_path *path = open_path((struct cn_path_options){.delay = 20000, .jitter = 10000});
    for (cn_time sent = 0; sent < (cn_time)COUNT * GAP; sent += GAP)
        cn_path_send_frame(path, sent, &(struct cn_frame){.data = &sent, .length = sizeof sent});
    cn_time sum = 0, least = CN_NEVER, most = 0;
    for (cn_time sent = 0; sent < (cn_time)COUNT * GAP; sent += GAP) {
        cn_time now = cn_path_deadline(path), delay = now - sent;
        assert_memory_equal(cn_path_receive(path, now)->data, &sent, sizeof sent);
        sum += delay;
        least = delay < least ? delay : least;
        most = delay > most ? delay : most;
    }
    assert_in_range(sum / COUNT, 19300, 20700);
    assert_in_range(least, 10000, 11000);
    assert_in_range(most, 29000, 30000);
    cn_path_destroy(path);
}

TEST(a_cut_goes_by_when_a_packet_arrives_and_not_by_when_it_is_fetched)
{
    struct cn_path_options whole = {.delay = 10}, cut = {.flags = CN_PATH_CUT, .delay = 10};
    cn_path *path = open_path(whole);
    for (cn_time sent = 0; sent < 3; sent++)
        cn_path_send_frame(path, 4 * sent,
                           &(struct cn_frame){.data = nothing, .length = 1 + (size_t)sent});
    assert_ok(cn_path_set_options(path, 12, &cut));
    assert_int_equal(cn_path_receive(path, 13)->length, 1);
    assert_ok(cn_path_set_options(path, 16, &whole));
    assert_int_equal(cn_path_receive(path, 20)->length, 3);
    cn_path_destroy(path);
}

MAIN(RUN(what_is_queued_leaves_at_a_new_rate),
     RUN(jitter_keeps_the_mean_delay_and_the_order_of_dense_traffic),
     RUN(a_cut_goes_by_when_a_packet_arrives_and_not_by_when_it_is_fetched))
