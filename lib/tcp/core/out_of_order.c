#include "tcp/core/out_of_order.h"

#include "base/seq.h"

struct out_of_order_block {
    struct range range; /* always that of `bytes` */
    struct list_node by_recency;
    struct byte_queue bytes;
};

static struct out_of_order_block *find(struct out_of_order_queue *ooo, uint32_t seq)
{
    struct range *range = range_find(&ooo->by_sequence, seq);
    return range ? CONTAINER_OF(range, struct out_of_order_block, range) : NULL;
}

static void destroy(struct memory *memory, struct out_of_order_queue *ooo,
                    struct out_of_order_block *block)
{
    range_remove(&ooo->by_sequence, &block->range);
    list_remove(&block->by_recency);
    ooo->bytes -= block->range.end - block->range.start;
    queue_consume(&block->bytes, block->bytes.length);
    memory_release(memory, block, sizeof *block);
    ooo->count--;
}

/* Moves into `queue` all the blocks that start no later than its end. */
static void absorb(struct memory *memory, struct out_of_order_queue *ooo, struct byte_queue *queue,
                   uint32_t from)
{
    for (struct out_of_order_block *next;
         (next = find(ooo, from)) && seq_le(next->range.start, queue_end(queue));) {
        queue_consume(&next->bytes,
                      min32(queue_end(queue) - next->range.start, next->bytes.length));
        if (next->bytes.length)
            queue_splice(queue, &next->bytes);
        destroy(memory, ooo, next);
    }
}

struct sack_block out_of_order_overlap(struct out_of_order_queue *ooo, uint32_t start, uint32_t end)
{
    const struct out_of_order_block *block = ooo ? find(ooo, start) : NULL;
    if (!block || seq_ge(block->range.start, end))
        return (struct sack_block){0};
    return (struct sack_block){seq_max(start, block->range.start), seq_min(end, block->range.end)};
}

static struct insertion fail(struct insertion insertion, enum cn_counter why)
{
    insertion.failed = true;
    insertion.failure = why;
    return insertion;
}

/* A block takes some 350 bytes however small it is, so a peer must pay for it with data. There
 * are enough for every other segment to be lost, but not for every other byte. */
static bool has_room_for_another(const struct out_of_order_queue *ooo, uint32_t buffer)
{
    return ooo->count < 16 + min32(buffer / 1024, ooo->bytes / 64);
}

/* The text goes on the end of the block that it touches, or starts a new one; then it swallows any
 * that it has reached. */
static struct insertion insert(struct memory *memory, struct out_of_order_queue *ooo, uint32_t seq,
                               struct payload text, uint32_t buffer)
{
    struct insertion insertion = {.duplicate = out_of_order_overlap(ooo, seq, seq + text.length)};
    struct out_of_order_block *block = find(ooo, seq - 1);
    insertion.new_block = !block || seq_gt(block->range.start, seq);
    if (insertion.new_block) {
        if (!has_room_for_another(ooo, buffer) &&
            !(block && seq_le(block->range.start, seq + text.length)))
            return fail(insertion, CN_DROP_TCP_TOO_MANY_HOLES);
        block = memory_allocate(memory, sizeof *block, NEED_BULK);
        if (!block)
            return fail(insertion, CN_DROP_NO_MEMORY);
        *block =
            (struct out_of_order_block){.range = {.start = seq, .end = seq}, .bytes.start = seq};
    }
    payload_skip(&text, min32(block->range.end - seq, text.length));
    if (queue_append(&block->bytes, memory, text, NEED_BULK) < text.length)
        insertion = fail(insertion, CN_DROP_NO_MEMORY);
    if (block->bytes.length == 0) {
        memory_release(memory, block, sizeof *block);
        return insertion;
    }
    absorb(memory, ooo, &block->bytes, block->range.end);
    ooo->bytes += queue_end(&block->bytes) - block->range.end;
    block->range.end = queue_end(&block->bytes);
    if (insertion.new_block) {
        range_insert(&ooo->by_sequence, &block->range);
        ooo->count++;
    }
    list_remove(&block->by_recency);
    list_prepend(&ooo->by_recency, &block->by_recency);
    return insertion;
}

static void destroy_if_empty(struct memory *memory, struct out_of_order_queue **ooo)
{
    if ((*ooo)->count == 0 && !(*ooo)->has_fin)
        out_of_order_destroy(memory, ooo);
}

struct insertion out_of_order_add(struct memory *memory, struct out_of_order_queue **ooo,
                                  uint32_t seq, struct payload text, bool fin, uint32_t buffer)
{
    struct insertion insertion = {0};
    if (!*ooo) {
        *ooo = memory_allocate_zeroed(memory, sizeof **ooo, NEED_BULK);
        if (!*ooo)
            return fail(insertion, CN_DROP_NO_MEMORY);
        list_init(&(*ooo)->by_recency);
    }
    if (fin) {
        (*ooo)->has_fin = true;
        (*ooo)->fin = seq + text.length;
    }
    if (text.length)
        insertion = insert(memory, *ooo, seq, text, buffer);
    destroy_if_empty(memory, ooo);
    return insertion;
}

NOINLINE bool out_of_order_drain(struct memory *memory, struct out_of_order_queue **ooo,
                                 struct byte_queue *queue)
{
    absorb(memory, *ooo, queue, queue->start);
    bool fin_next = (*ooo)->has_fin && (*ooo)->fin == queue_end(queue);
    if (seq_le((*ooo)->fin, queue_end(queue)))
        (*ooo)->has_fin = false;
    destroy_if_empty(memory, ooo);
    return fin_next;
}

uint8_t out_of_order_sack_blocks(const struct out_of_order_queue *ooo, uint32_t skip,
                                 struct sack_block *blocks, uint32_t max)
{
    uint8_t count = 0;
    bool fin_reported = false;
    LIST_EACH (node, &ooo->by_recency) {
        const struct range *range =
            &CONTAINER_OF(node, struct out_of_order_block, by_recency)->range;
        bool fin = ooo->has_fin && ooo->fin == range->end;
        fin_reported |= fin;
        if (count == max)
            return count;
        if (skip)
            skip--;
        else
            blocks[count++] = (struct sack_block){range->start, range->end + fin};
    }
    if (ooo->has_fin && !fin_reported && count < max)
        blocks[count++] = (struct sack_block){ooo->fin, ooo->fin + 1};
    return count;
}

NOINLINE void out_of_order_destroy(struct memory *memory, struct out_of_order_queue **ooo)
{
    if (!*ooo)
        return;
    LIST_EACH (node, &(*ooo)->by_recency)
        destroy(memory, *ooo, CONTAINER_OF(node, struct out_of_order_block, by_recency));
    memory_release(memory, *ooo, sizeof **ooo);
    *ooo = NULL;
}
