/* The changes that --at makes to a path. */
#ifndef FLAGS_SCHEDULE_H
#define FLAGS_SCHEDULE_H

#include "flags/settings.h"

struct change {
    cn_time at;
    const char *list; /* of KEY=VALUE */
};

struct schedule {
    struct change changes[MOST_REPEATS]; /* in order of time */
    size_t count;
};

/* Reads the times, but not yet the lists. Complains on failure. */
bool schedule_parse(struct schedule *schedule, const struct repeats *values);

#endif
