/* An intrusive, circular, doubly linked list. A zeroed node is in no list. */
#ifndef BASE_LIST_H
#define BASE_LIST_H

#include "base/util.h"

struct list_node {
    struct list_node *next, *previous;
};

struct list {
    struct list_node ends;
};

/* The body may remove `item`, but no other. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `item` is a name that is being declared */
#define LIST_EACH(item, list)                                                                      \
    for (struct list_node *item = (list)->ends.next, *item##_next = (item)->next;                  \
         (item) != &(list)->ends; (item) = item##_next, item##_next = (item)->next)

/* NOLINTEND(bugprone-macro-parentheses) */

static inline void list_init(struct list *list)
{
    list->ends.next = list->ends.previous = &list->ends;
}

static inline bool list_empty(const struct list *list)
{
    return list->ends.next == &list->ends;
}

static inline struct list_node *list_first(const struct list *list)
{
    return list_empty(list) ? NULL : list->ends.next;
}

static inline struct list_node *list_last(const struct list *list)
{
    return list_empty(list) ? NULL : list->ends.previous;
}

static inline bool list_is_linked(const struct list_node *node)
{
    return node->next != NULL;
}

static inline void list_insert_after(struct list_node *before, struct list_node *node)
{
    node->previous = before;
    node->next = before->next;
    before->next->previous = node;
    before->next = node;
}

static inline void list_append(struct list *list, struct list_node *node)
{
    list_insert_after(list->ends.previous, node);
}

static inline void list_prepend(struct list *list, struct list_node *node)
{
    list_insert_after(&list->ends, node);
}

/* Does nothing to a node that is in no list. */
static inline void list_remove(struct list_node *node)
{
    if (!list_is_linked(node))
        return;
    node->previous->next = node->next;
    node->next->previous = node->previous;
    node->next = node->previous = NULL;
}

static inline struct list_node *list_pop(struct list *list)
{
    struct list_node *first = list_first(list);
    if (first) {
        list->ends.next = first->next;
        first->next->previous = &list->ends;
        first->next = first->previous = NULL;
    }
    return first;
}

#endif
