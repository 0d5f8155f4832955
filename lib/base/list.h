/* An intrusive, circular, doubly linked list. A zeroed link is in no list. */
#ifndef BASE_LIST_H
#define BASE_LIST_H

#include "base/util.h"

struct link {
    struct link *next, *previous;
};

struct list {
    struct link ends;
};

/* The body may remove `item`, but no other. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `item` is a name that is being declared */
#define LIST_EACH(item, list)                                                                      \
    for (struct link *item = (list)->ends.next, *item##_next = (item)->next;                       \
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

static inline struct link *list_first(const struct list *list)
{
    return list_empty(list) ? NULL : list->ends.next;
}

static inline struct link *list_last(const struct list *list)
{
    return list_empty(list) ? NULL : list->ends.previous;
}

static inline bool link_in_list(const struct link *link)
{
    return link->next != NULL;
}

static inline void link_insert_after(struct link *before, struct link *link)
{
    link->previous = before;
    link->next = before->next;
    before->next->previous = link;
    before->next = link;
}

static inline void list_append(struct list *list, struct link *link)
{
    link_insert_after(list->ends.previous, link);
}

static inline void list_prepend(struct list *list, struct link *link)
{
    link_insert_after(&list->ends, link);
}

/* Does nothing to a link that is in no list. */
static inline void link_remove(struct link *link)
{
    if (!link_in_list(link))
        return;
    link->previous->next = link->next;
    link->next->previous = link->previous;
    link->next = link->previous = NULL;
}

static inline struct link *list_pop(struct list *list)
{
    struct link *first = list_first(list);
    if (first) {
        list->ends.next = first->next;
        first->next->previous = &list->ends;
        first->next = first->previous = NULL;
    }
    return first;
}

#endif
