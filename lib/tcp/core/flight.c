#include "tcp/core/flight.h"

#include "base/seq.h"

enum { LONGEST_JOINED = 64 << 10 };

struct flight *flight_create(struct memory *memory, uint32_t snd_nxt)
{
    struct flight *flight = memory_allocate_zeroed(memory, sizeof *flight, NEED_VITAL);
    if (!flight)
        return NULL;
    list_init(&flight->board.by_order);
    flight->rack.timer_at = flight->tail.timer_at = CN_NEVER;
    flight->rack.fack = flight->usage.until = snd_nxt;
    return flight;
}

static bool is_flying(const struct sent *sent)
{
    return list_is_linked(&sent->by_order);
}

static struct range_set *set_of(struct scoreboard *board, const struct sent *sent)
{
    return is_flying(sent) ? &board->flying : &board->lost;
}

/* `change` wraps, so it can be the negative of a length. */
static void account(struct scoreboard *board, const struct sent *sent, uint32_t change)
{
    *(is_flying(sent) ? &board->flying_bytes : &board->lost_bytes) += change;
    if (is_flying(sent) && sent->stamp.retransmitted)
        board->retransmitting_bytes += change;
}

/* As flying if `after` is given, and there in the order of transmission; otherwise as lost. */
static void enter(struct scoreboard *board, struct sent *sent, struct list_node *after)
{
    if (after)
        list_insert_after(after, &sent->by_order);
    range_insert(set_of(board, sent), &sent->range);
    account(board, sent, range_length(&sent->range));
}

static void leave(struct scoreboard *board, struct sent *sent)
{
    account(board, sent, -range_length(&sent->range));
    range_remove(set_of(board, sent), &sent->range);
    list_remove(&sent->by_order);
}

static void resize(struct scoreboard *board, struct sent *sent, uint32_t start, uint32_t end)
{
    account(board, sent, end - start - range_length(&sent->range));
    sent->range.start = start;
    sent->range.end = end;
}

static struct sent *new_record(struct scoreboard *board, struct memory *memory, uint32_t start,
                               uint32_t end, const struct stamp *stamp, enum need need)
{
    struct sent *sent = memory_allocate(memory, sizeof *sent, need);
    if (sent) {
        *sent = (struct sent){.range = {.start = start, .end = end}, .stamp = *stamp};
        board->records++;
    }
    return sent;
}

static void delete_record(struct scoreboard *board, struct memory *memory, struct sent *sent)
{
    leave(board, sent);
    board->records--;
    memory_release(memory, sent, sizeof *sent);
}

static void delete_all(struct scoreboard *board, struct memory *memory)
{
    for (struct range *any; (any = board->flying.root ? board->flying.root : board->lost.root);)
        delete_record(board, memory, CONTAINER_OF(any, struct sent, range));
}

void flight_forget_resent(struct memory *memory, struct flight *flight)
{
    for (struct range *range; (range = flight->undo.resent.root); flight->undo.ranges--) {
        range_remove(&flight->undo.resent, range);
        memory_release(memory, range, sizeof *range);
    }
}

void flight_destroy(struct memory *memory, struct flight **flight)
{
    if (!*flight)
        return;
    delete_all(&(*flight)->board, memory);
    flight_forget_resent(memory, *flight);
    memory_release(memory, *flight, sizeof **flight);
    *flight = NULL;
}

static void set_flying(struct scoreboard *board, struct sent *sent)
{
    sent->stamp.order = board->next_order++;
    enter(board, sent, board->by_order.ends.previous);
}

struct sent *board_add(struct scoreboard *board, struct memory *memory, uint32_t start,
                       uint32_t end, const struct stamp *stamp, bool may_join)
{
    struct list_node *node = may_join ? list_last(&board->by_order) : NULL;
    struct sent *sent = node ? CONTAINER_OF(node, struct sent, by_order) : NULL;
    if (sent && sent->range.end == start && end - sent->range.start <= LONGEST_JOINED &&
        sent->stamp.time == stamp->time && sent->stamp.delivered == stamp->delivered &&
        sent->stamp.app_limited == stamp->app_limited && !sent->stamp.retransmitted) {
        resize(board, sent, sent->range.start, end);
        return sent;
    }
    sent = new_record(board, memory, start, end, stamp, board->records ? NEED_SEND : NEED_VITAL);
    if (sent)
        set_flying(board, sent);
    return sent;
}

