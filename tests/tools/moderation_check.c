/* The moderation of a guest's kicks, against senders on a virtual clock. */
#include "link/vhost/moderation.h"
#include "unit/check.h"

enum { FRAME = 64 << 10, FRAMES = 100000 };

struct outcome {
    cn_time took, longest_delay;
    unsigned wake_ups;
};

/* It makes a frame every `interval`, but stops while `window` frames are unread. */
static struct outcome run(cn_time interval, unsigned window)
{
    struct moderation moderation = {0};
    struct outcome outcome = {0};
    cn_time now = CN_SECOND, next_at = now + interval;
    for (unsigned sent = 0; sent < FRAMES; outcome.wake_ups++) {
        cn_time delay = moderation_delay(&moderation, now);
        unsigned unread = 0;
        outcome.longest_delay = delay > outcome.longest_delay ? delay : outcome.longest_delay;
        for (now = delay ? now + delay : next_at; next_at <= now && unread < window;
             unread++, next_at += interval)
            moderation_note(&moderation, FRAME, now);
        if (unread == window)
            next_at = now + interval;
        sent += unread;
    }
    outcome.took = now - CN_SECOND;
    return outcome;
}

TEST(a_stream_wakes_us_far_less_often_and_is_no_slower)
{
    for (cn_time interval = 10; interval <= 160; interval *= 4) {
        struct outcome outcome = run(interval, 64);
        assert_in_range(outcome.wake_ups, 1, FRAMES / 4);
        assert_in_range(outcome.took, 1, FRAMES * interval * 101 / 100);
        assert_in_range(outcome.longest_delay, 1, CN_MILLISECOND);
    }
}

TEST(a_sender_with_a_small_window_is_hardly_held_up)
{
    for (unsigned window = 1; window <= 4; window++)
        assert_in_range(run(20, window).took, 1, FRAMES * 20 * 105 / 100);
}

TEST(a_slow_stream_is_never_delayed)
{
    assert_int_equal(run(10 * CN_MILLISECOND, 64).longest_delay, 0);
}

MAIN(RUN(a_stream_wakes_us_far_less_often_and_is_no_slower),
     RUN(a_sender_with_a_small_window_is_hardly_held_up), RUN(a_slow_stream_is_never_delayed))
