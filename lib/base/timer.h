/* A hierarchical timer wheel, exact to the microsecond. Time is read as sixteen hexadecimal digits:
 * a timer waits at the level of the highest digit in which its deadline differs from the wheel's
 * time, and moves down as that time approaches. */
#ifndef BASE_TIMER_H
#define BASE_TIMER_H

#include <catenet/common.h>

enum { WHEEL_BITS = 4, WHEEL_SLOTS = 1 << WHEEL_BITS, WHEEL_LEVELS = 64 / WHEEL_BITS };

/* Zeroed but for `expire`, it is not running. */
struct timer {
    struct timer *next, **previous;
    cn_time deadline;
    void (*expire)(struct timer *timer);
};

/* Ready for use when zeroed. */
struct timer_wheel {
    cn_time now;
    uint16_t occupied[WHEEL_LEVELS]; /* a bit for each slot */
    uint16_t occupied_levels;
    struct timer *descending; /* from a slot that time has reached, and not yet moved down */
    struct timer *slots[WHEEL_LEVELS][WHEEL_SLOTS];
};

/* Starts or moves the timer; CN_NEVER stops it. */
void timer_set(struct timer_wheel *wheel, struct timer *timer, cn_time deadline);

static inline bool timer_running(const struct timer *timer)
{
    return timer->previous != NULL;
}

/* The earliest deadline, or CN_NEVER. With many timers close together it may be early. */
cn_time wheel_deadline(const struct timer_wheel *wheel);

/* Stops and expires the timers that are due, in order of deadline. With very many it does only
 * some of the work, and wheel_deadline then asks for another call at once. */
void wheel_advance(struct timer_wheel *wheel, cn_time now);

#endif
