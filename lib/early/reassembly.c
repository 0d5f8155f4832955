#include "early/reassembly.h"

#define LIFETIME (15 * CN_SECOND) /* RFC 760 3.2 */
enum { MOST_FRAGMENTS = 1024, MOST_IN_SEGMENT = 256 };

struct fragment {
    struct list_node node;
    cn_time expires;
    struct parcel parcel; /* points into `bytes` */
    uint8_t bytes[];
};

/* The fragments that cover a stretch without a gap, from its end backwards. */
struct run {
    const struct parcel *pieces[MOST_IN_SEGMENT];
    uint32_t count;
};

static struct fragment *fragment_of(const struct list_node *node)
{
    return CONTAINER_OF(node, struct fragment, node);
}

static uint32_t distance(const cn_early *stack, uint32_t from, uint32_t to)
{
    return (to - from) & stack->dialect->format->at_mask;
}

static uint32_t end_of(const struct parcel *parcel)
{
    return parcel->at + parcel->length;
}

static bool are_kin(const struct parcel *a, const struct parcel *b)
{
    return early_endpoint_same(&a->source, &b->source) &&
           early_endpoint_same(&a->destination, &b->destination);
}

static void discard(cn_early *stack, struct fragment *fragment)
{
    list_remove(&fragment->node);
    stack->fragments.count--;
    memory_release(&stack->runtime.memory, fragment,
                   sizeof *fragment + fragment->parcel.packet_length);
}

static void set_timer(cn_early *stack)
{
    const struct list_node *oldest = list_first(&stack->fragments.by_age);
    timer_set(&stack->runtime.timers, &stack->fragments.timer,
              oldest ? fragment_of(oldest)->expires : CN_NEVER);
}

static void expire_fragments(struct timer *timer)
{
    cn_early *stack = CONTAINER_OF(timer, cn_early, fragments.timer);
    LIST_EACH (node, &stack->fragments.by_age)
        if (fragment_of(node)->expires <= stack->runtime.now) {
            count(&stack->runtime, CN_DROP_FRAGMENT_TIMEOUT);
            discard(stack, fragment_of(node));
        }
    set_timer(stack);
}

void fragments_init(cn_early *stack)
{
    list_init(&stack->fragments.by_age);
    stack->fragments.timer.expire = expire_fragments;
}

void fragments_destroy(cn_early *stack)
{
    LIST_EACH (node, &stack->fragments.by_age)
        discard(stack, fragment_of(node));
}

static bool store(cn_early *stack, const struct parcel *parcel)
{
    if (stack->fragments.count == MOST_FRAGMENTS) {
        count(&stack->runtime, CN_DROP_FRAGMENT_EVICTED);
        discard(stack, fragment_of(list_first(&stack->fragments.by_age)));
    }
    struct fragment *fragment = memory_allocate(
        &stack->runtime.memory, sizeof *fragment + parcel->packet_length, NEED_RECEIVE);
    if (!fragment)
        return drop(&stack->runtime, CN_DROP_NO_MEMORY);
    *fragment = (struct fragment){.expires = stack->runtime.now + LIFETIME, .parcel = *parcel};
    fragment->parcel.packet = memcpy(fragment->bytes, parcel->packet, parcel->packet_length);
    fragment->parcel.text = fragment->bytes + (parcel->text - parcel->packet);
    list_append(&stack->fragments.by_age, &fragment->node);
    stack->fragments.count++;
    return true;
}

/* Forgets the parcel's kin that begin within `length` of `start`. */
static void discard_range(cn_early *stack, const struct parcel *kin, uint32_t start,
                          uint32_t length)
{
    LIST_EACH (node, &stack->fragments.by_age) {
        const struct parcel *parcel = &fragment_of(node)->parcel;
        if (are_kin(parcel, kin) && distance(stack, start, parcel->at) < length)
            discard(stack, fragment_of(node));
    }
}

/* The sequence numbers of 1974 come round long before a fragment expires. What has been left half
 * the circle behind must go, or it would pass for new. */
static void discard_left_behind(cn_early *stack, const struct parcel *parcel)
{
    uint32_t eighth = stack->dialect->format->at_mask / 8;
    discard_range(stack, parcel, parcel->at + 3 * eighth, 2 * eighth);
}

/* The nearest end of a segment that this parcel could be in. */
static const struct parcel *find_last(const cn_early *stack, const struct parcel *parcel)
{
    const struct parcel *nearest = NULL;
    uint32_t least = UINT16_MAX;
    LIST_EACH (node, &stack->fragments.by_age) {
        const struct parcel *other = &fragment_of(node)->parcel;
        uint32_t ahead = distance(stack, end_of(parcel), end_of(other));
        if (other->is_last && ahead <= least && are_kin(other, parcel)) {
            nearest = other;
            least = ahead;
        }
    }
    return nearest;
}

/* Whether it holds what comes just before `piece`, in the segment that `last` ends. */
static bool precedes(const cn_early *stack, const struct parcel *other, const struct parcel *piece,
                     const struct parcel *last)
{
    if (other->is_last && distance(stack, end_of(other), end_of(last)))
        return false;
    return distance(stack, other->at, piece->at - 1) < other->length ||
           (other->has_syn && other->at == piece->at);
}

