#include "tcp/core/out_of_order.h"

#include "base/seq.h"

struct island {
    struct range range; /* always that of `bytes` */
    struct link by_recency;
    struct byte_queue bytes;
};

static struct island *find(struct islands *islands, uint32_t seq)
{
    struct range *range = range_find(&islands->by_sequence, seq);
    return range ? CONTAINER_OF(range, struct island, range) : NULL;
}

static void destroy(struct memory *memory, struct islands *islands, struct island *island)
{
    range_remove(&islands->by_sequence, &island->range);
    link_remove(&island->by_recency);
    islands->bytes -= island->range.end - island->range.start;
    queue_consume(&island->bytes, island->bytes.length);
    memory_release(memory, island, sizeof *island);
    islands->count--;
}

/* Moves into `queue` all the islands that start no later than its end. */
static void absorb(struct memory *memory, struct islands *islands, struct byte_queue *queue,
                   uint32_t from)
{
    for (struct island *next;
         (next = find(islands, from)) && seq_le(next->range.start, queue_end(queue));) {
        queue_consume(&next->bytes,
                      min32(queue_end(queue) - next->range.start, next->bytes.length));
        if (next->bytes.length)
            queue_splice(queue, &next->bytes);
        destroy(memory, islands, next);
    }
}

struct sack_block islands_overlap(struct islands *islands, uint32_t start, uint32_t end)
{
    const struct island *island = islands ? find(islands, start) : NULL;
    if (!island || seq_ge(island->range.start, end))
        return (struct sack_block){0};
    return (struct sack_block){seq_max(start, island->range.start),
                               seq_min(end, island->range.end)};
}

static struct landing fail(struct landing landing, enum cn_counter why)
{
    landing.failed = true;
    landing.failure = why;
    return landing;
}

/* An island takes some 350 bytes however small it is, so a peer must pay for it with data. There
 * are enough for every other segment to be lost, but not for every other byte. */
static bool has_room_for_another(const struct islands *islands, uint32_t buffer)
{
    return islands->count < 16 + min32(buffer / 1024, islands->bytes / 64);
}

/* The text goes on the end of the island that it touches, or starts a new one; then it swallows any
 * that it has reached. */
static struct landing land(struct memory *memory, struct islands *islands, uint32_t seq,
                           struct payload text, uint32_t buffer)
{
    struct landing landing = {.duplicate = islands_overlap(islands, seq, seq + text.length)};
    struct island *island = find(islands, seq - 1);
    landing.new_island = !island || seq_gt(island->range.start, seq);
    if (landing.new_island) {
        if (!has_room_for_another(islands, buffer) &&
            !(island && seq_le(island->range.start, seq + text.length)))
            return fail(landing, CN_DROP_TCP_TOO_MANY_HOLES);
        island = memory_allocate(memory, sizeof *island, NEED_BULK);
        if (!island)
            return fail(landing, CN_DROP_NO_MEMORY);
        *island = (struct island){.range = {.start = seq, .end = seq}, .bytes.start = seq};
    }
    payload_skip(&text, min32(island->range.end - seq, text.length));
    if (queue_append(&island->bytes, memory, text, NEED_BULK) < text.length)
        landing = fail(landing, CN_DROP_NO_MEMORY);
    if (island->bytes.length == 0) {
        memory_release(memory, island, sizeof *island);
        return landing;
    }
    absorb(memory, islands, &island->bytes, island->range.end);
    islands->bytes += queue_end(&island->bytes) - island->range.end;
    island->range.end = queue_end(&island->bytes);
    if (landing.new_island) {
        range_insert(&islands->by_sequence, &island->range);
        islands->count++;
    }
    link_remove(&island->by_recency);
    list_prepend(&islands->by_recency, &island->by_recency);
    return landing;
}

static void destroy_if_empty(struct memory *memory, struct islands **islands)
{
    if ((*islands)->count == 0 && !(*islands)->has_fin)
        islands_destroy(memory, islands);
}

struct landing islands_add(struct memory *memory, struct islands **islands, uint32_t seq,
                           struct payload text, bool fin, uint32_t buffer)
{
    struct landing landing = {0};
    if (!*islands) {
        *islands = memory_allocate_zeroed(memory, sizeof **islands, NEED_BULK);
        if (!*islands)
            return fail(landing, CN_DROP_NO_MEMORY);
        list_init(&(*islands)->by_recency);
    }
    if (fin) {
        (*islands)->has_fin = true;
        (*islands)->fin = seq + text.length;
    }
    if (text.length)
        landing = land(memory, *islands, seq, text, buffer);
    destroy_if_empty(memory, islands);
    return landing;
}

APART bool islands_join(struct memory *memory, struct islands **islands, struct byte_queue *queue)
{
    absorb(memory, *islands, queue, queue->start);
    bool fin_next = (*islands)->has_fin && (*islands)->fin == queue_end(queue);
    if (seq_le((*islands)->fin, queue_end(queue)))
        (*islands)->has_fin = false;
    destroy_if_empty(memory, islands);
    return fin_next;
}

uint8_t islands_report(const struct islands *islands, uint32_t skip, struct sack_block *blocks,
                       uint32_t max)
{
    uint8_t count = 0;
    bool fin_reported = false;
    LIST_EACH (link, &islands->by_recency) {
        const struct range *range = &CONTAINER_OF(link, struct island, by_recency)->range;
        bool fin = islands->has_fin && islands->fin == range->end;
        fin_reported |= fin;
        if (count == max)
            return count;
        if (skip)
            skip--;
        else
            blocks[count++] = (struct sack_block){range->start, range->end + fin};
    }
    if (islands->has_fin && !fin_reported && count < max)
        blocks[count++] = (struct sack_block){islands->fin, islands->fin + 1};
    return count;
}

APART void islands_destroy(struct memory *memory, struct islands **islands)
{
    if (!*islands)
        return;
    LIST_EACH (link, &(*islands)->by_recency)
        destroy(memory, *islands, CONTAINER_OF(link, struct island, by_recency));
    memory_release(memory, *islands, sizeof **islands);
    *islands = NULL;
}