/* Returns the part from `at` on. */
static struct sent *split(struct scoreboard *board, struct memory *memory, struct sent *sent,
                          uint32_t at, enum need need)
{
    struct sent *rest = new_record(board, memory, at, sent->range.end, &sent->stamp, need);
    if (rest) {
        rest->cursor = sent->cursor;
        resize(board, sent, sent->range.start, at);
        enter(board, rest, is_flying(sent) ? &sent->by_order : NULL);
    }
    return rest;
}

struct sent *board_isolate(struct scoreboard *board, struct memory *memory, struct sent *sent,
                           uint32_t start, uint32_t end)
{
    /* A sender with nothing flying must be able to send again. */
    enum need need = board->flying_bytes ? NEED_SEND : NEED_VITAL;
    if (seq_lt(end, sent->range.end) && !split(board, memory, sent, end, need))
        return NULL;
    return seq_gt(start, sent->range.start) ? split(board, memory, sent, start, need) : sent;
}

struct sent *board_resend(struct scoreboard *board, struct memory *memory, struct sent *lost,
                          uint32_t length, const struct stamp *stamp)
{
    if (!board_isolate(board, memory, lost, lost->range.start, lost->range.start + length))
        return NULL;
    leave(board, lost);
    lost->stamp = *stamp;
    lost->stamp.retransmitted = true;
    set_flying(board, lost);
    return lost;
}

bool board_take(struct scoreboard *board, struct memory *memory, uint32_t start, uint32_t end,
                uint32_t most_records, struct arrived *arrived)
{
    struct sent *sent = board_find(&board->flying, start);
    if (!sent || seq_ge(sent->range.start, end))
        sent = board_find(&board->lost, start);
    if (!sent || seq_ge(sent->range.start, end))
        return false;
    bool leaves_front = seq_lt(sent->range.start, start),
         leaves_back = seq_gt(sent->range.end, end);
    if (leaves_front && leaves_back &&
        (board->records >= most_records || !split(board, memory, sent, end, NEED_BULK)))
        return false;
    *arrived = (struct arrived){seq_max(start, sent->range.start), seq_min(end, sent->range.end),
                                sent->stamp};
    if (leaves_front)
        resize(board, sent, sent->range.start, start);
    else if (leaves_back)
        resize(board, sent, end, sent->range.end);
    else
        delete_record(board, memory, sent);
    return true;
}

cn_time board_take_front(struct scoreboard *board, struct memory *memory, uint32_t start,
                         uint32_t end, struct arrived *last)
{
    struct sent *sent = board_find(&board->flying, start);
    cn_time first_sent = sent->stamp.time;
    for (; seq_lt(sent->range.end, end); sent = board_find(&board->flying, start)) {
        start = sent->range.end;
        delete_record(board, memory, sent);
    }
    *last = (struct arrived){start, end, sent->stamp};
    if (sent->range.end == end)
        delete_record(board, memory, sent);
    else
        resize(board, sent, end, sent->range.end);
    return first_sent;
}

void board_mark_lost(struct scoreboard *board, struct sent *sent)
{
    leave(board, sent);
    enter(board, sent, NULL);
}

void board_mark_all_lost(struct scoreboard *board)
{
    for (struct sent *sent; (sent = board_oldest(board));)
        board_mark_lost(board, sent);
}

/* Lost records are older than those still flying, and in sequence they are nearly in order. */
void board_unmark_all(struct scoreboard *board, uint32_t snd_una)
{
    struct list_node *after = &board->by_order.ends;
    for (struct sent *sent; (sent = board_find(&board->lost, snd_una));) {
        leave(board, sent);
        enter(board, sent, after);
        after = &sent->by_order;
    }
}

void board_start_over(struct scoreboard *board, struct memory *memory, uint32_t start, uint32_t end)
{
    delete_all(board, memory);
    struct stamp unknown = {
        .order = board->next_order - 1, .retransmitted = true, .app_limited = true};
    struct sent *all = new_record(board, memory, start, end, &unknown, NEED_VITAL);
    if (all)
        enter(board, all, NULL);
}
