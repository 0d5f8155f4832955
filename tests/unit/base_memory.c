/* The budget, the fixed block, and the keyed function. */
#include "base/memory.h"
#include "base/random.h"
#include "support/ledger.h"
#include "unit/check.h"

enum { BLOCKS = 200, LIMIT = 1 << 20 };

/* Blocks that overlapped would spoil each other's pattern. */
static void churn(struct memory *memory)
{
    struct {
        void *data;
        size_t size;
    } blocks[BLOCKS] = {0};
    struct dice dice = {1};
    for (size_t step = 0; step < 20000 + BLOCKS; step++) {
        size_t i = step < 20000 ? dice_range(&dice, 0, BLOCKS - 1) : step % BLOCKS;
        assert_true(!blocks[i].data || pattern_matches(blocks[i].data, i, blocks[i].size));
        memory_release(memory, blocks[i].data, blocks[i].size);
        blocks[i].size = dice_skewed(&dice, 1, 300000);
        blocks[i].data = step < 20000 ? memory_allocate(memory, blocks[i].size, NEED_VITAL) : NULL;
        assert_int_equal((uintptr_t)blocks[i].data % 8, 0);
        if (blocks[i].data)
            pattern_fill(blocks[i].data, i, blocks[i].size);
    }
    assert_int_equal(memory->used, 0);
}

TEST(an_allocator_is_never_asked_for_more_than_the_limit)
{
    struct ledger ledger = {.fail_one_in = 10};
    struct cn_memory source = ledger_memory(&ledger, LIMIT);
    struct memory memory;
    assert_ok(memory_init(&memory, &source));
    churn(&memory);
    assert_in_range(ledger.peak_bytes, LIMIT / 10 * 9, LIMIT);
    memory_release_owner(&memory, NULL, 0);
    assert_int_equal(ledger.bytes, 0);
}

TEST(a_fixed_block_at_any_address_is_whole_again_after_use)
{
    static char block[LIMIT + 3];
    struct memory memory;
    assert_ok(memory_init(&memory, &(struct cn_memory){.block = block + 3, .limit = LIMIT}));
    churn(&memory);
    assert_non_null(memory_allocate(&memory, LIMIT - 1024, NEED_VITAL));
}

TEST(what_matters_least_is_refused_first)
{
    static char block[LIMIT];
    struct memory memory;
    assert_ok(memory_init(&memory, &(struct cn_memory){.block = block, .limit = LIMIT}));
    for (enum need need = NEED_BULK; need <= NEED_VITAL; need++) {
        assert_non_null(memory_allocate(&memory, 1000, need));
        while (memory_allocate(&memory, 1000, need))
            continue;
        assert_in_range(memory.used, LIMIT / 16 * need - 2048, LIMIT / 16 * need);
    }
}

/* The example in the appendix of Aumasson and Bernstein's paper. */
TEST(the_keyed_function_is_siphash_2_4)
{
    uint8_t counting[16];
    struct random random;
    for (size_t i = 0; i < sizeof counting; i++)
        counting[i] = (uint8_t)i;
    random_init(&random, counting);
    assert_int_equal(random_keyed(&random, SECRET_STREAM, counting, 15), 0xa129ca6149be45e5);
    assert_int_not_equal(random_keyed(&random, SECRET_COOKIE, counting, 15), 0xa129ca6149be45e5);
}

MAIN(RUN(an_allocator_is_never_asked_for_more_than_the_limit),
     RUN(a_fixed_block_at_any_address_is_whole_again_after_use),
     RUN(what_matters_least_is_refused_first), RUN(the_keyed_function_is_siphash_2_4))
