/* The containers, each against a plain model under seeded random use. */
#include "base/byte_queue.h"
#include "base/hash_table.h"
#include "base/range_set.h"
#include "base/timer.h"
#include "base/util.h"
#include "support/ledger.h"
#include "unit/check.h"

static struct ledger ledger;
static struct memory memory;

static void open_memory(void)
{
    struct cn_memory source = ledger_memory(&ledger, 0);
    assert_ok(memory_init(&memory, &source));
}

static void close_memory(void)
{
    assert_int_equal(memory.used, 0);
    memory_release_owner(&memory, NULL, 0);
    assert_int_equal(ledger.bytes, 0);
}

static void append_pattern(struct byte_queue *queue, uint64_t position, uint32_t length,
                           bool in_buffer)
{
    struct cn_buffer *buffer = buffer_new(&memory, length, NEED_BULK);
    pattern_fill(buffer->bytes, position, length);
    struct payload payload = {buffer->bytes, length, in_buffer ? buffer : NULL};
    assert_int_equal(queue_append(queue, &memory, payload, NEED_BULK), length);
    buffer_drop(buffer);
}

TEST(a_byte_queue_keeps_its_bytes_across_the_wrap)
{
    struct dice dice = {1};
    uint64_t start = UINT32_MAX - 100000;
    struct byte_queue queue = {.start = (uint32_t)start};
    struct queue_cursor cursor = {0};
    open_memory();
    for (int step = 0; step < 20000; step++) {
        uint32_t length = dice_skewed(&dice, 1, 70000), part = dice_range(&dice, 0, queue.length);
        struct byte_queue other = {.start = queue_end(&queue)};
        if (dice_one_in(&dice, 3)) {
            queue_consume(&queue, part);
            start += part;
        } else if (dice_one_in(&dice, 20)) {
            queue_truncate(&queue, part);
            cursor = (struct queue_cursor){0};
        } else {
            append_pattern(dice_one_in(&dice, 2) ? &queue : &other, start + queue.length, length,
                           dice_one_in(&dice, 2));
            queue_splice(&queue, &other);
        }
        if (part >= queue.length)
            continue;
        const struct cn_buffer *buffer = queue_seek(&queue, &cursor, queue.start + part);
        assert_true(pattern_matches(buffer->bytes + buffer->offset,
                                    start + (buffer->position - queue.start), buffer->length));
    }
    queue_consume(&queue, queue.length);
    close_memory();
}

TEST(single_bytes_in_reverse_order_do_not_each_keep_a_buffer)
{
    struct byte_queue queue = {.start = 10000};
    open_memory();
    while (queue.start) {
        struct byte_queue before = {.start = queue.start - 1};
        append_pattern(&before, before.start, 1, true);
        queue_splice(&before, &queue);
        queue = before;
    }
    static uint8_t all[10000];
    queue_copy(&queue, all, sizeof all);
    assert_true(pattern_matches(all, 0, sizeof all));
    assert_in_range(memory.used, sizeof all, 2 * sizeof all);
    queue_consume(&queue, queue.length);
    close_memory();
}

TEST(a_range_set_finds_the_next_range_across_the_wrap)
{
    enum { SLOTS = 300, STRIDE = 10 };
    static struct range ranges[SLOTS];
    bool present[SLOTS] = {0};
    struct range_set set = {0};
    struct dice dice = {2};
    uint32_t base = UINT32_MAX - SLOTS * STRIDE / 2;
    for (int step = 0; step < 100000; step++) {
        uint32_t slot = dice_range(&dice, 0, SLOTS - 1), at = dice_range(&dice, 0, SLOTS * STRIDE),
                 expected = 0;
        if (present[slot]) {
            range_remove(&set, &ranges[slot]);
        } else {
            ranges[slot] =
                (struct range){.start = base + slot * STRIDE,
                               .end = base + slot * STRIDE + dice_range(&dice, 1, STRIDE)};
            range_insert(&set, &ranges[slot]);
        }
        present[slot] = !present[slot];
        while (expected < SLOTS && !(present[expected] && ranges[expected].end - base > at))
            expected++;
        assert_ptr_equal(range_find(&set, base + at), expected < SLOTS ? &ranges[expected] : NULL);
    }
}

static cn_time last_expired;

static void note_expiry(struct timer *timer)
{
    assert_true(timer->deadline >= last_expired);
    last_expired = timer->deadline;
}

TEST(timers_expire_in_order_and_neither_early_nor_late)
{
    enum { TIMERS = 200 };
    static struct timer_wheel wheel;
    static struct timer timers[TIMERS];
    static cn_time wanted[TIMERS];
    struct dice dice = {3};
    cn_time now = (UINT64_C(1) << 60) - 1000000;
    wheel_advance(&wheel, now);
    for (int step = 0; step < 50000; step++) {
        uint32_t chosen = dice_range(&dice, 0, TIMERS - 1);
        wanted[chosen] =
            dice_one_in(&dice, 5) ? CN_NEVER : now + dice_skewed(&dice, 0, UINT32_MAX - 1);
        timers[chosen].expire = note_expiry;
        timer_set(&wheel, &timers[chosen], wanted[chosen]);
        wheel_advance(&wheel, now += dice_skewed(&dice, 0, 1000000));
        cn_time earliest = CN_NEVER;
        for (size_t i = 0; i < TIMERS; i++) {
            assert_int_equal(timer_running(&timers[i]), wanted[i] > now && wanted[i] != CN_NEVER);
            earliest = wanted[i] > now ? min64(earliest, wanted[i]) : earliest;
        }
        assert_in_range(wheel_deadline(&wheel), now + 1, earliest);
    }
}

