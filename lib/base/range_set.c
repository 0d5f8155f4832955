#include "base/range_set.h"

#include "base/compiler.h"
#include "base/profile.h"
#include "base/seq.h"

#include <stddef.h>

static struct range *rotate_right(struct range *top)
{
    struct range *child = top->left;
    top->left = child->right;
    child->right = top;
    return child;
}

static struct range *rotate_left(struct range *top)
{
    struct range *child = top->right;
    top->right = child->left;
    child->left = top;
    return child;
}

/* Brings the range that holds `seq`, or one next to it, to the top (Sleator and Tarjan, 1985). */
static NOINLINE struct range *splay_from_afar(struct range *top, uint32_t seq)
{
    struct range *lower = NULL, **lower_edge = &lower;
    struct range *higher = NULL, **higher_edge = &higher;
    for (;;) {
        if (seq_lt(seq, top->start) && top->left) {
            if (seq_lt(seq, top->left->start) && top->left->left)
                top = rotate_right(top);
            *higher_edge = top;
            higher_edge = &top->left;
            top = top->left;
        } else if (seq_ge(seq, top->end) && top->right) {
            if (seq_ge(seq, top->right->end) && top->right->right)
                top = rotate_left(top);
            *lower_edge = top;
            lower_edge = &top->right;
            top = top->right;
        } else {
            break;
        }
    }
    *lower_edge = top->left;
    *higher_edge = top->right;
    top->left = lower;
    top->right = higher;
    return top;
}

static struct range *splay(struct range *top, uint32_t seq)
{
    bool stays = FAVOURS_SPEED && (seq - top->start < top->end - top->start ||
                                   !(seq_lt(seq, top->start) ? top->left : top->right));
    return stays ? top : splay_from_afar(top, seq);
}

struct range *range_find(struct range_set *set, uint32_t seq)
{
    if (!set->root)
        return NULL;
    struct range *top = set->root = splay(set->root, seq);
    if (seq_lt(seq, top->end))
        return top;
    if (top->right)
        top->right = splay(top->right, seq);
    return top->right;
}

void range_insert(struct range_set *set, struct range *range)
{
    range->left = range->right = NULL;
    if (set->root) {
        struct range *top = splay(set->root, range->start);
        if (seq_lt(range->start, top->start)) {
            range->left = top->left;
            range->right = top;
            top->left = NULL;
        } else {
            range->right = top->right;
            range->left = top;
            top->right = NULL;
        }
    }
    set->root = range;
}

void range_remove(struct range_set *set, struct range *range)
{
    struct range *top = splay(set->root, range->start);
    if (!top->left) {
        set->root = top->right;
        return;
    }
    set->root = splay(top->left, range->start);
    set->root->right = top->right;
}
