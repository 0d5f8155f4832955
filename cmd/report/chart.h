/* Charts against time, as SVG. The classes that are named here get their looks from the page. */
#ifndef REPORT_CHART_H
#define REPORT_CHART_H

#include "report/units.h"

#include <stdio.h>

enum quantity { BYTES, RATE, TIME };

struct chart {
    FILE *out;
    const char *title;
    enum quantity quantity;
    bool wide;
    cn_time from, to;
    double top;    /* the highest value; chart_open rounds it up */
    bool pen_down; /* in the current path */
};

/* A legend has a name for each class, and ends with a NULL one. */
struct legend {
    const char *class, *name;
};

void chart_open(struct chart *chart, const struct legend *legend);
void chart_close(struct chart *chart);

/* A path is a line through points, or upright bars. */
void chart_begin_path(struct chart *chart, const char *class);
void chart_line_to(struct chart *chart, cn_time time, double value);
void chart_step_to(struct chart *chart, cn_time time, double value);
void chart_bar(struct chart *chart, cn_time time, double low, double high);
void chart_end_path(struct chart *chart);

#endif
