#include "base/timer.h"

#include "base/profile.h"
#include "base/util.h"

/* Timers in one slot that wheel_deadline will look through for an exact answer. */
enum { LONGEST_SCAN = 8 };

/* Timers that one wheel_advance will move or expire, so that a million cause no long pause. */
enum { MOST_STEPS = 2048 };

struct place {
    unsigned level, slot;
};

static struct place place_for(const struct timer_wheel *wheel, cn_time deadline)
{
    unsigned level = highest_bit((deadline ^ wheel->now) | 1) / WHEEL_BITS;
    return (struct place){level, (unsigned)(deadline >> level * WHEEL_BITS) % WHEEL_SLOTS};
}

static struct place earliest_place(const struct timer_wheel *wheel)
{
    unsigned level = lowest_bit(wheel->occupied_levels);
    return (struct place){level, lowest_bit(wheel->occupied[level])};
}

static cn_time start_of(const struct timer_wheel *wheel, struct place place)
{
    unsigned shift = place.level * WHEEL_BITS;
    return (wheel->now >> shift >> WHEEL_BITS << WHEEL_BITS | place.slot) << shift;
}

static void link_timer(struct timer_wheel *wheel, struct timer *timer)
{
    struct place place = place_for(wheel, timer->deadline);
    timer->previous = &wheel->slots[place.level][place.slot];
    timer->next = *timer->previous;
    if (timer->next)
        timer->next->previous = &timer->next;
    *timer->previous = timer;
    wheel->occupied[place.level] |= (uint16_t)(1U << place.slot);
    wheel->occupied_levels |= (uint16_t)(1U << place.level);
}

static void note_if_empty(struct timer_wheel *wheel, struct place place)
{
    if (wheel->slots[place.level][place.slot])
        return;
    wheel->occupied[place.level] &= (uint16_t) ~(1U << place.slot);
    if (!wheel->occupied[place.level])
        wheel->occupied_levels &= (uint16_t) ~(1U << place.level);
}

static void unlink_timer(struct timer_wheel *wheel, struct timer *timer)
{
    *timer->previous = timer->next;
    if (timer->next)
        timer->next->previous = timer->previous;
    else /* it was the last of its slot, and so perhaps the only one */
        note_if_empty(wheel, place_for(wheel, timer->deadline));
    timer->previous = NULL;
}

/* Most deadlines move only a little, and the timers in a slot are in no order. */
static bool stays_in_slot(const struct timer_wheel *wheel, const struct timer *timer,
                          cn_time deadline)
{
    if (!FAVOURS_SPEED)
        return deadline == timer->deadline;
    unsigned slot_bits = place_for(wheel, timer->deadline).level * WHEEL_BITS;
    return (deadline ^ timer->deadline) >> slot_bits == 0 && deadline != CN_NEVER;
}

void timer_set(struct timer_wheel *wheel, struct timer *timer, cn_time deadline)
{
    if (timer_running(timer)) {
        if (stays_in_slot(wheel, timer, deadline)) {
            timer->deadline = deadline;
            return;
        }
        unlink_timer(wheel, timer);
    }
    timer->deadline = max64(deadline, wheel->now);
    if (deadline != CN_NEVER)
        link_timer(wheel, timer);
}

cn_time wheel_deadline(const struct timer_wheel *wheel)
{
    if (wheel->descending)
        return wheel->now;
    if (!wheel->occupied_levels)
        return CN_NEVER;
    struct place place = earliest_place(wheel);
    const struct timer *timer = wheel->slots[place.level][place.slot];
    cn_time earliest = CN_NEVER;
    for (unsigned seen = 0; timer && seen < LONGEST_SCAN; timer = timer->next, seen++)
        earliest = min64(earliest, timer->deadline);
    return timer ? start_of(wheel, place) : earliest;
}

/* Does the next thing that is due by `now`. False if there is none. */
static bool step(struct timer_wheel *wheel, cn_time now)
{
    struct timer *timer = wheel->descending;
    if (timer) {
        unlink_timer(wheel, timer);
        link_timer(wheel, timer);
        return true;
    }
    if (!wheel->occupied_levels || start_of(wheel, earliest_place(wheel)) > now)
        return false;
    struct place place = earliest_place(wheel);
    wheel->now = start_of(wheel, place);
    timer = wheel->slots[place.level][place.slot];
    if (place.level == 0) {
        unlink_timer(wheel, timer);
        timer->expire(timer);
        return true;
    }
    wheel->descending = timer;
    timer->previous = &wheel->descending;
    wheel->slots[place.level][place.slot] = NULL;
    note_if_empty(wheel, place);
    return true;
}

/* False if some are left for the next call. */
static NOINLINE bool take_steps(struct timer_wheel *wheel, cn_time now)
{
    for (unsigned steps = 1; step(wheel, now); steps++)
        if (steps == MOST_STEPS)
            return false;
    return true;
}

void wheel_advance(struct timer_wheel *wheel, cn_time now)
{
    /* Above level 0, a timer's digit is ahead of the wheel's. So none is reached while the time
     * keeps its digits, from the lowest level in use upwards. */
    bool reaches_none =
        FAVOURS_SPEED && !wheel->descending && !(wheel->occupied_levels & 1) &&
        (!wheel->occupied_levels ||
         (now ^ wheel->now) >> lowest_bit(wheel->occupied_levels) * WHEEL_BITS == 0);
    if (reaches_none || take_steps(wheel, now))
        wheel->now = max64(wheel->now, now);
}