static const struct parcel *find_before(const cn_early *stack, const struct parcel *piece,
                                        const struct parcel *last)
{
    const struct parcel *newest = NULL;
    LIST_EACH (node, &stack->fragments.by_age) {
        const struct parcel *other = &fragment_of(node)->parcel;
        if (precedes(stack, other, piece, last) && are_kin(other, piece))
            newest = other;
    }
    return newest;
}

/* Returns how much text the run has. */
static uint32_t trace_back(const cn_early *stack, const struct parcel *last, struct run *run)
{
    uint32_t length = last->length;
    run->pieces[0] = last;
    for (run->count = 1; run->count < MOST_IN_SEGMENT; run->count++) {
        const struct parcel *piece = run->pieces[run->count - 1];
        const struct parcel *before = piece->is_first ? NULL : find_before(stack, piece, last);
        if (!before || length + distance(stack, before->at, piece->at) > UINT16_MAX)
            break;
        length += distance(stack, before->at, piece->at);
        run->pieces[run->count] = before;
    }
    return length;
}

/* Copies what the piece has of the text that begins at `start`. */
static void overlay(cn_early *stack, const struct parcel *piece, uint32_t start, uint32_t length)
{
    uint32_t offset = distance(stack, start, piece->at), skipped = 0;
    if (offset >= length) {
        skipped = distance(stack, piece->at, start);
        offset = 0;
    }
    if (skipped < piece->length)
        memcpy(stack->fragments.text + offset, piece->text + skipped,
               min32(piece->length - skipped, length - offset));
}

/* The run only shows that nothing is missing. The text, and the first header, come from all the
 * pieces in their order of arrival, so that the newest counts (RFC 760 3.2). */
static bool gather_text(cn_early *stack, struct run *run, uint32_t length)
{
    struct fragment_store *fragments = &stack->fragments;
    const struct parcel **first = &run->pieces[run->count - 1];
    fragments->text_size = max32(length, 1);
    fragments->text = memory_allocate(&stack->runtime.memory, fragments->text_size, NEED_VITAL);
    if (!fragments->text)
        return drop(&stack->runtime, CN_DROP_NO_MEMORY);
    LIST_EACH (node, &fragments->by_age) {
        const struct parcel *piece = &fragment_of(node)->parcel;
        if (!are_kin(piece, *first))
            continue;
        overlay(stack, piece, (*first)->at, length);
        if (piece->is_first && piece->at == (*first)->at)
            *first = piece;
    }
    return true;
}

/* 1974 does not mark where a segment begins, so each piece is tried as the first, from the
 * earliest on, and only the checksum tells. */
static bool join_run(cn_early *stack, const struct run *run, uint32_t length,
                     struct early_segment *segment)
{
    const struct early_format *format = stack->dialect->format;
    const struct parcel *last = run->pieces[0], *earliest = run->pieces[run->count - 1];
    for (uint32_t i = run->count; i-- > 0;) {
        const struct parcel *first = run->pieces[i];
        uint32_t skipped = distance(stack, earliest->at, first->at);
        struct cn_slice text = {stack->fragments.text + skipped, length - skipped};
        enum cn_counter fault = format->join(first, last, text, segment);
        if (first->is_first && fault)
            return drop(&stack->runtime, fault);
        if (fault)
            continue;
        stack->runtime.counters[CN_COUNT_REASSEMBLED] += i > 0;
        struct parcel kin = *first;
        discard_range(stack, &kin, kin.at, (uint32_t)text.length + (last->length == 0));
        return true;
    }
    return false;
}

static bool try_to_complete(cn_early *stack, const struct parcel *parcel,
                            struct early_segment *segment)
{
    const struct parcel *last = find_last(stack, parcel);
    if (!last)
        return false;
    struct run run;
    uint32_t length = trace_back(stack, last, &run);
    if (stack->dialect->format->marks_first && !run.pieces[run.count - 1]->is_first)
        return false;
    return gather_text(stack, &run, length) && join_run(stack, &run, length, segment);
}

bool fragments_take(cn_early *stack, const struct parcel *parcel, struct early_segment *segment)
{
    if (parcel->is_first && parcel->is_last) {
        enum cn_counter fault = stack->dialect->format->join(
            parcel, parcel, (struct cn_slice){parcel->text, parcel->length}, segment);
        return !fault || drop(&stack->runtime, fault);
    }
    if (parcel->length == 0 && !parcel->is_last && !parcel->has_syn)
        return drop(&stack->runtime, CN_DROP_FRAGMENT_MALFORMED);
    discard_left_behind(stack, parcel);
    bool is_complete = store(stack, parcel) && try_to_complete(stack, parcel, segment);
    set_timer(stack);
    return is_complete;
}

void fragments_done(cn_early *stack)
{
    memory_release(&stack->runtime.memory, stack->fragments.text, stack->fragments.text_size);
    stack->fragments.text = NULL;
}
