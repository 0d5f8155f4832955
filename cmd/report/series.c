#include "report/series.h"

#include "base/util.h"

#include <stdlib.h>

enum { FIRST_POINTS = 8, MOST_POINTS = 512 };

static void widen(struct extent *extent, struct extent other)
{
    if (other.high)
        *extent = (struct extent){extent->high ? min64(extent->low, other.low) : other.low,
                                  max64(extent->high, other.high)};
}

static bool share_slot(const struct series *series, cn_time a, cn_time b)
{
    return a >> series->slot_bits == b >> series->slot_bits;
}

static void double_slots(struct series *series)
{
    series->slot_bits++;
    struct point *kept = series->points;
    for (const struct point *point = kept + 1; point < series->points + series->count; point++) {
        if (!share_slot(series, kept->time, point->time)) {
            *++kept = *point;
            continue;
        }
        kept->time = point->time;
        for (enum measure measure = 0; measure < MEASURES; measure++)
            widen(&kept->of[measure], point->of[measure]);
    }
    series->count = (uint32_t)(kept - series->points) + 1;
}

static struct point *point_for(struct series *series, cn_time time)
{
    while (series->count == MOST_POINTS)
        double_slots(series);
    if (series->count && share_slot(series, series->points[series->count - 1].time, time))
        return &series->points[series->count - 1];
    if (series->count == series->capacity) {
        uint32_t capacity = max32(2 * series->capacity, FIRST_POINTS);
        struct point *points = realloc(series->points, capacity * sizeof *points);
        if (!points)
            return NULL;
        series->points = points;
        series->capacity = capacity;
    }
    series->points[series->count] = (struct point){0};
    return &series->points[series->count++];
}

void series_add(struct series *series, cn_time time, enum measure measure, uint64_t value)
{
    struct point *point = value ? point_for(series, time) : NULL;
    if (!point)
        return;
    point->time = time;
    widen(&point->of[measure], (struct extent){value, value});
}

void series_free(struct series *series)
{
    free(series->points);
}
