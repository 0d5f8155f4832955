#include "early/piece.h"

#include "early/wire.h"

struct piece *piece_new(struct memory *memory, uint32_t capacity, enum need need)
{
    struct piece *piece = memory_allocate(memory, sizeof *piece + capacity, need);
    if (piece)
        *piece = (struct piece){.capacity = capacity};
    return piece;
}

void piece_free(struct memory *memory, struct piece *piece)
{
    memory_release(memory, piece, sizeof *piece + piece->capacity);
}

void pieces_extend(struct piece_list *list, struct piece *piece, const void *text, uint32_t length)
{
    if (length)
        memcpy(piece_text(piece) + piece->length, text, length);
    piece->length += length;
    list->length += length;
}

void pieces_shorten(struct piece_list *list, struct piece *piece, uint32_t length)
{
    piece->offset += length;
    piece->seq += length;
    piece->length -= length;
    list->length -= length;
    if (length)
        piece->flags &= (uint8_t)~EARLY_BOL;
}

void pieces_init(struct piece_list *list)
{
    list_init(&list->pieces);
}

void pieces_insert(struct piece_list *list, struct list_node *before, struct piece *piece)
{
    list_insert_after(before, &piece->node);
    list->count++;
    list->length += piece->length;
}

void pieces_append(struct piece_list *list, struct piece *piece)
{
    pieces_insert(list, list->pieces.ends.previous, piece);
}

struct piece *pieces_pop(struct piece_list *list)
{
    struct piece *piece = piece_of(list_pop(&list->pieces));
    if (piece) {
        list->count--;
        list->length -= piece->length;
    }
    return piece;
}

void pieces_clear(struct piece_list *list, struct memory *memory)
{
    for (struct piece *piece; (piece = pieces_pop(list));)
        piece_free(memory, piece);
}