TEST(a_crowd_of_timers_is_dealt_with_a_part_at_a_time)
{
    enum { CROWD = 100000 };
    static struct timer_wheel wheel;
    static struct timer timers[CROWD];
    last_expired = 0;
    for (size_t i = 0; i < CROWD; i++) {
        timers[i].expire = note_expiry;
        timer_set(&wheel, &timers[i], CN_SECOND + i % 1000);
    }
    size_t calls = 0;
    for (; wheel_deadline(&wheel) <= 2 * CN_SECOND; calls++) {
        wheel_advance(&wheel, 2 * CN_SECOND);
        timer_set(&wheel, &timers[calls * 7919 % CROWD], CN_NEVER);
    }
    assert_in_range(calls, CROWD / 5000, CROWD / 100);
    assert_int_equal(wheel_deadline(&wheel), CN_NEVER);
    for (size_t i = 0; i < CROWD; i++)
        assert_false(timer_running(&timers[i]));
}

TEST(a_lone_timer_needs_one_wake_up)
{
    static struct timer_wheel wheel;
    struct timer timer = {.expire = note_expiry};
    assert_int_equal(wheel_deadline(&wheel), CN_NEVER);
    timer_set(&wheel, &timer, 7200123456);
    assert_int_equal(wheel_deadline(&wheel), 7200123456);
}

static bool holds(const struct hash_table *table, const struct hash_node *wanted, uint32_t hash)
{
    const struct hash_node *node = hash_first(table, hash);
    while (node && node != wanted)
        node = hash_next(node);
    return node != NULL;
}

TEST(a_hash_table_finds_its_members_while_it_grows_and_shrinks)
{
    enum { MEMBERS = 20000 };
    static struct hash_node links[MEMBERS];
    static bool present[MEMBERS];
    struct hash_table table;
    struct hash_key key;
    struct dice dice = {4};
    hash_key_init(&key, &(struct random){{1, 2}, 0});
    open_memory();
    hash_init(&table, &memory);
    for (uint32_t step = 0; step < 12 * MEMBERS; step++) {
        uint32_t i = step < 11 * MEMBERS ? dice_range(&dice, 0, MEMBERS - 1) : step % MEMBERS;
        uint32_t hash = hash_bytes(&key, &i, sizeof i);
        bool filling = step / (3 * MEMBERS) % 2 == 0;
        ledger.fail_one_in = step / MEMBERS == 1 ? 2 : 0;
        assert_int_equal(holds(&table, &links[i], hash), present[i]);
        if (filling && !present[i])
            hash_add(&table, &links[i], hash);
        else if (!filling && present[i])
            hash_remove(&table, &links[i]);
        present[i] = filling;
        assert_true(table.count <= 2 * table.current.size + 4);
    }
    close_memory();
}

static void expect_little_waste(struct byte_queue *queue)
{
    static uint8_t all[1 << 18];
    queue_copy(queue, all, queue->length);
    assert_true(pattern_matches(all, queue->start, queue->length));
    assert_in_range(memory.used, queue->length, 5 * queue->length);
    queue_consume(queue, queue->length);
    close_memory();
}

TEST(single_bytes_between_spliced_or_kept_buffers_take_little_memory)
{
    for (int kept = 0; kept < 2; kept++) {
        struct byte_queue queue = {0};
        open_memory();
        while (queue.length < 200000) {
            append_pattern(&queue, queue.length, 1, false);
            struct byte_queue other = {.start = queue.length};
            append_pattern(kept ? &queue : &other, queue.length, kept ? 1024 : 257, kept);
            queue_splice(&queue, &other);
        }
        expect_little_waste(&queue);
    }
}

TEST(the_remnants_of_overlapped_buffers_take_little_memory)
{
    struct byte_queue queue = {.start = 1000};
    open_memory();
    append_pattern(&queue, queue.start, 60000, true);
    for (uint32_t length = 59700; length > 300; length -= 300) {
        struct byte_queue before = {.start = queue.start - 1};
        append_pattern(&before, before.start, length, true);
        queue_consume(&queue, length - 1);
        queue_splice(&before, &queue);
        queue = before;
    }
    expect_little_waste(&queue);
}

MAIN(RUN(a_byte_queue_keeps_its_bytes_across_the_wrap),
     RUN(single_bytes_in_reverse_order_do_not_each_keep_a_buffer),
     RUN(a_range_set_finds_the_next_range_across_the_wrap),
     RUN(timers_expire_in_order_and_neither_early_nor_late),
     RUN(a_crowd_of_timers_is_dealt_with_a_part_at_a_time), RUN(a_lone_timer_needs_one_wake_up),
     RUN(a_hash_table_finds_its_members_while_it_grows_and_shrinks),
     RUN(single_bytes_between_spliced_or_kept_buffers_take_little_memory),
     RUN(the_remnants_of_overlapped_buffers_take_little_memory))
