/* The two directions of a path. Up is from the guest, or from a simulation's first host. */
#ifndef REPORT_WAYS_H
#define REPORT_WAYS_H

enum way { UP, DOWN, WAYS };

static inline enum way way_back(enum way way)
{
    return way == UP ? DOWN : UP;
}

static inline const char *way_name(enum way way)
{
    return way == UP ? "up" : "down";
}

#endif
