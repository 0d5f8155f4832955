/* Second-chance (clock) replacement. Which place of a fixed table a new entry takes: the next in
 * turn that has not been used again since the hand last passed it. */
#ifndef GATEWAY_POLICY_SECOND_CHANCE_H
#define GATEWAY_POLICY_SECOND_CHANCE_H

#include <stdbool.h>
#include <stddef.h>

enum { SECOND_CHANCE_PLACES = 16384 };

/* Zeroed, no place has been taken. */
struct second_chance {
    size_t hand;
    bool used[SECOND_CHANCE_PLACES];
};

static inline void second_chance_note_use(struct second_chance *ring, size_t place)
{
    ring->used[place] = true;
}

static inline size_t second_chance_take(struct second_chance *ring)
{
    size_t place;
    while (ring->used[place = ring->hand++ % SECOND_CHANCE_PLACES])
        ring->used[place] = false;
    return place;
}

#endif
