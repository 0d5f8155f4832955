/* Text is queued in pieces, each of which is or becomes one segment, and so never holds parts of
 * two letters. */
#ifndef EARLY_PIECE_H
#define EARLY_PIECE_H

#include "base/list.h"
#include "base/memory.h"

struct piece {
    struct list_node node;
    cn_time sent_at;
    uint32_t seq;
    uint32_t length;
    uint8_t flags; /* enum early_flag: SYN, BOL, EOL and FIN */
    bool was_resent;
    uint32_t capacity, offset;
    uint8_t bytes[];
};

struct piece_list {
    struct list pieces;
    uint32_t count, length; /* in pieces, and in bytes */
};

static inline uint8_t *piece_text(struct piece *piece)
{
    return piece->bytes + piece->offset;
}

static inline struct piece *piece_of(const struct list_node *node)
{
    return node ? CONTAINER_OF(node, struct piece, node) : NULL;
}

static inline struct piece *pieces_first(const struct piece_list *list)
{
    return piece_of(list_first(&list->pieces));
}

static inline struct piece *pieces_last(const struct piece_list *list)
{
    return piece_of(list_last(&list->pieces));
}

/* An empty piece, or NULL without memory. */
struct piece *piece_new(struct memory *memory, uint32_t capacity, enum need need);
void piece_free(struct memory *memory, struct piece *piece);

/* These two add text to, and take text from, a piece that is in the list. It must have the room, or
 * that much text. */
void pieces_extend(struct piece_list *list, struct piece *piece, const void *text, uint32_t length);
void pieces_shorten(struct piece_list *list, struct piece *piece, uint32_t length);

void pieces_init(struct piece_list *list);

/* `before` is a member's node, or that of the list's ends for the front. */
void pieces_insert(struct piece_list *list, struct list_node *before, struct piece *piece);
void pieces_append(struct piece_list *list, struct piece *piece);

/* The first, or NULL. */
struct piece *pieces_pop(struct piece_list *list);

void pieces_clear(struct piece_list *list, struct memory *memory);

#endif
